"""A results folder: `runs/<id>.zarr`, never changed once there, and `LATEST`, which names the newest."""

from __future__ import annotations

import contextlib
import json
import os
import re
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import xarray as xr
import zarr
from zarr.abc.buffer import Buffer
from zarr.storage import MemoryStore

from outfall.errors import OutfallError
from outfall.results.cache import CaseCache
from outfall.results.lock import write_lock
from outfall.results.secrets import redact
from outfall.results.storage import Storage, storage_error, sync

# Raise this only for a change that an older reader would misread. A new variable or group is no such change.
FORMAT_VERSION = 1

_ID_FORMAT = "%Y%m%dT%H%M%SZ"
_RUN = re.compile(r"(\d{8}T\d{6}Z)\.zarr")
_ROOT = "zarr.json"  # a store opens only once this is there
_STAGING = ".staging"


class ResultsFolder:
    """A path or any fsspec URL."""

    def __init__(self, url: str | os.PathLike[str]) -> None:
        self.storage = Storage(url)

    def latest(self) -> str | None:
        content = self.storage.read("LATEST")
        return None if content is None else content.decode("utf-8-sig", errors="replace").strip()

    def runs(self) -> list[str]:
        """The ids of the whole runs, oldest first."""
        return [run for run in self.begun() if self.storage.exists(f"runs/{run}.zarr/{_ROOT}")]

    def begun(self) -> list[str]:
        """The ids under `runs`, those of interrupted uploads included."""
        return [match[1] for name in self.storage.names("runs") if (match := _RUN.fullmatch(name))]

    def run_url(self, run: str) -> str:
        return f"{self.storage.url}/runs/{run}.zarr"

    @contextlib.contextmanager
    def writer(self, kind: str = "run") -> Iterator[Writer]:
        """Take the folder's lock for the command `kind`, or refuse if another run holds it."""
        with write_lock(self.storage) as confirm_lock:
            if (latest := self.latest()) and (root := self.storage.read(f"runs/{latest}.zarr/{_ROOT}")):
                with contextlib.suppress(ValueError, KeyError):  # a damaged run must not stop the next one
                    attributes = json.loads(root)["attributes"]
                    check_format(attributes["format_version"], self.run_url(latest))
                    self._check_kind(attributes.get("kind", "run"), kind)
            with self._staging() as staging:
                yield Writer(self, staging, confirm_lock)

    def _check_kind(self, present: str, kind: str) -> None:
        """A folder keeps to one kind of run, so that LATEST means one thing and no kind prunes another."""
        if present != kind:
            raise OutfallError(
                f"{redact(self.storage.url)} holds the results of `outfall {present}`."
                f"\n  Give `outfall {kind}` a folder of its own."
            )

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

    def __init__(self, folder: ResultsFolder, scratch: Path, confirm_lock: Callable[[], None]) -> None:
        self.folder, self.scratch, self.cache = folder, scratch, CaseCache(folder.storage)
        self._storage, self._confirm_lock = folder.storage, confirm_lock

    @contextlib.contextmanager
    def new_run(self) -> Iterator[NewRun]:
        """A run to fill, which is published if the block ends without an error."""
        created = datetime.now(UTC).replace(microsecond=0)
        # Ids must rise, even twice in a second or after the clock was set back.
        stamp = max([created, *(run_time(run) + timedelta(seconds=1) for run in self.folder.begun()[-1:])])
        name = stamp.strftime(_ID_FORMAT)
        run = NewRun(name, self.folder.run_url(name), self.scratch / f"{name}.zarr", created)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
                yield run
                run.seal()
        except OSError as error:
            raise storage_error("write", run.path, error) from error
        self._place(run)
        self._confirm_lock()
        self._storage.write("LATEST", run.id.encode(), durable=True)

    def _place(self, run: NewRun) -> None:
        storage, target = self._storage, f"runs/{run.id}.zarr"
        files = sorted(path for path in run.path.rglob("*") if path.is_file())

        def move() -> None:
            with ThreadPoolExecutor(16) as pool:  # side by side, they share the disk's flushes
                list(pool.map(sync, files))
            os.makedirs(storage.path("runs"), exist_ok=True)
            os.rename(run.path, storage.path(target))

        def upload(some: list[Path]) -> None:
            contents = {
                storage.path(f"{target}/{path.relative_to(run.path).as_posix()}"): path.read_bytes() for path in some
            }
            if not storage.objects:
                for name in contents:
                    storage.fs.makedirs(name.rpartition("/")[0], exist_ok=True)
            storage.fs.pipe(contents)

        if storage.local:
            storage.attempt("write", target, move)
            return
        files.remove(run.path / _ROOT)
        for start in range(0, len(files), 64):
            storage.attempt("write", target, lambda: upload(files[start : start + 64]))  # noqa: B023
        self._confirm_lock()
        storage.write(f"{target}/{_ROOT}", (run.path / _ROOT).read_bytes())

    def prune_runs(self, *, days: float, newest: int) -> list[str]:
        """Remove the runs that are both older than `days` and not among the `newest`. The latest always stays."""
        self._confirm_lock()
        whole, cutoff = self.folder.runs(), datetime.now(UTC) - timedelta(days=min(days, 365_000))
        kept = {self.folder.latest(), *whole[-max(newest, 1) :], *(run for run in whole if run_time(run) > cutoff)}
        old = [run for run in self.folder.begun() if run not in kept]
        for run in old:
            # The root goes first: a store that lacks only chunks would open, and read as NaN.
            self._storage.remove([f"runs/{run}.zarr/{_ROOT}"])
            self._storage.remove_folder(f"runs/{run}.zarr")
        return old


class NewRun:
    """A run being written on the local disk at `path`. It will be found at `url`."""

    def __init__(self, run_id: str, url: str, path: Path, created: datetime) -> None:
        self.id, self.url, self.path, self.created = run_id, url, path, created
        self._groups: list[str] = []

    def write(self, dataset: xr.Dataset, group: str | None = None) -> None:
        """Write the root, which gets the run's id, time and format version, or a group below it."""
        # In C order: Zarr writes text as it lies in memory, so a transposed array would come back scrambled.
        text = {
            name: each.astype("T", order="C") for name, each in dataset.variables.items() if each.dtype.kind in "UOT"
        }
        dataset = dataset.copy().assign(text)  # fixed-width text has no settled form in Zarr 3
        if group is None:
            stamp = {"format_version": FORMAT_VERSION, "run_id": self.id, "created": self.created.isoformat()}
            dataset.attrs = stamp | dataset.attrs
        else:
            self._groups.append(group)
        # By way of memory: on disk, Zarr looks for each of some 200 small arrays several times before making it.
        contents: dict[str, Buffer] = {}
        dataset.to_zarr(MemoryStore(contents), mode="w", zarr_format=3, consolidated=False)
        for name, content in contents.items():
            path = self.path / (group or "") / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.to_bytes())

    def seal(self) -> None:
        """Gather the metadata, so that the run, or any group by its own path, opens with one read."""
        for group in self._groups:
            zarr.consolidate_metadata(self.path / group)
        zarr.consolidate_metadata(self.path)


def run_time(run: str) -> datetime:
    return datetime.strptime(run, _ID_FORMAT).replace(tzinfo=UTC)
