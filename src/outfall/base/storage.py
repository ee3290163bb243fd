"""A folder on any file system that fsspec knows: whole-file writes, with passing faults retried."""

import contextlib
import errno
import glob
import os
import posixpath
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

import fsspec
import tenacity
from fsspec.implementations.local import LocalFileSystem

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact

T = TypeVar("T")

RETRY_SECONDS = (0.5, 2.0, 8.0)
_PASSING = {
    getattr(errno, name, None)
    for name in ("EIO", "EAGAIN", "EBUSY", "ESTALE", "EINTR", "EREMOTEIO", "ENETDOWN", "ENETUNREACH", "EHOSTUNREACH")
} - {None}
_FULL = {errno.ENOSPC, errno.EFBIG, errno.EDQUOT}


class StorageError(OutfallError):
    """The storage failed, which says nothing about whether a file is there."""


def is_passing(error: BaseException | None) -> bool:
    """Whether the same call may work in a moment: a dropped connection may, a missing file or a full disk will not."""
    if error is None:
        return False
    if isinstance(error, OSError) and error.errno in _PASSING:
        return True
    if isinstance(error, PermissionError):
        return sys.platform == "win32"  # there a file cannot be replaced while a reader has it open
    # Each storage library has its own classes for these two.
    named = any(word in kind.__name__ for kind in type(error).__mro__ for word in ("Connection", "Timeout"))
    return named or is_passing(error.__cause__ or error.__context__)


def retrying(call: Callable[[], T], may_pass: Callable[[BaseException], bool] = is_passing) -> T:
    """Call, and call again after each pause while the fault is a passing one."""
    return tenacity.Retrying(
        retry=tenacity.retry_if_exception_type() & tenacity.retry_if_exception(may_pass),
        wait=tenacity.wait_chain(*map(tenacity.wait_fixed, RETRY_SECONDS)),
        stop=tenacity.stop_after_attempt(len(RETRY_SECONDS) + 1),
        reraise=True,
    )(call)


def storage_error(action: str, place: object, error: BaseException) -> StorageError:
    cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
    full = getattr(error, "errno", None) in _FULL
    mend = "\n  Make room and run again: published runs and finished cases are kept." if full else ""
    return StorageError(redact(f"Cannot {action} {place}: {cause}.{mend}"))


