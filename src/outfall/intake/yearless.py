"""Dates with no year, such as `3 May` or `5月3日`. The order of the rows shows where a new year begins."""

import re

import numpy as np
import pyarrow as pa

from outfall.intake import dates
from outfall.intake.grid import distinct
from outfall.intake.table import Table

_DAY_AND_CLOCK = re.compile(r"(.*?)(\s+\d\d?:\d\d(?!.*\d{4}).*)?", re.DOTALL)
_COMMON_YEAR = 2001


def lack_year(text: pa.Array) -> bool:
    """`May-03` alone is a month of 2003; beside `May-04` and `May-05` it is a day."""
    cells = {_split(cell)[0] for cell in text.slice(0, 2000).drop_null().to_pylist()}
    short = [cell for cell in cells if dates.add_year(cell, dates.LEAP_YEAR)]
    if not short or any(dates.date_readings(cell) and not dates.is_month(cell) for cell in cells):
        return False
    as_months = [dates.date_readings(cell)["any"] for cell in short if dates.is_month(cell)]
    if len(as_months) < len(short):
        return len(short) > sum(map(dates.is_month, cells - set(short)))
    return len({month.year for month in as_months}) > max(3, 2 * len({month.month for month in as_months}))


def stated_year(table: Table) -> int | None:
    """The one year that the sheet's name, the titles or the headers' corner give."""
    texts = " ".join((table.grid.sheet or "", *table.titles, table.columns[0].written))
    years = set(re.findall(r"(?<![\d.])(?:19[5-9]|20\d)\d(?![\d.])", texts))
    return int(years.pop()) if len(years) == 1 else None


def parse_yearless(text: pa.Array, order: str | None, year: int | None) -> dates.Stamps:
    """The earliest of the dates lies in `year`; if that is not known, in one that has all of them."""
    spellings, which = distinct(text)

    def in_year(year: int) -> dates.Stamps:
        days = ((dates.add_year(day, year), clock) for day, clock in map(_split, spellings))
        cells = pa.array([day + clock if day else None for day, clock in days], text.type)
        return dates.parse_stamps(cells.take(which), order)

    leap = in_year(dates.LEAP_YEAR).time
    known = ~np.isnat(leap)
    steps = np.diff(leap[known], prepend=leap[known][:1]) / dates.DAY
    direction = 1 if np.sign(steps).sum() >= 0 else -1
    turns = np.zeros(len(leap), int)
    turns[known] = direction * np.cumsum(direction * steps < -183)
    turns[known] -= turns[known].min(initial=0)
    leap_day = np.flatnonzero(leap.astype("M8[D]") == np.datetime64(f"{dates.LEAP_YEAR}-02-29"))
    first = year or (dates.LEAP_YEAR - int(turns[leap_day[0]]) if len(leap_day) else _COMMON_YEAR)
    stamps = in_year(first)
    for turn in range(1, turns.max(initial=0) + 1):
        stamps.time = np.where(turns == turn, in_year(first + turn).time, stamps.time)
    return stamps


def _split(cell: str) -> tuple[str, str]:
    parts = _DAY_AND_CLOCK.fullmatch(cell)
    assert parts is not None
    return parts[1], parts[2] or ""
