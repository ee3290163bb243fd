"""A table that was found in a sheet: its columns, its rows of data, and how a study names a column."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from outfall.base.errors import OutfallError
from outfall.intake.grid import Cells, Grid, quote, quote_list
from outfall.intake.labels import Label
from outfall.intake.numbers import (
    AmbiguousNumberError,
    Numbers,
    clear_winner,
    decimal_votes,
    parse_number,
    parse_numbers,
)
from outfall.intake.readings import SetAside
from outfall.intake.source import ColumnSpec, Source
from outfall.intake.vocabulary import squeeze


class NoTableError(OutfallError):
    """A sheet holds no table. In a workbook of several sheets that is no fault."""


class DecimalMarkError(OutfallError):
    """It is a fault only in a column that is needed."""


@dataclass(frozen=True)
class Column:
    index: int
    label: Label
    written: str  # the header as it stands in the file, its rows joined
    kind: str  # date, clock, number, text or empty

    @property
    def letter(self) -> str:
        return xl_col_to_name(self.index)

    @property
    def title(self) -> str:
        return self.written or f"column {self.letter}"


@dataclass
class Table:
    grid: Grid
    source: Source
    columns: list[Column]
    body: np.ndarray  # positions in the grid
    titles: list[str]
    set_aside: list[SetAside] = field(default_factory=list)
    ragged: list[int] = field(default_factory=list)  # rows whose cells could not be put under the headers
    whole: "Table | None" = None  # of which `where` kept these rows

    def cells(self, column: Column) -> Cells:
        return self.grid.column(column.index).take(self.body)

    def texts(self, column: Column) -> list[str]:
        """The different texts that it holds."""
        return [text for text in self.cells(column).distinct()[0] if text]

    @cached_property
    def rows(self) -> np.ndarray:
        return self.grid.row_numbers(self.body)

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark that the table as a whole shows."""
        if self.whole:
            return self.whole.decimal
        counts, first = self.grid.field_counts, int(self.body[0]) if len(self.body) else 0
        cells = [cell for row in self.grid.head[first:] for cell in row]
        commas = any("," in cell and parse_number(cell) for cell in cells)
        if self.grid.delimiter in (",", " ") and not commas:
            return "."
        if counts is None and self.grid.names is None:  # a workbook's typed numbers say nothing about its text
            texts = (self.cells(column).text.slice(0, 2000).drop_null() for column in self.columns)
            cells = [cell for text in texts for cell in text.to_pylist()]
        return clear_winner(decimal_votes(cells))

    def numbers(self, cells: Cells, title: str, rows: np.ndarray, missing: tuple[str, ...] = ()) -> Numbers:
        """The numbers of the cells in those `rows` of the column `title`. Raises DecimalMarkError."""
        try:
            return parse_numbers(
                cells, decimal=self.source.decimal, table_decimal=lambda: self.decimal, missing_values=missing
            )
        except AmbiguousNumberError as error:
            raise DecimalMarkError(
                f"{self.grid.name}, row {rows[error.position]}, column {title}: the mark in {quote(error.text)} may "
                "be a decimal mark or a thousands separator, and the other cells do not settle it. "
                'Add `decimal: "."` or `decimal: ","` to the study.'
            ) from None

    def drop(self, unwanted: np.ndarray, reason: str | None = None) -> None:
        if not unwanted.any():
            return
        if reason:
            self.set_aside.append(SetAside.of(self.grid.name, "", reason, self.rows[unwanted]))
        self.body = self.body[~unwanted]
        self.__dict__.pop("rows", None)

    def find(self, name: str) -> Column | None:
        index = find_name(name, [(c.title, c.label.name, c.index) for c in self.columns], self.grid.name)
        return None if index is None else self.columns[index]

    def require(self, name: str) -> Column:
        if (column := self.find(name)) is None:
            titles = quote_list([column.title for column in self.columns], 30)
            raise NoTableError(f"{self.grid.name}: there is no column {quote(name)}. There are {titles}.")
        return column

    def named_for(self, role: str) -> list[Column] | None:
        """The column that the study names for a role such as `tag`, or none if it says null. None if it is silent."""
        spec = self.source.columns.get(role, ColumnSpec())
        return [] if spec is None else [self.require(spec.name)] if spec.name else None


def find_name(name: str, headers: list[tuple[str, str, int]], where: str) -> int | None:
    """Which of (header as written, without its unit, position) a user means. Spelling is forgiven, doubt is not."""

    def tokens(text: str) -> list[str]:
        return [squeeze(token) for token in re.findall(r"[^\W_]+", text)]

    def within(title: str) -> bool:
        rest = iter(tokens(title))
        return all(token in rest for token in tokens(name))

    tests = (
        lambda title, bare, index: title == name,
        lambda title, bare, index: squeeze(name) in (squeeze(title), squeeze(bare)) and squeeze(name),
        lambda title, bare, index: name.lower() in (f"column {xl_col_to_name(index).lower()}", f"column {index + 1}"),
        lambda title, bare, index: name.strip().casefold() in title.casefold().split(" | "),
        lambda title, bare, index: " | " in title and tokens(name) and within(title),
    )
    for test in tests:
        hits = [position for position, header in enumerate(headers) if test(*header)]
        if len(hits) > 1:
            options = [f"{quote(headers[i][0])} (column {xl_col_to_name(headers[i][2])})" for i in hits[:8]]
            raise OutfallError(
                f"{where}: {quote(name)} fits {' and '.join(options)}. Give the whole header, or its place, as in "
                f"`name: column {xl_col_to_name(headers[hits[0]][2])}`."
            )
        if hits:
            return hits[0]
    return None
