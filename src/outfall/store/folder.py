"""A results folder: `runs/<id>.zarr`, never changed once there, `LATEST`, and a mark for each withdrawn run."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import xarray as xr

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.base.storage import Storage, storage_error, sync
from outfall.store.archive import archive_run, list_archived
from outfall.store.arrays import Metadata, describe_group, list_members, write_dataset, write_group
from outfall.store.bundling import BUNDLED_GROUPS, bundle_scores
from outfall.store.cache import CaseCache
from outfall.store.guard import VALIDATIONS, refuse_inputs_in_the_way, refuse_inside_results
from outfall.store.lock import write_lock
from outfall.store.origin import StudyOrigin, refuse_another_study

# Raise this only for a change that an older reader would misread. A new variable or group is no such change.
FORMAT_VERSION = 2

_ID_FORMAT = "%Y%m%dT%H%M%SZ"
_ID = re.compile(r"\d{8}T\d{6}Z")
_RUN = re.compile(rf"({_ID.pattern})\.zarr")
_ROOT = "zarr.json"  # a store opens only once this is there
_STAGING = ".staging"


class ResultsFolder:
    """A path or any fsspec URL."""

    def __init__(self, url: str | os.PathLike[str]) -> None:
        self.storage = Storage(url)

    @classmethod
    def around(cls, place: str | os.PathLike[str]) -> ResultsFolder:
        """The folder at `place`, or the one that holds the run at `place`."""
        return cls(re.sub(rf"/runs/{_RUN.pattern}$", "", Storage(place).url))

    def latest(self) -> str | None:
        """The id in `LATEST`, however an editor or a shell saved it. None if it holds none."""
        content = (self.storage.read("LATEST") or b"").replace(b"\0", b"")  # UTF-16 has a zero beside each letter
        match = _ID.search(content.decode("ascii", errors="replace"))
        return match[0] if match else None

    def runs(self) -> list[str]:
        """The ids of the whole runs that are not withdrawn, oldest first."""
        withdrawn = self.withdrawn()
        return [run for run in self.begun() if run not in withdrawn and self.is_whole(run)]

    def withdrawn(self) -> list[str]:
        """Those with a mark, and those after the one in `LATEST`: to write an earlier id there withdraws them."""
        marked, latest = set(filter(_ID.fullmatch, self.storage.names("withdrawn"))), self.latest()
        if latest is None or latest in marked or not self.is_whole(latest):
            return sorted(marked)
        return sorted(marked | {run for run in self.begun() if run > latest and self.is_whole(run)})

    def mark_withdrawn(self, *more: str) -> None:
        """For the holder of the lock, before `LATEST` moves on: what is withdrawn stays so."""
        for run in {*self.withdrawn(), *more} - set(self.storage.names("withdrawn")):
            self.storage.write(f"withdrawn/{run}", datetime.now(UTC).isoformat().encode(), durable=True)

    def is_whole(self, run: str) -> bool:
        return self.storage.exists(f"runs/{run}.zarr/{_ROOT}")

    def withdraw(self, run: str) -> None:
        """For the holder of the lock. `LATEST` moves first, so that it never names a withdrawn run."""
        self.mark_withdrawn()
        others = [each for each in self.runs() if each != run]
        if not others:
            self.storage.remove(["LATEST"])
        elif self.latest() not in others:
            self.storage.write("LATEST", others[-1].encode(), durable=True)
        self.mark_withdrawn(run)

    def restore(self, run: str) -> None:
        """For the holder of the lock: undo `withdraw`."""
        if run not in (withdrawn := self.withdrawn()):
            raise OutfallError(f"The run {run} is not withdrawn.\n  Withdrawn are: {', '.join(withdrawn) or 'none'}.")
        if not self.is_whole(run) and run not in list_archived(self.storage):
            raise OutfallError(f"{redact(self.run_url(run))} has been deleted, and cannot be put back.")
        self.mark_withdrawn()
        self.storage.remove([f"withdrawn/{run}"])
        if run > (self.latest() or "") and self.is_whole(run):
            self.storage.write("LATEST", run.encode(), durable=True)

    def attributes(self, run: str) -> dict[str, Any]:
        """Those of a run's root. Empty if it is missing or damaged."""
        root = self.storage.read(f"runs/{run}.zarr/{_ROOT}")
        try:
            return dict(json.loads(root or b"")["attributes"])
        except (ValueError, KeyError, TypeError):
            return {}

    def inputs(self) -> Iterator[str]:
        """The files that any run here is known to have read."""
        origins = {StudyOrigin.of_run(self.attributes(run)) for run in self.begun()}
        yield from {path for origin in origins for path in origin.inputs_near(self.storage)}

    def begun(self) -> list[str]:
        """The ids under `runs`, those of interrupted uploads included."""
        return [match[1] for name in self.storage.names("runs") if (match := _RUN.fullmatch(name))]

    def run_url(self, run: str) -> str:
        return f"{self.storage.url}/runs/{run}.zarr"

    @contextlib.contextmanager
    def writer(self, kind: str = "run", study: StudyOrigin | None = None, *, renamed: bool = False) -> Iterator[Writer]:
        """Take the folder's lock for the command `kind`. Refuses a folder that is busy, or another kind's or study's.

        `renamed` is the user's word that `study` is the folder's own, under another name or in another file.
        """
        refuse_inside_results(self.storage.url)
        refuse_inputs_in_the_way(self.storage, study.inputs if study else ())
        with write_lock(self.storage) as confirm_lock:
            self.check_owner(kind, None if renamed else study)
            with self._staging() as staging:
                yield Writer(self, staging, confirm_lock, study)

    def check_writable(self) -> None:
        """Without taking the lock. A missing bucket reads as an empty one, so only a write can tell."""
        refuse_inside_results(self.storage.url)
        self.storage.write(probe := f".probe-{uuid.uuid4().hex}", b"")
        self.storage.remove([probe])

    def check_owner(self, kind: str, study: StudyOrigin | None) -> None:
        """Refuse a folder whose newest run is of a newer format, another kind or another study.

        A folder keeps to one kind of run, so that LATEST means one thing and no kind prunes another.
        """
        # A damaged run has no attributes, and must not stop the next one.
        if (run := next(filter(self.attributes, reversed(self.runs())), None)) is None:
            return
        attributes, where = self.attributes(run), redact(self.storage.url)
        check_format(attributes.get("format_version"), self.run_url(run))
        if (held := attributes.get("kind", "run")) != kind:
            raise OutfallError(
                f"{where} holds the results of `outfall {held}`.\n  Give `outfall {kind}` a folder of its own."
            )
        if study:
            refuse_another_study(study, StudyOrigin.of_run(attributes), self.storage, run, kind)

    @contextlib.contextmanager
    def _staging(self) -> Iterator[Path]:
        if self.storage.local:  # on the same disk, so that a finished run moves into place in one step
            staging = Path(self.storage.path(_STAGING))
            shutil.rmtree(staging, ignore_errors=True)  # what a killed writer left
            self.storage.attempt("write to", "", lambda: staging.mkdir(exist_ok=True))
        else:
            staging = Path(tempfile.mkdtemp(prefix="outfall-"))
        try:
            yield staging
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def check_format(found: object, url: str) -> None:
    if isinstance(found, int) and found > FORMAT_VERSION:
        raise OutfallError(
            f"{url} is in store format {found}, and this Outfall knows formats up to {FORMAT_VERSION}."
            "\n  A newer Outfall wrote it: upgrade this one."
        )


