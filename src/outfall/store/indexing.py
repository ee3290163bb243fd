"""Bringing a folder's index of scores up to date."""

import contextlib

from outfall.store.folder import ResultsFolder
from outfall.store.reading import UnreadableRunError, list_history, read_entry
from outfall.store.trend import GROUPS, Trend

_RUNS_TOGETHER = 20


def index_runs(folder: ResultsFolder) -> None:
    """For the holder of the lock. It adds whatever is missing, such as the runs of an earlier release."""
    runs = list_history(folder)
    for group in GROUPS:
        trend = Trend(folder.storage, group)
        missing = sorted(set(runs) - trend.list_runs())
        for start in range(0, len(missing), _RUNS_TOGETHER):
            entries = {}
            for run in missing[start : start + _RUNS_TOGETHER]:
                with contextlib.suppress(UnreadableRunError):  # it is tried again, as it may be put right
                    entries[run] = read_entry(folder, run, group)
            if entries:
                trend.add(entries)
