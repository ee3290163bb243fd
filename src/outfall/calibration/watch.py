"""What a run stores of its plants' fits, and of how each stands beside its measurements."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import xarray as xr

from outfall.calibration.drift import DriftCheck
from outfall.calibration.evidence import Observations
from outfall.calibration.fitfile import Fit
from outfall.catalogue import registry
from outfall.intake.source import unit_of
from outfall.study.calibration import priors


@dataclass(frozen=True)
class Watch:
    """One plant. `status` says whether it is calibrated, or why not. `origin` is that of its evidence's days."""

    plant_id: str
    status: str
    fit: Fit | None
    checks: Sequence[DriftCheck] = ()
    origin: object = None


def hash_fit(fit: Fit | None) -> str:
    """Of what a run takes from the fit, and not of its remarks. Empty for none."""
    used = fit.model_dump_json(include={"factors", "values", "mixing"}) if fit else ""
    return used and hashlib.sha256(used.encode()).hexdigest()


def describe_drift(evidence: Observations, checks: Sequence[DriftCheck]) -> str:
    """Empty if there is none."""
    return "; ".join(
        f"{each.measured.label} is {abs(each.excess):.0%} {'above' if each.excess > 0 else 'below'} the simulation in "
        f"its last {each.recent} samples, up to {evidence.moment(each.measured.day[-1])}"
        for each in checks
        if each.drifting
    )


def tabulate_watches(plants: Sequence[Watch]) -> dict[str, xr.Dataset]:
    """By the name of their group, which for the root is empty."""
    judged = [[each.drifting for each in plant.checks if each.recent] for plant in plants]
    by_plant = {
        "calibration_status": ("plant", np.array([plant.status for plant in plants], object)),
        "drift": ("plant", np.array([any(flags) if flags else np.nan for flags in judged], float)),
    }
    groups = {"": xr.Dataset(by_plant)}
    if any(plant.fit for plant in plants):
        groups["calibration"] = _tabulate_fits(plants)
    if samples := [_tabulate_samples(plant, each) for plant in plants for each in plant.checks]:
        groups["measurements"] = xr.concat(samples, "sample")
    for group in groups.values():
        registry.annotate(group)
    if samples:
        del groups["measurements"]["date"].attrs["units"]  # xarray writes its own
    return groups


def factor_coordinates(present: Collection[str]) -> xr.Dataset:
    names = [name for name in priors() if name in present]
    described = {
        f"factor_{variable}": ("factor", np.array([getattr(priors()[name], key) for name in names], object))
        for variable, key in (("label", "label"), ("units", "unit"))
    }
    return registry.annotate(xr.Dataset(described, {"factor": np.array(names, object)}))


def _tabulate_fits(plants: Sequence[Watch]) -> xr.Dataset:
    errors = [plant.fit.errors if plant.fit else {} for plant in plants]
    factors = [plant.fit.factors if plant.fit else {} for plant in plants]
    drifts = [{each.measured.name: each for each in plant.checks if each.recent} for plant in plants]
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
    coords = {"plant": [plant.plant_id for plant in plants], "measure": labels["measure"]}
    return xr.Dataset(variables, {name: np.array(values, object) for name, values in coords.items()}).merge(described)


def _tabulate_samples(plant: Watch, check: DriftCheck) -> xr.Dataset:
    measured = check.measured
    start = np.datetime64(plant.origin if isinstance(plant.origin, date) else "NaT", "s")
    columns = {
        "plant_id": np.full(len(measured.day), plant.plant_id, object),
        "measure": np.full(len(measured.day), measured.name, object),
        "time": measured.day,
        "date": start + measured.day.astype(int).astype("m8[D]"),
        "measured": measured.value,
        "simulated": check.simulated,
        "censored": measured.censored.astype(np.int8),
        "part": check.part.astype(object),
    }
    return xr.Dataset({name: xr.Variable("sample", values) for name, values in columns.items()})
