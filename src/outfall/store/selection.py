"""The part of a run that concerns chosen plants and scenarios, with nothing of the others left in it."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from outfall.store.export_formats import has_value
from outfall.store.history import refuse_unknown

# Named one by one, so that what a later version adds stays out until it is known to tell nothing of other plants.
_SHARED_ATTRIBUTES = (
    *("format_version", "run_id", "created", "title", "kind", "currency", "case_dims", "draws"),
    *("model_version", "source_hash", "versions"),
)
_SHARED_STUDY = ("name", "scenarios", "sweep", "series", "uncertainty")


def select(results: xr.Dataset, root: xr.Dataset, plants: Sequence[str], scenarios: Sequence[str]) -> xr.Dataset:
    """`results` is any group of the run whose root is `root`, or a history. It gets the run's attributes."""
    for dim, wanted in (("plant", plants), ("scenario", scenarios)):
        if not wanted:
            continue
        labelled = results if dim in results.dims else root
        refuse_unknown(dim, wanted, labelled[dim].values.tolist() if dim in labelled.dims else ())
        column = dim if dim in results.dims else f"{dim}_id"
        if column in results.variables:
            chosen = [at for at, label in enumerate(results[column].values.tolist()) if label in wanted]
            results = results.isel({results[column].dims[0]: np.array(chosen, int)})
    if not plants:
        return results.assign_attrs(root.attrs)
    for dim in [dim for dim in results.indexes if dim != "run" and dim not in root["status"].dims]:
        results = results.isel({dim: _used_labels(results, str(dim))})
    return _unnamed(results, root, plants).drop_attrs(deep=False).assign_attrs(_attributes(root, plants))


def select_rules(contracts: xr.Dataset, findings: xr.Dataset, root: xr.Dataset, plants: Sequence[str]) -> xr.Dataset:
    """The group `contracts`, counted over the chosen plants, without the user's rules that name another plant."""
    fired = set(zip(*(findings[name].values.tolist() for name in ("plant_id", "stage", "check")), strict=True))
    counts = Counter((stage, check) for plant, stage, check in fired if plant in plants)
    rules = contracts.to_dataframe()
    flagged = np.array([counts[rule] for rule in zip(rules["stage"], rules["check"], strict=True)], int)
    others = [re.escape(plant) for plant in root["plant"].values.tolist() if plant not in plants]
    names_another = re.compile(rf"(?<![^\W_])(?:{'|'.join(others) or '(?!)'})(?![^\W_])", re.IGNORECASE)
    kept = [
        rule.suite == f"{rule.stage}.yaml" or not names_another.search(f"{rule.check} {rule.definition}")
        for rule in rules.itertuples()
    ]
    counted = contracts.assign(plants_flagged=contracts["plants_flagged"].copy(data=flagged))
    return counted.isel(expectation=np.flatnonzero(kept))


def _unnamed(results: xr.Dataset, root: xr.Dataset, plants: Sequence[str]) -> xr.Dataset:
    """A message about a file that several plants share may quote the others. Their ids and names are struck out."""
    entries = json.loads(root.attrs["study"]).get("plants", ())
    others = {plant.get(key) for plant in entries if plant["id"] not in plants for key in ("id", "name")}
    quoted = [f'"{re.escape(name)}"' for name in others if name and name not in plants]
    pattern = re.compile("|".join(quoted) or "(?!)", re.IGNORECASE)
    strike = np.vectorize(lambda text: pattern.sub('"..."', text), otypes=[object])
    texts = [results[name] for name in ("status", "message") if name in results]
    return results.assign({text.name: text.copy(data=strike(text.values)) for text in texts})


def _used_labels(results: xr.Dataset, dim: str) -> np.ndarray:
    """Days, tanks and keys are the union over the fleet. These are the ones at which some plant here has a value."""
    by_plant = [each for each in results.data_vars.values() if {"plant", dim} <= set(each.dims)]
    used = np.full(results.sizes[dim], not by_plant)
    for variable in by_plant:
        if not used.all():
            filled = has_value(variable.compute().transpose(dim, ...).values)
            used |= filled.any(axis=tuple(range(1, filled.ndim)))
    return np.flatnonzero(used)


def _attributes(root: xr.Dataset, plants: Sequence[str]) -> dict[str, Any]:
    study = json.loads(root.attrs["study"])
    own = {key: study[key] for key in _SHARED_STUDY if key in study}
    own["plants"] = [plant for plant in study.get("plants", ()) if plant["id"] in plants]
    shared = {key: root.attrs[key] for key in _SHARED_ATTRIBUTES if key in root.attrs}
    return shared | {"study": json.dumps(own, ensure_ascii=False)}
