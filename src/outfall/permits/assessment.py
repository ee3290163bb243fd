"""The one judge: how a record stands against each clause of a permit, period by period."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from outfall.base.arrays import Array
from outfall.permits.clause import Clause, Period, Statistic
from outfall.permits.periods import Bounds, list_periods, name_period, shift_within
from outfall.permits.record import Record
from outfall.permits.selection import Selected, select
from outfall.permits.tally import KEPT, LAST, Tally, sum_periods, tally
from outfall.permits.terms import Permit

LEAST_SAMPLES = 4  # to show a condition kept: the fewest a year that EU law accepts
_MONTH, _NEARLY_A_YEAR = 30, 360  # d


class Standing(StrEnum):
    """The gravest first."""

    BROKEN = "broken"
    UNPROVEN = "not shown"  # a result cannot be read, or is only a bound
    AT_RISK = "over so far"  # the rest of the period can mend it
    UNKNOWN = "not known"
    MET = "met"


STANDINGS = tuple(Standing)
_BROKEN, _UNPROVEN, _AT_RISK, _UNKNOWN, _MET = range(len(STANDINGS))


class Outcome(NamedTuple):
    """One clause in one period. `value` is its mean or its highest day, and `use` is as in `outfall.permits.tally`.

    `covered` is the share of the period that has gone by within the record.
    """

    clause: Clause
    standing: Standing
    period: str
    use: float
    value: float
    removal: float
    samples: int
    failures: int
    allowed: int
    covered: float

    @property
    def margin(self) -> float:
        """By how much the effluent is under what would just keep the clause, in % of that. Negative if it is over."""
        return 100 * (1 - self.use) if not 1 < self.use <= KEPT else 0.0

    def describe(self) -> str:
        """Without the pollutant, and with no semicolon: see `outfall.permits.breach`."""
        clause, found = self.clause, []
        if clause.forgives and self.samples:
            samples = LAST if clause.period is Period.LAST_5 else self.samples
            found.append(f"over on {self.failures} of {samples} days ({self.allowed} allowed)")
        elif clause.limit and math.isfinite(self.value):
            found.append(f"{self.value:.4g} {clause.unit}")
        if math.isfinite(self.removal):
            found.append(f"removal {self.removal:.4g} %")
        return f"{clause.describe()}: {' and '.join(found) or self.standing}, {self.period}"


@dataclass(frozen=True)
class Periods:
    """A clause in each period in which it applies. `ranks` are places in `STANDINGS`."""

    clause: Clause
    record: Record
    selected: Selected
    first: np.ndarray
    last: np.ndarray
    until: np.ndarray
    covered: Array
    tally: Tally
    ranks: np.ndarray

    def _describe(self, at: int) -> Outcome:
        clause, record, found = self.clause, self.record, self.tally
        first, last, worst = int(self.first[at]), int(self.last[at]), int(found.worst[at])
        if clause.statistic.is_daily and found.samples[at] and (not clause.forgives or clause.period is Period.LAST_5):
            first = last = worst
        if last - first < 7 and self.selected.is_reported[max(first, 0) : last + 1].any():
            months = list_periods(Period.MONTH, record.start, record.days)
            first, last = (int(each[record.month[min(last, record.days - 1)] - record.month[0]]) for each in months)
        use, value, removal, covered = (
            float(each[at]) for each in (found.use, found.value, found.removal, self.covered)
        )
        counts = (found.samples, found.failures, found.allowed)
        samples, failures, allowed = (0 if record.is_steady else int(each[at]) for each in counts)
        standing, period = STANDINGS[self.ranks[at]], name_period(record, first, last)
        return Outcome(clause, standing, period, use, value, removal, samples, failures, allowed, covered)

    def decide(self, among: np.ndarray) -> tuple[int, Outcome]:
        """The gravest standing of these periods, with the one that uses most of the limit. Gives its place too."""
        ranks = self.ranks[among]
        at = int(among[np.lexsort((-np.nan_to_num(self.tally.use[among]), np.minimum(ranks, _UNKNOWN)))[0]])
        return at, self._describe(at)._replace(standing=STANDINGS[ranks.min()])


def assess(record: Record, permit: Permit) -> list[Outcome]:
    """For each clause that applies on a day of the record, the period that decides it."""
    outcomes = (assess_clause(clause, record, permit.below_limit) for clause in permit.clauses)
    return [each for each in outcomes if each]


def find_binding(outcomes: list[Outcome]) -> Outcome | None:
    """The clause with the least margin, among those that are broken if any is."""
    judged = (each for each in outcomes if each.standing is not Standing.UNKNOWN and math.isfinite(each.use))
    return max(judged, key=lambda each: (each.standing is Standing.BROKEN, each.use), default=None)


@lru_cache(maxsize=32)  # a case is judged, and at once asked again for its draws
def assess_clause(clause: Clause, record: Record, below_limit: str | None) -> Outcome | None:
    selected = select(clause, record, below_limit)
    periods = judge_periods(clause, record, selected, *_choose_periods(clause, record, selected))
    if periods is None:
        return None
    # A week need not be sampled, nor a period that is not over.
    idle = (periods.tally.samples == 0) & (clause.period is Period.WEEK) | (periods.covered < 1)
    counted = np.flatnonzero((periods.ranks != _UNKNOWN) | ~idle)
    _, outcome = periods.decide(counted if len(counted) else np.arange(len(idle)))
    is_scarce = np.count_nonzero(~np.isnan(selected.amounts.value)) < LEAST_SAMPLES and not record.is_simulated
    return outcome._replace(standing=Standing.UNKNOWN) if is_scarce and outcome.standing is Standing.MET else outcome


def judge_periods(
    clause: Clause,
    record: Record,
    selected: Selected,
    first: np.ndarray,
    last: np.ndarray,
    until: np.ndarray | None = None,
) -> Periods | None:
    """Each period is judged on its days up to `until`. None if the clause applies in none of them."""
    until = last if until is None else until
    applying = sum_periods(selected.may_apply, np.maximum(first, 0), np.minimum(until, record.days - 1)) > 0
    if not applying.any():
        return None
    first, last, until = first[applying], last[applying], until[applying]
    within = np.maximum(first, 0), np.minimum(until, record.days - 1)
    amounts = selected.amounts

    def count(values: Array, days: np.ndarray, asked: Clause = clause) -> Tally:
        return tally(asked, record, np.where(days, values, np.nan), *within)

    found = best = worst = count(amounts.value, selected.may_apply)
    is_certain = amounts.least is amounts.most and (selected.applies == selected.may_apply).all()
    if not is_certain:
        best, worst = (count(each, selected.applies) for each in (amounts.least, amounts.most))
    doubted = worst
    if (selected.applies != selected.may_apply).any():
        strict = replace(clause, allowed_pct=0, allowed_failures=0) if selected.is_reported.any() else clause
        doubted = count(amounts.most, selected.may_apply, strict)

    covered, enough = np.ones(len(first)), found.samples > 0
    if not record.is_simulated:
        covered = find_covered(clause, record, selected, first, last, until)
        enough = _has_enough(clause, record, selected, found, covered, within, last - first + 1)
    ranks = np.where(enough & selected.can_show & (doubted.use <= KEPT), _MET, _UNKNOWN)
    ranks[(worst.use > KEPT) & (covered == 1)] = _UNPROVEN
    ranks[best.use > KEPT] = _AT_RISK
    ranks[_is_past_mending(clause, worst, covered)] = _UNPROVEN
    ranks[_is_past_mending(clause, best, covered)] = _BROKEN
    return Periods(clause, record, selected, first, last, until, covered, found, ranks)


def project_samples(clause: Clause, samples: int, covered: float) -> int:
    """How many samples the whole period will have, if sampling goes on as it has."""
    return samples if covered == 1 else max(round(samples / covered), clause.min_samples or 0)


def _is_past_mending(clause: Clause, found: Tally, covered: Array) -> np.ndarray:
    """Whether the period would be over its limit, however clean the rest of it were."""
    if not clause.statistic.is_daily:
        return found.use * covered > KEPT
    if clause.period is Period.LAST_5 or (covered == 1).all():
        return found.use > KEPT
    allowed = [
        clause.count_allowed(project_samples(clause, *each)) for each in zip(found.samples, covered, strict=True)
    ]
    return (found.use > KEPT) & (found.failures > allowed)


def _choose_periods(clause: Clause, record: Record, selected: Selected) -> Bounds:
    first, last = list_periods(clause.period, record.start, record.days)
    if record.is_simulated:
        return shift_within(first, last, record.days)
    if clause.is_yearly_mean and clause.period is not Period.ROLLING_YEAR:
        begins, ends = _find_span(record, selected)
        has_whole_year = ((first >= begins) & (last <= ends)).any()
        if not has_whole_year and (clause.period is Period.YEAR_OR_WINDOW or ends - begins >= _NEARLY_A_YEAR):
            return list_periods(Period.WINDOW, record.start, record.days)
    return first, last


def _find_span(record: Record, selected: Selected) -> tuple[int, int]:
    """The days that the record speaks for: a period is over once the next sample would fall beyond it."""
    days = np.flatnonzero(~np.isnan(selected.amounts.most))
    if not len(days):
        return 0, record.days - 1
    reach = math.ceil(np.median(np.diff(days))) - 1 if len(days) > 1 else 0
    reach = max(reach, _MONTH * selected.is_reported.any())
    return min(days[0] - reach, 0), max(days[-1] + reach, record.days - 1)


def find_covered(
    clause: Clause,
    record: Record,
    selected: Selected,
    first: np.ndarray,
    last: np.ndarray,
    until: np.ndarray,
    *,
    past: bool = False,
) -> Array:
    """The share of each period's season that has gone by: within the record, or with the `past` before that too."""
    begins, ends = _find_span(record, selected)
    day = np.arange(first.min(), last.max() + 1)
    month = (record.start + day).astype("M8[M]").astype(int) % 12 + 1
    in_season = np.isin(month, clause.months) | (not (clause.months and record.has_seasons))
    gone = sum_periods(in_season & ((day >= begins) | past) & (day <= ends), first - day[0], until - day[0])
    covered = gone / sum_periods(in_season, first - day[0], last - day[0])
    if clause.period is Period.WEEK:  # a month's highest week is whole
        covered[sum_periods(selected.is_reported, np.maximum(first, 0), np.minimum(last, record.days - 1)) > 0] = 1
    return covered


def _has_enough(
    clause: Clause, record: Record, selected: Selected, found: Tally, covered: Array, within: Bounds, days: np.ndarray
) -> np.ndarray:
    is_short = clause.period in (Period.WEEK, Period.MONTH)
    is_short |= clause.statistic.is_daily and bool((days <= _MONTH + 1).all())
    least = LAST if clause.period is Period.LAST_5 else 1 if is_short else LEAST_SAMPLES
    sampled = ~np.isnan(selected.amounts.value) & selected.may_apply
    samples = np.cumsum(sampled)[within[1]] if clause.period is Period.LAST_5 else found.samples
    if clause.min_samples and clause.is_yearly_mean:  # a sample that is exempt was taken all the same
        samples = sum_periods(~np.isnan(selected.amounts.value), *within)
    asked = clause.min_samples or least
    enough = (found.samples > 0) & (samples >= np.maximum(np.floor(asked * covered), min(least, asked)))
    if clause.statistic is Statistic.ROLLING_MEAN:
        opens_month = np.zeros(record.days, bool)
        opens_month[np.flatnonzero(sampled)[np.unique(record.month[sampled], return_index=True)[1]]] = True
        enough &= sum_periods(opens_month, *within) >= (len(set(clause.months)) or 12)
    return enough
