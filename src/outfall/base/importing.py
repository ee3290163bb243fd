"""Importing large libraries quickly."""

import contextlib
import gc
import sys
from collections.abc import Iterator

_MANY_MODULES = 200


@contextlib.contextmanager
def importing() -> Iterator[None]:
    """Imports make a million objects that stay for good. Left to itself, the collector spends seconds on them."""
    collecting, before = gc.isenabled(), len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > before + _MANY_MODULES:
            gc.freeze()
        if collecting:
            gc.enable()
