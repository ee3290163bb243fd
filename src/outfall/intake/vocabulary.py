"""The words of `vocabulary.yaml`, and how a header is cut into them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from outfall.catalogue.quantities import QUANTITIES, read_bundled

_LONGEST_PHRASE = 6
_SHORT_PHRASES = ("nkj", "kjn", "tn", "tp", "cod", "bod")  # as T-N and C.O.D.
# Run-together words such as "Qin" are cut only at longer words and at these, or "tin" would be a temperature.
_SHORT_PIECES = ("q", "in", "do", "ss", "tn", "tp", "o2", "zu", "ab", "ph", "bb")


class Word(NamedTuple):
    """`role` is a section of the vocabulary, `number`, `code` (an instrument's, as FIT101) or `unknown`."""

    role: str
    meaning: str


@dataclass(frozen=True)
class Vocabulary:
    words: dict[str, Word]
    states: dict[str, str]
    flags: dict[str, bool]
    months: dict[str, int]
    date_fillers: frozenset[str]


def fold(text: str) -> str:
    """Lower case, with no accents and plain digits."""
    return _unaccented(text).casefold()


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def squeeze(text: str) -> str:
    """Only the letters and digits, folded: the form in which names are compared."""
    return re.sub(r"[\W_]+", "", fold(text))


@cache
def vocabulary() -> Vocabulary:
    data = read_bundled("outfall.intake", "vocabulary.yaml")

    def entries(line: str) -> list[str]:
        return [squeeze(entry) for entry in line.split(",")]

    words = {entry: Word(role, entry) for role in ("fillers", "weather", "other") for entry in entries(data[role])}
    for role in ("structure", "modifiers", "weak_places", "places", "flows", "weak_substances"):
        words |= {entry: Word(role, meaning) for meaning, line in data[role].items() for entry in entries(line)}
    words |= {squeeze(alias): Word("substances", name) for name, each in QUANTITIES.items() for alias in each.aliases}
    return Vocabulary(
        words,
        {entry: state for state, line in data["states"].items() for entry in entries(line)},
        {entry: key == "good_flags" for key in ("good_flags", "bad_flags") for entry in entries(data[key])},
        {entry: month for month, line in enumerate(data["months"], 1) for entry in entries(line)},
        frozenset(entries(data["date_fillers"])),
    )


@lru_cache(maxsize=8192)
def words_of(text: str) -> tuple[Word, ...]:
    """
    >>> [word.meaning for word in words_of("CSB-Zulauf")]
    ['cod', 'influent']
    """
    known = vocabulary().words
    tokens = [piece for token in re.findall(r"[^\W_]+", _unaccented(text[:300])) for piece in _pieces(token)]
    words, start = [], 0
    while start < len(tokens):
        for end in range(min(len(tokens), start + _LONGEST_PHRASE), start, -1):
            # "NO 3" and "S S" are not NO3 and SS.
            if (phrase := "".join(tokens[start:end])) in known and (
                end == start + 1 or len(phrase) > 3 or phrase in _SHORT_PHRASES
            ):
                words.append(known[phrase])
                break
        else:
            token, end = tokens[start], start + 1
            role = "number" if token.isdecimal() else "code" if re.search(r"\d\d", token) else "unknown"
            words.append(Word(role, token))
        start = end
    return tuple(words)


def _pieces(token: str) -> list[str]:
    folded = token.casefold()
    if folded in vocabulary().words or folded.isdecimal():
        return [folded]
    whole = _cut(folded) or _cut(re.sub(r"([aou])e", r"\1", folded))  # ae, oe, ue for ä, ö, ü
    camel = re.sub(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", token).split()
    if whole or len(camel) == 1:
        return list(whole or [folded])
    return [piece for part in camel for piece in _pieces(part)]


@lru_cache(maxsize=8192)
def _cut(token: str) -> tuple[str, ...] | None:
    """A run-together token as known words and numbers, longest first; None unless nothing is left over."""
    if not token:
        return ()
    if digits := re.match(r"\d+", token):
        rest = _cut(token[digits.end() :])
        return None if rest is None else (digits[0], *rest)
    for end in range(min(len(token), 30), 0, -1):
        piece = token[:end]
        last_n = token == "n"  # as in NH4N
        if piece in vocabulary().words and (end > 2 or piece in _SHORT_PIECES or last_n):
            rest = _cut(token[end:])
            if rest is not None:
                return (piece, *rest)
    return None
