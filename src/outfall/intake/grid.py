"""A sheet of cells, whatever file it came from, before anything is known about its header."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name

from outfall.base import files
from outfall.base.errors import OutfallError

ENCODING_HINT = " If its letters are wrong, name the file's `encoding`, such as cp1250, cp1251 or gb18030."
HEAD_ROWS = 300  # how far down the header is looked for


@dataclass(frozen=True)
class Cells:
    """One column. `text` is trimmed, and null where a cell is empty or holds a `number` typed by the file itself."""

    text: pa.Array
    number: np.ndarray | None = None

    def take(self, index: np.ndarray) -> "Cells":
        """The cells at the rising positions `index`."""
        number = None if self.number is None else self.number[index]
        if len(index) and index[-1] - index[0] + 1 == len(index):
            return Cells(self.text.slice(int(index[0]), len(index)), number)
        return Cells(self.text.take(index), number)

    def filled(self) -> np.ndarray:
        has_text = flags(self.text.is_valid())
        return has_text if self.number is None else has_text | ~np.isnan(self.number)

    def as_text(self) -> pa.Array:
        if self.number is None:
            return self.text
        return pc.coalesce(self.text, pc.cast(pa.array(self.number, from_pandas=True), self.text.type))

    def written_above(self) -> np.ndarray:
        """For each row, the row whose cell holds for it. Where many are empty, a cell stands for those below it."""
        filled, own = self.filled(), np.arange(len(self.text))
        return own if 5 * filled.sum() > 4 * len(own) else np.maximum.accumulate(np.where(filled, own, 0))

    def distinct(self) -> tuple[list[str], np.ndarray]:
        return distinct(self.as_text())


@dataclass(frozen=True)
class Grid:
    """`column(j)` has `height` cells. `skips` has, for each long run of empty rows that was cut, where and how many."""

    file: str
    height: int
    width: int
    column: Callable[[int], Cells]
    head: list[list[str]]
    sheet: str | None = None
    skips: tuple[tuple[int, int], ...] = ()
    names: list[str] | None = None  # the header, in a format that keeps it apart
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)
    delimiter: str | None = None
    field_counts: np.ndarray | None = None  # of each row of a text file
    turned: bool = False

    @property
    def name(self) -> str:
        name = f"{self.file}, sheet {self.sheet}" if self.sheet else self.file
        return name + " (rows and columns swapped)" * self.turned

    def first_rows(self) -> "Grid":
        """Its `head` as a grid of its own."""
        rows = len(self.head)
        if rows == self.height:
            return self
        counts = None if self.field_counts is None else self.field_counts[:rows]

        def column(index: int) -> Cells:
            return Cells(pa.array([row[index] or None for row in self.head], pa.large_string()))

        return replace(self, height=rows, column=column, field_counts=counts)

    def row_numbers(self, positions: np.ndarray) -> np.ndarray:
        """As a spreadsheet shows them."""
        rows = positions.astype(np.int32) + 1
        if self.skips:
            at, counts = np.transpose(self.skips)
            rows += np.append(0, counts.cumsum()).astype(np.int32)[np.searchsorted(at, positions, side="right")]
        return rows


def flags(mask: pa.Array) -> np.ndarray:
    """An Arrow mask as a numpy one; null counts as false."""
    return np.asarray(mask.fill_null(False).to_numpy(zero_copy_only=False))


def distinct(text: pa.Array) -> tuple[list[str], np.ndarray]:
    """The different texts of a column ("" for empty), and which of them each cell holds."""
    encoded = pc.dictionary_encode(text.fill_null(""))
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()


def cast_all(text: pa.Array, kind: pa.DataType) -> np.ndarray | None:
    """The whole column as `kind`, or None if a cell is not. A sample goes first, since Arrow is slow to fail."""
    try:
        pc.cast(text.take(np.arange(0, len(text), len(text) // 100 + 1)), kind)
        return np.asarray(pc.cast(text, kind).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


def trim(text: pa.Array) -> pa.Array:
    """Without the spaces around each cell, and null where nothing is left."""
    text = pc.utf8_trim(text, " \t\r\n\u00a0\u202f\u2009\u200b\u200e\u200f\ufeff\u3000")
    empty = pc.equal(pc.binary_length(text), 0)
    return pc.if_else(empty, pa.scalar(None, text.type), text) if pc.any(empty).as_py() else text


def head_of(column: Callable[[int], Cells], width: int, height: int) -> list[list[str]]:
    top = np.arange(min(height, HEAD_ROWS))
    columns = [column(j).take(top).as_text().fill_null("").to_pylist() for j in range(width)]
    return [list(row) for row in zip(*columns, strict=True)]


def transpose(grid: Grid, top: int, order: list[int]) -> Grid:
    """The rows from `top` down, as columns; and the columns, in that order, as rows."""
    old = [grid.column(j) for j in order]
    text = [cells.text.to_pylist() for cells in old]
    numbers = np.array([np.full(grid.height, np.nan) if cells.number is None else cells.number for cells in old])
    new = [Cells(pa.array([t[i] for t in text], pa.large_string()), numbers[:, i]) for i in range(top, grid.height)]
    head = head_of(new.__getitem__, len(new), grid.width)
    return Grid(
        grid.file, grid.width, len(new), new.__getitem__, head, grid.sheet, delimiter=grid.delimiter, turned=True
    )


def check_size(name: str, rows: int, columns: int, cells: int = 0) -> None:
    sizes = (rows, files.MAX_ROWS, "rows"), (columns, files.MAX_COLUMNS, "columns")
    for count, limit, what in (*sizes, (max(cells, rows * columns), files.MAX_CELLS, "cells")):
        if count > limit:
            stray = (
                f"Delete any stray cell in column {xl_col_to_name(columns - 1)}, or split"
                if what == "columns"
                else "Split"
            )
            raise OutfallError(f"{name}: {count:,} {what} are over the limit of {limit:,}. {stray} the file.")


def to_one_line(text: str) -> str:
    """On one line, and without what a terminal would obey."""
    return " ".join(re.sub(r"\x1b\[[0-9;]*m|[\x00-\x1f\x7f-\x9f]", " ", text).split())


def quote(text: str) -> str:
    """A user's text as it can be pasted into a study file, with control characters spelt out."""
    return json.dumps(text if len(text) <= 200 else text[:200] + "...", ensure_ascii=False)


def quote_list(texts: list[str], most: int = 8) -> str:
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(quote(text) for text in texts[:most]) + more


def hint_at_encoding(*texts: str) -> str:
    """For a message about words that were not understood. Another code page, read as Windows-1252, gives accents."""
    return "" if not re.search(r"[\x80-\u02ff]", "".join(texts)) else ENCODING_HINT
