"""What moved between two runs, and why: data, settings or version."""

from __future__ import annotations

import itertools
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from outfall.store.overview import case_dims
from outfall.store.reading import list_groups, open_results

_ROUNDING = 1e-9  # a smaller relative change is the order of a sum, not a movement
_Case = tuple[tuple[str, Any], ...]


@dataclass
class Movement:
    """A variable in the case where it moved most, relative to its size."""

    case: str
    before: float
    after: float
    units: str


@dataclass
class PlantChange:
    """`causes` are among "data", "settings" and "version". `settings` and `status` hold pairs: before, after."""

    plant: str
    causes: list[str] = field(default_factory=list)
    settings: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    status: dict[str, tuple[str, str]] = field(default_factory=dict)
    cases_moved: int = 0
    moved: dict[str, Movement] = field(default_factory=dict)


@dataclass
class Difference:
    """`added` and `removed` hold labels by dimension: plants, scenarios and swept values. `unchanged` counts plants."""

    before: str
    after: str
    versions: dict[str, tuple[Any, Any]]
    added: dict[str, list[Any]]
    removed: dict[str, list[Any]]
    changed: list[PlantChange]
    unchanged: int


class _Run:
    def __init__(self, url: str) -> None:
        self.results = results = open_results(url)
        dims = case_dims(results)
        self.labels: dict[str, list[Any]] = {dim: results[dim].values.tolist() for dim in dims}
        self.plants = {plant: number for number, plant in enumerate(self.labels["plant"])}
        self.cases: dict[frozenset[tuple[str, Any]], tuple[int, _Case]] = {}
        for number, values in enumerate(itertools.product(*(self.labels[dim] for dim in dims[1:]))):
            case = tuple(zip(dims[1:], values, strict=True))
            self.cases[frozenset(case)] = (number, case)
        flat = {name: each for name, each in results.items() if list(each.dims) == dims}
        self.numbers = {str(name): _by_plant(each) for name, each in flat.items() if each.dtype.kind == "f"}
        self.status, self.hashes = _by_plant(results["status"]), results["input_hash"].values
        if len(dims) > 2 and "present" in list_groups(url):
            self._add_present(open_results(url, group="present"))
        self.study = json.loads(results.attrs["study"])
        self.entries = dict(zip(self.plants, self.study["plants"], strict=True))
        self.versions = json.loads(results.attrs["versions"]) | {
            "model": results.attrs["model_version"],
            "source": results.attrs["source_hash"],
        }
        rules = open_results(url, group="contracts").load()
        columns = (rules[name].values.tolist() for name in ("stage", "check", "severity", "definition", "suite"))
        self.suites = {
            f"{stage}.{check}": f"{severity}: {definition}"
            for stage, check, severity, definition, suite in zip(*columns, strict=True)
            if suite != f"{stage}.yaml"  # the bundled ones change with the version
        }

    def _add_present(self, present: xr.Dataset) -> None:
        """A case for each scenario at the plant's own setting, named as in a run without a sweep."""
        for scenario in self.labels["scenario"]:
            case = (("scenario", scenario),)
            self.cases[frozenset(case)] = (len(self.cases), case)
        blank = np.full(present["status"].shape, np.nan)
        self.status = np.hstack([self.status, _by_plant(present["status"])])
        for name, swept in self.numbers.items():
            self.numbers[name] = np.hstack([swept, _by_plant(present[name]) if name in present else blank])

    def case_name(self, case: _Case) -> str:
        scenario, *point = (f"{dim} {label}" for dim, label in case)
        if len(self.labels) == 2:
            return scenario
        return ", ".join([scenario] * (len(self.labels["scenario"]) > 1) + (point or ["present setting"]))

    def settings(self, plant: str, scenarios: list[str]) -> dict[str, Any]:
        entry = {key: value for key, value in self.entries[plant].items() if key not in ("id", "name")}
        shared = {"scenarios": {name: self.study["scenarios"][name] for name in scenarios}, "contracts": self.suites}
        return _flattened(entry | shared)


def compare_runs(before: str, after: str) -> Difference:
    """Compare the runs at two paths or URLs, over the plants and cases that they share."""
    old, new = _Run(before), _Run(after)
    versions = _differing(old.versions, new.versions)
    shared = [plant for plant in new.plants if plant in old.plants]
    changes = [_compare_plant(plant, old, new, bool(versions)) for plant in shared]
    changed = [change for change in changes if change.causes or change.moved or change.status]
    return Difference(
        before=old.results.attrs["run_id"],
        after=new.results.attrs["run_id"],
        versions=versions,
        added=_only_in(new, old),
        removed=_only_in(old, new),
        changed=changed,
        unchanged=len(shared) - len(changed),
    )


def _compare_plant(plant: str, old: _Run, new: _Run, new_version: bool) -> PlantChange:
    cases = [case for case in new.cases if case in old.cases]
    was = (old.plants[plant], np.array([old.cases[case][0] for case in cases], int))
    now = (new.plants[plant], np.array([new.cases[case][0] for case in cases], int))
    names = [new.case_name(new.cases[case][1]) for case in cases]

    scenarios = [name for name in new.labels["scenario"] if name in old.labels["scenario"]]
    change = PlantChange(plant, settings=_differing(old.settings(plant, scenarios), new.settings(plant, scenarios)))
    statuses = list(zip(old.status[was].tolist(), new.status[now].tolist(), strict=True))
    change.status = {name: pair for name, pair in zip(names, statuses, strict=True) if pair[0] != pair[1]}
    solved = np.array([pair == ("ok", "ok") for pair in statuses], bool)
    any_moved = np.zeros(len(cases), bool)
    for variable in (name for name in new.numbers if name in old.numbers):
        a, b = old.numbers[variable][was], new.numbers[variable][now]
        moved = solved & ~np.isclose(a, b, rtol=_ROUNDING, atol=0, equal_nan=True)
        if moved.any():
            with np.errstate(invalid="ignore"):
                size = np.nan_to_num(abs(b - a) / np.maximum(abs(a), abs(b)), nan=np.inf)
            most = int(np.where(moved, size, -1).argmax())
            units = new.results[variable].attrs["units"]
            change.moved[variable] = Movement(names[most], float(a[most]), float(b[most]), units)
            any_moved |= moved
    change.cases_moved = int(any_moved.sum())
    causes = {
        "data": old.hashes[was[0]] != new.hashes[now[0]],
        "settings": change.settings,
        "version": new_version and (change.moved or change.status),
    }
    change.causes = [cause for cause, holds in causes.items() if holds]
    return change


def _by_plant(variable: xr.DataArray) -> np.ndarray:
    return variable.values.reshape(variable.sizes["plant"], -1)


def _only_in(run: _Run, other: _Run) -> dict[str, list[Any]]:
    theirs = {dim: set(labels) for dim, labels in other.labels.items()}
    own = {dim: [each for each in labels if each not in theirs.get(dim, ())] for dim, labels in run.labels.items()}
    return {dim: labels for dim, labels in own.items() if labels}


def _flattened(document: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in document.items():
        if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            value = value[0] if len(value) == 1 else dict(enumerate(value, 1))
        flat |= _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat


def _differing(old: dict[str, Any], new: dict[str, Any]) -> dict[str, tuple[Any, Any]]:
    return {key: (old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key)}
