"""From a table to its signals: a column of a wide table, or the rows of one tag in a long one."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from outfall.base.errors import OutfallError
from outfall.base.units import parse_unit
from outfall.intake.grid import Cells, flags, quote, quote_list, to_one_line
from outfall.intake.headers import Label, is_unit, place_of, split_unit
from outfall.intake.layout import Column, NoTableError, Table
from outfall.intake.numbers import parse_number
from outfall.intake.timeline import Timeline
from outfall.intake.vocabulary import squeeze

_MOST_TAGS = 20_000


@dataclass(frozen=True)
class Shape:
    """The columns that say what a row is about."""

    plant: Column | None = None
    point: Column | None = None  # the sampling point
    tag: Column | None = None
    value: Column | None = None
    unit: Column | None = None

    @property
    def columns(self) -> list[Column]:
        return [column for column in (self.plant, self.point, self.tag, self.unit) if column]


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

    def pick(self, array: np.ndarray) -> np.ndarray:
        return array if self.rows is None else array[self.rows]

    def own_cells(self, table: Table, column: Column | None = None) -> Cells:
        cells = self.cells if column is None and self.cells else table.cells(column or self.column)
        return cells if self.rows is None else cells.take(self.rows)


def _texts(table: Table, column: Column) -> list[str]:
    return [text for text in table.cells(column).distinct()[0] if text]


def shape_of(table: Table) -> Shape:
    def find(role: str, kinds: tuple[str, ...], *, without: tuple[str, ...] = ()) -> Column | None:
        if (named := table.named_for(role)) is not None:
            return named[0] if named else None
        fitting = [
            column
            for column in table.columns
            if column.kind in kinds and column.label.shapes(role) and not column.label.shapes("time", *without)
            if not column.label.meanings("other", "places")
        ]
        return min(fitting, key=lambda c: (c.kind != kinds[0], len(c.label.words)), default=None)

    texts = [column for column in table.columns if column.kind == "text" and not column.label.measures]
    value = find("value", ("number", "text"), without=("unit", "quality"))
    tag = (
        find("tag", ("text", "number"), without=("unit", "quality", "value"))
        if value or "tag" in table.source.columns
        else None
    )
    unit = find("unit", ("text",))
    if value and not tag and "tag" not in table.source.columns:
        tag = next((c for c in texts if c is not unit and any(Label(t).measures for t in _texts(table, c)[:200])), None)
    numeric = [column for column in table.columns if column.kind == "number" and not column.label.meanings("structure")]
    if not value and len(numeric) == 1 and not numeric[0].label.measures:
        tag = tag or next((c for c in texts if sum(Label(t).measures for t in _texts(table, c)[:200]) >= 2), None)
        value = numeric[0] if tag else None
    if tag and not value:
        raise NoTableError(f"{table.grid.name}: name the column of readings too, with `columns: {{value: ...}}`.")
    plant = find("plant", ("text", "number"), without=("tag", "value", "quality"))
    if plant and plant.kind == "number" and "plant" not in table.source.columns and plant.label.unit:
        plant = None
    point = None
    for column in (column for column in texts if column not in (tag, unit, value)):
        names = _texts(table, column)[:200]
        placed = sum(place_of(name) is not None and len(name) < 60 and name != "inf" for name in names)
        is_remark = re.search(r"(?i)note|comment|remark|bemerk|observ|opmerk", column.written)
        if placed and placed >= len(names) / 2 and not is_remark and table.cells(column).filled().mean() > 0.5:
            point = column
            break
    if plant is point and "plant" not in table.source.columns:
        plant = None
    return Shape(plant, point, tag, value if tag else None, unit if tag else None)


def _fill_down(cells: Cells) -> tuple[list[str], np.ndarray]:
    """A name that is written once, over merged or empty cells, holds for the rows below it."""
    names, which = cells.distinct()
    return names, which[cells.written_above()]


def select_rows(table: Table) -> None:
    """Keep the rows that `where` asks for."""
    for name, wanted in table.source.where.items():
        column = table.require(name)
        cells = table.cells(column)
        names, which = _fill_down(cells) if column.label.shapes("plant") else cells.distinct()
        options = {_normalise(text) for text in ((wanted,) if isinstance(wanted, str) else wanted)}
        keep = np.array([_normalise(text) in options for text in names], bool)[which]
        if not keep.any():
            raise NoTableError(
                f"{table.grid.name}: no row has {quote_list(sorted(options))} in column {column.title}. "
                f"It holds {quote_list([text for text in names if text], 20)}. Correct `where`."
            )
        table.drop(~keep)


def _normalise(text: str) -> str:
    number = parse_number(text) if re.fullmatch(r"-?\d+[.,]0+", text.strip()) else None
    return f"{number.point:.0f}" if number else unicodedata.normalize("NFKC", " ".join(text.split())).casefold()


def plants_of(table: Table, shape: Shape) -> list[str]:
    """The names in the column of plants, each in its first spelling."""
    if shape.plant is None:
        return []
    names, which = table.cells(shape.plant).distinct()
    first: dict[str, str] = {}
    for name in (names[i] for i in np.unique(which)):
        if name and name not in shape.plant.written.split(" | "):
            first.setdefault(_normalise(name), name)
    return list(first.values())


def check_one_plant(table: Table, shape: Shape) -> None:
    names = plants_of(table, shape)
    if shape.plant and len(names) > 1 and not any(table.find(name) is shape.plant for name in table.source.where):
        raise OutfallError(
            f"{table.grid.name}, column {shape.plant.title}: the file holds {len(names)} plants ({quote_list(names)}). "
            f"Add `where: {{{quote(shape.plant.title)}: {quote(names[0])}}}` to the study, for each plant its own "
            "name; or `columns: {plant: null}` if this column does not name plants."
        )


def check_one_table(table: Table, lines: list[Timeline]) -> None:
    """A second table lower down, with other headers or for another place, must not pass for more of the first."""
    known = np.any([line.known for line in lines], axis=0)
    gaps = np.flatnonzero(~known[: len(known) - int(known[::-1].argmax())])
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
    groups = list(_groups(table, [column for column in (shape.point, shape.tag) if column]))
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
            parts = [split_unit(name) for name in names] + ([] if shape.tag else [column.label])
            unit = next((part.unit for part in (*reversed(parts), column.label) if part.unit), None)
            label = Label(" ".join(part.name for part in parts), unit)
            if unit is None and units and rows is not None:  # for telling a load from a concentration
                label = Label(label.name, next((units[0][i] for i in np.unique(units[1][rows]) if units[0][i]), None))
            title = " | ".join([*filter(None, names), *([] if shape.tag else [column.title])])
            signals.append(Signal(title, label, column, line, rows, cells, units, own_flags))
    return signals


def _groups(table: Table, keys: list[Column]) -> Iterator[tuple[list[str], np.ndarray | None]]:
    """Each different combination of the key columns, with its rows."""
    if not keys:
        yield [], None
        return
    code, spelt = np.zeros(len(table.body), np.int64), []
    for column in keys:
        names, which = _fill_down(table.cells(column))
        names = [to_one_line(name) for name in names]
        same: dict[str, int] = {}
        which = np.array([same.setdefault(_normalise(name), i) for i, name in enumerate(names)], np.int64)[which]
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
        ) or (
            column.kind == "text" and not label.measures and set(_texts(table, column)) <= {"<", ">", "=", "<=", ">="}
        ):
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