class Storage:
    """Names are relative to the folder and use `/`. Every fault comes out as an `OutfallError`."""

    def __init__(self, url: str | os.PathLike[str]) -> None:
        given = os.fspath(url)
        try:
            if "://" in given:
                self.fs, root = fsspec.core.url_to_fs(given, use_listings_cache=False)
            else:  # `::` in a plain path is no chain of protocols
                self.fs, root = LocalFileSystem(), Path(given).expanduser().absolute().as_posix()
        except (ImportError, ValueError) as error:
            hint = "\n  For S3: pip install s3fs" if given.startswith("s3") else ""
            raise OutfallError(redact(f"Cannot open {given}: {error}.{hint}")) from error
        self.local = isinstance(self.fs, LocalFileSystem)
        self.objects = bool(getattr(self.fs, "async_impl", False))  # S3 and its kin: no folders, and no renaming
        self.root: str = root.rstrip("/")
        self.url = self.root if self.local else given.rstrip("/")

    def path(self, name: str) -> str:
        return f"{self.root}/{name}"

    def attempt(self, action: str, name: str, call: Callable[[], T]) -> T:
        try:
            return retrying(call)
        except OutfallError:
            raise
        except Exception as error:
            if self.local and not isinstance(error, OSError):
                raise
            raise storage_error(action, f"{self.url}/{name}", error) from error

    def read(self, name: str) -> bytes | None:
        """The file's content, or None if there is no such file."""
        return self.read_many([name])[0]

    def read_many(self, names: Sequence[str]) -> list[bytes | None]:
        """On object storage the requests run side by side."""

        def fetch() -> list[bytes | None]:
            paths, whole = [self.path(name) for name in names], [None] * len(names)
            if self.objects:
                found = self.fs.cat_ranges(paths, whole, whole, on_error="return")
            else:
                found = [_caught(self.fs.cat_file, path) for path in paths]
            for each in found:
                if isinstance(each, Exception) and not _says_absent(each):
                    raise each
            return [None if isinstance(each, Exception) else each for each in found]

        return self.attempt("read", names[0], fetch) if names else []

    def fetch(self, name: str, target: Path) -> None:
        """Copy a file of any size to the local disk."""

        def copy() -> None:
            target.parent.mkdir(parents=True, exist_ok=True)
            self.fs.get_file(self.path(name), str(target))

        self.attempt("copy", name, copy)

    def write(self, name: str, data: bytes | Path, *, durable: bool = False, unlocked: bool = False) -> None:
        """Write bytes, or copy a local file. A reader finds the old content or the new, never a part.

        `durable` also outlasts a power cut. `unlocked`: other processes may write the same name at the same time.
        """
        path = self.path(name)
        partial = f"{path}.{uuid.uuid4().hex[:8]}.partial" if unlocked else f"{path}.partial"
        self.attempt("write", name, lambda: self._write(path, partial, data, durable))

    def _write(self, path: str, partial: str, data: bytes | Path, durable: bool) -> None:
        if self.objects:  # an object appears whole or not at all
            self._put(path, data)
            return
        self.fs.makedirs(path.rpartition("/")[0] or "/", exist_ok=True)
        try:
            self._put(partial, data)
            if durable and self.local:
                sync(partial)
            (os.replace if self.local else self.fs.mv)(partial, path)
        except BaseException:
            with contextlib.suppress(OSError):
                self.fs.rm_file(partial)
            raise

    def _put(self, path: str, data: bytes | Path) -> None:
        if isinstance(data, Path):
            self.fs.put_file(str(data), path)
        else:
            self.fs.pipe_file(path, data)

    def exists(self, name: str) -> bool:
        """Not fsspec's `exists`, which answers False to any fault."""
        found = self.attempt("read", name, lambda: _caught(self.fs.info, self.path(name)))
        return not isinstance(found, Exception)

    def names(self, folder: str) -> list[str]:
        """What lies directly in `folder`, sorted."""
        found = self.attempt("list", folder, lambda: _caught(self.fs.ls, self.path(folder), detail=False))
        return [] if isinstance(found, Exception) else sorted(each.rstrip("/").rpartition("/")[2] for each in found)

    def files(self, folder: str) -> dict[str, float]:
        """Every file below `folder`, with when it was written, in seconds since 1970."""
        found = self.attempt("list", folder, lambda: self._find(self.path(folder)))
        return {f"{folder}/{path.rpartition(f'/{folder}/')[2]}": _written(info) for path, info in found.items()}

    def _find(self, path: str) -> dict[str, dict[str, object]]:
        """Where there are folders, fsspec's `find` leaves out those that it fails to list."""
        if self.objects:
            return self.fs.find(path, detail=True)
        listing = _caught(self.fs.ls, path, detail=True)
        found: dict[str, dict[str, object]] = {}
        for info in [] if isinstance(listing, Exception) else listing:
            found |= self._find(info["name"]) if info["type"] == "directory" else {info["name"]: info}
        return found

    def remove(self, names: Sequence[str]) -> None:
        """Files only, and by their exact names: fsspec's `rm` would take brackets in the path for a pattern."""
        paths = [self.path(name) for name in names]
        if self.objects and len(names) > 1 and not any(map(glob.has_magic, paths)):
            self.attempt("remove", names[0], lambda: _caught(self.fs.rm, paths))
            # s3fs keeps quiet about what a bulk request failed to remove. One by one, the cause comes out.
            left = self.files(posixpath.commonpath(names))
            names = [name for name in names if name in left]
        for name in names:
            self.attempt("remove", name, lambda: _caught(self.fs.rm_file, self.path(name)))  # noqa: B023

    def remove_folder(self, name: str) -> None:
        path = self.path(name)
        if self.local:
            self.attempt("remove", name, lambda: _caught(shutil.rmtree, path))
        elif self.objects or glob.has_magic(path):
            self.remove(list(self.files(name)))
        else:
            self.attempt("remove", name, lambda: _caught(self.fs.rm, path, recursive=True))


def sync(path: str | Path) -> None:
    """Have the disk hold this file now."""
    with open(path, "rb+") as file:
        os.fsync(file.fileno())


def _caught(call: Callable[..., T], path: str | list[str], **options: object) -> T | OSError:
    """The error, if it says that nothing is at `path`. Any other is raised."""
    try:
        return call(path, **options)
    except OSError as error:
        if not _says_absent(error):
            raise
        return error


def _says_absent(error: Exception) -> bool:
    """Some file systems report a lost connection as a missing file, with the cause attached."""
    return isinstance(error, FileNotFoundError | NotADirectoryError) and not is_passing(error.__cause__)


def _written(info: dict[str, object]) -> float:
    """File systems name this differently. Where none is found the file counts as new, and so is never pruned."""
    for key in ("mtime", "LastModified", "last_modified", "created"):
        when = info.get(key)
        if isinstance(when, int | float):
            return float(when)
        if hasattr(when, "timestamp"):
            return float(when.timestamp())
    return time.time()
