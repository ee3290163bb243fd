"""Lasting changes in a plant's measured DO, and what other quantities did on the days beside them.

A record here is a series of daily means, indexed by whole day numbers, with no entry for a day without one.
The figures were set on synthetic records: see docs/trials.md.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter
from scipy.special import stdtrit

LEAST_STEP = 0.25  # g/m3 of DO
LEAST_DAYS, LEAST_SAMPLES = 7, 3  # of a setting, and on each side of a comparison; a week holds every weekday
WINDOW_DAYS, WINDOW_SAMPLES = 14, 4  # on each side of a change, whichever is longer
# A step of DO over the standard deviation of the days beside it. At the blowers' least air DO floats above its set
# point, so the higher side must be held well. The lower may move, as it does under an ammonium cascade.
STEP_OVER_HIGHER, STEP_OVER_LOWER = 5.0, 2.5
HELD = 0.1  # g/m3: a side that spreads no more than this is held, and need only meet the lower ratio
STEP_OVER_WANDER = 4.5  # over the standard deviation of the same difference on all days,
STEP_OVER_STEADIER = 10.0  # or else over that of the steadier side, which only a controller holds so well
SHIFT_PENALTY = 6.0  # times the variance and ln(n), for a quantity's own change point; Schwarz's criterion has 2
CONFIDENCE = 0.95
_NO_OXYGEN = 0.1  # g/m3: a day below it is one of a dead probe or an idle tank
_SAME_CHANGE = 2  # d between two probes
_FULL_DAY = 0.75  # of a probe's usual readings
_MAD_TO_SD = 1.4826


class Change(NamedTuple):
    """`last` is the last day with a reading at the old DO, and `first` the first at the new one, at those `probes`."""

    last: int
    first: int
    probes: tuple[str, ...] = ()


class Verdict(StrEnum):
    ROSE = "rose"
    FELL = "fell"
    WITHIN_SCATTER = "within scatter"
    CANNOT_TELL = "cannot tell"


class Effect(NamedTuple):
    """`change` is ln(after / before). With no change of DO, it stays within ± `scatter` at `CONFIDENCE`."""

    days_before: int
    days_after: int
    change: float = math.nan
    scatter: float = math.nan

    @property
    def verdict(self) -> Verdict:
        if math.isnan(self.change):
            return Verdict.CANNOT_TELL
        if abs(self.change) <= self.scatter:
            return Verdict.WITHIN_SCATTER
        return Verdict.ROSE if self.change > 0 else Verdict.FELL


def average_days(time: np.ndarray, values: np.ndarray) -> pd.Series:
    """`time` is in dates or days. A part of a day is left out, as is a day on which a lively probe was stuck."""
    day = time.astype("M8[D]") if time.dtype.kind == "M" else np.floor(time + 1e-6)
    days = pd.Series(values, day.astype(int)).dropna().groupby(level=0)
    counts, moves = days.count(), days.max() > days.min()
    usual = counts.rolling(WINDOW_DAYS, center=True, min_periods=1).median()  # a logger's interval may change
    stuck = ~moves & (counts > 4) & (moves.mean() > 0.5)
    return days.mean()[(counts >= _FULL_DAY * usual) & ~stuck]


def partition(values: np.ndarray, penalty: float, shortest: int) -> list[int]:
    """Where each new level starts, by optimal partitioning: the least squared error, plus `penalty` a change.

    >>> partition(np.array([1.0, 1.1, 0.9, 3.0, 3.1, 2.9]), 0.5, 2)
    [3]
    """
    sums = np.concatenate(([0.0], np.cumsum(values - values.mean())))
    cost, previous = np.full(len(sums), np.inf), np.zeros(len(sums), int)
    cost[0] = 0.0
    for end in range(shortest, len(sums)):
        starts = np.arange(end - shortest + 1)
        total = cost[starts] - (sums[end] - sums[starts]) ** 2 / (end - starts) + penalty
        cost[end], previous[end] = total.min(), total.argmin()
    found = [int(previous[-1])]
    while found[-1]:
        found.append(int(previous[found[-1]]))
    return found[-2::-1]


def find_changes(probes: Mapping[str, pd.Series]) -> list[Change]:
    """The oldest first. Steps of several probes at about the same time are one change."""
    changes: list[Change] = []
    steps = (step for name, record in probes.items() for step in _find_steps(name, record))
    for step in sorted(steps, key=lambda each: each.last):
        if changes and step.last < (known := changes[-1]).first + _SAME_CHANGE:
            changes[-1] = Change(known.last, max(known.first, step.first), known.probes + step.probes)
        else:
            changes.append(step)
    return changes


def keep_aerated(oxygen: pd.Series) -> pd.Series:
    return oxygen[oxygen >= _NO_OXYGEN]


def cut_beside(record: pd.Series, day: int, changes: Sequence[Change]) -> tuple[pd.Series, pd.Series]:
    """A window's samples before `day`, and from it on, as far as the next change on each side."""
    _, window = _count_samples(record)
    start = max((each.first for each in changes if each.first < day), default=None)
    end = min((each.last for each in changes if each.first > day), default=None)
    return record.loc[start : day - 1].iloc[-window:], record.loc[day:end].iloc[:window]


def _estimate_noise(values: np.ndarray, lag: int = 1) -> float:
    """The standard deviation of a day about its level, which a few steps and spikes do not move."""
    return _MAD_TO_SD * float(np.median(np.abs(values[lag:] - values[:-lag]))) / math.sqrt(2)


