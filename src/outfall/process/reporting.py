"""The units' reports, put together as the series that `outfall.process.series` describes."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from outfall.process.flowsheet import BIOLOGIES
from outfall.process.forcing import Forcing
from outfall.process.plant import Plant
from outfall.process.series import PLANT_SERIES, SAMPLES_PER_DAY, TANK_SERIES

_DIGESTER_ONLY = ("methane", "biogas_co2", "digester_heating", "digester_ph")


def as_series(plant: Plant, forcing: Forcing, reports: dict[str, dict[str, np.ndarray]]) -> xr.Dataset:
    schedule = forcing.schedules[-1]
    times = schedule.times[schedule.report_from :]
    numbers = np.arange(1, len(plant.volumes) + 1)
    tanks = [reports[f"tank_{number}"] for number in numbers]
    whole = {name: values for report in reports.values() for name, values in report.items() if name not in TANK_SERIES}
    whole["mlss"] = whole["tank_solids"] * (1000 / sum(plant.volumes))
    absent = (*(() if plant.digester else _DIGESTER_ONLY), *(() if BIOLOGIES[plant.model].gases else ("no_stripped",)))

    variables: dict[str, Any] = {
        name: ("time", whole[name], {"units": unit})
        for name, (unit, _) in PLANT_SERIES.items()
        if name in whole and name not in absent
    }
    for name in tanks[0]:
        by_tank = np.stack([tank[name] for tank in tanks])
        variables[name] = (("time", "tank"), by_tank.T, {"units": TANK_SERIES[name][0]})

    days = len(times) / SAMPLES_PER_DAY

    def growth(name: str) -> float:
        return float(whole[name][-1] - whole[name][0]) / days

    attributes = {
        "model": plant.model,
        "steady": int(forcing.steady),
        "solids_stored": growth("solids_held") + growth("tank_solids"),
        "nitrogen_stored": growth("nitrogen_held"),
        "nitrogen_settler_drift": -float(np.trapezoid(whole["settler_solids"], whole["settler_nitrogen_content"]))
        / days,
    }
    along_tanks = {"tank": numbers, "volume": ("tank", list(plant.volumes)), "aerated": ("tank", list(plant.aerated))}
    return xr.Dataset(variables, {"time": times, **along_tanks}, attributes)
