"""One statistic of one pollutant against one limit: what every way of writing a permit comes down to."""

import bisect
import calendar
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

# Directive 91/271/EEC, Annex I, Table 3: the most samples a year that allow 1, 2, ... of them to fail.
_EU_TABLE = (
    *(7, 16, 28, 40, 53, 67, 81, 95, 110, 125, 140, 155, 171, 187, 203, 219),
    *(235, 251, 268, 284, 300, 317, 334, 350, 365),
)


class Statistic(StrEnum):
    """Each is a key of a condition."""

    LIMIT = "limit"
    DAILY_MAX = "daily_max"
    CEILING = "ceiling"
    WEEKLY_MEAN = "weekly_mean"
    MONTHLY_MEAN = "monthly_mean"
    ANNUAL_MEAN = "annual_mean"
    ROLLING_MEAN = "rolling_mean"
    REMOVAL = "removal_pct"

    @property
    def is_daily(self) -> bool:
        return self in (Statistic.LIMIT, Statistic.DAILY_MAX, Statistic.CEILING)


class Period(StrEnum):
    WEEK = "week"  # Sunday to Saturday
    MONTH = "month"
    YEAR = "year"  # of the calendar
    ROLLING_YEAR = "rolling year"  # the 12 months to the end of each month
    LAST_5 = "last 5"  # samples
    WINDOW = "window"  # all the days that are scored
    YEAR_OR_WINDOW = "year or window"  # the window, where that holds no whole year


@dataclass(frozen=True)
class Clause:
    """The keys are those of `outfall.permits.terms.Condition`. `limit` is in g/m3, or in kg/d if it `is_load`."""

    pollutant: str
    statistic: Statistic
    period: Period
    limit: float | None = None
    is_load: bool = False
    removal_pct: float | None = None
    allowed_pct: float = 0.0
    allowed_failures: int | Literal["table"] = 0
    flow_weighted: bool = False
    min_samples: int | None = None
    months: tuple[int, ...] = ()
    min_temperature: float | None = None
    above_temperature: float | None = None
    max_temperature: float | None = None
    inorganic: bool = False

    @property
    def unit(self) -> str:
        return "%" if self.limit is None else "kg/d" if self.is_load else "g/m3"

    @property
    def forgives(self) -> bool:
        """Whether some days may be over the limit."""
        return bool(self.allowed_pct or self.allowed_failures)

    @property
    def is_yearly_mean(self) -> bool:
        return not self.statistic.is_daily and self.period not in (Period.WEEK, Period.MONTH)

    @property
    def heeds_temperature(self) -> bool:
        return (self.min_temperature, self.above_temperature, self.max_temperature) != (None, None, None)

    def count_allowed(self, samples: int) -> int:
        """How many of a period's samples may fail.

        >>> eu = Clause("cod", Statistic.DAILY_MAX, Period.YEAR, 125, allowed_failures="table")
        >>> eu.count_allowed(12), eu.count_allowed(24)
        (2, 3)
        """
        if self.allowed_failures == "table":
            return min(bisect.bisect_left(_EU_TABLE, samples) + 1, len(_EU_TABLE))
        return self.allowed_failures or int(samples * self.allowed_pct / 100 + 1e-9)

    def describe(self) -> str:
        """Without the pollutant.

        >>> Clause("nh4", Statistic.MONTHLY_MEAN, Period.MONTH, 2, months=(11, 12, 1, 2, 6)).describe()
        'monthly mean 2 g/m3 (Jun, Nov to Feb)'
        """
        if self.limit is None:
            asked = f"{'monthly ' * (self.period is Period.MONTH)}removal {self.removal_pct:g} %"
        else:
            name = "daily limit" if self.forgives else _NAMES[self.statistic]
            asked = f"{name} {self.limit:.5g} {self.unit}"
            asked += f" or {self.removal_pct:g} % removal" if self.removal_pct else ""
        bounds = {"from": self.min_temperature, "above": self.above_temperature, "up to": self.max_temperature}
        scope = [*["inorganic"] * self.inorganic, *_name_seasons(self.months)]
        scope += [f"{word} {bound:g} degC" for word, bound in bounds.items() if bound is not None]
        return f"{asked} ({', '.join(scope)})" if scope else asked


_NAMES = {
    Statistic.LIMIT: "daily maximum",
    Statistic.DAILY_MAX: "daily maximum",
    Statistic.CEILING: "ceiling",
    Statistic.WEEKLY_MEAN: "weekly mean",
    Statistic.MONTHLY_MEAN: "monthly mean",
    Statistic.ANNUAL_MEAN: "annual mean",
    Statistic.ROLLING_MEAN: "rolling annual mean",
}


def _name_seasons(months: tuple[int, ...]) -> list[str]:
    seasons = []
    for first in sorted(month for month in set(months) if (month - 2) % 12 + 1 not in months):
        last = first
        while last % 12 + 1 in months:
            last = last % 12 + 1
        seasons.append(" to ".join(calendar.month_abbr[month] for month in dict.fromkeys((first, last))))
    return seasons
