"""Scores across the runs of a folder."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.store.selection import refuse_unknown
from outfall.store.trend import Entry, Layout


def stack_runs(names: Sequence[str], runs: Mapping[str, Entry | None]) -> xr.Dataset:
    """The variables along `run`. `runs` are by id, oldest first. What a run lacks is NaN, or empty text.

    A run with other sweep keys or another currency than the last is blank too, with a warning: its numbers would mean
    something else. So is one that could not be read, given as None.
    """
    entries = list(runs.values())
    assert entries[-1] is not None
    _refuse_series(names, newest := entries[-1].layout)
    rows: dict[Layout, list[int]] = {}
    for row, entry in reversed(list(enumerate(entries))):
        if entry:
            rows.setdefault(entry.layout, []).append(row)
    alike = {
        layout: [name for name in names if name in layout.variables and _units(layout, name) == _units(newest, name)]
        for layout in rows
    }
    unlike = {layout for layout in rows if set(alike[layout]) < layout.variables.keys() & set(names)}
    if blank := [run for run, entry in runs.items() if entry is None or entry.layout in unlike]:
        cause = "cannot be read, lack the group, or have other sweep keys or units than the newest"
        warnings.warn(f"Left blank: the runs {', '.join(blank)} {cause}.", stacklevel=4)

    labels = _unite_labels(alike)
    variables = {}
    for name in names:
        own = newest.variables[name]
        shape = (len(entries), *(len(labels[dim]) for dim in own["dims"]))
        data = np.full(shape, "", object) if own["is_text"] else np.full(shape, np.nan)
        for layout in (layout for layout in rows if name in alike[layout]):
            places = [labels[dim].get_indexer(layout.coords[dim].values) for dim in own["dims"]]
            cells = np.ravel_multi_index(np.ix_(*places), shape[1:]).ravel()
            for row in rows[layout]:
                data[row].reshape(-1)[cells] = entries[row].values[name]  # type: ignore[union-attr]
        variables[name] = (("run", *own["dims"]), data, own["attrs"])

    times = pd.to_datetime(list(runs), format="%Y%m%dT%H%M%SZ").to_numpy("M8[s]")
    coords = {dim: xr.Variable(dim, each.to_numpy(), newest.coords[dim].attrs) for dim, each in labels.items()}
    coords["run"] = xr.Variable("run", np.array(list(runs), object))
    coords["created"] = xr.Variable("run", times, {"long_name": "When the run was published, in UTC"})
    return xr.Dataset(variables, coords | _label_plants(newest, labels))


def _unite_labels(alike: Mapping[Layout, Sequence[str]]) -> dict[str, pd.Index]:
    """Numbers stand in their order, and names in that of the newest run."""
    found: dict[str, list[np.ndarray]] = {}
    for layout, names in alike.items():
        for dim in dict.fromkeys(dim for name in names for dim in layout.variables[name]["dims"]):
            found.setdefault(dim, []).append(layout.coords[dim].values)
    united = {dim: pd.unique(np.concatenate(each)) for dim, each in found.items()}
    return {
        dim: pd.Index(each if each.dtype == object or len(found[dim]) == 1 else np.sort(each), dtype=each.dtype)
        for dim, each in united.items()
    }


def _label_plants(newest: Layout, labels: Mapping[str, pd.Index]) -> dict[str, xr.Variable]:
    """The newest run's tags, which are empty for a plant that it no longer has."""
    tags = {name: each for name, each in newest.coords.items() if each.dims == ("plant",) and name != "plant"}
    gone = np.full(len(labels["plant"]) - newest.coords["plant"].size, "", object) if tags else ()
    return {name: xr.Variable("plant", np.append(each.values, gone), each.attrs) for name, each in tags.items()}


def _refuse_series(names: Sequence[str], layout: Layout) -> None:
    refuse_unknown("variable", names, layout.variables)
    if any(dim not in layout.coords or dim == "time" for name in names for dim in layout.variables[name]["dims"]):
        raise OutfallError("A history is of scores, not of series or tables.\n  Open each run's group by itself.")


def _units(layout: Layout, name: str) -> list[tuple[str, object]]:
    variable = layout.variables[name]
    along = [(dim, layout.coords[dim].attrs.get("units")) for dim in variable["dims"] if dim in layout.coords]
    return [*along, ("", variable["attrs"].get("units"))]
