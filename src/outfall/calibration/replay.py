"""A case that is simulated to be set beside measurements: what each sample would have shown."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from outfall.base.status import OK, State, Status
from outfall.calibration.evidence import Measured, Observations
from outfall.equipment.digester import SOUR_PH
from outfall.measured.reading import kind_and_tank
from outfall.plant.case import SAMPLES_PER_DAY, Case, Simulation
from outfall.plant.forcing import SETTLING_DAYS
from outfall.plant.periods import count_from
from outfall.study import CaseSpec, Prepared, Site

_LEAD_DAYS = 90  # of a long influent record, this much is run before the first sample: some sludge ages


class Replayed(NamedTuple):
    """The simulated value of every sample, one series after the other. There are none unless the status is ok."""

    status: Status
    values: np.ndarray = np.empty(0)


@dataclass(frozen=True)
class Replay(CaseSpec):
    """Runs under the measured DO, if `evidence` says so, and only over the days that it has samples for."""

    evidence: Observations = field(default=Observations(()), compare=False)

    @classmethod
    def of(cls, site: Site, prepared: Prepared, evidence: Observations) -> Replay:
        influent = replace(prepared.influent, lead_in=None)
        return cls(site.id, "", {}, prepared.plant, influent, None, site.settings, evidence=evidence)

    def digest(self) -> str:
        return hashlib.sha256(f"{super().digest()} {self.evidence.digest()}".encode()).hexdigest()

    def _days(self) -> tuple[int, int]:
        assert self.plant is not None
        first = min(int(each.time[0]) for each in self.evidence.series)
        last = max(int(each.time[-1]) for each in self.evidence.series)
        start = max(first - _LEAD_DAYS, 0) if len(self.plant.wastage_timer) == 1 else 0  # a timer counts from day 0
        return start, max(last + 1, start + SETTLING_DAYS)

    def build(self) -> Case:
        case = super().build()
        if self.influent.steady:
            return case
        start, end = (day * SAMPLES_PER_DAY for day in self._days())
        columns = {name: each.values for name, each in case.influent.variables.items()}
        plant = count_from(case.plant, start / SAMPLES_PER_DAY)
        if self.evidence.driven and self.evidence.oxygen is not None:
            columns["do_setpoint"] = self.evidence.oxygen
            plant = plant.model_copy(update={"kla_min": 0.0, "least_air": 0.0})  # a real floor is in the measured DO
        kept = {name: ("time", values[start : end + 1]) for name, values in columns.items() if name != "time"}
        time = np.arange(len(kept["flow"][1])) / SAMPLES_PER_DAY
        return replace(case, plant=plant, influent=xr.Dataset(kept, {"time": time}, case.influent.attrs))

    def counterparts(self, simulation: Simulation) -> Replayed:
        if (series := simulation.series) is None:
            return Replayed(Status(State.FAILED, simulation.failure or ""))
        if "digester_ph" in series and series.variables["digester_ph"].values.min() < SOUR_PH:
            return Replayed(Status(State.FAILED, "the digester sours"))
        values = np.concatenate([self._sample(each, series) for each in self.evidence.series])
        if not np.isfinite(values).all():
            return Replayed(Status(State.FAILED, "the simulation is not finite"))
        return Replayed(OK, values)

    def _sample(self, measured: Measured, series: xr.Dataset) -> np.ndarray:
        steps = observable(measured.name, series)
        if self.influent.steady:
            return np.full(len(measured.day), steps[0])
        time = measured.time - self._days()[0]
        if measured.instant:
            readings = np.interp(time * SAMPLES_PER_DAY, np.arange(len(steps)), steps)
        else:  # a composite sampler draws in proportion to the flow
            by_flow = measured.name.startswith("effluent_")
            weights = series.variables["effluent_flow"].values if by_flow else np.ones(len(steps))
            starts = np.arange(0, len(steps), SAMPLES_PER_DAY)
            daily = np.add.reduceat(steps * weights, starts) / np.maximum(np.add.reduceat(weights, starts), 1e-30)
            readings = daily[time.astype(int)]
        return np.bincount(measured.sample, readings) / np.bincount(measured.sample)


def observable(name: str, series: xr.Dataset) -> np.ndarray:
    """At every step. A tank's quantity with no number is that of the last tank, or for DO the last aerated one."""
    kind, tank = kind_and_tank(name)
    if not kind.startswith("tank_"):
        return series[kind].values
    by_tank = series["tank_no3"] + series.get("tank_no2", 0.0) if kind == "tank_nox" else series[kind]
    eligible = series["tank"].values[series["aerated"].values] if kind == "tank_do" else ()
    return by_tank.values[:, (tank or max(eligible, default=series.sizes["tank"])) - 1]
