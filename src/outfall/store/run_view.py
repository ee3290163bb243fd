"""A run as plain arrays over plant, scenario and setting, with each plant's present setting beside the swept ones."""

import itertools
import json
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.base.evidence import Evidence
from outfall.base.redaction import redact
from outfall.base.status import OK, Status
from outfall.store.reading import find_run, list_groups, open_group, open_results

DAYS_A_YEAR = 365.25
UNKNOWN = -1
QUANTILES = (0.05, 0.5, 0.95)  # of every band in a store
LOW, MEDIAN, HIGH = range(len(QUANTILES))


class RunView:
    """`cases[name]` has a column for each of `points`, and one more, `unswept`, for the plant as it runs today."""

    is_searched = False

    def __init__(
        self,
        folder: str | os.PathLike[str],
        run: str | int | None = None,
        *,
        root: xr.Dataset | None = None,
        groups: Mapping[str, xr.Dataset] | None = None,
    ) -> None:
        """`root` is for a caller that has opened it already. With `groups` too, the run is in memory alone."""
        self.url = find_run(folder, run) if groups is None else ""
        self.root = root = open_results(self.url) if root is None else root
        if (kind := root.attrs.get("kind", "run")) != "run":
            raise OutfallError(
                f"{redact(self.url)} holds the results of `outfall {kind}`, not of `outfall run`."
                "\n  Give the folder that `outfall run` had as --out."
            )
        self.study: dict[str, Any] = json.loads(root.attrs["study"])
        self.currency: str = root.attrs["currency"]
        self.plants: list[str] = root["plant"].values.tolist()
        self.names: list[str] = root["plant_name"].values.tolist()
        self.scenarios: list[str] = root["scenario"].values.tolist()
        self.sweep: dict[str, list[Any]] = {str(key): root[key].values.tolist() for key in root["status"].dims[2:]}
        self.units: dict[str, str] = {key: root[key].attrs.get("units", "") for key in self.sweep}
        self.points = [dict(zip(self.sweep, each, strict=True)) for each in itertools.product(*self.sweep.values())]
        self.unswept = len(self.points)
        own = {key: root[f"present_{key}"].values.tolist() for key in self.sweep}
        self.present = [{key: _stated(own[key][plant]) for key in own} for plant in range(len(self.plants))]
        self._groups: dict[str, xr.Dataset | None] = dict(groups or dict.fromkeys(list_groups(self.url)))
        self._arrays: dict[tuple[str | None, str], np.ndarray] = {}
        self._lists: dict[tuple[str | None, str], list[Any]] = {}
        # Where plants have dated changes, `present` is as they ran, and advice starts from their `latest` settings.
        self._own = "latest" if "latest" in self._groups else "present"
        self.solved: np.ndarray = self._find_solved()
        # None for a run that was stored without evidence, measured and expected values; None for a plant held back.
        self.evidence: list[Evidence | None] | None = None
        if "evidence" in root:
            self.evidence = [Evidence(each) if each else None for each in self.by_plant("evidence")]

    def _find_solved(self) -> np.ndarray:
        return self["status"] == str(OK)

    def setting(self, plant: int, column: int) -> dict[str, Any]:
        return self.present[plant] if column in (self.unswept, UNKNOWN) else self.points[column]

    def offers(self, scenario: int) -> list[bool]:
        """By column, whether it is among the settings to choose from."""
        return [*[True] * self.unswept, False]

    def locate(self, scenario: int, column: int) -> tuple[str, int, int]:
        """The group with a case's daily series, and its scenario and point there."""
        return ("present_daily", scenario, 0) if column == self.unswept else ("daily", scenario, column)

    def status(self, plant: int, scenario: int, column: int) -> Status | None:
        """What became of a case. None in the column `unswept` of a run that has no such case."""
        stored = self["status"][plant, scenario, column]
        return Status.from_stored(stored) if stored else None

    def group(self, name: str) -> xr.Dataset | None:
        """None if the run has no such group."""
        if name in self._groups and self._groups[name] is None:
            self._groups[name] = open_group(self.url, name)
        return self._groups.get(name)

    def __contains__(self, name: str) -> bool:
        return name in self.root

    def __getitem__(self, name: str) -> np.ndarray:
        """NaN, or empty text, wherever the run has no value; that is everywhere if it lacks the variable."""
        if (None, name) not in self._arrays:
            values, present = self._columns(self.root, name), self.group(self._own)
            if present is not None and name in present and name in self.root:
                beyond = {dim: self.root[dim] for dim in present[name].dims[2:]}
                blank = "" if values.dtype == object else np.nan
                own = present[name].load()
                if not all(own[dim].equals(labels) for dim, labels in beyond.items()):
                    own = own.astype(values.dtype).reindex(beyond, fill_value=blank)
                values[:, :, self.unswept] = own.values
            self._arrays[None, name] = values
        return self._arrays[None, name]

    def list_scores(self) -> list[str]:
        """The variables that are one number a case."""
        dims = self.root["status"].dims
        return [str(name) for name, each in self.root.items() if each.dims == dims and each.dtype.kind == "f"]

    def within(self, group: str, name: str) -> np.ndarray | None:
        """A variable of another group that has the run's cases, laid out alike."""
        if (dataset := self.group(group)) is None or name not in dataset:
            return None
        if (group, name) not in self._arrays:
            self._arrays[group, name] = self._columns(dataset, name)
        return self._arrays[group, name]

    def expected(self, name: str) -> np.ndarray:
        """Laid out as the root's cases, and then by quantile (LOW, MEDIAN, HIGH) but for `permit_probability`.

        The column `unswept` has `present_expected`, with or without a sweep. NaN wherever the run has no value.
        """
        if (key := ("present_expected", name)) not in self._arrays:
            if (values := self.within("expected", name)) is None:
                values = np.full((*self.solved.shape, *([] if name == "permit_probability" else [HIGH + 1])), np.nan)
            elif (present := self.group(f"{self._own}_expected")) is not None and name in present:
                values[:, :, self.unswept] = present[name].transpose("plant", "scenario", ...).values
            self._arrays[key] = values
        return self._arrays[key]

    def by_plant(self, name: str) -> list[Any]:
        """A variable that has one value a plant. NaN if the run lacks it."""
        return self._list(None, name)

    def measured(self, name: str) -> list[Any]:
        """What each plant's samples and meters say. NaN where they say nothing, or if the run lacks the variable."""
        return self._list("measured", name)

    def _list(self, group: str | None, name: str) -> list[Any]:
        if (group, name) not in self._lists:
            dataset = self.root if group is None else self.group(group)
            blank = [math.nan] * len(self.plants)
            self._lists[group, name] = (
                blank if dataset is None or name not in dataset else dataset[name].values.tolist()
            )
        return self._lists[group, name]

    def assumed(self, key: str) -> list[bool]:
        """Whether each plant's value of a key of the study is assumed."""
        if (inputs := self.group("inputs")) is None or key not in (keys := inputs["key"].values.tolist()):
            return [False] * len(self.plants)
        return (inputs["origin"].values[:, keys.index(key)] == "assumed").tolist()

    def present_column(self, plant: int, scenario: int, conditions: Mapping[str, Any] | None = None) -> int:
        """The column that shows the plant at its present setting, or UNKNOWN.

        `conditions` are swept values that stand in for the plant's own, such as a heavier load.
        """
        own = self.present[plant]
        wanted = own | dict(conditions or {})
        places = [position(values, wanted[key]) for key, values in self.sweep.items()]
        columns = [self.unswept] if all(position([own[key]], wanted[key]) == 0 for key in conditions or {}) else []
        if None not in places:
            shape = [len(values) for values in self.sweep.values()]
            columns.insert(0, sum((at or 0) * math.prod(shape[n + 1 :]) for n, at in enumerate(places)))
        return next((column for column in columns if self.solved[plant, scenario, column]), UNKNOWN)

    def _columns(self, dataset: xr.Dataset, name: str) -> np.ndarray:
        shape = (len(self.plants), len(self.scenarios), self.unswept + 1)
        if name not in dataset:
            return np.full(shape, np.nan)
        cases = self.root["status"].dims
        beyond = [size for dim, size in dataset[name].sizes.items() if dim not in cases]
        is_text = dataset[name].dtype.kind in "OTU"
        values = np.full((*shape, *beyond), "" if is_text else np.nan, object if is_text else float)
        self._lay_out(dataset, name, values)
        return values

    def _lay_out(self, dataset: xr.Dataset, name: str, values: np.ndarray) -> None:
        given = dataset[name].transpose("plant", "scenario", *self.sweep, ...).values
        values[:, :, :-1] = given.reshape(values[:, :, :-1].shape)


def position(values: list[Any], wanted: Any) -> int | None:
    """Where `wanted` stands among swept values. Numbers match to rounding, as some are worked out from others."""
    for at, value in enumerate(values):
        if isinstance(value, int | float) and isinstance(wanted, int | float):
            if math.isclose(value, wanted, rel_tol=1e-9):
                return at
        elif value == wanted:
            return at
    return None


def _stated(value: Any) -> Any:
    return None if value == "" or value != value else value
