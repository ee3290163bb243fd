"""A side stream's counters, as means over the intervals between their readings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from outfall.process.asmg1 import ASMG1
from outfall.process.plant import Plant
from outfall.process.routing import BOD_TREATED, BOD_UNTREATED, analyses
from outfall.process.series import PLANT_SERIES, SIDE_STREAM_SERIES, TANK_SERIES
from outfall.process.sidestream.biology import BEIER
from outfall.process.sidestream.train import Train
from outfall.process.sidestream.vessels import AVERAGED, as_main_line
from outfall.process.streams import NO_FLOW
from outfall.solver.expression import Fields

Reports = Mapping[str, Mapping[str, np.ndarray]]

# Series of the whole plant to which the side stream adds.
_SHARED = ("n2_formed", "nitrified", "organics_oxidised", "nitrifier_growth", "sludge_solids", "sludge_nitrogen")
_COUNTED = ("n2o_aob", "n2o_heterotrophs_formed", "n2o_heterotrophs_removed", "n2o_emitted", "carbon")


@dataclass(frozen=True)
class Readings:
    """`reports` are `interval` days apart, so each mean has one value fewer."""

    train: Train
    reports: Reports
    interval: float

    def mean(self, vessel: str, counter: str) -> np.ndarray:
        return np.diff(self.reports[vessel][counter]) / self.interval

    def by_tank(self, counter: str) -> np.ndarray:
        """By tank and time, per m3 of the tank."""
        return np.array([self.mean(vessel, counter) for vessel in list(self.train.volumes)[1:-1]])

    def amounts(self, counter: str) -> np.ndarray:
        """By tank and time, in the whole tank, and so in kg/d for a rate in g/(m3 d)."""
        return self.by_tank(counter) * np.array([[tank.volume / 1000] for tank in self.train.tanks])

    def stored(self, held: str) -> float:
        """The growth of an inventory, in kg/d."""
        grown = sum(v * (self.reports[n][held][-1] - self.reports[n][held][0]) for n, v in self.train.volumes.items())
        return float(grown) / 1000 / (self.interval * (len(self.reports["side_feed"][held]) - 1))

    def water(self, vessel: str) -> Any:
        """What enters `side_feed` or leaves `side_outlet`, in the components of ASMG1 and with its flow `Q`."""
        passed = self.mean(vessel, "passed_fill")
        c: Any = {name: self.mean(vessel, f"passed_{name}") / (passed + NO_FLOW) for name in BEIER.components}
        water: Any = as_main_line(Fields(c), Fields(self.train.composition))
        water = {name: np.broadcast_to(values, passed.shape) for name, values in water.items()}
        return Fields(water, Q=passed * self.train.volumes[vessel])

    def condition(self) -> np.ndarray:
        """What must have stopped changing when the reactor has run in."""
        return np.concatenate([self.by_tank(name) for name in ("solids", *(f"mean_{name}" for name in AVERAGED))])


def _own_series(readings: Readings) -> dict[str, Any]:
    p, fed, treated = Fields(readings.train.composition), readings.water("side_feed"), readings.water("side_outlet")
    series = {name: readings.amounts(name).sum(axis=0) for name in (*_COUNTED, "n2_formed", "sludge_nitrogen")}
    series |= {
        "n2o_discharged": treated.Q * treated.S_N2O / 1000,
        "nitrogen_fed": fed.Q * ASMG1.nitrogen(fed, p) / 1000,
        "nitrogen_discharged": treated.Q * ASMG1.nitrogen(treated, p) / 1000,
        "aeration": 1000 * readings.amounts("kla").sum(axis=0),
        "stirred": 1000 * readings.amounts("stirred").sum(axis=0),
        "pumped": fed.Q + readings.train.tanks[0].recycle,
    }
    return {f"side_stream_{name}": values for name, values in series.items()}


def _described(series: Mapping[str, Any]) -> dict[str, Any]:
    known = PLANT_SERIES | TANK_SERIES | SIDE_STREAM_SERIES
    return {
        name: (("time", "tank")[: values.ndim], values.T, {"units": known[name][0]}) for name, values in series.items()
    }


def _own_attributes(readings: Readings) -> dict[str, float]:
    return {
        "side_stream_volume": sum(tank.volume for tank in readings.train.tanks),
        "side_stream_nitrogen_stored": readings.stored("nitrogen_held"),
        "side_stream_lowest": float(min(readings.by_tank(f"mean_{name}").min() for name in AVERAGED)),
    }


def added_to(series: xr.Dataset, plant: Plant, readings: Readings) -> xr.Dataset:
    """A main line's series with its side stream's. The side stream's surplus sludge is dewatered with the rest."""
    sums = {name: readings.amounts(name).sum(axis=0) for name in _SHARED}
    sums["sludge_flow"] = 1000 * sums["sludge_solids"] / plant.cake_tss
    totals = {name: series[name].values + values for name, values in sums.items()}
    stored = {
        f"{name}_stored": series.attrs[f"{name}_stored"] + readings.stored(f"{name}_held")
        for name in ("nitrogen", "solids")
    }
    return series.assign(_described(totals | _own_series(readings))).assign_attrs(stored | _own_attributes(readings))


def as_plant(plant: Plant, readings: Readings, times: np.ndarray, temperature: np.ndarray, steady: bool) -> xr.Dataset:
    """The series of a side stream that stands alone: its feed is the influent, and its tanks are the plant's."""
    tanks, p = readings.train.tanks, Fields(readings.train.composition)
    fed, treated = readings.water("side_feed"), readings.water("side_outlet")
    series: dict[str, Any] = {name: readings.amounts(name).sum(axis=0) for name in _SHARED}
    series |= analyses("influent", ASMG1, fed, BOD_UNTREATED * ASMG1.degradable_cod(fed, p), p)
    series |= analyses("effluent", ASMG1, treated, BOD_TREATED * ASMG1.degradable_cod(treated, p), p)
    absent = ("bypass_flow", "wastage_flow", "primary_sludge_flow", "thickened_sludge_flow", "reject_flow")
    series |= dict.fromkeys((*absent, "effluent_no", "no_stripped"), np.zeros(len(times)))
    series |= {
        "effluent_no2": treated.S_NO2,
        "effluent_n2o": treated.S_N2O,
        "effluent_alkalinity": treated.S_ALK,
        "temperature": temperature,
        "mlss": 1000 * readings.amounts("solids").sum(axis=0) / sum(tank.volume for tank in tanks),
        "solids_lost": series["sludge_solids"] + treated.Q * series["effluent_tss"] / 1000,
        "sludge_flow": 1000 * series["sludge_solids"] / plant.cake_tss,
        "tank_kla": readings.by_tank("kla"),
        "tank_n2o_stripped": readings.amounts("n2o_emitted"),
    }
    for name, component in (("do", "S_O"), ("nh4", "S_NH"), ("no3", "S_NO3"), ("no2", "S_NO2")):
        series[f"tank_{name}"] = readings.by_tank(f"mean_{component}")
    coordinates = {
        "time": times,
        "tank": np.arange(1, len(tanks) + 1),
        "volume": ("tank", [tank.volume for tank in tanks]),
        "aerated": ("tank", [tank.aerated for tank in tanks]),
    }
    attributes = {
        "model": BEIER.name,
        "steady": int(steady),
        "solids_stored": readings.stored("solids_held"),
        "nitrogen_stored": readings.stored("nitrogen_held"),
        "nitrogen_settler_drift": 0.0,
    }
    return xr.Dataset(_described(series | _own_series(readings)), coordinates, attributes | _own_attributes(readings))
