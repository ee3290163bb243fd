"""A run as one HTML file that opens offline, can be mailed, and prints."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

__all__ = ["write_report"]


def write_report(
    folder: str | os.PathLike[str],
    run: str | int | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    include: Sequence[str | os.PathLike[str]] = (),
    **goal: Any,
) -> str:
    """Write the report of a run, which is found as in `open_results`, and return its path or URL.

    It goes to `out`, or else into the folder: as `report.html` for the latest run, and `report-<id>.html` for another.
    `include` adds folders of `outfall forecast` and `outfall risk`. The other keywords are `recommend_settings`'.
    """
    from outfall.report.page import publish_page

    return publish_page(folder, run, out, include, goal)
