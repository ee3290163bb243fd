"""Why a plant's results may differ between two runs."""

import json
import os
from collections.abc import Collection
from enum import StrEnum
from typing import Any

import numpy as np

from outfall.base.status import State, Status
from outfall.store.origin import find_paths
from outfall.store.run_view import RunView

Pairs = dict[str, tuple[Any, Any]]  # before, after


class Cause(StrEnum):
    DATA = "data"
    MEASUREMENTS = "measurements"
    SETTINGS = "settings"
    FIT = "fit"
    VERSION = "version"


class RunPair:
    """An earlier and a later run. Its methods take the id of a plant that both have."""

    def __init__(self, before: RunView, after: RunView) -> None:
        self._old, self._new = _Inputs(before), _Inputs(after)
        self._scenarios = [name for name in after.scenarios if name in before.scenarios]
        self._have_fit_hashes = "fit_hash" in before and "fit_hash" in after
        self._have_measurements = "measurements_hash" in before and "measurements_hash" in after
        self._have_readings = "readings_hash" in before and "readings_hash" in after
        self.versions = _differing(self._old.versions, self._new.versions)

    def find_causes(self, plant: str, scenarios: Collection[str] | None = None) -> list[Cause]:
        """All that differs, in these scenarios or in all that both runs have, whether or not it moved a result."""
        old, new = self._old, self._new
        fits = [run.fits[plant] if self._have_fit_hashes else run.list_fitted(plant) for run in (old, new)]
        # A plant that is held back records no fit and no measurements, though it may have both.
        ran = plant not in old.held_back and plant not in new.held_back
        # The values that were read tell, where both runs have them. A file's other columns are no change.
        data = [run.readings[plant] if self._have_readings and ran else run.data[plant] for run in (old, new)]
        differs = {
            Cause.MEASUREMENTS: ran and self._have_measurements and old.measurements[plant] != new.measurements[plant],
            Cause.DATA: data[0] != data[1],
            Cause.SETTINGS: self.compare_settings(plant, scenarios),
            Cause.FIT: ran and fits[0] != fits[1],
            Cause.VERSION: self.versions,
        }
        return [cause for cause in Cause if differs[cause]]

    def compare_settings(self, plant: str, scenarios: Collection[str] | None = None) -> Pairs:
        """The keys of the study that differ. A file goes by its name, so that a study may move to another folder."""
        return _differing(*(run.list_settings(plant, scenarios or self._scenarios) for run in (self._old, self._new)))

    def differ(self, plant: str, before: str, after: str) -> bool:
        """Whether two messages about the plant differ in more than the folders of its files."""
        return before != after and self._old.drop_folders(plant, before) != self._new.drop_folders(plant, after)


class _Inputs:
    """What one run records of all that went into it."""

    def __init__(self, run: RunView) -> None:
        def by_id(values: list[Any]) -> dict[str, Any]:
            return dict(zip(run.plants, values, strict=True))

        self._run, attributes = run, run.root.attrs
        self._entries = by_id(run.study["plants"])
        self.data, self.fits = by_id(run.by_plant("input_hash")), by_id(run.by_plant("fit_hash"))
        self.measurements, self.readings = (
            by_id(run.by_plant("measurements_hash")),
            by_id(run.by_plant("readings_hash")),
        )
        statuses = by_id([Status.from_stored(stored) for stored in run["status"][:, 0, 0]])
        self.held_back = {plant for plant, status in statuses.items() if status.state is State.HELD_BACK}
        self.versions = json.loads(attributes["versions"])
        self.versions |= {"model": attributes["model_version"], "source": attributes["source_hash"]}
        contracts = run.group("contracts")
        self._rules = {
            f"{rule.stage}.{rule.check}": f"{rule.severity}: {rule.definition}"
            for rule in (() if contracts is None else contracts.to_dataframe().itertuples())
            if rule.suite != f"{rule.stage}.yaml"  # the bundled ones change with the version
        }

    def list_fitted(self, plant: str) -> dict[str, float]:
        """The fitted value of each factor, which tells fits apart where a run has no `fit_hash`."""
        if (fits := self._run.group("calibration")) is None:
            return {}
        values = fits["factor_fitted"].load().sel(plant=plant)
        return values[np.isfinite(values)].to_series().to_dict()

    def list_settings(self, plant: str, scenarios: Collection[str]) -> dict[str, Any]:
        study = self._run.study
        own = {key: value for key, value in self._entries[plant].items() if key not in ("id", "name", "tags")}
        shared = {"scenarios": {name: study["scenarios"].get(name) for name in scenarios}, "contracts": self._rules}
        settings = _flatten(own | shared | {"uncertainty": study.get("uncertainty")})
        return {
            key: self.drop_folders(plant, each) if isinstance(each, str) else each for key, each in settings.items()
        }

    def drop_folders(self, plant: str, text: str) -> str:
        if "/" not in text and os.sep not in text:
            return text
        files = (*find_paths(self._entries[plant]), self._run.root.attrs.get("study_file", ""))
        for folder in sorted((file.removesuffix(os.path.basename(file)) for file in files), key=len, reverse=True):
            text = text.replace(folder, "")
        return text


def _flatten(document: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in document.items():
        if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            value = value[0] if len(value) == 1 else dict(enumerate(value, 1))
        flat |= _flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat


def _differing(old: dict[str, Any], new: dict[str, Any]) -> Pairs:
    return {key: (old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key)}
