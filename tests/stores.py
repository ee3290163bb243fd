"""Small made-up runs, written with the real writer, for the tests of what reads results."""

import json

import numpy as np
import xarray as xr

from outfall.catalogue import registry
from outfall.store.folder import ResultsFolder

HOSTILE = ("<script>alert(1)</script>", "=1+1")
_USUAL = {
    "status": "ok",
    "cost": 100.0,
    "co2e": 1000.0,
    "permit_met": 1.0,
    "permit_breaches": "",
    "permit_source": "given in the study",
    "n2o_risk_mean": 0.1,
    "n2o_risk_high_pct": 0.0,
    "n2o_emission": 1.0,
    "evaluated_days": 365.0,
}


def _scores(coords, given):
    shape = tuple(len(labels) for labels in coords.values())
    failed = np.broadcast_to(np.asarray(given.get("status", "ok"), object), shape) != "ok"
    variables = {}
    for name, value in (_USUAL | given).items():
        is_text = np.asarray(value).dtype.kind in "OU"
        values = np.broadcast_to(np.asarray(value, object if is_text else float), shape)
        variables[name] = (
            tuple(coords),
            values if name == "status" else np.where(failed, "" if is_text else np.nan, values),
        )
    return registry.annotate(xr.Dataset(variables, _labels(coords)), "EUR")


def _expected(coords, given):
    """A value is a band (low, median, high), or else a median with no width. Each broadcasts over the cases."""
    shape = tuple(len(labels) for labels in coords.values())
    variables = {"permit_probability": (tuple(coords), np.broadcast_to(given.get("permit_probability", 1.0), shape))}
    for name, value in given.items():
        band = [np.broadcast_to(np.asarray(x, float), shape) for x in (value if type(value) is tuple else [value] * 3)]
        variables.setdefault(name, ((*coords, "quantile"), np.stack(band, axis=-1)))
    variables = {name: (*each, registry.band_attributes(name, "EUR")) for name, each in variables.items()}
    return xr.Dataset(variables, _labels(coords) | {"quantile": [0.05, 0.5, 0.95]})


def _by_plant(plants, given):
    variables = {}
    for name, value in given.items():
        dtype = object if np.asarray(value).dtype.kind in "OU" else float
        variables[name] = ("plant", np.broadcast_to(np.asarray(value, dtype), len(plants)))
    return registry.annotate(xr.Dataset(variables, _labels({"plant": list(plants)})), "EUR")


def _labels(coords):
    return {dim: np.array(each, object if isinstance(each[0], str) else None) for dim, each in coords.items()}


def write_run(
    folder,
    plants,
    sweep,
    present,
    *,
    scenarios=("base",),
    unswept=None,
    groups=None,
    study=None,
    assumed_pct=0.0,
    evidence=None,
    generated=0.0,
    measured=None,
    expected=None,
    present_expected=None,
    **values,
):
    """`values` broadcast over plant, scenario and the sweep keys. `unswept` are the values of the group `present`.

    With no `evidence` the run has no measured or expected values either. `evidence`, `generated` and the values of
    `measured` broadcast over plants. In `expected` and `present_expected`, a tuple is a band.
    """
    coords = {"plant": list(plants), "scenario": list(scenarios)}
    root = _scores(coords | sweep, values)
    for key in sweep:
        root[key].attrs["units"] = {"do_setpoint": "g/m3", "sludge_age": "d"}.get(key, "1")
        root[f"present_{key}"] = ("plant", np.broadcast_to(np.asarray(present[key], float), len(plants)))
    root["plant_name"] = ("plant", np.array(plants, object), registry.attributes("plant_name"))
    root["assumed_pct"] = ("plant", np.broadcast_to(assumed_pct, len(plants)), registry.attributes("assumed_pct"))
    if evidence is not None:
        root = root.assign(_by_plant(plants, {"evidence": evidence, "measurements_generated": generated}))
        unmeasured = {"permit_met": np.nan, "permit_breaches": "", "permit_unmeasured": ""}
        groups = {
            "measured": _by_plant(plants, unmeasured | (measured or {})),
            "expected": _expected(coords | sweep, expected or {}),
            "present_expected": _expected(coords, present_expected or {}),
        } | (groups or {})
    root.attrs = {"title": "test", "currency": "EUR", "study": json.dumps(study or {})}
    with ResultsFolder(folder).writer() as writer, writer.new_run() as run:
        run.write(root)
        if unswept is not None:
            run.write(_scores(coords, unswept), "present")
        for name, group in (groups or {}).items():
            run.write(group, name)
    return folder
