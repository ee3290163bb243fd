"""Rows that stand for a month: a table of monthly means, and the monthly totals among the rows of days."""

import numpy as np
import pandas as pd

from outfall.intake.signals import Signal
from outfall.intake.table import DecimalMarkError, Table
from outfall.intake.timeline import Timeline
from outfall.intake.vocabulary import fold, tokens_of, vocabulary

_LEAST_DAYS = 5  # fewer rows may add up to another by chance
_ROUNDING = 0.005


def one_date_a_month(time: np.ndarray) -> bool:
    dates = np.unique(time[~np.isnat(time)])
    return 0 < len(dates) <= 1.2 * len(np.unique(dates.astype("M8[M]")))


def to_months(line: Timeline) -> None:
    """Let each row stand for the month of its date."""
    line.time, line.months = line.time.astype("M8[M]").astype(line.time.dtype), line.known


def mark_months(table: Table, line: Timeline, signals: list[Signal]) -> None:
    """Tell a table of months by its words, and take the date from each row that sums up the days of a month."""
    if line.clock != "dates" or line.monthly:
        return
    headers = [*(column.written for column in line.columns), *(signal.title for signal in signals)]
    says_monthly = any(fold(token) in vocabulary().monthly for text in headers for token in tokens_of(text))
    if says_monthly and one_date_a_month(line.time) and len(np.unique(line.time[line.known])) > 1:
        to_months(line)
        return
    totals = _labelled(table, line) | (False if line.months is None else line.months)
    if signals and all(signal.rows is None for signal in signals):
        totals |= _summing(table, line, signals)
    if totals.any():
        line.time, line.months = np.where(totals, np.datetime64("NaT"), line.time), None


def _labelled(table: Table, line: Timeline) -> np.ndarray:
    """The few rows with a cell such as `Total` or `Monthly average`, in a column of text."""
    found, words = np.zeros(len(line.time), bool), vocabulary()
    for column in table.columns:
        if column.kind in ("text", "empty") and not column.label.measures and not column.label.shapes("tag"):
            texts, which = table.cells(column).distinct()
            tokens = [
                {fold(token) for token in tokens_of(text)} - words.monthly - words.months.keys() for text in texts
            ]
            says = np.array([bool(each) and each <= words.summaries for each in tokens], bool)[which]
            found |= says & (says.mean() < 1 / _LEAST_DAYS)
    return found


def _summing(table: Table, line: Timeline, signals: list[Signal]) -> np.ndarray:
    """A spreadsheet stores `Jun-25` as 1 June. Such a row repeats a date, and holds its month's sums or means."""
    found, time = np.zeros(len(line.time), bool), line.time
    if (time[1:] > time[:-1]).all():
        return found
    month = time.astype("M8[M]")
    at_edge = np.append(True, month[1:] != month[:-1]) | np.append(month[1:] != month[:-1], True)
    suspects = np.flatnonzero(at_edge & line.known & pd.Index(time).duplicated(keep=False))
    if not 0 < len(suspects) <= 2 * len(time) / _LEAST_DAYS:
        return found
    try:
        columns = {s.title: table.numbers(s.own_cells(table), s.title, table.rows).values for s in signals}
    except DecimalMarkError:
        return found
    values = pd.DataFrame(columns)
    by_month = values.groupby(month.astype(np.int64))
    own = values.to_numpy()[suspects]
    rest = by_month.transform("sum").to_numpy()[suspects] - own
    days = by_month.transform("count").to_numpy()[suspects] - 1
    is_sum = (days >= _LEAST_DAYS) & (own > 0) & np.isclose(own, rest, rtol=_ROUNDING)
    is_mean = (days >= _LEAST_DAYS) & np.isclose(own * days, rest, rtol=_ROUNDING)
    ends_month = (time[suspects] == month[suspects]) & (time[suspects - 1] > time[suspects])
    all_means = (is_mean | np.isnan(own)).all(axis=1) & is_mean.any(axis=1)
    found[suspects] = is_sum.any(axis=1) | ends_month & all_means
    return found