def _find_steps(name: str, record: pd.Series) -> list[Change]:
    """A set point moves at once, and then holds. DO that floats has change points too, but none that stands out."""
    shortest, window = _count_samples(record)
    if len(record) < 2 * shortest:
        return []
    raw = record.to_numpy()
    values = median_filter(raw, 3, mode="mirror")  # without single days of cleaning or storm
    penalty = max(2 * _estimate_noise(raw) ** 2 * math.log(len(raw)), LEAST_STEP**2 * shortest / 4)
    edges = [0, *partition(values, penalty, shortest), len(values)]

    def is_step(start: int, at: int, end: int) -> bool:
        sides = values[max(start, at - window) : at], values[at : min(end, at + window)]
        before, after = (float(np.median(side)) for side in sides)
        # The two days at the step may each hold some hours of both settings. A short stretch may be level by chance,
        # so each side also has the noise of a longer one.
        spreads = (
            max(sides[0][:-1].std(ddof=1), _estimate_noise(raw[max(at - 2 * window, 0) : at], 2)),
            max(sides[1][1:].std(ddof=1), _estimate_noise(raw[at : at + 2 * window], 2)),
        )
        lower, higher = spreads if before < after else spreads[::-1]
        without = pd.Series(values - (after - before) * (np.arange(len(values)) >= at))
        wander = _MAD_TO_SD * without.rolling(shortest).median().diff(shortest).abs().median()
        lasts = min(_count_near(sides[0][::-1], before, after), _count_near(sides[1], after, before)) >= shortest
        least = max(
            LEAST_STEP,
            higher * (STEP_OVER_HIGHER if higher > HELD else STEP_OVER_LOWER),
            lower * STEP_OVER_LOWER,
            min(STEP_OVER_WANDER * wander, STEP_OVER_STEADIER * min(lower, higher)),
        )
        return lasts and abs(after - before) >= least

    steps = [at for start, at, end in zip(edges, edges[1:], edges[2:], strict=False) if is_step(start, at, end)]
    return [Change(int(record.index[at - 1]), int(record.index[at]), (name,)) for at in steps]


def _count_near(values: np.ndarray, own: float, other: float) -> int:
    return int((np.abs(values - own) < np.abs(values - other)).sum())


def _find_interval(record: pd.Series) -> float:
    """The usual days from one sample to the next."""
    return float(np.median(np.diff(record.index))) if len(record) > 1 else 1.0


def _count_samples(record: pd.Series) -> tuple[int, int]:
    """How many samples are the least for a level, and how many fill a window."""
    interval = _find_interval(record)
    return max(LEAST_SAMPLES, round(LEAST_DAYS / interval)), max(WINDOW_SAMPLES, round(WINDOW_DAYS / interval))


def measure_effects(record: pd.Series, changes: Sequence[Change]) -> list[Effect]:
    """What a quantity did at each change of DO, beside what it does at other times."""
    if not record.median() > 0:
        return [Effect(0, 0)] * len(changes)
    logs = _remove_weekdays(np.log(record.clip(lower=0.05 * record.median())))
    days, values, interval = logs.index.to_numpy(), logs.to_numpy(), _find_interval(record)
    settings = [0, *np.searchsorted(days, [each.first for each in changes]), len(days)]
    shifts = _find_shifts(values, settings)
    edges = np.unique([*settings, *shifts])
    reach = max(WINDOW_DAYS, WINDOW_SAMPLES * interval)
    fewest = max(LEAST_SAMPLES, math.ceil(5 / interval))  # a working week

    def compare(last: int, first: int) -> Effect:
        """Days `last` and `first` are left out, since either may hold some hours of both settings."""
        start, stop, resume, end = np.searchsorted(days, [last - reach, last, first + 1, first + 1 + reach])
        start = max(start, edges[edges < stop].max(initial=0))
        end = min(end, edges[edges > resume].min(initial=len(days)))
        counts = int(stop - start), int(end - resume)
        if min(counts) < fewest or min(last - days[start], days[end - 1] - first) < LEAST_DAYS:
            return Effect(*counts)
        if days[resume] - days[stop - 1] > LEAST_DAYS + 2 * interval:  # anything may have happened in the gap
            return Effect(*counts)
        return Effect(*counts, _trim_mean(values[resume:end]) - _trim_mean(values[start:stop]))

    quiet = days[np.abs(np.arange(len(days))[:, None] - settings).min(axis=1) > 2]
    others = np.array([compare(day - 1, day).change for day in quiet])
    others = others[np.isfinite(others)]
    freedom = 1.5 * len(others) * interval / reach  # as for an Allan variance from windows that overlap
    effects = [compare(each.last, each.first) for each in changes]
    if freedom < 1.5:
        return [each._replace(change=math.nan) for each in effects]
    scatter = float(stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(np.mean(others**2)))
    return [each if math.isnan(each.change) else each._replace(scatter=max(scatter, 1e-3)) for each in effects]


def _remove_weekdays(logs: pd.Series) -> pd.Series:
    """Or each weekend would be a change point."""
    if _find_interval(logs) > 1 or len(logs) < 4 * 7:
        return logs
    excess = logs - logs.rolling(7, center=True, min_periods=1).median()
    return logs - excess.groupby(logs.index % 7).transform("median")


def _find_shifts(values: np.ndarray, settings: Sequence[int]) -> list[int]:
    """A quantity's own change points, within each stretch of one DO."""
    if len(values) < 2 * LEAST_SAMPLES:
        return []
    penalty = SHIFT_PENALTY * max(_estimate_noise(values, 2), 0.005) ** 2 * math.log(len(values))
    return [
        start + at
        for start, end in itertools.pairwise(settings)
        if end > start
        for at in partition(median_filter(values[start:end], 3, mode="mirror"), penalty, 2)
    ]


def _trim_mean(values: np.ndarray) -> float:
    """Without the highest and the lowest seventh, so that one day of a storm or a dead meter decides nothing."""
    cut = (len(values) + 2) // 7
    return float(np.sort(values)[cut : len(values) - cut].mean())
