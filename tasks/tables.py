"""A run's results and records as the datasets that it stores."""

import json
import math
import platform
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from outfall.base.code import MODEL_PACKAGES, code_hash, hash_packages
from outfall.base.findings import Finding
from outfall.base.redaction import redact
from outfall.calibration.watch import hash_fit
from outfall.catalogue import registry
from outfall.data_contracts.runner import load_contract
from outfall.influent.provenance import Value
from outfall.scores.mitigation import ranked
from outfall.store.overview import HEADLINE
from outfall.study import Study
from outfall.study.keys import Role, meaning
from outfall.study.side_stream import baselines
from outfall.study.tags import tabulate_tags
from outfall.tasks.cases import CaseRow
from outfall.tasks.prepare import Plan
from outfall.tasks.score import blanks

_STAGES = ("influent", "simulation", "results")
_PACKAGES = ("outfall", "numpy", "numba", "scipy", "pandas", "xarray", "zarr", "dask", "prefect", "great-expectations")


def case_coordinates(study: Study) -> xr.Dataset:
    labels = {"plant": [site.id for site in study.plants], "scenario": study.scenarios}
    coords = {name: (name, _text(values), registry.attributes(name)) for name, values in labels.items()}
    for key, values in study.sweep.items():
        attrs = {"units": study.sweep_units(key), "long_name": f"Swept {key}", "source": "The study's sweep"}
        coords[key] = (key, _swept(values), attrs | ({"comment": note} if (note := meaning(key).note) else {}))
    return xr.Dataset(coords=coords)


def tags(study: Study) -> dict[str, xr.Variable]:
    """The coordinates along `plant` that the study's `tags` give."""
    attrs = {"units": "1", "source": "The study's tags"}
    return {
        name: xr.Variable("plant", _text(values), attrs | {"long_name": f"The tag {name}"})
        for name, values in tabulate_tags(site.tags for site in study.plants).items()
    }


def results(study: Study, rows: Sequence[CaseRow], scores: xr.Dataset) -> xr.Dataset:
    """The scores over plant, scenario and sweep keys, with each case's status."""
    grid = case_coordinates(study)
    dims, shape = tuple(grid.coords), tuple(grid.sizes[name] for name in grid.coords)
    per_case = {
        "status": _text(str(row.status) for row in rows),
        "case_key": _text(row.key for row in rows),
        "solver_steps": np.array([row.outcome.health["steps"] if row.status.ok else np.nan for row in rows], float),
    }
    if not scores.sizes["case"]:  # readers count on these
        per_case |= {name: np.full(len(rows), np.nan) for name in HEADLINE}
        grid = grid.assign_coords(tank=[1])
    variables = {name: (dims, each.reshape(shape)) for name, each in per_case.items()}
    dataset = registry.annotate(xr.Dataset(variables), study.currency).assign_coords(grid.coords)
    return ranked(dataset.assign(lay_out(scores, grid[list(dims)])), baselines(study.changes))


def lay_out(by_case: xr.Dataset, grid: xr.Dataset) -> xr.Dataset:
    """From `case` to the dimensions of `grid`, blank where a case is missing."""
    dims, shape = tuple(grid.coords), tuple(grid.sizes[name] for name in grid.coords)
    by_case = by_case.reindex(case=np.arange(math.prod(shape)), fill_value=blanks(by_case)).drop_vars("case")
    variables = {
        name: ((*dims, *each.dims[1:]), each.values.reshape(*shape, *each.shape[1:]), each.attrs)
        for name, each in by_case.items()
    }
    return xr.Dataset(variables, grid.coords).assign_coords(by_case.coords)


