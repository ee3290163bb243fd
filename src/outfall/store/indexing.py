"""Bringing a folder's index of scores up to date."""

import contextlib
import json
from typing import Any

import numcodecs
import numpy as np
import xarray as xr

from outfall.store.arrays import Metadata, list_members
from outfall.store.bundling import unbundle_scores
from outfall.store.folder import ResultsFolder
from outfall.store.reading import UnreadableRunError, list_history, read_entry
from outfall.store.trend import GROUPS, Entry, Trend, list_indexed

_RUNS_TOGETHER = 20
_ENCODING = ("_FillValue", "missing_value", "coordinates")  # attributes that xarray takes off as it reads


def index_runs(folder: ResultsFolder, fresh: str | None = None) -> None:
    """For the holder of the lock. It adds whatever is missing, such as the runs of an earlier release.

    `fresh` is the run that the holder has just written.
    """
    runs = list_history(folder)
    for group in GROUPS:
        trend = Trend(folder.storage, group)
        missing = sorted(set(runs) - trend.list_runs())
        for start in range(0, len(missing), _RUNS_TOGETHER):
            entries = {}
            for run in missing[start : start + _RUNS_TOGETHER]:
                with contextlib.suppress(UnreadableRunError):  # it is tried again, as it may be put right
                    entries[run] = (_read_fresh if run == fresh else read_entry)(folder, run, group)
            if entries:
                trend.add(entries)


def _read_fresh(folder: ResultsFolder, run: str, group: str | None) -> Entry | None:
    """As `read_entry`, of what `write_dataset` wrote. Through Zarr, its many small arrays cost a run a second."""
    place = f"runs/{run}.zarr" + (f"/{group}" if group else "")
    if (described := folder.storage.read(f"{place}/zarr.json")) is None:
        return None
    members = list_members(json.loads(described)).items()
    arrays = {name: each for name, each in members if each["node_type"] == "array" and "/" not in name}
    chunks = folder.storage.read_many(
        [f"{place}/{name}/c" + ".0" * len(each["shape"]) for name, each in arrays.items()]
    )
    labels = {label for each in arrays.values() for label in each["attributes"].get("coordinates", "").split()}
    results = xr.Dataset(dict(zip(arrays, map(_decode, arrays.values(), chunks), strict=True))).set_coords(labels)
    results = unbundle_scores(results)
    return Entry.of(results, list_indexed(results))


def _decode(array: Metadata, chunk: bytes | None) -> xr.Variable:
    is_text = array["data_type"] == "string"
    values: Any = np.full(array["shape"], array["fill_value"], object if is_text else array["data_type"])
    if chunk is not None:
        plain = numcodecs.Blosc().decode(chunk)
        values = numcodecs.VLenUTF8().decode(plain) if is_text else np.frombuffer(plain, values.dtype)
    attributes = {key: each for key, each in array["attributes"].items() if key not in _ENCODING}
    return xr.Variable(array["dimension_names"], values.reshape(array["shape"]), attributes)
