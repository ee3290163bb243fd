"""A plant's samples on their calendar, with the flow, temperature and influent that a permit may ask for."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from outfall.base.arrays import Array
from outfall.catalogue.quantities import POLLUTANTS, REMOVED
from outfall.intake.readings import Readings
from outfall.measured.days import Days
from outfall.permits.record import INORGANIC_N, NEW_YEAR, Record, Samples

_TEMPERATURES = ("temperature", "effluent_temperature", "tank_temperature")  # the later, the nearer to the reactor
_TEMPERATURE_LASTS = 16  # d: so monthly readings cover every day
_WARMEST = 45.0  # degC


def record_samples(
    days: Days, files: list[Readings], flows: pd.DataFrame, influent: pd.DataFrame, means: Mapping[str, float]
) -> Record | None:
    """None without a sample of any pollutant. `influent` is by day of its own record, and `means` are its means."""
    window, sampled, reported = days.window, {}, dict[tuple[str, str], pd.DataFrame]()
    for name in POLLUTANTS:
        reports = days.reported.get(f"effluent_{name}", {})
        reported |= {(name, statistic): table for statistic, table in reports.items()}
        if (table := days.samples.get(f"effluent_{name}")) is not None:
            sampled[name] = table.drop(reports.get("monthly_mean", table[:0]).index, errors="ignore")
    if not (tables := [table for table in (*sampled.values(), *reported.values()) if len(table)]):
        return None
    first = 0 if window.simulated else min(table.index.min() for table in tables)
    index = pd.RangeIndex(first, max(window.days, *(table.index.max() + 1 for table in tables)))

    def lay_out(table: pd.DataFrame) -> Samples:
        by_day = table.groupby(level=0).max().reindex(index)
        return Samples(*(by_day[bound].to_numpy(float) for bound in Samples._fields))

    effluent = {name: lay_out(table) for name, table in sampled.items()}
    daily = influent.groupby(np.floor(influent.index - window.first).astype(int)).mean()
    daily = (daily if window.simulated else daily[[]]).reindex(index)
    if "tn" not in daily and "tkn" in daily:
        daily["tn"] = daily["tkn"] + (daily["nox"].fillna(0) if "nox" in daily else 0)
    metered = flows.reindex(index=index, columns=["effluent_flow", "flow"])
    flow = metered["effluent_flow"].fillna(metered["flow"]).to_numpy(float)
    is_dated = isinstance(window.origin, date)
    return Record(
        (np.datetime64(str(window.origin), "D") if is_dated else NEW_YEAR) + window.first * is_dated + int(first),
        flow,
        flow,
        _find_temperature(days, files, daily),
        effluent | {INORGANIC_N: _add_inorganic(effluent, len(index))},
        {name: daily[name].to_numpy(float) for name in REMOVED if name in daily},
        means,
        {key: lay_out(table) for key, table in reported.items()},
        is_dated=is_dated,
        has_seasons=is_dated,
    )


def _add_inorganic(effluent: Mapping[str, Samples], days: int) -> Samples:
    """Ammonium and oxidised N. On a day that lacks one of them, total N bounds their sum."""
    nh4, nox, tn = (effluent.get(name, Samples.exact(np.full(days, np.nan))) for name in ("nh4", "nox", "tn"))
    at_least = np.nan_to_num(nh4.least) + np.nan_to_num(nox.least)
    bounded = Samples(tn.value, np.where(np.isnan(tn.most), np.nan, np.minimum(at_least, tn.most)), tn.most)
    lacking = np.isnan(nh4.most + nox.most)
    return Samples(*(np.where(lacking, bound, a + b) for bound, a, b in zip(bounded, nh4, nox, strict=True)))


def _find_temperature(days: Days, files: list[Readings], influent: pd.DataFrame) -> Array:
    """Only what was read on or near the day: a year's mean does not tell a cold day from a warm one."""
    found = influent.reindex(columns=["temperature"])["temperature"]
    for series in (each[name] for name in _TEMPERATURES for each in files if name in each):
        sound = (series.values > 0) & (series.values < _WARMEST)
        by_day = pd.Series(series.values[sound]).groupby(np.floor(days.window.place(series.time[sound]))).mean()
        found = by_day.set_axis(by_day.index.astype(int)).reindex(found.index).fillna(found)
    return found.interpolate(limit=_TEMPERATURE_LASTS, limit_direction="both").to_numpy(float)
