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
    labels = {dim: np.array(each, object if isinstance(each[0], str) else None) for dim, each in coords.items()}
    return registry.annotate(xr.Dataset(variables, labels), "EUR")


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
    **values,
):
    """`values` broadcast over plant, scenario and the sweep keys. `unswept` are the values of the group `present`."""
    coords = {"plant": list(plants), "scenario": list(scenarios)}
    root = _scores(coords | sweep, values)
    for key in sweep:
        root[key].attrs["units"] = {"do_setpoint": "g/m3", "sludge_age": "d"}.get(key, "1")
        root[f"present_{key}"] = ("plant", np.broadcast_to(np.asarray(present[key], float), len(plants)))
    root["plant_name"] = ("plant", np.array(plants, object), registry.attributes("plant_name"))
    root["assumed_pct"] = ("plant", np.broadcast_to(assumed_pct, len(plants)), registry.attributes("assumed_pct"))
    root.attrs = {"title": "test", "currency": "EUR", "study": json.dumps(study or {})}
    with ResultsFolder(folder).writer() as writer, writer.new_run() as run:
        run.write(root)
        if unswept is not None:
            run.write(_scores(coords, unswept), "present")
        for name, group in (groups or {}).items():
            run.write(group, name)
    return folder
