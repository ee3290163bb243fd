"""The stage that sets each calibrated plant beside its measurements, and records its fit."""

from __future__ import annotations

from datetime import date
from typing import Any

import numpy as np
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.calibration.drift import DriftCheck, compare
from outfall.catalogue import registry
from outfall.intake.source import unit_of
from outfall.store.cache import CaseCache
from outfall.tasks.fleet import Fleet, PlantEntry
from outfall.tasks.stage import stage
from outfall.tasks.uncertainty import factor_coordinates
from outfall.tasks.worker import counterparts


@stage("check drift")
def check_drift(fleet: Fleet, cache: CaseCache) -> Fleet:
    found = [_compared(fleet, plant, cache) for plant in fleet.plants]
    judged = [[each.drifting for each in comparisons if each.recent] for comparisons in found]
    status = ["held back" if plant.held_back else plant.calibration_status for plant in fleet.plants]
    fleet.variables |= {
        "calibration_status": ("plant", np.array(status, object)),
        "drift": ("plant", np.array([any(flags) if flags else np.nan for flags in judged], float)),
    }
    if any(plant.fit for plant in fleet.running()):
        fleet.groups["calibration"] = _fits(fleet, found)
    if any(found):
        tables = [_samples(plant, each) for plant, some in zip(fleet.plants, found, strict=True) for each in some]
        columns = {name: xr.Variable("sample", np.concatenate([table[name] for table in tables])) for name in tables[0]}
        fleet.groups["measurements"] = samples = registry.annotate(xr.Dataset(columns))
        del samples["date"].attrs["units"]  # xarray writes its own
    return fleet


def _compared(fleet: Fleet, plant: PlantEntry, cache: CaseCache) -> list[DriftCheck]:
    if plant.held_back or not (plant.probe and plant.fit and plant.evidence):
        return []
    try:
        simulated = counterparts(next(cache.get([plant.probe.key])) or plant.probe.status)
        if isinstance(simulated, str):
            raise OutfallError(f"the plant could not be simulated as it was measured: {simulated}.")
        comparisons = compare(plant.evidence, simulated, plant.fit)
    except OutfallError as error:
        fleet.note(plant, "calibration", "measurements", f"Drift was not checked: {error}")
        return []
    drifts = [
        f"{each.measured.label} is {abs(each.excess):.0%} {'above' if each.excess > 0 else 'below'} the simulation in "
        f"its last {each.recent} samples, up to {plant.evidence.moment(each.measured.day[-1])}"
        for each in comparisons
        if each.drifting
    ]
    if drifts:
        mend = "Check the plant and its probes; if the change is real, run `outfall calibrate` again."
        fleet.note(plant, "calibration", "drift", f"It has drifted from its fit: {'; '.join(drifts)}. {mend}")
    return comparisons


def _fits(fleet: Fleet, found: list[list[DriftCheck]]) -> xr.Dataset:
    fits = [None if plant.held_back else plant.fit for plant in fleet.plants]
    errors, factors = [fit.errors if fit else {} for fit in fits], [fit.factors if fit else {} for fit in fits]
    drifts = [{each.measured.name: each for each in some if each.recent} for some in found]
    described = factor_coordinates({name for some in factors for name in some})
    labels = {"measure": sorted({name for some in errors for name in some}), "factor": list(described["factor"].values)}

    def table(rows: list[dict], dim: str, value: Any, blank: Any = np.nan) -> tuple[tuple[str, str], np.ndarray]:
        cells = [[value(row[name]) if name in row else blank for name in labels[dim]] for row in rows]
        return ("plant", dim), np.array(cells, object if blank == "" else float)

    variables = {
        "error_fit": table(errors, "measure", lambda each: each.fit),
        "error_template": table(errors, "measure", lambda each: each.template),
        "error_mean": table(errors, "measure", lambda each: each.mean),
        "drift_pct": table(drifts, "measure", lambda each: 100 * each.excess),
        "drifting": table(drifts, "measure", lambda each: each.drifting),
        "measure_units": ("measure", np.array([unit_of(name) for name in labels["measure"]], object)),
        "factor_study": table(factors, "factor", lambda each: each.study),
        "factor_fitted": table(factors, "factor", lambda each: each.fitted),
        "factor_low": table(factors, "factor", lambda each: each.interval[0]),
        "factor_high": table(factors, "factor", lambda each: each.interval[1]),
        "factor_status": table(factors, "factor", lambda each: each.status, ""),
    }
    coords = {"plant": [plant.site.id for plant in fleet.plants], "measure": labels["measure"]}
    text = {name: np.array(values, object) for name, values in coords.items()}
    return registry.annotate(xr.Dataset(variables, text)).merge(described)


def _samples(plant: PlantEntry, comparison: DriftCheck) -> dict[str, np.ndarray]:
    assert plant.evidence is not None
    measured, origin = comparison.measured, plant.evidence.origin
    start = np.datetime64(origin if isinstance(origin, date) else "NaT", "s")
    return {
        "plant_id": np.full(len(measured.day), plant.site.id, object),
        "measure": np.full(len(measured.day), measured.name, object),
        "time": measured.day,
        "date": start + measured.day.astype(int).astype("m8[D]"),
        "measured": measured.value,
        "simulated": comparison.simulated,
        "censored": measured.censored.astype(np.int8),
        "part": comparison.part.astype(object),
    }
