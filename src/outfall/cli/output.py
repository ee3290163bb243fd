"""What every command prints with: results on standard output, progress and warnings on standard error."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from rich.console import Console

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document on standard output.")]

# Control characters but tab and newline, and the marks that turn the direction of text.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_WIDTH_IN_A_FILE = 200


def plain(text: object) -> str:
    r"""Users' text with nothing left in it that a terminal would obey.

    >>> plain("north\x1b[2J")
    'north\\x1b[2J'
    """
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def console(*, stderr: bool = False) -> Console:
    """A rich console that reads no markup or emoji codes in strings. Style with `style=` or `rich.text.Text`."""
    from rich.console import Console

    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = max(made.width, _WIDTH_IN_A_FILE)
    return made


def say(text: object, style: str | None = None, *, stderr: bool = False) -> None:
    """Print a line that may hold users' text."""
    console(stderr=stderr).print(plain(text), style=style, soft_wrap=True)


def warn(text: object) -> None:
    """Print a warning on standard error."""
    say(f"Warning: {text}", "yellow", stderr=True)


def print_json(document: object) -> None:
    """Print strict JSON: NaN and infinity become null, numpy values numbers, dates ISO text, and paths text."""
    from pydantic_core import to_jsonable_python

    # Not `to_json`, which refuses a file name that is not UTF-8.
    print(
        json.dumps(to_jsonable_python(document, inf_nan_mode="null", fallback=_to_builtin), indent=2, allow_nan=False)
    )


def _to_builtin(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)
