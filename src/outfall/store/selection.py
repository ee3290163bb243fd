"""The part of a run that concerns chosen plants and scenarios, with nothing of the others left in it."""

import difflib
import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.base.wording import listed

# Named one by one, so that what a later version adds stays out until it is known to tell nothing of other plants.
_SHARED_ATTRIBUTES = (
    *("format_version", "run_id", "created", "title", "kind", "currency", "case_dims", "draws"),
    *("model_version", "source_hash", "versions"),
)
_SHARED_STUDY = ("name", "scenarios", "sweep", "series", "uncertainty")


def refuse_unknown(what: str, asked: Iterable[str], known: Iterable[object]) -> None:
    labels = [str(each) for each in known]
    for name in asked:
        if name not in labels:
            near = difflib.get_close_matches(name, labels, 3, 0.5)
            hint = f"Did you mean {' or '.join(near)}?" if near else f"It has {listed(labels, 12) or 'none'}."
            raise OutfallError(f"The run has no {what} {name!r}.\n  {hint}")


def has_value(values: np.ndarray) -> np.ndarray:
    return values != "" if values.dtype.kind in "OTU" else ~np.isnan(values)


def select(results: xr.Dataset, root: xr.Dataset, plants: Sequence[str], scenarios: Sequence[str]) -> xr.Dataset:
    """`results` is any group of the run whose root is `root`, or a history. It gets the run's attributes."""
    for dim, wanted in (("plant", plants), ("scenario", scenarios)):
        refuse_unknown(dim, wanted, (results if dim in results.dims else root).indexes.get(dim, ()))
        column = results.variables.get(dim if dim in results.dims else f"{dim}_id")
        if wanted and column is not None:
            results = results.isel({column.dims[0]: np.flatnonzero([each in wanted for each in column.values])})
    if not plants:
        return results.assign_attrs({key: each for key, each in root.attrs.items() if key != "advice_before"})
    for dim in [str(dim) for dim in results.indexes if dim != "run" and dim not in root["status"].dims]:
        results = results.isel({dim: _find_used_labels(results, dim)})

    # A message about a file that several plants share may quote the others.
    quoted = re.compile(f'"{_match_others(root, plants)}"', re.IGNORECASE)
    strike = np.vectorize(lambda text: quoted.sub('"..."', text), otypes=[object])
    texts = [results[name] for name in ("status", "message") if name in results]
    results = results.assign({text.name: text.copy(data=strike(text.values)) for text in texts})

    study = json.loads(root.attrs["study"])
    own = {key: study[key] for key in _SHARED_STUDY if key in study}
    own["plants"] = [plant for plant in study.get("plants", ()) if plant["id"] in plants]
    shared = {key: root.attrs[key] for key in _SHARED_ATTRIBUTES if key in root.attrs}
    return results.drop_attrs(deep=False).assign_attrs(shared, study=json.dumps(own, ensure_ascii=False))


def select_rules(contracts: xr.Dataset, findings: xr.Dataset, root: xr.Dataset, plants: Sequence[str]) -> xr.Dataset:
    """The group `contracts`, counted over the chosen plants, without the user's rules that name another plant."""
    fired = set(zip(*(findings[name].values.tolist() for name in ("plant_id", "stage", "check")), strict=True))
    counts = Counter((stage, check) for plant, stage, check in fired if plant in plants)
    rules = list(contracts.to_dataframe().itertuples())
    flagged = contracts["plants_flagged"].copy(data=np.array([counts[rule.stage, rule.check] for rule in rules], int))
    another = re.compile(rf"(?<![^\W_]){_match_others(root, plants)}(?![^\W_])", re.IGNORECASE)
    kept = [
        each.suite == f"{each.stage}.yaml" or not another.search(f"{each.check} {each.definition}") for each in rules
    ]
    return contracts.assign(plants_flagged=flagged).isel(expectation=np.flatnonzero(kept))


def _match_others(root: xr.Dataset, plants: Sequence[str]) -> str:
    """A pattern for whatever names a plant that was not chosen: its id, its name, or its label in a shared file."""
    names: dict[bool, set[str]] = {True: set(), False: set()}
    for entry in json.loads(root.attrs["study"]).get("plants", ()):
        names[entry["id"] in plants].update(name.lower() for name in _list_names(entry) if name)
    return f"(?:{'|'.join(map(re.escape, names[False] - names[True])) or '(?!)'})"


def _list_names(entry: dict[str, Any]) -> Iterable[str]:
    yield from (entry["id"], entry.get("name", ""))
    for file in (file for part in ("influent", "measurements") for file in entry.get(part, {}).get("files", ())):
        for label in file.get("where", {}).values():
            yield from [label] if isinstance(label, str) else label


def _find_used_labels(results: xr.Dataset, dim: str) -> np.ndarray:
    """Days, tanks and keys are the union over the fleet. These are the ones at which some plant here has a value."""
    by_plant = [each for each in results.data_vars.values() if {"plant", dim} <= set(each.dims)]
    used = np.full(results.sizes[dim], not by_plant)
    for variable in by_plant:
        if not used.all():
            filled = has_value(variable.compute().transpose(dim, ...).values)
            used |= filled.any(axis=tuple(range(1, filled.ndim)))
    return np.flatnonzero(used)
