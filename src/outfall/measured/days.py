"""A plant's measurements as one sample a day, over the window that is scored."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from outfall.catalogue.quantities import QUANTITIES
from outfall.influent.outliers import TENFOLD, outlier_factors
from outfall.influent.recipe import Influent
from outfall.intake.readings import GAP_CODES, Readings, Series
from outfall.intake.sensors import find_drift
from outfall.intake.source import is_effluent_sample
from outfall.measured.reading import (
    days_since,
    first_day_of,
    first_day_simulated,
    kind_and_tank,
    measure_of,
    note_incredible,
)
from outfall.study import InfluentRecord, Site
from outfall.study.keys import MEASURED

WANTED = (*MEASURED.values(), "effluent_no3", "effluent_no2")
_YEAR = 365  # d: what an influent's averages stand for
_SENSOR_READINGS = 8  # a day with this many readable ones is known without the others
_REJECT_WATER = 25  # times as strong as an effluent of sewage can be


@dataclass(frozen=True)
class Window:
    """`days` days from `first`, counted from `origin`. `simulated`: these are the days of the influent's record."""

    origin: date | float
    first: int
    days: int
    simulated: bool

    @classmethod
    def of(cls, readings: Readings, site: Site, record: InfluentRecord, influent: Influent) -> Window:
        if record.readings and record.readings.clock == readings.clock and len(record.table) > 1 and influent.days:
            start, end = site.evaluate_days or (0, math.inf)
            end = math.ceil(min(end, influent.days))
            return cls(first_day_simulated(record), int(start), max(end - int(start), 1), simulated=True)
        origin = first_day_of(readings)
        end = int(days_since(origin, readings.end)) + 1
        if any(series.statistic != "sample" for series in readings.series.values()):
            end += pd.Timestamp(readings.end).days_in_month - pd.Timestamp(readings.end).day
        days = math.ceil(site.influent.window_days or max(end, _YEAR))
        return cls(origin, end - days, days, simulated=False)

    def place(self, time: np.ndarray) -> np.ndarray:
        """Days from its start; NaN outside it."""
        day = days_since(self.origin, time) - self.first
        return np.where((day >= 0) & (day < self.days), day, np.nan)


