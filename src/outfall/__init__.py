"""Simulate a fleet of wastewater treatment plants and score effluent quality, N2O and cost.

The Python API is `__all__` here and in `outfall.flows`. Every other module may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from outfall.errors import OutfallError

if TYPE_CHECKING:
    from outfall.results.reading import list_runs, open_results

__all__ = ["OutfallError", "list_runs", "open_results"]

# Imported on first use, so that the command line starts at once.
_HOMES = {"list_runs": "outfall.results.reading", "open_results": "outfall.results.reading"}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'outfall' has no attribute {name!r}")
