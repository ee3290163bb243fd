"""Opening published results."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence

import xarray as xr

from outfall.errors import OutfallError
from outfall.results.folder import ResultsFolder, check_format
from outfall.results.secrets import redact
from outfall.results.storage import Storage


def open_results(
    folder: str | os.PathLike[str],
    run: str | int | None = None,
    *,
    group: str | None = None,
    history: str | Sequence[str] | None = None,
) -> xr.Dataset:
    """Open a run of a results folder, which is a path or any fsspec URL. Values are read when first used.

    `run` is an id, or a position among the runs (-2 is the one before the newest); by default it is the latest.
    `group` picks a part other than the scores, such as "daily" or "findings". The path of one run does for `folder`.
    `history` names scores to read from every run up to that one, along a dimension `run`.
    """
    if history is not None:
        from outfall.results.history import read_history

        return read_history(folder, [history] if isinstance(history, str) else list(history), run, group)
    store = Storage(find_run(folder, run))
    groups = list_groups(store.url)
    if group is not None and group not in groups:
        hint = "\n  Add `series: 15min` to the study and run it again." if group == "15min" else ""
        raise OutfallError(redact(f"{store.url} has no group {group!r}. It has {', '.join(groups) or 'none'}.{hint}"))
    return open_group(store.url, group)


def open_group(url: str, group: str | None) -> xr.Dataset:
    """Of a run that is known to have it. By its own path, as through the root the whole run's metadata is parsed."""
    path = url if group is None else f"{url}/{group}"
    return Storage(url).attempt("read", group or "", lambda: xr.open_zarr(path, chunks=None, decode_timedelta=False))


def list_groups(url: str) -> list[str]:
    """The groups of the run at `url`. Refuses what is not a run, or is in a newer format."""
    store = Storage(url)
    try:
        root = json.loads(store.read("zarr.json") or b"")
        found = root["attributes"]["format_version"]
    except (ValueError, KeyError, TypeError):
        raise OutfallError(redact(f"{store.url} is missing, damaged or not a run of Outfall's.")) from None
    check_format(found, store.url)
    members = (root.get("consolidated_metadata") or {}).get("metadata", {})
    return sorted(name for name, member in members.items() if member["node_type"] == "group")


def list_runs(folder: str | os.PathLike[str]) -> list[str]:
    """The ids of a results folder's runs, oldest first. An id is the run's time in UTC."""
    return ResultsFolder(folder).runs()


def find_run(folder: str | os.PathLike[str], run: str | int | None = None) -> str:
    """The path or URL of a run, chosen as in `open_results`."""
    results = ResultsFolder(folder)
    latest = results.latest()
    if latest is None and run is None and results.storage.exists("zarr.json"):
        return results.storage.url
    if run is None and latest and results.storage.exists(f"runs/{latest}.zarr/zarr.json"):
        return results.run_url(latest)
    runs, where = results.runs(), redact(results.storage.url)
    if not runs:
        raise OutfallError(f"{where} holds no published run.\n  Give the folder that `outfall run` had as --out.")
    if isinstance(run, int) and -len(runs) <= run < len(runs):
        return results.run_url(runs[run])
    if isinstance(run, str) and run.removesuffix(".zarr") in runs:
        return results.run_url(run.removesuffix(".zarr"))
    fault = f"{where}/LATEST names no whole run" if run is None else f"{where} has no run {run}"
    raise OutfallError(f"{fault}.\n  It holds {len(runs)}, of which the newest are {', '.join(runs[-5:])}.")
