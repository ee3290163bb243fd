"""A plant's measurements, laid on the days of its influent record."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from outfall.base.errors import OutfallError
from outfall.biology.library import BIOLOGIES
from outfall.catalogue.quantities import QUANTITIES
from outfall.intake.readings import Readings, Series
from outfall.measured.n2o import add_emissions
from outfall.measured.reading import (
    days_since,
    first_day_of,
    first_day_simulated,
    kind_and_tank,
    measure_of,
    measures,
    note_incredible,
    read_measurements,
)
from outfall.plant.case import SAMPLES_PER_DAY
from outfall.plant.design import Plant
from outfall.study import InfluentRecord, Prepared, Site
from outfall.study.calibration import Measurements

_SENSOR_READINGS_A_DAY = 2.5  # a series with more than this on the days that it has any is no composite
_LONGEST_OXYGEN_GAP = 1.0  # d; a longer one is filled with the mean
_OXYGEN_RANGE = (0.05, 7.0)  # g/m3: what a DO loop can be asked to hold


@dataclass(frozen=True, eq=False)
class Measured:
    """One quantity as samples: a composite, a grab sample, or the mean of a day's (or week's) readings.

    `day`, `value` and `censored` go by sample; `censored` is -1 where `value` is a `<` limit and +1 for a `>` limit.
    `time` has each reading's day, with its hour if `instant`, and `sample` says to which sample it belongs.
    """

    name: str
    offset: float
    instant: bool
    day: np.ndarray
    value: np.ndarray
    censored: np.ndarray
    time: np.ndarray
    sample: np.ndarray

    @property
    def label(self) -> str:
        kind, tank = kind_and_tank(self.name)
        if kind in QUANTITIES:
            return QUANTITIES[kind].label
        place, _, quantity = kind.partition("_")
        return f"{place}{f' {tank}' if tank else ''} {QUANTITIES[quantity].label}"

    def before(self, day: float) -> Measured:
        count = int(np.searchsorted(self.day, day))
        kept = self.sample < count
        by_sample: dict[str, Any] = {name: getattr(self, name)[:count] for name in ("day", "value", "censored")}
        return replace(self, time=self.time[kept], sample=self.sample[kept], **by_sample)

    def scaled(self, values: np.ndarray) -> np.ndarray:
        """On the scale on which errors are about alike at high and low values."""
        return np.log(np.maximum(values, 0.0) + self.offset)


@dataclass(frozen=True, eq=False)
class Observations:
    """Day 0 is `origin`: a date, or a day number of the files. `oxygen` is the measured DO every 15 minutes."""

    series: tuple[Measured, ...]
    origin: date | float = 0.0
    oxygen: np.ndarray | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    driven: bool = False  # whether `oxygen` takes the place of the set point

    def moment(self, day: float) -> date | float:
        return self.origin + timedelta(days=float(day)) if isinstance(self.origin, date) else self.origin + float(day)

    def day_of(self, moment: date | float) -> float:
        if isinstance(moment, date) and isinstance(self.origin, date):
            return (moment - self.origin).days
        if isinstance(moment, date) or isinstance(self.origin, date):
            raise OutfallError("its fit and its measurements do not both have dates. Run `outfall calibrate` again.")
        return moment - self.origin

    def split(self, values: np.ndarray) -> Iterator[tuple[Measured, np.ndarray]]:
        """Values for all samples, one series after the other, by series."""
        ends = np.cumsum([len(each.day) for each in self.series])
        return zip(self.series, np.split(values, ends[:-1]), strict=True)

    def digest(self) -> str:
        """Of what shapes the simulated counterparts, which the measured values do not."""
        content = hashlib.sha256(self.oxygen.tobytes() if self.driven and self.oxygen is not None else b"")
        for each in self.series:
            content.update(f"{each.name} {each.instant}".encode() + each.time.tobytes() + each.sample.tobytes())
        return content.hexdigest()


def read_evidence(site: Site, record: InfluentRecord, prepared: Prepared) -> Observations:
    """From the plant's `measurements`, or else from what its influent's files hold besides the influent."""
    options = site.measurements or Measurements()
    if (readings := read_measurements(site) or record.readings) is None:
        return Observations(())
    notes = [note for note in readings.notes if note not in record.warnings]
    beside = [record.readings] if record.readings and record.readings is not readings else []
    readings = add_emissions([readings, *beside], prepared, notes)[0]
    wanted = [name for name in (*readings.series, *readings.questions) if kind_and_tank(name)[0] in measures()]
    if unknown := sorted({*options.grab, *options.limits} - set(wanted)):
        raise OutfallError(f"{readings.name} has no {unknown[0]}, which `grab` or `limits` names.")
    notes += [text for name, text in readings.questions.items() if name in wanted]
    names = [name for name in wanted if name in readings and _is_simulated(name, prepared.plant, notes)]
    if not names:
        return Observations((), notes=tuple(notes))

    origin, flow = _origin(readings, record, prepared), prepared.influent.means()["flow"]
    end = np.inf if prepared.influent.steady else np.floor(prepared.influent.days)
    accepted = {name: _accept(readings[name], origin, end, flow, notes) for name in names}
    accepted = {name: each for name, each in accepted.items() if len(each)}
    probes = _find_do_probes(accepted, prepared.plant) if not prepared.influent.steady else {}
    series = tuple(_samples(each, options, flow, origin) for name, each in accepted.items() if name not in probes)
    oxygen = _oxygen([(accepted[name], offset) for name, offset in probes.items()], prepared) if probes else None
    return Observations(series, origin, oxygen, tuple(notes), oxygen is not None and options.measured_do == "series")


def _is_simulated(name: str, plant: Plant, notes: list[str]) -> bool:
    kind, tank = kind_and_tank(name)
    if kind != "mlss" and tank is not None and not 1 <= tank <= len(plant.volumes):
        notes.append(f"{name} is not used: the plant has {len(plant.volumes)} tanks. Name its tank under `columns`.")
    elif kind == "tank_do" and tank is not None and not plant.aerated[tank - 1]:
        aerated = [number for number, air in enumerate(plant.aerated, 1) if air]
        notes.append(
            f"{name} is not used: tank {tank} is not aerated. If the probe is in one of the aerated tanks {aerated}, "
            "say so under `columns`, as in `tank_do_3: DO_1`."
        )
    elif not BIOLOGIES[plant.model].of_kind("no2") and kind.endswith(("no2", "n2o_emission")):
        notes.append(f"{name} is not used: {plant.model} has no nitrite or N2O.")
    elif kind.endswith(("_tp", "_po4")) and not (plant.doses_metal or BIOLOGIES[plant.model].of_kind("pao")):
        notes.append(f"{name} is not fitted: nothing removes P but growth. Give a `metal_dose`, or `model: asm2d`.")
    else:
        return True
    return False


def _origin(readings: Readings, record: InfluentRecord, prepared: Prepared) -> date | float:
    if readings.clock == "none":
        raise OutfallError(f"{readings.name} has no dates, so no part of it can be held out. Give dated samples.")
    if prepared.influent.steady:
        return first_day_of(readings)
    if record.readings is None or record.readings.clock != readings.clock:
        raise OutfallError(
            f"the samples in {readings.name} cannot be laid on the days of the influent. Give the influent as a "
            "record with the same kind of time, or as averages without `generate`."
        )
    return first_day_simulated(record)


def _accept(series: Series, origin: date | float, end: float, flow: float, notes: list[str]) -> Series:
    """The credible readings within the influent record, with their time in its days."""
    if series.statistic == "monthly_mean":
        series = _spread_over_months(series)
    measure = measure_of(series.quantity)
    low, high = measure.credible(flow)
    time = days_since(origin, series.time)
    inside = (time >= 0) & (time < end)
    credible = inside.copy()
    credible[inside] = series.select(inside).possible(low, high)
    if (wrong := inside & ~credible).any():
        notes.append(note_incredible(series, wrong, low, high))
    if not inside.any():
        notes.append(f"{series.quantity} is not used: none of its readings falls within the influent record.")
    return replace(series, time=time, values=np.maximum(series.values, 0.0)).select(inside & credible)


def _spread_over_months(series: Series) -> Series:
    """A month's mean, once on each of its days."""
    months = series.time.astype("M8[M]")
    days = [np.arange(month, month + 1, dtype="M8[D]") for month in months]
    repeated = series.select(np.repeat(np.arange(len(days)), [len(each) for each in days]))
    return replace(repeated, time=np.concatenate(days).astype(series.time.dtype))


