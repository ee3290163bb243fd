"""Reading the tables that users bring. The names here load on first use, so that `source` imports quickly."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from outfall.intake.reader import read, split_plants
    from outfall.intake.readings import Readings, Series
    from outfall.intake.register import Register, read_register
    from outfall.intake.source import ColumnSpec, Source

__all__ = ["ColumnSpec", "Readings", "Register", "Series", "Source", "read", "read_register", "split_plants"]

_HOMES = {
    "ColumnSpec": "source",
    "Source": "source",
    "Readings": "readings",
    "Series": "readings",
    "Register": "register",
    "read_register": "register",
    "read": "reader",
    "split_plants": "reader",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
