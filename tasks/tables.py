"""The fleet's ledger as the datasets that a run stores."""

from __future__ import annotations

import hashlib
import json
import platform
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from outfall.base.code import MODEL_PACKAGES, code_hash, hash_packages
from outfall.base.findings import Finding
from outfall.base.redaction import redact
from outfall.calibration.fitfile import Fit
from outfall.catalogue import registry
from outfall.data_contracts.runner import load_contract
from outfall.plant.design import Plant
from outfall.scores.mitigation import ranked
from outfall.study import Study
from outfall.study.side_stream import baselines
from outfall.tasks.fleet import OK, Fleet
from outfall.tasks.score import blanks

_STAGES = ("influent", "simulation", "results")
_PACKAGES = ("outfall", "numpy", "numba", "scipy", "pandas", "xarray", "zarr", "dask", "prefect", "great-expectations")


def case_coordinates(study: Study) -> xr.Dataset:
    labels = {"plant": [site.id for site in study.plants], "scenario": study.scenarios}
    coords = {name: (name, _text(values), registry.attributes(name)) for name, values in labels.items()}
    for key, values in study.sweep.items():
        meaning = Plant.model_fields[key].description if key in Plant.model_fields else None
        attrs = {"units": study.sweep_units(key), "long_name": f"Swept {key}", "source": "The study's sweep"}
        coords[key] = (key, _swept(values), attrs | ({"comment": meaning} if meaning else {}))
    return xr.Dataset(coords=coords)


def root(fleet: Fleet, scores: xr.Dataset) -> xr.Dataset:
    """The scores over plant, scenario and sweep keys, with each case's status and each plant's provenance."""
    grid, cases = case_coordinates(fleet.study), list(fleet.cases())
    dims, shape = tuple(grid.coords), tuple(grid.sizes[name] for name in grid.coords)
    per_case = {
        "status": _text(case.status for case in cases),
        "case_key": _text(case.key for case in cases),
        "solver_steps": np.array([case.facts["steps"] if case.status == OK else np.nan for case in cases], float),
    }
    variables: dict[str, Any] = {name: (dims, values.reshape(shape)) for name, values in per_case.items()}
    variables |= {name: ("plant", values) for name, values in _per_plant(fleet).items()}
    dataset = registry.annotate(xr.Dataset(variables | fleet.variables)).assign_coords(grid.coords)

    scores = scores.reindex(case=np.arange(len(cases)), fill_value=blanks(scores)).drop_vars("case")
    laid_out = {
        name: ((*dims, *each.dims[1:]), each.values.reshape(*shape, *each.shape[1:]), each.attrs)
        for name, each in scores.items()
    }
    dataset = dataset.assign(laid_out | _present_settings(fleet, grid)).assign_coords(scores.coords)
    dataset = ranked(dataset, baselines(fleet.study.changes))
    versions = {name: version(name) for name in _PACKAGES} | {"python": platform.python_version()}
    return dataset.assign_attrs(
        title=fleet.study.name,
        currency=fleet.study.currency,
        case_dims=" ".join(map(str, dims)),
        model_version=hash_packages(*MODEL_PACKAGES),
        source_hash=code_hash(),
        versions=json.dumps(versions),
        study=_json(fleet.study.document()),
        **({"draws": fleet.study.uncertainty.draws} if fleet.study.uncertainty else {}),
    )


def _per_plant(fleet: Fleet) -> dict[str, np.ndarray]:
    plants = fleet.plants
    warnings = Counter(each.plant_id for each in fleet.findings if each.severity == "warning")
    return {
        "plant_name": np.array([plant.site.name or plant.site.id for plant in plants], object),
        "input_file": _text(redact(plant.file) for plant in plants),
        "input_hash": _text(plant.input_hash for plant in plants),
        "fit_hash": _text(fit_hash(None if plant.held_back else plant.fit) for plant in plants),
        "influent_source": _text(redact(plant.influent_source) for plant in plants),
        "influent_generated": np.array([plant.influent_generated for plant in plants], float),
        "record_start": _text(plant.start.isoformat() if plant.start else "" for plant in plants),
        "assumed_pct": np.array([100 * plant.assumed_share for plant in plants]),
        "warning_count": np.array([warnings[plant.site.id] for plant in plants]),
    }


