"""Tables with one plant a row and no time, such as the EEA's register."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from outfall.base.errors import OutfallError
from outfall.intake.grid import flags, quote, quote_list
from outfall.intake.labels import Label
from outfall.intake.opened import Opened, open_file
from outfall.intake.readings import SetAside
from outfall.intake.source import Source
from outfall.intake.table import DecimalMarkError, NoTableError, Table, find_name

_NO_VALUE = ("na", "n/a", "#n/a", "nan", "null", "-", "--", "?")


@dataclass(frozen=True, eq=False)
class Register:
    """A table under its own headers, indexed by row number in the file.

    In `table`, a column whose cells are all numbers is float64, and any other is text. In `text`, every column is
    as written, so that an id such as 007 keeps its zeros. Empty cells are NaN in both. A column in which 1.234 could
    be read two ways stays text, and `questions` holds its message: raise that if you need the column.
    """

    name: str
    table: pd.DataFrame
    text: pd.DataFrame
    questions: dict[str, str]
    set_aside: tuple[SetAside, ...]
    labels: dict[str, Label]

    def numbers(self, title: str) -> np.ndarray:
        """For recognising a column: NaN for each cell that is no plain number, and any mark in doubt as decimal."""
        cells = self.text[title].str.replace(",", ".") if title in self.questions else self.table[title]
        return pd.to_numeric(cells, errors="coerce").to_numpy(float)

    def find(self, name: str) -> str | None:
        """The header that a study means by that name."""
        headers = [(title, label.name, place) for place, (title, label) in enumerate(self.labels.items())]
        return None if (found := find_name(name, headers, self.name)) is None else headers[found][0]


def read_register(source: Source | str | os.PathLike[str]) -> Register:
    source = Source.model_validate(source)
    with open_file(source) as opened:
        return register_of(_only_table(opened, source))


def register_of(table: Table) -> Register:
    texts_of = (table.cells(column).as_text() for column in table.columns)
    table.drop(~np.any([flags(pc.match_substring_regex(text, r"[^`~=_*-]")) for text in texts_of], axis=0))
    typed, texts, questions, labels = {}, {}, {}, {}
    for column in table.columns:
        cells, title = table.cells(column), column.title
        if not column.written and not cells.filled().any():
            continue
        title = f"{title} (column {column.letter})" if title in texts else title
        labels[title] = column.label
        typed[title] = texts[title] = _objects(cells.as_text())
        try:
            numbers = table.numbers(cells, title, table.rows, table.source.missing_values + _NO_VALUE)
        except DecimalMarkError as error:
            questions[title] = str(error)
            continue
        if not (numbers.unread.any() or numbers.side.any() or numbers.units):
            typed[title] = numbers.values
    index = pd.Index(table.rows, name="row")
    frames = pd.DataFrame(typed, index=index), pd.DataFrame(texts, index=index)
    return Register(table.grid.name, *frames, questions, tuple(table.set_aside), labels)


def _objects(text: pa.Array) -> np.ndarray:
    return np.where(flags(text.is_valid()), text.to_numpy(zero_copy_only=False), np.nan)


def _only_table(opened: Opened, source: Source) -> Table:
    tables, refusals = [], []
    for grid in opened.grids:
        try:
            tables.append(opened.table(grid, source, register=True))
        except NoTableError as error:
            refusals.append(str(error))
    if not tables:
        raise OutfallError("\n".join(refusals))
    tables = [table for table in tables if any(column.kind == "number" for column in table.columns)] or tables
    if len(tables) > 1:
        sheets = [table.grid.sheet or "" for table in tables]
        raise OutfallError(
            f"{tables[0].grid.file}: several sheets hold a table ({quote_list(sheets, 20)}). "
            f"Add `sheet: {quote(sheets[0])}` to the study, with the right one."
        )
    return tables[0]
