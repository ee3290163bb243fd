"""Which of a record's values a clause is judged on."""

from typing import NamedTuple

import numpy as np

from outfall.permits.clause import Clause, Statistic
from outfall.permits.record import INORGANIC_N, Record, Samples
from outfall.permits.terms import BELOW_LIMIT

USUAL_TEMPERATURES = (6.0, 30.0)  # degC, assumed: sewage whose temperature is not known lies between these
_REPORTED_AS = {Statistic.WEEKLY_MEAN: Statistic.WEEKLY_MEAN} | {
    each: Statistic.DAILY_MAX for each in Statistic if each.is_daily
}


class Selected(NamedTuple):
    """By day. The clause `applies` on some days, and `may_apply` on more, if a date or a temperature is not known.

    is_reported: the day has a month's figure in place of a sample.
    can_show: false for means that stand in for peaks, as they can break a limit and never show it kept.
    """

    amounts: Samples
    applies: np.ndarray
    may_apply: np.ndarray
    is_reported: np.ndarray
    can_show: bool


def select(clause: Clause, record: Record, below_limit: str | None) -> Selected:
    name = INORGANIC_N if clause.inorganic else clause.pollutant
    amounts = record.effluent.get(name) or Samples.exact(np.full(record.days, np.nan))
    if clause.is_load:
        is_exact = amounts.least is amounts.most
        loads = [each * record.flow / 1000 for each in amounts]
        amounts = Samples.exact(loads[0]) if is_exact else Samples(*loads)

    load, can_show = "_load" * clause.is_load, True
    report = record.reported.get((name, _REPORTED_AS.get(clause.statistic, Statistic.MONTHLY_MEAN) + load))
    if report is None and np.isnan(amounts.most).all() and not (clause.allowed_failures or clause.removal_pct):
        report, can_show = record.reported.get((name, Statistic.MONTHLY_MEAN + load)), False
    is_reported = np.zeros(record.days, bool)
    if report is not None:  # a month's report stands for its samples
        is_reported = ~np.isnan(report.most)
        replaced = np.isin(record.month, record.month[is_reported])
        amounts = Samples(*(np.where(replaced, *pair) for pair in zip(report, amounts, strict=True)))
    if below_limit and amounts.least is not amounts.most and not clause.inorganic:
        amounts = _count_below_limit(amounts, BELOW_LIMIT[below_limit])

    applies, may_apply = _find_days(clause, record)
    if clause.forgives and can_show:  # a month's highest day does not tell how many days were over
        applies = applies & ~is_reported
    return Selected(amounts, applies, may_apply, is_reported, can_show)


def _count_below_limit(amounts: Samples, share: float) -> Samples:
    is_bounded = np.isfinite(amounts.most)
    counted = amounts.least + share * np.where(is_bounded, amounts.most - amounts.least, 0)
    return Samples(*(np.where(is_bounded, counted, each) for each in amounts))


def _find_days(clause: Clause, record: Record) -> tuple[np.ndarray, np.ndarray]:
    applies = may_apply = np.ones(record.days, bool)
    if 0 < len(set(clause.months)) < 12:
        applies = np.isin(record.month % 12 + 1, clause.months) & record.has_seasons
        may_apply = applies | (not record.has_seasons)
    if clause.heeds_temperature:
        cold, warm = (np.nan_to_num(record.temperature, nan=each) for each in USUAL_TEMPERATURES)
        applies = applies & _is_warm_enough(clause, cold) & _is_cold_enough(clause, warm)
        may_apply = may_apply & _is_warm_enough(clause, warm) & _is_cold_enough(clause, cold)
    return applies, may_apply


def _is_warm_enough(clause: Clause, temperature: np.ndarray) -> np.ndarray:
    lowest, above = (-np.inf if each is None else each for each in (clause.min_temperature, clause.above_temperature))
    return (temperature >= lowest) & (temperature > above)


def _is_cold_enough(clause: Clause, temperature: np.ndarray) -> np.ndarray:
    return temperature <= (np.inf if clause.max_temperature is None else clause.max_temperature)