def provenance(study: Study, plans: Sequence[Plan], found: Iterable[Finding]) -> xr.Dataset:
    """What the root says of each plant, and in its attributes of the run."""
    warnings = Counter(each.plant_id for each in found if each.severity == "warning")
    by_plant = {
        "plant_name": _text(plan.plant.site.name or plan.plant.id for plan in plans),
        "input_file": _text(redact(plan.plant.file) for plan in plans),
        "input_hash": _text(plan.plant.digest for plan in plans),
        "fit_hash": _text(hash_fit(plan.fit) for plan in plans),
        "influent_source": _text(redact(plan.influent_source) for plan in plans),
        "influent_generated": np.array([plan.influent_generated for plan in plans], float),
        "record_start": _text(plan.start.isoformat() if plan.start else "" for plan in plans),
        "assumed_pct": np.array([100 * plan.assumed_share for plan in plans]),
        "present_setting": _text(_word_setting(plan.values) for plan in plans),
        "sized_for": _text(basis.to_text() if (basis := plan.basis or plan.plant.site.basis) else "" for plan in plans),
        "warning_count": np.array([warnings[plan.plant.id] for plan in plans]),
    }
    dataset = registry.annotate(xr.Dataset({name: ("plant", values) for name, values in by_plant.items()}))
    grid = case_coordinates(study)
    for key in study.sweep:  # what each plant runs at when nothing is swept; NaN or empty if it has no such setting
        values = [plan.present.get(key) for plan in plans]
        is_text = grid[key].dtype == object
        data = _text("" if each is None else _label(each) for each in values) if is_text else np.array(values, float)
        attrs = {"units": grid[key].attrs["units"], "long_name": f"The plant's own {key}", "source": "The study"}
        dataset[f"present_{key}"] = ("plant", data, attrs)
    return dataset.assign_attrs(
        study_attributes(study),
        case_dims=" ".join(map(str, grid.coords)),
        model_version=hash_packages(*MODEL_PACKAGES),
        source_hash=code_hash(),
        versions=list_versions(),
        **({"draws": study.uncertainty.draws} if study.uncertainty else {}),
    )


def _word_setting(values: Sequence[Value]) -> str:
    """The numbers that an operator sets, and that matter most."""
    main = (each for each in values if meaning(each.key).main and meaning(each.key).role is Role.OPERATING)
    return ", ".join(f"{each.key} {each.value:.6g}" for each in main if isinstance(each.value, int | float))


def study_attributes(study: Study) -> dict[str, str]:
    return {"title": study.name, "currency": study.currency, "study": _json(study.document())}


def list_versions() -> str:
    return json.dumps({name: version(name) for name in _PACKAGES} | {"python": platform.python_version()})


def findings(found: Iterable[Finding]) -> xr.Dataset:
    rows = [
        (each.plant_id, each.stage, each.rule, each.severity, redact(each.message), each.count, each.set_aside)
        for each in found
    ]
    text = dict.fromkeys(("plant_id", "stage", "check", "severity", "message"), object)
    return _table("finding", text | {"occurrences": int, "set_aside": int}, rows)


def contracts(study: Study, found: Iterable[Finding]) -> xr.Dataset:
    """Every rule that was in force, those that held included."""
    flagged = Counter((stage, rule) for _, stage, rule in {(f.plant_id, f.stage, f.rule) for f in found})
    suites = {stage: load_contract(stage, study.operation.contracts) for stage in _STAGES}
    rows = [
        (stage, rule.name, rule.severity, rule.definition, suite.source, flagged[stage, rule.name])
        for stage, suite in suites.items()
        for rule in suite.rules
    ]
    text = dict.fromkeys(("stage", "check", "severity", "definition", "suite"), object)
    return _table("expectation", text | {"plants_flagged": int}, rows)


def filled(plans: Sequence[Plan]) -> xr.Dataset:
    columns = {"plant_id": object, "quantity": object, "first_day": float, "last_day": float, "filled_days": float}
    rows = [(plan.plant.id, *span) for plan in plans for span in plan.filled]
    return _table("span", columns | {"fill_rule": object}, rows)


def inputs(by_plant: Mapping[str, Sequence[Value]]) -> xr.Dataset:
    keys = {key: n for n, key in enumerate(dict.fromkeys(each.key for own in by_plant.values() for each in own))}
    cells = np.full((3, len(by_plant), len(keys)), "", object)
    for row, own in enumerate(by_plant.values()):
        for each in own:
            cells[:, row, keys[each.key]] = (_json(each.value), str(each.origin), redact(each.note))
    variables = {name: (("plant", "key"), cells[n]) for n, name in enumerate(("value", "origin", "note"))}
    return registry.annotate(xr.Dataset(variables, {"plant": _text(by_plant), "key": _text(keys)}))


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
