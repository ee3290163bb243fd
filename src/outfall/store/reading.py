"""Opening published results."""

from __future__ import annotations

import asyncio
import json
import os
from collections.abc import Sequence

import xarray as xr
from zarr.abc.buffer import Buffer, BufferPrototype
from zarr.abc.store import ByteRequest, Store
from zarr.core.buffer import default_buffer_prototype
from zarr.storage import FsspecStore, LocalStore, MemoryStore, WrapperStore

from outfall.base.errors import OutfallError
from outfall.base.findings import Finding
from outfall.base.redaction import redact
from outfall.base.shell import quote
from outfall.base.storage import Storage, StorageError
from outfall.store.archive import SERIES, archive_url, list_archived, read_archive, split_archive
from outfall.store.arrays import TEXT_ATTRIBUTES
from outfall.store.bundling import unbundle_scores
from outfall.store.calendar import lay_on_calendar
from outfall.store.folder import ResultsFolder, check_format
from outfall.store.history import stack_runs
from outfall.store.trend import Entry, Trend, list_indexed

_HINTS = {
    "15min": "\n  Add `series: 15min` to the study and run it again.",
    "monthly": "\n  Months need a plant whose influent or measurements have dates.",
}


def open_results(
    folder: str | os.PathLike[str],
    run: str | int | None = None,
    *,
    group: str | None = None,
    history: str | Sequence[str] | None = None,
    calendar: bool = False,
) -> xr.Dataset:
    """Open a run of a results folder, which is a path or any fsspec URL. Values are read when first used.

    `run` is an id, or a position among the runs (-2 is the one before the newest); by default it is the latest.
    `group` picks a part other than the scores, such as "daily" or "findings". The path of one run does for `folder`.
    `history` names scores to read from every run up to that one, pruned or not, along a dimension `run`.
    `calendar` lays a group of series on real dates, along a dimension `date` that all plants share.
    """
    url = find_run(folder, run)
    if history is not None:
        return _open_history(url, group, [history] if isinstance(history, str) else list(history))
    groups = list_groups(url)
    if group is not None and group not in groups:
        hint = _HINTS.get(group, "")
        if split_archive(url) and group in SERIES:
            hint = (
                "\n  The run has been pruned, which leaves its scores. To hold series longer, raise the study's `keep`."
            )
        raise OutfallError(redact(f"{url} has no group {group!r}. It has {', '.join(groups) or 'none'}.{hint}"))
    if calendar and group != "monthly":
        return lay_on_calendar(open_group(url, group), open_group(url, None).get("record_start"))
    return open_group(url, group)


def _open_history(url: str, group: str | None, names: Sequence[str]) -> xr.Dataset:
    """From the index where that has a run, and else from the run itself."""
    archived = split_archive(url)
    folder = ResultsFolder(archived[0]) if archived else ResultsFolder.around(url)
    if folder.storage.url == url:  # a run that stands in no folder
        newest, earlier = str(open_results(url).attrs["run_id"]), []
    else:
        newest = name_run(url)
        earlier = [run for run in list_history(folder) if run < newest]
    indexed = Trend(folder.storage, group).read(names)
    last = indexed.get(newest) or Entry.of(open_results(url, group=group), names)
    entries: dict[str, Entry | None] = {}
    for run in earlier:
        try:
            entries[run] = indexed[run] if run in indexed else read_entry(folder, run, group, names)
        except UnreadableRunError:
            if folder.is_whole(run) or run in list_archived(folder.storage):  # and so no interrupted upload
                entries[run] = None
    return stack_runs(names, entries | {newest: last})


class UnreadableRunError(OutfallError):
    """The run is damaged or of a newer format, while its storage works."""


def list_history(folder: ResultsFolder) -> list[str]:
    """The ids of all runs that were begun or pruned, oldest first, but for those withdrawn."""
    return sorted({*folder.begun(), *list_archived(folder.storage)} - set(folder.withdrawn()))


