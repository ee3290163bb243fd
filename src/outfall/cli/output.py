"""What every command prints with: results on standard output, progress and warnings on standard error."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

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


def warn(text: object) -> None:
    """Print a warning on standard error."""
    console(stderr=True).print(f"Warning: {plain(text)}", style="yellow", soft_wrap=True)


def print_json(document: object) -> None:
    """Print strict JSON: NaN and infinity become null, numpy values numbers, dates ISO text, and paths text."""
    print(json.dumps(_jsonable(document), indent=2, allow_nan=False))


def _jsonable(value: Any) -> Any:
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return _jsonable(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)
