"""An electricity bill from the power at the meter in each quarter of an hour."""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from outfall.scores.charges import WEEKDAYS, Charge, Times

STEP_HOURS = 0.25
UNDATED_START = datetime(2018, 1, 1)  # a Monday, as a generated record's first day is


@dataclass(frozen=True)
class Clock:
    """`steps` quarters of an hour from `start`. Records keep standard time, but tariffs follow summer time."""

    start: datetime
    steps: int
    timezone: str | None = None

    @cached_property
    def standard(self) -> pd.DatetimeIndex:
        return pd.date_range(self.start, periods=self.steps, freq="15min")

    @cached_property
    def local(self) -> pd.DatetimeIndex:
        if self.timezone is None:
            return self.standard
        zone = ZoneInfo(self.timezone)
        winter = min(pd.Timestamp(self.start.year, month, 1, tz=zone).utcoffset() for month in (1, 7))
        return (self.standard - winter).tz_localize("UTC").tz_convert(zone).tz_localize(None)

    @cached_property
    def months(self) -> list[tuple[slice, float]]:
        """The steps of each month, and the share of that month which they cover."""
        local = self.local
        edges = np.flatnonzero(np.diff(local.month, prepend=0, append=0)).tolist()
        return [(slice(first, last), _share(local[first:last])) for first, last in itertools.pairwise(edges)]

    @cached_property
    def _fields(self) -> tuple[np.ndarray, ...]:
        local = self.local
        return tuple(each.to_numpy() for each in (local.month, local.day_of_week, local.hour + local.minute / 60))

    def within(self, times: Times) -> np.ndarray:
        (month, weekday, hour), (first, last) = self._fields, times.hours
        hours = (hour >= first) & (hour < last) if first < last else (hour >= first) | (hour < last)
        return hours & np.isin(month, times.months) & np.isin(weekday, [WEEKDAYS.index(day) for day in times.weekdays])


def _share(month: pd.DatetimeIndex) -> float:
    """By the clock's face, so that a month in which it is changed is whole too."""
    return ((month[-1] - month[0]) / pd.Timedelta(hours=1) + STEP_HOURS) / 24 / month[0].days_in_month


class Bill(NamedTuple):
    """Money in each step. What is charged by the month is spread evenly over the month's steps."""

    energy: np.ndarray
    demand: np.ndarray
    customer: np.ndarray


class Tier(NamedTuple):
    """A row laid on a clock: its `price` in each step, for the kWh of a month or the kW from `low` to `top`."""

    row: Charge
    price: np.ndarray
    low: float
    top: float


@lru_cache(maxsize=4)  # a plant's cases come one after another
def lay_out(charges: tuple[Charge, ...], clock: Clock) -> list[Tier]:
    def top_of(row: Charge) -> float:
        alike = (each.above for each in charges if each.ladder == row.ladder)
        return min((above for above in alike if above > row.above), default=np.inf)

    return [Tier(row, row.price * clock.within(row), row.above, top_of(row)) for row in charges]


def bill(charges: tuple[Charge, ...], clock: Clock, bought: np.ndarray) -> Bill:
    """`bought` is in kW. A part of a month has that part of the month's charges, and of its kWh tiers."""
    tiers, found = lay_out(charges, clock), Bill(*np.zeros((3, clock.steps)))
    for steps, share in clock.months:
        power, if_peak = bought[steps], defaultdict[object, Any](float)
        so_far = np.cumsum(np.append(0.0, power * STEP_HOURS))
        for row, price, low, top in tiers:
            if not price[steps].any():
                continue
            if row.type == "energy":
                found.energy[steps] += price[steps] * np.diff(np.clip(so_far, share * low, share * top))
            elif row.type == "demand":
                if_peak[row.period or row.ladder] += price[steps] * (np.clip(power, low, top) - low)
            else:
                found.customer[steps] += row.price * share / len(power)
        found.demand[steps] = sum(each.max() for each in if_peak.values()) * share / len(power)
    return found
