"""Tables in the terminal."""

import textwrap
from collections.abc import Iterable, Sequence

from outfall.cli.output import console, plain, say

_ROOMY = 140  # columns; a narrower terminal gets one space between cells, and its headers broken into lines


def show(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]], notes: Iterable[str] = ()) -> None:
    """Print a table, its title if it has one, and its notes. Any of the text may be users'.

    A header that starts with `>` is that of numbers. They align right and are never cut in two: in a narrow terminal,
    long lines are the lesser evil.
    """
    from rich import box
    from rich.table import Table

    out, cells = console(), [[plain(cell) for cell in row] for row in rows]
    padding = (0, int(out.width >= _ROOMY), 0, 0)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=padding)
    for at, header in enumerate(map(plain, headers)):
        if header.startswith(">"):
            lines = header[1:].splitlines()
            if out.width < _ROOMY:
                lines = [textwrap.fill(line, 8, break_long_words=False) for line in lines]
            header = "\n".join(lines)
            width = max(map(len, [*header.split("\n"), *(row[at] for row in cells if at < len(row))]))
            table.add_column(header, justify="right", no_wrap=True, min_width=width)
        else:
            table.add_column(header, overflow="fold")
    for row in cells:
        table.add_row(*row)
    out.width = max(out.width, out.measure(table, options=out.options.update_width(10_000)).minimum)
    if title:
        say(title, "bold")
    out.print(table)
    for note in notes:
        say(note)
