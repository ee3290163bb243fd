"""From a table to its signals: a column of a wide table, or the rows of one tag in a long one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from outfall.base.errors import OutfallError
from outfall.base.units import parse_unit
from outfall.intake.grid import Cells, flags, quote_list, to_one_line
from outfall.intake.labels import Label, is_unit, place_of, split_unit
from outfall.intake.shape import Shape, fill_down, normalise
from outfall.intake.table import Column, Table
from outfall.intake.timeline import Timeline
from outfall.intake.vocabulary import squeeze

_MOST_TAGS = 20_000


@dataclass(frozen=True)
class Signal:
    title: str
    label: Label
    column: Column
    line: Timeline
    rows: np.ndarray | None = None  # positions in the table's body; None for all
    cells: Cells | None = None  # the whole column, where many signals share it
    units: tuple[list[str], np.ndarray] | None = None
    flags: tuple[Column, ...] = ()
    point: str = ""  # the name of its sampling point

    def pick(self, array: np.ndarray) -> np.ndarray:
        return array if self.rows is None else array[self.rows]

    def own_cells(self, table: Table, column: Column | None = None) -> Cells:
        cells = self.cells if column is None and self.cells else table.cells(column or self.column)
        return cells if self.rows is None else cells.take(self.rows)


def address(signal: Signal, signals: list[Signal]) -> str:
    """A name for `columns` that finds this signal and no other."""
    twins = sum(other.title == signal.title for other in signals)
    return signal.title if twins == 1 else f"column {signal.column.letter}"


def check_one_table(table: Table, lines: list[Timeline]) -> None:
    """A second table lower down, with other headers or for another place, must not pass for more of the first."""
    known = np.any([line.known for line in lines], axis=0)
    gaps = np.flatnonzero(~known[: len(known) - int(known[::-1].argmax())])
    if table.source.header_rows == ():  # what stands above the first row of data is the header that was waived
        gaps = gaps[gaps > known.argmax()]
    if not len(gaps) or not known.any():
        return
    above = {place_of(text) for text in (*table.titles, table.grid.sheet or "")}
    texts = [table.grid.column(column.index).take(table.body[gaps]).text for column in table.columns]
    for position in np.flatnonzero(np.any([flags(text.is_valid()) for text in texts], axis=0))[:2000]:
        row = [
            (column, text)
            for column, cells in zip(table.columns, texts, strict=True)
            if (text := cells[position].as_py())
        ]
        new = [text for column, text in row if squeeze(split_unit(text).name) not in squeeze(column.written)]
        units = [(split_unit(text).unit or text * is_unit(text), column.label.unit) for column, text in row]
        other_unit = any(now and before and parse_unit(now) != parse_unit(before) for now, before in units)
        names = sum(Label(text).measures and len(text) < 40 for text in new) * (len(row) > 1)
        heading = (
            len(row) == 1 and len(row[0][1]) < 30 and row[0][0].index <= 1 and place_of(row[0][1]) not in {None, *above}
        )
        if names or heading or other_unit:
            raise OutfallError(
                f"{table.grid.name}, row {table.rows[gaps[position]]}: a second table begins here "
                f"({quote_list([text for _, text in row])}). Give each table a sheet or a file of its own."
            )


def signals_of(table: Table, shape: Shape, lines: list[Timeline]) -> list[Signal]:
    taken = [*shape.columns, *(column for line in lines for column in line.columns)]
    quality = _flag_columns(table)
    values = [shape.value] if shape.value else table.columns
    values = [c for c in values if c not in taken and c not in quality and c.kind not in ("date", "clock")]
    unit_columns = [c for c in values if c.kind == "text" and "unit" in c.label.meanings("structure")]
    values = [column for column in values if column not in unit_columns]
    groups = list(_groups(table, shape))
    signals = []
    for column in values:
        if not column.written and column.kind == "empty":
            continue
        line = next((line for line in reversed(lines) if line.start <= column.index), lines[0])
        own_flags = tuple(flag for flag in quality if _flags_column(flag, column, len(quality), shape))
        beside = (
            c for c in unit_columns if _stem(c) == _stem(column) or (not _stem(c) and c.index == column.index + 1)
        )
        unit_column = shape.unit or next(beside, None)
        units = table.cells(unit_column).distinct() if unit_column else None
        cells = table.cells(column) if groups[0][1] is not None else None
        for names, rows in groups:
            said = [shape.places.get(names[0], names[0]), *names[1:]] if shape.point else names
            parts = [split_unit(name) for name in said] + ([] if shape.tag else [column.label])
            unit = next((part.unit for part in (*reversed(parts), column.label) if part.unit), None)
            label = Label(" ".join(part.name for part in parts), unit)
            if unit is None and units and rows is not None:  # for telling a load from a concentration
                label = Label(label.name, next((units[0][i] for i in np.unique(units[1][rows]) if units[0][i]), None))
            title = " | ".join([*filter(None, names), *([] if shape.tag else [column.title])])
            point = names[0] if shape.point else ""
            signals.append(Signal(title, label, column, line, rows, cells, units, own_flags, point))
    return signals


def _groups(table: Table, shape: Shape) -> Iterator[tuple[list[str], np.ndarray | None]]:
    """Each different combination of the key columns, with its rows."""
    if not (keys := [column for column in (shape.point, shape.tag, shape.statistic) if column]):
        yield [], None
        return
    code, spelt = np.zeros(len(table.body), np.int64), []
    for column in keys:
        names, which = fill_down(table.cells(column))
        names = [to_one_line(name) for name in names]
        same: dict[str, int] = {}
        alike = normalise if column is shape.tag else lambda name: normalise(name).strip(".,;:")
        which = np.array([same.setdefault(alike(name), i) for i, name in enumerate(names)], np.int64)[which]
        code = code * len(names) + which
        spelt.append((names, which))
    order = np.argsort(code, kind="stable")
    edges = np.flatnonzero(np.diff(code[order])) + 1
    if len(edges) >= _MOST_TAGS:
        raise OutfallError(f"{table.grid.name}: there are over {_MOST_TAGS:,} different tags, the limit. Export fewer.")
    for rows in np.split(order, edges):
        yield [names[which[rows[0]]] for names, which in spelt], rows


def _flag_columns(table: Table) -> list[Column]:
    if (named := table.named_for("quality")) is not None:
        return named
    found = []
    for column in table.columns:
        label = column.label
        ends = [word.meaning for word in (*label.words[:1], *label.words[-1:]) if word.role == "structure"]
        # "Effluent quality COD" is a measurement; "COD quality" and "Flag COD" are flags.
        if (
            "quality" in ends and (label.words[-1].meaning == "quality" or column.kind != "number") and not label.unit
        ) or (column.kind == "text" and not label.measures and set(table.texts(column)) <= {"<", ">", "=", "<=", ">="}):
            found.append(column)
    return found


def _stem(column: Column) -> str:
    return squeeze(
        " ".join(word.meaning for word in column.label.words if word.meaning not in ("quality", "value", "unit"))
    )


def _flags_column(flag: Column, column: Column, count: int, shape: Shape) -> bool:
    """Whether `flag` speaks of `column`: by its name, as the only flag of a row, or as its neighbour."""
    if shape.value or _stem(flag) == _stem(column) != "":
        return True
    if not flag.label.meanings("structure") & {"quality"}:  # a column of < signs stands before its numbers
        return flag.index == column.index - 1
    if flag.label.measures or flag.label.meanings("unknown", "code", "other"):
        return False
    return count == 1 or flag.index == column.index + 1