def fit_hash(fit: Fit | None) -> str:
    """Of what a run takes from the fit, and not of its remarks."""
    used = fit.model_dump_json(include={"factors", "values", "mixing"}) if fit else ""
    return used and hashlib.sha256(used.encode()).hexdigest()


def _present_settings(fleet: Fleet, grid: xr.Dataset) -> dict[str, Any]:
    """`present_<key>`: what each plant runs at when nothing is swept. NaN or empty where it has no such setting."""
    variables = {}
    for key in fleet.study.sweep:
        values = [plant.present.get(key) for plant in fleet.plants]
        is_text = grid[key].dtype == object
        data = _text("" if each is None else _label(each) for each in values) if is_text else np.array(values, float)
        attrs = {"units": grid[key].attrs["units"], "long_name": f"The plant's own {key}", "source": "The study"}
        variables[f"present_{key}"] = ("plant", data, attrs)
    return variables


def groups(fleet: Fleet) -> dict[str, xr.Dataset]:
    """The records beside the scores, by the name of their group."""
    tables = {"findings": findings(fleet.findings), "contracts": contracts(fleet), "filled": _filled(fleet)}
    return tables | {"inputs": _inputs(fleet)} | fleet.groups


def findings(found: Iterable[Finding]) -> xr.Dataset:
    rows = [
        (each.plant_id, each.stage, each.rule, each.severity, redact(each.message), each.count, each.set_aside)
        for each in found
    ]
    text = dict.fromkeys(("plant_id", "stage", "check", "severity", "message"), object)
    return _table("finding", text | {"occurrences": int, "set_aside": int}, rows)


def contracts(fleet: Fleet) -> xr.Dataset:
    """Every rule that was in force, those that held included."""
    flagged = Counter((stage, rule) for _, stage, rule in {(f.plant_id, f.stage, f.rule) for f in fleet.findings})
    suites = {stage: load_contract(stage, fleet.study.operation.contracts) for stage in _STAGES}
    rows = [
        (stage, rule.name, rule.severity, rule.definition, suite.source, flagged[stage, rule.name])
        for stage, suite in suites.items()
        for rule in suite.rules
    ]
    text = dict.fromkeys(("stage", "check", "severity", "definition", "suite"), object)
    return _table("expectation", text | {"plants_flagged": int}, rows)


def _filled(fleet: Fleet) -> xr.Dataset:
    columns = {"plant_id": object, "quantity": object, "first_day": float, "last_day": float, "filled_days": float}
    rows = [(plant.site.id, *span) for plant in fleet.plants for span in plant.filled]
    return _table("span", columns | {"fill_rule": object}, rows)


def _inputs(fleet: Fleet) -> xr.Dataset:
    keys = {key: n for n, key in enumerate(dict.fromkeys(each.key for plant in fleet.plants for each in plant.values))}
    cells = np.full((3, len(fleet.plants), len(keys)), "", object)
    for plant in fleet.plants:
        for each in plant.values:
            cells[:, plant.number, keys[each.key]] = (_json(each.value), each.origin, redact(each.note))
    variables = {name: (("plant", "key"), cells[n]) for n, name in enumerate(("value", "origin", "note"))}
    coords = {"plant": _text(plant.site.id for plant in fleet.plants), "key": _text(keys)}
    return registry.annotate(xr.Dataset(variables, coords))


def _table(dim: str, columns: dict[str, Any], rows: Sequence[Sequence[Any]]) -> xr.Dataset:
    variables = {
        name: xr.Variable(dim, np.array([row[n] for row in rows], dtype))
        for n, (name, dtype) in enumerate(columns.items())
    }
    return registry.annotate(xr.Dataset(variables))


def _text(values: Iterable[str]) -> np.ndarray:
    return np.array(list(values), object)


def _swept(values: Sequence[Any]) -> np.ndarray:
    return np.array(values) if all(isinstance(each, int | float) for each in values) else _text(map(_label, values))


def _label(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _json(document: Any) -> str:
    def clean(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: clean(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [clean(each) for each in value]
        return redact(value) if isinstance(value, str) else value

    return json.dumps(clean(document), ensure_ascii=False, default=str)
