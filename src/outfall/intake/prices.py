"""A market's export of electricity prices, by the hour or the quarter of an hour."""

import re
import unicodedata
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from outfall.base.errors import OutfallError
from outfall.intake.grid import Cells, Grid, head_of, quote, quote_list
from outfall.intake.opened import open_file
from outfall.intake.source import Source
from outfall.intake.table import Column, Table
from outfall.intake.timeline import Timeline, timelines
from outfall.intake.zones import standard_offset

_END_OF_PERIOD = r"(\d:\d\d)(?: \(?[A-Z]{3,4}\)?)? ?[-–] \d.*$"  # 01.01.2025 00:00 - 01.01.2025 01:00
_CLOCKS = {"CET": "Europe/Brussels", "EET": "Europe/Helsinki", "WET": "Europe/Lisbon", "UTC": "UTC"}
_PER_ENERGY = re.compile(r"([^\s\[(_]+) ?/ ?([kM])Wh", re.IGNORECASE)


class Prices(NamedTuple):
    """The rising `times` at which each begins, in local standard time. `unit` is as written, or empty."""

    times: np.ndarray
    values: np.ndarray
    unit: str


def read_prices(source: Source) -> Prices:
    with open_file(source) as opened:
        starts = replace(opened, grids=[_without_ends(opened.grids[0])], _tables={}, _rows={})
        table = starts.table(starts.grids[0], source)
    line = _timeline(table)
    column = _price_column(table, line)
    values = table.numbers(table.cells(column), column.title, table.rows, source.missing_values).values
    prices = pd.Series(values, line.time)[line.known].dropna()
    if prices.empty:
        raise OutfallError(f"{table.grid.name}, column {column.title}: it holds no prices.")
    if (repeated := prices.index.duplicated()).mean() > 0.01:
        raise OutfallError(
            f"{table.grid.name}: there are several prices for {prices.index[repeated][0]}. Keep one market with "
            "`where`; if the clock went back there, name the `timezone`."
        )
    prices = prices.groupby(level=0).mean()
    spec, written = source.columns.get("value"), _unit_of(column)
    return Prices(prices.index.to_numpy(), prices.to_numpy(), (spec and spec.unit) or written)


def _without_ends(grid: Grid) -> Grid:
    def column(index: int) -> Cells:
        cells = grid.column(index)
        return Cells(pc.replace_substring_regex(cells.text, _END_OF_PERIOD, r"\1"), cells.number)

    return replace(grid, column=column, head=head_of(column, grid.width, grid.height))


def _timeline(table: Table) -> Timeline:
    """A header such as `MTU (CET/CEST)` names the market's clock, which need not be the plant's."""
    source, headers = table.source, " ".join(column.written for column in table.columns if column.kind == "date")
    clock = next((zone for name, zone in _CLOCKS.items() if re.search(rf"\b{name}\b(?![-+])", headers)), None)
    order = source.date_order or ("dmy" if "MTU" in headers else None)
    market = source.model_copy(update={"timezone": clock or source.timezone, "date_order": order})
    line = timelines(replace(table, source=market), stacked=False)[0]
    if line.clock != "dates":
        raise OutfallError(f"{table.grid.name}: no column of dates was found. Name it with `columns: {{time: ...}}`.")
    if clock == "UTC" and not source.timezone:
        raise OutfallError(f"{table.grid.name}: its times are in UTC. Name the plant's `timezone`.")
    if clock and source.timezone:
        year = pd.Timestamp(np.nanmax(line.time)).year
        line.time = line.time + (standard_offset(source.timezone, year) - standard_offset(clock, year))
    return line


def _unit_of(column: Column) -> str:
    found = _PER_ENERGY.search(unicodedata.normalize("NFKC", f"{column.written} {column.label.unit}"))
    return f"{found[1]}/{'kWh' if found[2] in 'kK' else 'MWh'}" if found else ""


def _price_column(table: Table, line: Timeline) -> Column:
    if named := table.named_for("value"):
        return named[0]
    numeric = [column for column in table.columns if column.kind == "number" and column not in line.columns]
    priced = [column for column in numeric if _unit_of(column)] or numeric
    if len(priced) != 1:
        titles = [column.title for column in priced or table.columns]
        raise OutfallError(
            f"{table.grid.name}: it is not clear which column holds the price ({quote_list(titles)}). "
            f"Add `columns: {{value: {quote(titles[0])}}}` to the study, with the right one."
        )
    return priced[0]
