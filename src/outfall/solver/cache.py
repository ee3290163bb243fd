"""Where compiled code is kept. The folder is named after the source, so an upgrade never meets stale code."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs

from outfall.base.code import hash_packages


@cache
def cache_folder() -> Path:
    """Below `OUTFALL_CACHE_DIR` or the user's cache folder; a private temporary one if that cannot be written."""
    root = Path(os.environ.get("OUTFALL_CACHE_DIR") or platformdirs.user_cache_dir("outfall"))
    folder = root / hash_packages("solver")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="outfall-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def compiled(function: Callable[..., Any]) -> Any:
    """`numba.njit`, cached in our folder. numba alone would not notice a change to a callee in another file."""
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    finally:
        config.CACHE_DIR = before
