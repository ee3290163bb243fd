"""Simulate a fleet of wastewater treatment plants and score effluent quality, N2O and cost.

The Python API is `__all__` here, and the flows. docs/development.md lists what is kept from release to release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from outfall.errors import OutfallError

if TYPE_CHECKING:
    from outfall.recommend import recommend_settings
    from outfall.report import write_report
    from outfall.report.withdrawal import withdraw_run
    from outfall.results.export import export_results
    from outfall.results.reading import list_runs, open_results

__all__ = [
    "OutfallError",
    "export_results",
    "list_runs",
    "open_results",
    "recommend_settings",
    "withdraw_run",
    "write_report",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "export_results": "outfall.results.export",
    "list_runs": "outfall.results.reading",
    "open_results": "outfall.results.reading",
    "recommend_settings": "outfall.recommend",
    "withdraw_run": "outfall.report.withdrawal",
    "write_report": "outfall.report",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'outfall' has no attribute {name!r}")
