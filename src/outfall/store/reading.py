"""Opening published results."""

from __future__ import annotations

import asyncio
import json
import os
from collections.abc import Iterator, Sequence

import xarray as xr
from zarr.abc.buffer import Buffer, BufferPrototype
from zarr.abc.store import ByteRequest, Store
from zarr.storage import FsspecStore, LocalStore, WrapperStore

from outfall.base.errors import OutfallError
from outfall.base.findings import Finding
from outfall.base.redaction import redact
from outfall.base.shell import quote
from outfall.base.storage import Storage, StorageError
from outfall.store.arrays import TEXT_ATTRIBUTES
from outfall.store.folder import ResultsFolder, check_format
from outfall.store.history import stack_runs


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
    url = find_run(folder, run)
    if history is not None:
        return stack_runs([history] if isinstance(history, str) else history, _open_back_from(url, group))
    groups = list_groups(url)
    if group is not None and group not in groups:
        hint = "\n  Add `series: 15min` to the study and run it again." if group == "15min" else ""
        raise OutfallError(redact(f"{url} has no group {group!r}. It has {', '.join(groups) or 'none'}.{hint}"))
    return open_group(url, group)


def _open_back_from(url: str, group: str | None) -> Iterator[tuple[str, xr.Dataset | None]]:
    """The run at `url`, then each before it in its folder. None for one that is damaged or lacks the group."""
    yield open_results(url).attrs["run_id"], open_results(url, group=group)
    for run in reversed(list_runs_before(url)):
        try:
            yield run, open_results(ResultsFolder.around(url).run_url(run), group=group)
        except StorageError:
            raise
        except OutfallError:
            yield run, None


def open_group(url: str, group: str | None) -> xr.Dataset:
    """Of a run that is known to have it. By its own path, as through the root the whole run's metadata is parsed."""
    run = Storage(url)
    path = run.url if group is None else f"{run.url}/{group}"

    def read() -> xr.Dataset:
        store = LocalStore(path, read_only=True) if run.local else FsspecStore.from_url(path, read_only=True)
        stored = xr.open_zarr(_WholeRun(store, run.url), chunks=None, decode_cf=False, zarr_format=3)
        for variable in stored.variables.values():
            if variable.dtype.kind == "T":
                variable.attrs.update(TEXT_ATTRIBUTES)  # not every store has them
        results = xr.decode_cf(stored, decode_timedelta=False)
        for variable in results.variables.values():
            if variable.dtype == object:
                variable.encoding = {}
        # xarray's `where` fails on a single object, such as the name of one selected plant, but not on plain text.
        short = [each for each in results.values() if each.ndim <= 1 and set(each.dims) <= results.indexes.keys()]
        return results.assign({each.name: each.variable.astype(str) for each in short if each.dtype == object})

    return run.attempt("read", group or "", read)


class _WholeRun(WrapperStore[Store]):
    """Zarr reads a missing chunk as zeros or NaN. That holds only while the run is there, and its root goes first."""

    def __init__(self, store: Store, url: str) -> None:
        super().__init__(store)
        self._url = url

    def _with_store(self, store: Store) -> _WholeRun:
        return _WholeRun(store, self._url)

    async def get(self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None) -> Buffer | None:
        content = await super().get(key, prototype, byte_range)
        if content is None and not await asyncio.to_thread(Storage(self._url).exists, "zarr.json"):
            raise OutfallError(
                f"{redact(self._url)} was removed after it was opened."
                "\n  Open the results again. To hold a run for longer than the study's `keep`, call `.load()`."
            )
        return content


def read_findings(table: xr.Dataset) -> list[Finding]:
    names = ("plant_id", "stage", "check", "severity", "message", "occurrences", "set_aside")
    return [Finding(*row) for row in zip(*(table[name].values.tolist() for name in names), strict=True)]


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
    """The ids of a results folder's runs, oldest first, but for those withdrawn. An id is the run's time in UTC."""
    return ResultsFolder(folder).runs()


def list_runs_before(url: str) -> list[str]:
    """The ids of the runs that came before the one at `url` in its folder, oldest first."""
    folder = ResultsFolder.around(url)
    return [run for run in folder.runs() if folder.run_url(run) < url]


def find_run(folder: str | os.PathLike[str], run: str | int | None = None) -> str:
    """The path or URL of a run, chosen as in `open_results`."""
    results = ResultsFolder(folder)
    latest = results.latest()
    if latest is None and run is None and results.storage.exists("zarr.json"):
        return results.storage.url
    if run is None and latest and results.is_whole(latest) and latest not in results.withdrawn():
        return results.run_url(latest)  # without asking after every other run
    where, runs = redact(results.storage.url), results.runs()
    wanted = str(latest if run is None else run).removesuffix(".zarr")
    if wanted.removeprefix("-").isdecimal() and -len(runs) <= int(wanted) < len(runs):
        wanted = runs[int(wanted)]
    if wanted in runs:
        return results.run_url(wanted)
    if wanted in results.withdrawn():
        undo = f"outfall withdraw {quote(where)} {wanted} --undo"
        raise OutfallError(f"The run {wanted} is withdrawn.\n  To put it back: {undo}")
    if withdrawn := not runs and results.withdrawn():
        raise OutfallError(f"{where} holds only withdrawn runs: {', '.join(withdrawn)}.\n  Run again, or put one back.")
    if not runs:
        raise OutfallError(f"{where} holds no published run.\n  Give the folder that `outfall run` had as --out.")
    fault = f"{where}/LATEST names no whole run" if run is None else f"{where} has no run {run}"
    raise OutfallError(f"{fault}.\n  It holds {len(runs)}, of which the newest are {', '.join(runs[-5:])}.")
