"""A case's power in each quarter of an hour: what a summary keeps of it, and what it comes to under a real tariff."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np

from outfall.engine.series import Arrays
from outfall.scores.billing import UNDATED_START
from outfall.scores.daily import Days, average_days, drop_earlier, relative, split_by_prices
from outfall.scores.meter import Meter, count_carbon, price_meter
from outfall.scores.settings import ScoreSettings

_KEPT = ("energy", "influent_flow")
_LEVELS = 2**16 - 1
# Each rate with the kWh by which it weighs in the window's mean.
_RATES = {
    **dict.fromkeys(("price_of_use", "price_of_demand", "carbon_of_use"), "used"),
    **dict.fromkeys(("price_of_biogas", "carbon_of_biogas"), "generated"),
    "electricity_bill": "day",
}


def pack_power(time: np.ndarray, steps: Arrays, start: str | None) -> Arrays:
    """Two bytes a step, in shares of the peak. `start` is the record's, if it has dates."""
    peaks = np.array([max(np.nanmax(steps[name]), 1e-9) for name in _KEPT])
    levels = [np.nan_to_num(steps[name] / peak).clip(0) * _LEVELS for name, peak in zip(_KEPT, peaks, strict=True)]
    first = np.array([start or UNDATED_START], "M8[s]").astype(np.int64)
    return {"start": first, "first": time[:1].copy(), "peaks": peaks, "levels": np.rint(levels).astype(np.uint16)}


def rate_days(power: Arrays, values: Mapping[str, Any], days: Days, settings: ScoreSettings) -> tuple[Days, dict]:
    """The rates of `outfall.scores.meter` by day, under what was in force on each, and their means under the latest.

    They are NaN where prices, or grid carbon, are the same at all hours.
    """
    periods, latest = list(split_by_prices(days["time"], settings)), drop_earlier(settings)
    means = dict.fromkeys(_RATES, math.nan)
    in_force = [latest, *(own for _, own in periods)]
    if not any(own.tariff.varies or own.greenhouse.electricity_by_time for own in in_force):
        return {}, means
    by_day = {name: np.full(len(days["time"]), np.nan) for name in _RATES}
    for period, own in periods:
        for name, rates in _rate(_read_meter(power, values, days, own), own).items():
            by_day[name][period] = rates[period]
    meter = _read_meter(power, values, days, latest)
    weights = {"used": meter.by_day(meter.process), "generated": meter.by_day(meter.generated) + 1e-30, "day": 1.0}
    for name, rates in (by_day if len(periods) == 1 and periods[0][1] == latest else _rate(meter, latest)).items():
        weight = weights[_RATES[name]] + np.zeros_like(rates)
        means[name] = float(average_days(rates * weight, days) / average_days(weight, days))
    return by_day, means


def _rate(meter: Meter, settings: ScoreSettings) -> Days:
    prices = price_meter(meter, settings.tariff) if settings.tariff.varies else {}
    return prices | (count_carbon(meter, settings.greenhouse) if settings.greenhouse.electricity_by_time else {})


def _read_meter(power: Arrays, values: Mapping[str, Any], days: Days, settings: ScoreSettings) -> Meter:
    process, flow = power["levels"] * (power["peaks"][:, None] / _LEVELS)
    dewatering = values["energy_dewatering"] * relative(days["sludge_disposal"].clip(0), values["sludge_disposal"])
    return Meter.of(
        start=power["start"].astype("M8[s]")[0].astype(datetime),
        first_day=float(power["first"][0]),
        zone=settings.tariff.timezone,
        process=process,
        lift=values["energy_lift"] * flow / values["influent_flow"],
        rest=dewatering + np.full(len(days["time"]), values["energy_other"]),
        generated=settings.biogas.electricity * days["methane"],
    )
