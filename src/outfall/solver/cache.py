"""Where compiled code is kept. The folder is named after the source, so an upgrade never meets stale code."""

import atexit
import contextlib
import hashlib
import os
import pickle
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching, serialize

from outfall.base.code import hash_packages


@cache
def cache_folder() -> Path:
    """Below `OUTFALL_CACHE_DIR` or the user's cache folder; a private temporary one if that cannot be written."""
    root = Path(os.environ.get("OUTFALL_CACHE_DIR") or platformdirs.user_cache_dir("outfall"))
    folder = root / hash_packages("solver")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not by `tempfile`, which on Windows takes a refusal for a name in use, and tries millions more.
        (probe := folder / f"probe-{os.getpid()}").touch()
        probe.unlink(missing_ok=True)
    except OSError:
        root = Path(tempfile.mkdtemp(prefix="outfall-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
        (folder := root / folder.name).mkdir()
    return folder


def add_checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).digest() + content


def strip_checksum(stored: bytes) -> bytes:
    """Raises ValueError for damaged code, which would crash the process or compute something else."""
    if add_checksum(content := stored[hashlib.sha256().digest_size :]) != stored:
        raise ValueError("the compiled code is damaged")
    return content


class _CheckedResults(caching.CompileResultCacheImpl):
    def reduce(self, result: Any) -> bytes:
        return add_checksum(serialize.dumps(super().reduce(result)))

    def rebuild(self, context: Any, stored: bytes) -> Any:
        return super().rebuild(context, pickle.loads(strip_checksum(stored)))


class _HealingCache(caching.FunctionCache):
    """numba writes without a flush and reads without a check, so a power cut would stop every later run."""

    _impl_class = _CheckedResults

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # noqa: BLE001  (a damaged pickle can raise anything)
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk costs a compilation next time, no more
            super().save_overload(signature, result)


def compiled(function: Callable[..., Any]) -> Any:
    """`numba.njit`, cached in our folder. numba alone would not notice a change to a callee in another file."""
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        dispatcher: Any = numba.njit(function, nogil=True, error_model="numpy")
        dispatcher._cache = _HealingCache(function)  # what `cache=True` does, with numba's own class
        return dispatcher
    finally:
        config.CACHE_DIR = before
