"""From the name of a plant's process, as a register gives it in English or Chinese, to its template."""

import re
import unicodedata
from functools import cache
from typing import NamedTuple

from outfall.base.status import OUT_OF_SCOPE
from outfall.catalogue.quantities import read_bundled
from outfall.study.bundled import names
from outfall.study.faults import invalid, nearest, shown

_TYPO = 0.85  # so like a template's name that it is meant as that


class OutOfScope(NamedTuple):
    """A kind of plant that is no activated sludge. `name` is how a study gives it, as its `template`."""

    name: str
    words: str

    def __str__(self) -> str:
        return f"{OUT_OF_SCOPE}: {self.words} is not activated sludge, so it is measured and never simulated."


class Process(NamedTuple):
    """With neither, no process is named, and the study's default holds."""

    template: str | None = None
    out_of_scope: OutOfScope | None = None


def _spell(text: str) -> str:
    """As lower-case words. `A²/O` and `A-A-O` are one word each, and Chinese runs on without spaces."""
    text = unicodedata.normalize("NFKC", text).casefold()
    text = re.sub(r"(?<![a-z])a[ /-]?([a2])?[ /-]?[o0](?![a-z0-9])", r"a\1o", text)
    words = " ".join(re.findall(r"[a-z0-9]+|[^\W0-9a-z_]+", text))
    return re.sub(r"(?<=[^\x00-\x7f]) (?=[^\x00-\x7f])", "", words)


@cache
def _known() -> list[tuple[Process, re.Pattern[str]]]:
    known = []
    for name, entry in read_bundled("outfall.configs", "processes.yaml").items():
        patterns = [rf"\b{_spell(each)}\b" if each.isascii() else _spell(each) for each in entry.get("names", ())]
        patterns += [f"^{_spell(each)}$" for each in entry.get("whole", ())]
        if "out_of_scope" in entry:
            process = Process(out_of_scope=OutOfScope(name, entry["out_of_scope"]))
        else:
            process = Process(None if entry.get("unnamed") else name)
        known.append((process, re.compile("|".join(patterns))))
    return known


def find_process(given: object) -> Process:
    """Of a template's name or a process's. Raises Invalid for any other.

    >>> [find_process(name).template for name in ("bsm2", "A²/O + MBR", "改良型氧化沟", "Other", "Trickling filter")]
    ['bsm2', 'mbr', 'ditch', None, None]
    """
    text, templates = _spell(str(given)), names("templates")
    if same := [name for name in templates if _spell(name) == text]:
        return Process(same[0])
    typo = nearest(text.replace(" ", "-"), (name for name in templates if name.startswith(("bsm", "side"))), _TYPO)
    if not typo and (found := next((process for process, pattern in _known() if pattern.search(text)), None)):
        return found
    close = typo or nearest(str(given), templates)
    mend = f"Did you mean `{close}`?" if close else f"Choose from: {', '.join(templates)}, lagoon, biofilm, other."
    raise invalid(f"{shown(given)} is not among the bundled templates, and names no process that is known. {mend}")
