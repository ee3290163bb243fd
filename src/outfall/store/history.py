"""Scores across the runs of a folder."""

from __future__ import annotations

import difflib
import os
import warnings
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.base.storage import StorageError
from outfall.store.folder import run_time
from outfall.store.reading import find_run, list_runs, open_results


def read_history(
    folder: str | os.PathLike[str], names: Sequence[str], run: str | int | None = None, group: str | None = None
) -> xr.Dataset:
    """The variables in every run up to `run`, along `run`, oldest first. What a run lacks is NaN, or empty text.

    A run with other sweep keys or another currency is blank too, with a warning: its numbers would mean something else.
    """
    url = find_run(folder, run)
    last, newest = open_results(url).attrs["run_id"], open_results(url, group=group)
    refuse_unknown("variable", names, newest.data_vars)
    if any(dim not in newest.coords or dim == "time" for name in names for dim in newest[name].dims):
        raise OutfallError("A history is of scores, not of series or tables.\n  Open each run's group by itself.")
    runs = [each for each in list_runs(folder) if each < last]
    found: dict[str, dict[str, xr.DataArray]] = {name: {} for name in names}
    unlike = []
    for each in runs:
        try:
            results = open_results(folder, each, group=group)
        except StorageError:
            raise
        except OutfallError:
            unlike.append(each)
            continue
        for name in (name for name in names if name in results):
            old, new = results[name], newest[name]
            if set(old.dims) == set(new.dims) and _units(old) == _units(new):
                found[name][each] = old.transpose(*new.dims).load()
            else:
                unlike.append(each)
    if unlike:
        cause = "cannot be read, or have other sweep keys or units than the newest"
        warnings.warn(f"Left blank: the runs {', '.join(dict.fromkeys(unlike))} {cause}.", stacklevel=3)
    runs.append(last)
    history = _stacked({name: found[name] | {last: newest[name].load()} for name in names}, runs)
    times = np.array([run_time(each).replace(tzinfo=None) for each in runs], "M8[s]")
    return history.assign_coords(created=("run", times, {"long_name": "When the run was published, in UTC"}))


def refuse_unknown(what: str, asked: Iterable[str], known: Iterable[object]) -> None:
    labels = [str(each) for each in known]
    for name in asked:
        if name not in labels:
            near = difflib.get_close_matches(name, labels, 3, 0.5)
            hint = f"Did you mean {' or '.join(near)}?" if near else f"It has {', '.join(labels[:12]) or 'none'}"
            more = "" if near else " and more." if len(labels) > 12 else "."
            raise OutfallError(f"The run has no {what} {name!r}.\n  {hint}{more}")


def _units(variable: xr.DataArray) -> list[object]:
    return [variable.attrs.get("units"), *(variable[dim].attrs.get("units") for dim in sorted(map(str, variable.dims)))]


def _stacked(found: dict[str, dict[str, xr.DataArray]], runs: list[str]) -> xr.Dataset:
    """Over every label that any run has: the newest run's first, and numbers in their order."""
    labels: dict[str, dict[object, None]] = {}
    for array in (array for by_run in found.values() for array in reversed(by_run.values())):
        for dim in array.dims:
            labels.setdefault(str(dim), {}).update(dict.fromkeys(array[dim].values.tolist()))
    coords = {
        dim: np.array(list(each), object) if isinstance(next(iter(each)), str) else np.sort(list(each))
        for dim, each in labels.items()
    }
    places = {dim: {label: at for at, label in enumerate(each.tolist())} for dim, each in coords.items()}
    history = xr.Dataset(coords={"run": np.array(runs, object)})
    for name, by_run in found.items():
        newest = by_run[runs[-1]]
        dims = [str(dim) for dim in newest.dims]
        shape = (len(runs), *(len(coords[dim]) for dim in dims))
        data = np.full(shape, "", object) if newest.dtype.kind in "OTU" else np.full(shape, np.nan)
        for run, array in by_run.items():
            at = [[places[dim][label] for label in array[dim].values.tolist()] for dim in dims]
            data[np.ix_([runs.index(run)], *at)] = array.values
        own = {dim: (dim, coords[dim], newest[dim].attrs) for dim in dims}
        history = history.assign_coords(own).assign({name: (("run", *dims), data, newest.attrs)})
    return history