@dataclass
class Days:
    """Gathers `samples`: by quantity, a table by day with `value`, and the `least` and the `most` that it can be.

    A result below a reporting limit has half of it as its value. One that cannot be read has none, and no bound.
    A monthly mean is one row, on its month's first day. `reported` has such rows again, by quantity and statistic,
    with each month's highest day and week; a load, in kg/d, has `_load` after its statistic.
    """

    site: Site
    window: Window
    flow: float
    notes: list[str]
    hourly_flow: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    samples: dict[str, pd.DataFrame] = field(default_factory=dict)
    reported: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict)
    _seen: list[Series] = field(default_factory=list)

    def add(self, readings: Readings) -> None:
        """A later file adds the quantities that are lacking, and effluent samples on other days."""
        found: dict[str, list[pd.DataFrame]] = {}
        wanted = [each for name, each in readings.series.items() if kind_and_tank(name)[0] in WANTED]
        for series in wanted:
            table = self._judge(self._without_blanks(series, wanted))
            found.setdefault(kind_and_tank(series.quantity)[0], []).append(table)
            if series.statistic != "sample":
                self._report(series, table)
            drifts = (find_drift(series, other) for other in self._seen if other.quantity == series.quantity)
            self.notes += filter(None, drifts)
        self._seen += wanted
        for series in (each for each in readings.reported if each.quantity in WANTED):
            most = np.where(series.below_limit, 2 * series.values, series.values)
            least = np.where(series.below_limit, 0.0, series.values)
            day = self.window.place(series.time)
            self._report(series, _table(day, series.values, least, np.where(series.above_limit, np.inf, most)))
        for name, time in readings.unreadable:
            if name in WANTED and is_effluent_sample(name):
                found.setdefault(name, []).append(_table(self.window.place(time), np.nan, 0.0, np.inf))
        for name, tables in found.items():
            if name in self.samples and not is_effluent_sample(name):
                continue
            if len(days := self._by_day(pd.concat(tables), name)):
                earlier = self.samples.get(name, days[:0])
                self.samples[name] = pd.concat([earlier, days.drop(earlier.index, errors="ignore")]).sort_index()

    def _report(self, series: Series, table: pd.DataFrame) -> None:
        if len(table := table[table.index.notna()]):
            statistic = series.statistic + "_load" * (series.unit == "kg/d" and is_effluent_sample(series.quantity))
            self.reported.setdefault(series.quantity, {}).setdefault(statistic, table.set_axis(table.index.astype(int)))

    def add_misdated(self, series: Series) -> None:
        """A wrong date must not make the effluent look better: a high sample takes the first free day."""
        if series.quantity not in self.samples or not is_effluent_sample(series.quantity) or series.unit != "g/m3":
            return
        days = self.samples[series.quantity]
        if len(high := series.select(~series.below_limit & (series.values > days["value"].mean()))):
            free = np.setdiff1d(np.arange(len(days) + len(high)), days.index)[: len(high)]
            self.samples[series.quantity] = pd.concat([days, self._bound(high, free)]).sort_index()
            self.notes.append(f"{high.locate(0)}: it is high, so it counts whatever its date.")

    def add_sums(self) -> None:
        """Oxidised and total nitrogen from their parts, on the days that have those and not the sum."""
        if (nitrate := self.samples.get("effluent_no3")) is not None:
            nitrite = self.samples.get("effluent_no2", nitrate[:0])
            usual = nitrite["value"].mean() if nitrite["value"].count() else 0.0
            self._fill("effluent_nox", nitrate + nitrite.reindex(nitrate.index, fill_value=usual))
        if {"effluent_tkn", "effluent_nox"} <= self.samples.keys():
            self._fill("effluent_tn", (self.samples["effluent_tkn"] + self.samples["effluent_nox"]).dropna(how="all"))

    def _fill(self, name: str, sums: pd.DataFrame) -> None:
        if len(days := self.samples[name].combine_first(sums) if name in self.samples else sums):
            self.samples[name] = days

    def _without_blanks(self, series: Series, beside: list[Series]) -> Series:
        """A 0 stands for no sample in a column of nothing else, or beside an effluent result that cannot be 0."""
        never = [each for each in beside if is_effluent_sample(each.quantity) and measure_of(each.quantity).range[0]]
        times = np.concatenate([series.time[:0], *(each.time[each.values == 0] for each in never)])
        blank = (series.values == 0) & (np.isin(series.time, times) | (not series.values.any()))
        if blank.any():
            self.notes.append(str(series.set_aside(blank, "a 0 that stands for no sample")))
        return series.select(~blank)

    def _judge(self, series: Series) -> pd.DataFrame:
        day = self.window.place(series.time)
        if not (inside := ~np.isnan(day)).any() and len(day):
            self.notes.append(
                f"{series.place} is not used: none of its readings falls within the days that are scored."
            )
        return self._bound(series.select(inside), day[inside])

    def _bound(self, series: Series, day: np.ndarray) -> pd.DataFrame:
        name, values = series.quantity, series.values
        low, high = credible_range(name, self.site, self.flow)
        too_high = (values > high) | np.isin(values, GAP_CODES)
        if (wrong := too_high | (values < low)).any():
            self.notes.append(note_incredible(series, wrong, low, high))
        if 2 * (wrong & (values > 0)).sum() > (values > 0).sum():  # the unit is wrong, and so are the rest
            too_high = wrong = np.ones(len(series), bool)
        limit = self.site.measurements.limits.get(name, -math.inf) if self.site.measurements else -math.inf
        most = np.maximum(np.where(series.below_limit, 2 * values, values), max(limit, 0.0))
        below = series.below_limit | (values <= limit)
        value = np.where(wrong, np.nan, np.where(below, most / 2, most))
        least, most = np.where(below | wrong, 0.0, value), np.where(series.above_limit | wrong, np.inf, most)
        return _table(day, value, least, most)[~wrong | too_high & is_effluent_sample(name)]

    def _by_day(self, table: pd.DataFrame, name: str) -> pd.DataFrame:
        """Each hour counts once, however many readings it has, and in the effluent by its flow."""
        table = table[table.index.notna()]
        day, hour = np.floor(table.index).astype(int), np.floor(24 * table.index).astype(int)
        read = table["value"].notna().to_numpy()
        kept = read | (np.bincount(day, read)[day] < _SENSOR_READINGS)
        flow = self.hourly_flow.reindex(hour).to_numpy() if is_effluent_sample(name) else np.ones(len(day))
        flow = np.where(np.bincount(day, np.isnan(flow))[day] > 0, 1.0, flow)
        weight = flow / np.bincount(hour)[hour]
        unbounded = np.isinf(table["most"].to_numpy())
        with np.errstate(invalid="ignore"):
            sums = {key: np.bincount(day, np.nan_to_num(table[key], posinf=0) * weight) for key in table}
            days = pd.DataFrame(sums).div(np.bincount(day, weight * read), axis=0).fillna({"least": 0.0})
        days["most"] = days["most"].mask(np.bincount(day, unbounded & kept) > 0, np.inf)
        return days.loc[np.unique(day)]


def _table(
    day: np.ndarray, value: np.ndarray | float, least: np.ndarray | float, most: np.ndarray | float
) -> pd.DataFrame:
    return pd.DataFrame({"value": value, "least": least, "most": most}, day, dtype=float)


def credible_range(name: str, site: Site, flow: float) -> tuple[float, float]:
    low, high = measure_of(name).credible(flow)
    return low, high * (_REJECT_WATER if site.influent.reject_water else 1)


def sound_influent(record: InfluentRecord, site: Site) -> pd.DataFrame:
    """The influent's readings by their day in its record, without the impossible ones and those off by ten."""
    if record.readings is None:
        return pd.DataFrame(index=record.table.index)
    table = record.table[[name for name in record.columns if name in QUANTITIES]]
    most = {name: QUANTITIES[name].possible for name in table if not site.influent.reject_water}
    ceiling = [each.most if (each := most.get(name)) else math.inf for name in table]
    sound = (table > 0) & (table <= ceiling) & (record.outliers[table.columns] <= TENFOLD)
    return table.where(sound).set_axis(record.table["day"] + 1e-9)


def daily_flows(files: list[Readings], window: Window) -> dict[str, pd.Series]:
    """By day, each from the first file that has it."""
    flows: dict[str, pd.Series] = {}
    for series in (each[name] for each in files for name in ("flow", "effluent_flow") if name in each):
        day = window.place(series.time)
        if (kept := (series.values > 0) & ~np.isnan(day)).any() and series.quantity not in flows:
            flow = pd.DataFrame({"flow": series.values[kept]})
            sound = outlier_factors(day[kept], flow)["flow"] <= TENFOLD
            flows[series.quantity] = flow["flow"].where(sound).groupby(day[kept].astype(int)).mean()
    return flows
