"""How each clause stands at the end of each month, and what the rest of its period may still hold."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from outfall.permits.assessment import Outcome, find_covered, judge_periods, project_samples
from outfall.permits.clause import Clause, Period
from outfall.permits.periods import list_periods
from outfall.permits.record import Record
from outfall.permits.selection import select
from outfall.permits.terms import Permit

# The columns of the group `compliance`, in the order of a return.
TEXT = ("plant_id", "judged_month", "pollutant", "statistic", "condition", "judged_period", "standing", "judged_unit")
NUMBERS = (
    *("judged_value", "judged_limit", "judged_removal", "judged_margin", "judged_samples"),
    *("failures", "failures_left", "chance_to_pass", "rest_mean"),
)


class MonthEnd(NamedTuple):
    """A year is judged up to the end of the `month`, and weeks by the worst that ends in it. NaN: it does not apply.

    failures_left: how many more samples may fail in the period, if sampling goes on as it has.
    chance: that no more do, if they fail as often as they have.
    rest_mean: the highest mean that the rest of the period may have, in the unit of the limit.
    """

    month: str
    outcome: Outcome
    failures_left: float
    chance: float
    rest_mean: float


def chance_to_pass(failing: float, samples: int, allowed: int) -> float:
    """That at most `allowed` of so many independent `samples` fail, if a share `failing` of all days does.

    >>> round(chance_to_pass(0.1, 12, 2), 3)
    0.889
    """
    return 0.0 if allowed < 0 else float(bdtr(min(allowed, samples), samples, failing))


def list_month_ends(record: Record, permit: Permit) -> Iterator[MonthEnd]:
    months = np.unique(record.month)
    for clause in permit.clauses:
        first, last, until = _list_periods(clause, record)
        periods = judge_periods(clause, record, select(clause, record, permit.below_limit), first, last, until)
        if periods is None:
            continue
        # Days of the period that lie before the record are taken to have been like those in it.
        gone = find_covered(clause, record, periods.selected, periods.first, periods.last, periods.until, past=True)
        ending_in = record.month[np.minimum(periods.until, record.days - 1)]
        is_idle = (clause.period is Period.WEEK) & (periods.tally.samples == 0)
        for month in months[np.isin(months, ending_in)]:
            own = np.flatnonzero(ending_in == month)
            at, outcome = periods.decide(own if is_idle[own].all() else own[~is_idle[own]])
            name = str(np.datetime64(int(month), "M")) if record.is_dated else f"month {month - months[0] + 1:02}"
            yield _look_ahead(name, outcome, bool(periods.selected.is_reported.any()), float(gone[at]))


def _list_periods(clause: Clause, record: Record) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    first, last = list_periods(Period.WEEK if clause.period is Period.WEEK else Period.MONTH, record.start, record.days)
    is_by_day = clause.period is Period.LAST_5 or (clause.period is Period.WINDOW and not clause.forgives)
    if is_by_day or clause.period in (Period.WEEK, Period.MONTH):
        return first, last, last
    month = (record.start + first).astype("M8[M]")
    opening = month - 11 if clause.period is Period.ROLLING_YEAR else month.astype("M8[Y]").astype("M8[M]")
    begins, following = ((each.astype("M8[D]") - record.start).astype(int) for each in (opening, opening + 12))
    return begins, following - 1, last


def _look_ahead(month: str, outcome: Outcome, is_reported: bool, gone: float) -> MonthEnd:
    clause = outcome.clause
    left = chance = rest = math.nan
    if clause.forgives and outcome.samples and not is_reported:
        expected = project_samples(clause, outcome.samples, outcome.covered)
        left = clause.count_allowed(expected) - outcome.failures
        to_come = round(expected * (1 - gone))
        chance = chance_to_pass(outcome.failures / outcome.samples, to_come, left) if to_come else math.nan
    elif not clause.statistic.is_daily and gone < 1 and outcome.use > 0:
        rest = (outcome.value / outcome.use - gone * outcome.value) / (1 - gone)
    return MonthEnd(month, outcome, max(left, 0), chance, max(rest, 0.0))
