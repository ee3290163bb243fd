"""A plant's effluent by day, sampled or simulated: what a permit is judged on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from outfall.base.arrays import Array

NEW_YEAR = np.datetime64("2001-01-01")  # day 0 of a record with no dates: a Monday, as a generated year's is
INORGANIC_N = "tin"
STEADY_DAYS = 365  # for which a steady state stands


class Samples(NamedTuple):
    """By day, NaN where there is none. The truth lies from `least` to `most`. What cannot be read has no `value`."""

    value: Array
    least: Array
    most: Array

    @classmethod
    def exact(cls, value: Array) -> Samples:
        return cls(value, value, value)


@dataclass(frozen=True, eq=False)
class Record:
    """Each array has a value for every day from `start`, or NaN: in m3/d, degC and g/m3.

    reported: a month's figure on its first day, by pollutant and statistic. The name of a load ends in `_load`.
    influent_means: of the whole record, for a year's removal where the influent was not sampled.
    is_dated, has_seasons: without dates, the seasons are known only if day 0 is known to be 1 January.
    is_simulated: it then stands for any year, so no period is still open.
    assumed, undosed: pollutants that are simulated from an assumed influent, or with nothing that removes them.
    """

    start: np.datetime64
    flow: Array
    influent_flow: Array
    temperature: Array
    effluent: Mapping[str, Samples]
    influent: Mapping[str, Array] = field(default_factory=dict)
    influent_means: Mapping[str, float] = field(default_factory=dict)
    reported: Mapping[tuple[str, str], Samples] = field(default_factory=dict)
    is_dated: bool = True
    has_seasons: bool = True
    is_simulated: bool = False
    is_steady: bool = False
    assumed: tuple[str, ...] = ()
    undosed: tuple[str, ...] = ()

    @property
    def days(self) -> int:
        return len(self.flow)

    @cached_property
    def month(self) -> np.ndarray:
        """Of each day, counted from January 1970."""
        return (self.start + np.arange(self.days)).astype("M8[M]").astype(int)

    @classmethod
    def steady(cls, effluent: Mapping[str, float], influent: Mapping[str, float], flow: float) -> Record:
        """A year of days that are all alike, at a temperature that is not known."""
        return cls(
            NEW_YEAR,
            np.full(STEADY_DAYS, flow),
            np.full(STEADY_DAYS, flow),
            np.full(STEADY_DAYS, np.nan),
            {name: Samples.exact(np.full(STEADY_DAYS, value)) for name, value in effluent.items()},
            {name: np.full(STEADY_DAYS, value) for name, value in influent.items()},
            is_dated=False,
            is_simulated=True,
            is_steady=True,
        )