class Writer:
    """What the holder of the lock may do. `scratch` is a local folder that is removed afterwards."""

    def __init__(
        self, folder: ResultsFolder, scratch: Path, confirm_lock: Callable[[], None], study: StudyOrigin | None
    ) -> None:
        self.folder, self.scratch, self.cache = folder, scratch, CaseCache(folder.storage)
        self._storage, self._confirm_lock, self._study = folder.storage, confirm_lock, study
        self.published_digest = ""  # of the files of the run that this writer published

    @contextlib.contextmanager
    def new_run(self) -> Iterator[NewRun]:
        """A run to fill, which is published if the block ends without an error."""
        created = datetime.now(UTC).replace(microsecond=0)
        # Ids must rise, even twice in a second or after the clock was set back.
        stamp = max([created, *(run_time(run) + timedelta(seconds=1) for run in self.folder.begun()[-1:])])
        name = stamp.strftime(_ID_FORMAT)
        run = NewRun(name, self.folder.run_url(name), self.scratch / f"{name}.zarr", created, self._study)
        try:
            yield run
            run.seal()
            self.published_digest = _digest_files(run.path)
        except OSError as error:
            raise storage_error("write", run.path, error) from error
        self.folder.mark_withdrawn()
        self._place(run)
        self._confirm_lock()
        self._storage.write("LATEST", run.id.encode(), durable=True)

    def copy_run(self, earlier: str, digest: str, attributes: Mapping[str, str]) -> NewRun | None:
        """Publish a run again under a new id, with these attributes changed. None if its files have another digest."""
        source, copy = f"runs/{earlier}.zarr", self.scratch / "copy"
        targets = {name: copy / name.removeprefix(f"{source}/") for name in self._storage.files(source)}
        with ThreadPoolExecutor(16 if self._storage.objects else 1) as pool:
            list(pool.map(self._storage.fetch, targets, targets.values()))
        if self._storage.attempt("read", source, lambda: _digest_files(copy)) != digest:
            return None
        with self.new_run() as run:
            run.take_over(copy, attributes)
        return run

    def _place(self, run: NewRun) -> None:
        storage, target = self._storage, f"runs/{run.id}.zarr"
        files = _list_files(run.path)

        def move() -> None:
            list(pool.map(sync, files.values()))
            os.makedirs(storage.path("runs"), exist_ok=True)
            os.rename(run.path, storage.path(target))

        # Side by side, flushes share the disk's wait, and requests the network's. Other file systems have one channel.
        with ThreadPoolExecutor(16 if storage.local or storage.objects else 1) as pool:
            if storage.local:
                return storage.attempt("write", target, move)
            list(pool.map(lambda name: storage.write(f"{target}/{name}", files[name]), files.keys() - {_ROOT}))
        self._confirm_lock()
        storage.write(f"{target}/{_ROOT}", files[_ROOT])

    def prune_runs(self, *, days: float, newest: int) -> list[str]:
        """Remove the runs that are both older than `days` and before the `newest`. The latest and withdrawn stay.

        The scores of each are kept, as one file.
        """
        self._confirm_lock()
        cutoff = datetime.now(UTC) - timedelta(days=min(days, 365_000))
        first_kept = min(self.folder.runs()[-max(newest, 1) :], default="")
        kept = {self.folder.latest(), *self.folder.withdrawn()}
        old = [run for run in self.folder.begun() if run < first_kept and run_time(run) <= cutoff and run not in kept]
        for run in old:
            archive_run(self._storage, run)
            self._storage.remove_folder(f"{VALIDATIONS}/{run}")
            # The root goes first: a store that lacks only chunks would open, and read as NaN.
            self._storage.remove([f"runs/{run}.zarr/{_ROOT}"])
            self._storage.remove_folder(f"runs/{run}.zarr")
        return old