def _samples(series: Series, options: Measurements, flow: float, origin: date | float) -> Measured:
    name, measure = series.quantity, measure_of(series.quantity)
    values = np.where(series.below_limit, 2 * series.values, series.values)  # intake holds half the limit
    censored = series.above_limit.astype(int) - series.below_limit
    if (limit := options.limits.get(name)) is not None:
        values, censored = np.maximum(values, limit), np.where(values <= limit, -1, censored)
    day = np.floor(series.time)
    instant = name in options.grab or len(day) > _SENSOR_READINGS_A_DAY * len(np.unique(day))
    period = day // measure.days
    if series.statistic == "monthly_mean" and isinstance(origin, date):
        period = (np.datetime64(origin) + day.astype("m8[D]")).astype("M8[M]")
    _, sample, counts = np.unique(period, return_inverse=True, return_counts=True)
    # A mean is a limit only if all of its readings are; among numbers, a `<` counts as half its limit.
    all_limits = np.trunc(np.bincount(sample, censored) / counts).astype(int)
    values = np.where((censored < 0) & (all_limits[sample] == 0), values / 2, values)
    return Measured(
        name=name,
        offset=measure.offset * (flow if measure.per_m3 else 1.0),
        instant=instant,
        day=day[np.cumsum(counts) - 1],
        value=np.bincount(sample, values) / counts,
        censored=all_limits,
        time=series.time if instant else day,
        sample=sample,
    )


def _find_do_probes(accepted: dict[str, Series], plant: Plant) -> dict[str, float]:
    """The probes that stand for the set point, each with its tank's offset from it. Not every plant has one."""
    tanks = {name: kind_and_tank(name)[1] for name in accepted if name.startswith("tank_do")}
    if not plant.holds_do_setpoint:
        return {}
    if plant.aeration != "per-tank":
        return {name: 0.0 for name, tank in tanks.items() if tank in (None, plant.do_tank)}
    offsets = plant.do_offsets
    return {name: offsets[tank - 1] if offsets and tank else 0.0 for name, tank in tanks.items()}


def _oxygen(probes: list[tuple[Series, float]], prepared: Prepared) -> np.ndarray:
    grid = np.arange(round(prepared.influent.days * SAMPLES_PER_DAY) + 1) / SAMPLES_PER_DAY
    total = np.zeros(len(grid))
    for series, offset in probes:
        _, step, counts = np.unique(np.rint(series.time * SAMPLES_PER_DAY), return_inverse=True, return_counts=True)
        time, values = np.bincount(step, series.time) / counts, np.bincount(step, series.values) / counts
        nearest = np.rint(np.interp(grid, time, np.arange(len(time)))).astype(int)
        known, line = np.abs(grid - time[nearest]) <= _LONGEST_OXYGEN_GAP, np.interp(grid, time, values)
        total += np.where(known, line, line[known].mean()) - offset
    return np.clip(total / len(probes), *_OXYGEN_RANGE)
