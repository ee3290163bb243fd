"""The weeks, months and years of a record, as the first and last day of each, counted from the record's start."""

from functools import lru_cache

import numpy as np

from outfall.permits.clause import Period
from outfall.permits.record import Record

Bounds = tuple[np.ndarray, np.ndarray]

_A_SUNDAY = np.datetime64("1970-01-04")


@lru_cache(maxsize=64)
def list_periods(period: Period, start: np.datetime64, days: int) -> Bounds:
    """Every one that has a day of the record. The first and the last may reach beyond it."""
    if period is Period.WEEK:
        first = np.arange(-((start - _A_SUNDAY).astype(int) % 7), days, 7)
        return first, first + 6
    if period in (Period.WINDOW, Period.LAST_5):
        return np.array([0]), np.array([days - 1])
    unit = "M8[M]" if period in (Period.MONTH, Period.ROLLING_YEAR) else "M8[Y]"
    each = np.arange(start.astype(unit), (start + days - 1).astype(unit) + 1)
    earlier = 11 if period is Period.ROLLING_YEAR else 0
    first, following = ((edge.astype("M8[D]") - start).astype(int) for edge in (each - earlier, each + 1))
    if earlier:  # only those with twelve months of the record, or else the latest
        first, following = (edge[min(earlier, len(each) - 1) :] for edge in (first, following))
    return first, following - 1


def shift_within(first: np.ndarray, last: np.ndarray, days: int) -> Bounds:
    """A period that the record cuts becomes as many days at that end of the record."""
    shift = np.maximum(-first, 0) - np.maximum(last - (days - 1), 0)
    cut_twice = last - first >= days - 1
    return np.where(cut_twice, 0, first + shift), np.where(cut_twice, days - 1, last + shift)


def name_period(record: Record, first: int, last: int) -> str:
    """As ISO dates: a year, a month, a day, or from one day to another."""
    if record.is_steady:
        return "steady state"
    if not record.is_dated:
        return f"day {first + 1}" if first == last else f"days {max(first, 0) + 1} to {min(last + 1, record.days)}"
    begins, ends = record.start + first, record.start + last
    for unit in ("M8[Y]", "M8[M]", "M8[D]"):
        whole = begins.astype(unit)
        if whole == begins and whole + 1 == ends + 1:
            return str(whole)
    return f"{begins} to {ends}"
