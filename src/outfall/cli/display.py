"""Tables of scores in the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_UNWRAPPED = 200  # columns when the output is a file or a pipe


def _plain(text: str, style: str = "") -> Text:
    """Users' text as text: no markup, and no control characters."""
    return Text("".join(c if c.isprintable() or c == "\n" else " " for c in text), style)


def figure(value: float, spec: str) -> str:
    return format(value, spec) if math.isfinite(value) else "-"


def show(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], notes: Iterable[str] = ()) -> None:
    """Print a table and its notes. A header that starts with `>` aligns its column to the right."""
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = _UNWRAPPED
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for header in headers:
        justify = "right" if header.startswith(">") else "left"
        table.add_column(_plain(header.removeprefix(">")), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*map(_plain, row))
    console.print(_plain(title, "bold"), table)
    for note in notes:
        console.print(_plain(note), soft_wrap=True)
