"""A clause's statistic in each period, and how much of its limit that uses.

`use` is 1 at the limit, and grows in proportion to the effluent's concentration. For a count of failures it is that
of the worst day that is not forgiven. Where a removal may stand in for the limit, it is the lower of the two.
"""

from typing import NamedTuple

import numpy as np

from outfall.base.arrays import Array
from outfall.permits.clause import Clause, Period, Statistic
from outfall.permits.record import Record

KEPT = 1 + 1e-6  # the highest use that keeps a limit: composites are cached in single precision
LAST = 5  # samples, in the period `last 5`


class Tally(NamedTuple):
    """By period. `value` is the mean or the highest day, and `worst` is that day. `removal` is in %."""

    use: Array
    value: Array
    removal: Array
    samples: np.ndarray
    failures: np.ndarray
    allowed: np.ndarray
    worst: np.ndarray


def tally(clause: Clause, record: Record, amounts: Array, first: np.ndarray, last: np.ndarray) -> Tally:
    """`amounts` are by day in the unit of the limit, and NaN where none counts. Periods lie within the record."""
    with np.errstate(invalid="ignore", divide="ignore"):
        if not clause.statistic.is_daily:
            return _tally_means(clause, record, amounts, first, last)
        days = _tally_days(clause, record, amounts, first, last)
        if clause.statistic is Statistic.LIMIT and clause.removal_pct:
            removal = _tally_means(clause, record, amounts, first, last).removal
            return days._replace(use=np.fmin(days.use, _use_of_removal(clause, removal)), removal=removal)
        return days


def sum_periods(values: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Periods may overlap."""
    return np.add.reduceat(np.append(values, 0), np.column_stack((first, last + 1)).ravel())[::2]


def _average(values: Array, weights: Array | float, first: np.ndarray, last: np.ndarray) -> Array:
    lacking = np.isnan(values)
    total = sum_periods(np.where(lacking, 0, values * weights), first, last)
    return total / sum_periods(np.where(lacking, 0, weights), first, last)


def _weigh(clause: Clause, record: Record, values: Array, flow: Array) -> Array | float:
    if clause.period is Period.ROLLING_YEAR:  # each month counts alike
        month = record.month - record.month[0]
        return 1 / np.bincount(month, ~np.isnan(values))[month]
    known = flow > 0
    return np.where(known, flow, flow[known].mean()) if clause.flow_weighted and known.any() else 1.0


def _influent(clause: Clause, record: Record) -> Array:
    values = record.influent.get(clause.pollutant, np.full(record.days, np.nan))
    return values * record.influent_flow / 1000 if clause.is_load else values


def _use_of_removal(clause: Clause, removal: Array) -> Array:
    return (100 - removal) / (100 - clause.removal_pct) if clause.removal_pct else np.full(len(removal), np.nan)


def _tally_means(clause: Clause, record: Record, amounts: Array, first: np.ndarray, last: np.ndarray) -> Tally:
    mean = _average(amounts, _weigh(clause, record, amounts, record.flow), first, last)
    removal = np.full(len(first), np.nan)
    if clause.removal_pct:
        influent = np.where(np.isnan(amounts) & record.is_simulated, np.nan, _influent(clause, record))
        received = _average(influent, _weigh(clause, record, influent, record.influent_flow), first, last)
        if clause.period not in (Period.WEEK, Period.MONTH) and not clause.is_load:
            received = np.where(np.isnan(received), record.influent_means.get(clause.pollutant, np.nan), received)
        if clause.flow_weighted:  # a removal of load
            flows = sum_periods(record.influent_flow, first, last) / sum_periods(record.flow, first, last)
            received = received * np.nan_to_num(flows, nan=1.0)
        removal = 100 * (1 - mean / received)
    use = np.fmin(mean / (clause.limit or np.nan), _use_of_removal(clause, removal))
    none = np.zeros(len(first), int)
    return Tally(use, mean, removal, sum_periods(~np.isnan(amounts), first, last), none, none, first)


def _tally_days(clause: Clause, record: Record, amounts: Array, first: np.ndarray, last: np.ndarray) -> Tally:
    uses = amounts / (clause.limit or np.nan)
    if clause.removal_pct and clause.statistic is not Statistic.LIMIT:
        uses = np.fmin(uses, _use_of_removal(clause, 100 * (1 - amounts / _influent(clause, record))))
    sampled = np.flatnonzero(~np.isnan(uses))
    uses, rows = uses[sampled], list[tuple]()
    for begin, end in zip(np.searchsorted(sampled, first), np.searchsorted(sampled, last, "right"), strict=True):
        if begin == end:
            rows.append((np.nan, np.nan, np.nan, 0, 0, clause.count_allowed(0), 0))
            continue
        if clause.period is Period.LAST_5:
            at, use, own = _find_worst_run(clause, uses, begin, end)
            allowed = clause.count_allowed(LAST)
        else:
            at, own = begin + uses[begin:end].argmax(), uses[begin:end]
            allowed = _count_allowed(clause, record, len(own))
            use = np.sort(own)[-1 - min(allowed, len(own) - 1)]
            use = min(use, 1.0) if allowed >= len(own) else use
        rows.append((use, amounts[sampled[at]], np.nan, end - begin, np.sum(own > KEPT), allowed, sampled[at]))
    return Tally(*map(np.array, zip(*rows, strict=True)))


def _count_allowed(clause: Clause, record: Record, samples: int) -> int:
    """A simulation that is shorter than the period has only its share of the failures."""
    allowed = clause.count_allowed(samples)
    if not record.is_simulated or clause.allowed_pct:
        return allowed
    if clause.allowed_failures != "table":
        allowed = int(allowed * min(record.days / (28 if clause.period is Period.MONTH else 364), 1))
    return min(allowed, samples - 1)


def _find_worst_run(clause: Clause, uses: Array, begin: int, end: int) -> tuple[int, float, Array]:
    """A sample is kept if it passes, or if enough of the four before it do (AbwV, section 6)."""
    runs = np.lib.stride_tricks.sliding_window_view(np.append(np.zeros(LAST - 1), uses), LAST)[begin:end]
    unforgiven = np.minimum(np.sort(runs)[:, -1 - clause.count_allowed(LAST)], runs[:, -1])
    at = int(unforgiven.argmax())
    return begin + at, unforgiven[at], runs[at]
