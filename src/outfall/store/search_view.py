"""A searched run as advice sees it: each plant's own best setting beside its present one, as if it had been swept."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from outfall.store.run_view import UNKNOWN, RunView
from outfall.study.search import BEST

Setting = dict[str, Any]


class SearchView(RunView):
    """The scenarios that were `tried`, each with a setting by plant, become the columns of the scenario `start`.

    `sweep` has the ends of each range.
    """

    is_searched = True

    def __init__(self, run: RunView, search: xr.Dataset, tried: Mapping[str, Sequence[Setting]]) -> None:
        """`search` is as the group of that name."""
        vars(self).update(vars(run), _arrays={})
        self._groups = {name: group for name, group in run._groups.items() if name != "present_expected"}
        self.scenarios = [name for name in run.scenarios if name not in tried]
        self._stored = [run.scenarios.index(name) for name in self.scenarios]
        self._tried = [run.scenarios.index(name) for name in tried]
        self._settings, self._start = list(tried.values()), self.scenarios.index(search.attrs["start"])
        keys = search["key"].values.tolist()
        self.sweep = dict(zip(keys, np.transpose([search["range_low"], search["range_high"]]).tolist(), strict=True))
        self.units = dict(zip(keys, search["key_units"].values.tolist(), strict=True))
        self.points, self.unswept = [{} for _ in tried], len(tried)
        self.present = list_settings(search["present_value"])
        self.solved = self._find_solved()

    def setting(self, plant: int, column: int) -> Setting:
        return self.present[plant] if column in (self.unswept, UNKNOWN) else self._settings[column][plant]

    def offers(self, scenario: int) -> list[bool]:
        return [*[scenario == self._start] * self.unswept, scenario != self._start]

    def locate(self, scenario: int, column: int) -> tuple[str, int, int]:
        return "daily", self._stored[scenario] if column == self.unswept else self._tried[column], 0

    def present_column(self, plant: int, scenario: int, conditions: Mapping[str, Any] | None = None) -> int:
        return self.unswept if self.solved[plant, scenario, self.unswept] else UNKNOWN

    def within(self, group: str, name: str) -> np.ndarray | None:
        """An ensemble's changes are within a scenario, and so say nothing of the step from one to another."""
        return None if group == "uncertainty" and name.endswith("_change") else super().within(group, name)

    def _lay_out(self, dataset: xr.Dataset, name: str, values: np.ndarray) -> None:
        given = dataset[name].transpose("plant", "scenario", ...).values
        values[:, :, self.unswept] = given[:, self._stored]
        values[:, self._start, : self.unswept] = given[:, self._tried]


def list_settings(values: xr.DataArray) -> list[Setting]:
    """By plant. A plant that lacks a key has None."""
    keys = values["key"].values.tolist()
    rows = values.transpose("plant", "key").values.tolist()
    return [{key: None if math.isnan(value) else value for key, value in zip(keys, row, strict=True)} for row in rows]


def view_choices(
    folder: str | os.PathLike[str], run: str | int | None = None, *, root: xr.Dataset | None = None
) -> RunView:
    """A run with the settings that it offers, swept or searched."""
    cases = RunView(folder, run, root=root)
    if (search := cases.group("search")) is None:
        return cases
    return SearchView(cases, search, {BEST: list_settings(search["best_value"])})
