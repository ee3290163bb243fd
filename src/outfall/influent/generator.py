"""A seeded generator: averages to a year of days, and days to 15-minute values. It never changes a load."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from outfall.base.arrays import Array
from outfall.base.model import Frozen, Share
from outfall.influent.fractions import WITH_COD, Columns
from outfall.plant.case import SAMPLES_PER_DAY

MAX_DAYS = 7320  # twenty years
DAYS_PER_YEAR = 365.0

# (amplitude, hour of the peak) of the first three harmonics, fitted to the drier half of BSM2's 609 days of influent.
_FLOW_CYCLE = ((0.224, 15.5), (0.300, 9.7), (0.147, 2.5))
_COD_CYCLE = ((0.453, 15.2), (0.405, 10.5), (0.252, 3.0))
_NITROGEN_CYCLE = ((0.440, 14.1), (0.530, 9.7), (0.320, 2.4))
_WITH_NITROGEN = ("S_NH", "S_ND", "X_ND", "S_PO4", "X_PP")  # phosphate comes with urine too

_WET_AFTER_DRY, _WET_AFTER_WET = 0.18, 0.45  # so a quarter of all days are wet, in spells of two
_LOAD_SCATTER = 0.07  # from day to day, relative
_DRY_WEATHER_DAYS = 29  # the running median that parts dry-weather flow from rain


class Generator(Frozen):
    """`seed` and `daily_cycle` act on any generated influent, the others only where it is made from averages."""

    seed: Annotated[int, Field(ge=0)] = 0
    daily_cycle: Share | None = Field(
        default=None, description="Its strength, from 0 to that of BSM2; by default weaker the larger the plant"
    )
    days: Annotated[int, Field(ge=7, le=MAX_DAYS)] = Field(default=365, description="From a Monday, 1 January")
    weekend: Annotated[float, Field(ge=0.2, le=3)] = Field(
        default=0.8, description="Load at weekends over that on weekdays"
    )
    rain: Annotated[float, Field(ge=0, le=0.4)] = Field(default=0.1, description="Share of all flow that is rain")
    flow_swing: Annotated[float, Field(ge=0, le=0.5)] = Field(
        default=0.1, description="Of dry-weather flow, high in winter"
    )
    temperature_swing: Annotated[float, Field(ge=0, le=15)] = Field(default=4.0, description="About the mean, K")
    coldest_month: Annotated[int, Field(ge=1, le=12)] = 2


def days_from_averages(averages: Mapping[str, float], generator: Generator) -> Columns:
    """Daily values with week, season and rain, whose mean flow, mean temperature and mean loads are those given."""
    g = generator
    weather, scatter = (np.random.default_rng([g.seed, stream]) for stream in (1, 2))
    day = np.arange(g.days)
    winter = np.cos(2 * np.pi * (day / DAYS_PER_YEAR - (g.coldest_month - 0.5) / 12))
    week = np.where(day % 7 >= 5, g.weekend, 1.0)
    dry = _unit_mean(np.sqrt(week) * (1 + g.flow_swing * winter))  # infiltration does not rest at weekends
    flow = (1 - g.rain) * dry + g.rain * _unit_mean(_rain(g.days, weather))
    load = _unit_mean(week * np.exp(_LOAD_SCATTER * scatter.standard_normal(g.days)))
    daily = {name: value * load / flow for name, value in averages.items()}
    daily["flow"] = averages["flow"] * flow
    daily["temperature"] = averages["temperature"] - g.temperature_swing * (winter - winter.mean())
    daily["alkalinity"] = np.full(g.days, averages.get("alkalinity", np.nan))
    return {name: daily[name] for name in averages}


def _rain(days: int, random: np.random.Generator) -> Array:
    """Wet spells by a Markov chain. Overflows in the sewer cut the top off the largest storms."""
    draws, wet = random.random(days), np.zeros(days, dtype=bool)
    for day in range(1, days):
        wet[day] = draws[day] < (_WET_AFTER_WET if wet[day - 1] else _WET_AFTER_DRY)
    wet[draws.argmin()] = True
    return wet * np.tanh(random.gamma(1.5, 1 / 1.5, days) / 4)


def default_daily_cycle(mean_flow: float) -> float:
    """Long sewers flatten the day: peak flow is 1.5 times the mean up to 2,000 m3/d, and 1.2 times at 400,000."""
    return min(1.0, 0.7 * (mean_flow / 20_000) ** -0.15)


def with_daily_cycle(daily: Mapping[str, Array], generator: Generator, first_day: int | None = None) -> Columns:
    """Values every 15 minutes from daily ASM1 states. Each day keeps its volume and the load of every state.

    A record has the number of its `first_day`. Then a day's course is the same wherever the record starts or ends.
    """
    flow, is_record = daily["flow"], first_day is not None
    spread = partial(_spread, looks_ahead=not is_record)
    strength = default_daily_cycle(flow.mean()) if generator.daily_cycle is None else generator.daily_cycle
    # No two days are alike: the cycle comes up to half an hour early or late.
    lateness = np.random.default_rng([generator.seed, 3]).uniform(-0.5, 0.5, MAX_DAYS + 1)
    lateness = lateness.take((first_day or 0) + np.arange(len(flow) + 1), mode="wrap")
    time = np.arange(len(flow) * SAMPLES_PER_DAY) / SAMPLES_PER_DAY
    hour = 24 * (time % 1) - np.interp(time, np.arange(len(lateness)), lateness)
    flow_cycle, cod_cycle, nitrogen_cycle = (
        1 + strength * _harmonics(cycle, hour).reshape(-1, SAMPLES_PER_DAY)
        for cycle in (_FLOW_CYCLE, _COD_CYCLE, _NITROGEN_CYCLE)
    )
    ahead = 0 if is_record else _DRY_WEATHER_DAYS // 2  # a record's median is of the days up to each
    usual = pd.Series(np.pad(flow, ahead, "symmetric")).rolling(_DRY_WEATHER_DAYS, min_periods=1).median()
    dry = np.minimum(flow, usual.to_numpy()[2 * ahead :])
    fine_flow = spread(dry, flow_cycle) + spread(flow - dry)
    fine = {"flow": fine_flow.ravel()}
    for name, values in daily.items():
        if name in WITH_COD or name in _WITH_NITROGEN:
            cycle = cod_cycle if name in WITH_COD else nitrogen_cycle
            fine[name] = (spread(values * flow, cycle) / fine_flow).ravel()
        elif name == "temperature" and is_record:
            fine[name] = spread(values).ravel()
        elif name == "temperature":
            fine[name] = np.interp(time, np.arange(len(flow)) + 0.5, values)
        elif name != "flow":
            fine[name] = np.repeat(values, SAMPLES_PER_DAY)
    return fine


def _harmonics(cycle: tuple[tuple[float, float], ...], hour: Array) -> Array:
    minutes = np.arange(1440) / 60
    table = np.sum([size * np.cos(2 * np.pi * k * (minutes - peak) / 24) for k, (size, peak) in enumerate(cycle, 1)], 0)
    return table[np.rint(hour * 60).astype(int) % 1440]


def _spread(daily: Array, cycle: Array | float = 1.0, *, looks_ahead: bool) -> Array:
    """One row a day with that day's mean: a parabola that meets its neighbours at midnight, times the cycle.

    Midnight takes the harmonic mean of the two days, which keeps the parabola from going below zero. Unless it
    `looks_ahead`, a day ends at its own mean, and starts at that of the day before, up to twice its own.
    """
    if not daily.any():
        return np.zeros((len(daily), SAMPLES_PER_DAY))
    padded = np.pad(daily, 1, mode="edge")
    before, after = padded[:-1], padded[1:]
    midnight = (2 * before * after / np.maximum(before + after, np.finfo(float).tiny))[:, None]
    left, right, s = midnight[:-1], midnight[1:], np.arange(SAMPLES_PER_DAY) / SAMPLES_PER_DAY
    if not looks_ahead:
        left, right = np.minimum(before[:-1], 2 * daily)[:, None], daily[:, None]
    shape = np.maximum(left * (1 - s) + right * s + 6 * s * (1 - s) * (daily[:, None] - (left + right) / 2), 0) * cycle
    return shape * (daily / np.maximum(shape.mean(axis=1), np.finfo(float).tiny))[:, None]


def _unit_mean(values: Array) -> Array:
    return values / values.mean()
