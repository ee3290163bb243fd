"""Scores across the runs of a folder."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.store.folder import run_time
from outfall.store.selection import refuse_unknown


def stack_runs(names: Sequence[str], newest_first: Iterable[tuple[str, xr.Dataset | None]]) -> xr.Dataset:
    """The variables of each run, by its id, along `run`, oldest first. What a run lacks is NaN, or empty text.

    A run with other sweep keys or another currency is blank too, with a warning: its numbers would mean something else.
    So is one that could not be read, given as None.
    """
    runs, unlike, parts = list[str](), list[str](), {name: list[xr.DataArray]() for name in names}
    for run, results in newest_first:
        if not runs and results is not None:
            _refuse_series(names, newest := results)
        runs.append(run)
        found = [] if results is None else [results[name] for name in names if name in results]
        alike = [each for each in found if _list_units(each) == _list_units(newest[each.name])]
        for each in alike:
            parts[str(each.name)].append(each.load().expand_dims(run=np.array([run], object)))
        if results is None or len(alike) < len(found):
            unlike.append(run)
    if unlike:
        cause = "cannot be read, lack the group, or have other sweep keys or units than the newest"
        warnings.warn(f"Left blank: the runs {', '.join(sorted(unlike))} {cause}.", stacklevel=3)

    # Numbers stand in their order, and names in that of the newest run.
    labels: dict[str, dict[object, None]] = {"run": dict.fromkeys(sorted(runs))}
    for each in (each for some in parts.values() for each in some):
        for dim in (dim for dim in each.dims if each[dim].dtype == object):
            labels.setdefault(str(dim), {}).update(dict.fromkeys(each[dim].values))
    blanks = {name: "" if newest[name].dtype.kind in "OTU" else np.nan for name in names}
    stacked = [xr.concat(parts[name], "run", join="outer", fill_value=blanks[name]) for name in names]
    history = xr.merge(stacked, join="outer", fill_value=blanks).drop_attrs(deep=False)
    history = history.reindex({dim: np.array(list(each), object) for dim, each in labels.items()}, fill_value=blanks)
    times = np.array([run_time(run).replace(tzinfo=None) for run in sorted(runs)], "M8[s]")
    return history.assign_coords(created=("run", times, {"long_name": "When the run was published, in UTC"}))


def _refuse_series(names: Sequence[str], results: xr.Dataset) -> None:
    refuse_unknown("variable", names, results.data_vars)
    if any(dim not in results.coords or dim == "time" for name in names for dim in results[name].dims):
        raise OutfallError("A history is of scores, not of series or tables.\n  Open each run's group by itself.")


def _list_units(variable: xr.DataArray) -> dict[object, object]:
    return {name: variable[name].attrs.get("units") for name in variable.dims} | {None: variable.attrs.get("units")}