class NewRun:
    """A run being written on the local disk at `path`. It will be found at `url`."""

    def __init__(self, run_id: str, url: str, path: Path, created: datetime, study: StudyOrigin | None) -> None:
        self.id, self.url, self.path, self.created = run_id, url, path, created
        self._groups: dict[str, Metadata] = {}
        self._stamp = {"format_version": FORMAT_VERSION, "run_id": run_id, "created": created.isoformat()}
        self._origin = study.attributes() if study else {}

    def write(self, dataset: xr.Dataset, group: str | None = None, more: Mapping[str, Metadata] | None = None) -> None:
        """Write the root, which gets the run's id, time and format version, or a group below it.

        `more` are the arrays of that group that were written chunk by chunk.
        """
        if group is None:
            dataset = dataset.assign_attrs(self._stamp | dataset.attrs | self._origin)
        elif group in BUNDLED_GROUPS:
            dataset = bundle_scores(dataset)
        self._groups[group or ""] = write_dataset(self.path / (group or ""), dataset)
        list_members(self._groups[group or ""]).update(more or {})

    def take_over(self, copy: Path, attributes: Mapping[str, str]) -> None:
        """Make a local copy of a whole run this one."""
        self._groups[""] = json.loads((copy.rename(self.path) / _ROOT).read_bytes())
        self._groups[""]["attributes"] |= {**attributes, **self._stamp, **self._origin}

    def seal(self) -> None:
        """Write the metadata, so that the run, or any group by its own path, opens with one read."""
        root = self._groups.pop("")
        for name, group in self._groups.items():
            write_group(self.path / name, group)
            list_members(root)[name] = describe_group(group["attributes"], {})
            list_members(root).update({f"{name}/{array}": each for array, each in list_members(group).items()})
        write_group(self.path, root)


def _list_files(folder: Path) -> dict[str, Path]:
    return {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}


def _digest_files(folder: Path) -> str:
    digest = hashlib.sha256()
    for name, path in sorted(_list_files(folder).items()):
        with path.open("rb") as file:
            digest.update(name.encode() + hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def run_time(run: str) -> datetime:
    return datetime.strptime(run, _ID_FORMAT).replace(tzinfo=UTC)