def read_entry(folder: ResultsFolder, run: str, group: str | None, names: Sequence[str] | None = None) -> Entry | None:
    """These variables of a run, or else all that the index keeps. None if the run lacks the group."""
    url = folder.run_url(run) if folder.is_whole(run) else archive_url(folder.storage, run)
    try:
        if group not in (None, *list_groups(url)):
            return None
        results = open_group(url, group)
        return Entry.of(results, list_indexed(results) if names is None else names)
    except StorageError:
        raise
    except OutfallError as error:
        raise UnreadableRunError(str(error)) from None


def name_run(url: str) -> str:
    """The id of the run at `url`, as `find_run` gives it."""
    return url.rpartition("/")[2].partition(".")[0]


def open_group(url: str, group: str | None) -> xr.Dataset:
    """Of a run that is known to have it. By its own path, as through the root the whole run's metadata is parsed."""
    run = Storage(url)

    def read() -> xr.Dataset:
        stored = xr.open_zarr(_open_store(run, group), chunks=None, decode_cf=False, zarr_format=3)
        for variable in stored.variables.values():
            if variable.dtype.kind == "T":
                variable.attrs.update(TEXT_ATTRIBUTES)  # not every store has them
        results = unbundle_scores(xr.decode_cf(stored, decode_timedelta=False))
        for variable in results.variables.values():
            if variable.dtype == object:
                variable.encoding = {}
        # xarray's `where` fails on a single object, such as the name of one selected plant, but not on plain text.
        short = [each for each in results.values() if each.ndim <= 1 and set(each.dims) <= results.indexes.keys()]
        return results.assign({each.name: each.variable.astype(str) for each in short if each.dtype == object})

    return run.attempt("read", group or "", read)


def _open_store(run: Storage, group: str | None) -> Store:
    prefix = "" if group is None else f"{group}/"
    if split_archive(run.url):
        files = {name: data for name, data in read_archive(run.url).items() if name.startswith(prefix)}
        to_buffer = default_buffer_prototype().buffer.from_bytes
        return MemoryStore({name.removeprefix(prefix): to_buffer(data) for name, data in files.items()}, read_only=True)
    path = f"{run.url}/{prefix}".removesuffix("/")
    store = LocalStore(path, read_only=True) if run.local else FsspecStore.from_url(path, read_only=True)
    return _WholeRun(store, run.url)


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
        root = json.loads((read_archive(url).get if split_archive(url) else store.read)("zarr.json") or b"")
        found = root["attributes"]["format_version"]
    except (ValueError, KeyError, TypeError):
        raise OutfallError(redact(f"{store.url} is missing, damaged or not a run of Outfall's.")) from None
    check_format(found, store.url)
    members = (root.get("consolidated_metadata") or {}).get("metadata", {})
    return sorted(name for name, member in members.items() if member["node_type"] == "group")


def list_runs(folder: str | os.PathLike[str]) -> list[str]:
    """The ids of a results folder's runs, oldest first, but for those withdrawn or pruned."""
    return ResultsFolder(folder).runs()


def list_runs_before(url: str) -> list[str]:
    """The ids of the runs that came before the one at `url` in its folder, oldest first."""
    folder = ResultsFolder.around(url)
    return [run for run in folder.runs() if folder.run_url(run) < url]


def find_run(folder: str | os.PathLike[str], run: str | int | None = None) -> str:
    """The path or URL of a run, chosen as in `open_results`."""
    results = ResultsFolder(folder)
    if run is None and split_archive(results.storage.url):
        return results.storage.url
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
    if wanted in list_archived(results.storage):
        return archive_url(results.storage, wanted)
    if withdrawn := not runs and results.withdrawn():
        raise OutfallError(f"{where} holds only withdrawn runs: {', '.join(withdrawn)}.\n  Run again, or put one back.")
    if not runs:
        raise OutfallError(f"{where} holds no published run.\n  Give the folder that `outfall run` had as --out.")
    fault = f"{where}/LATEST names no whole run" if run is None else f"{where} has no run {run}"
    raise OutfallError(f"{fault}.\n  It holds {len(runs)}, of which the newest are {', '.join(runs[-5:])}.")
