"""Taking a run out of a folder's history, or putting it back, with the reports that showed it."""

import os

from outfall.base.storage import Storage
from outfall.report import companions
from outfall.report.page import remove_report, write_report
from outfall.store.folder import ResultsFolder
from outfall.store.lock import write_lock
from outfall.store.reading import find_run, name_run, open_results


def withdraw_run(folder: str | os.PathLike[str], run: str | int, *, undo: bool = False) -> str:
    """Take a run out of `LATEST`, the report, `diff` and every history, and return its id. Its store is kept.

    `run` is an id, or a position as in `open_results`. `undo` puts a withdrawn run back.
    """
    results = ResultsFolder(folder)
    storage, run_id = results.storage, str(run).removesuffix(".zarr")
    if run_id not in results.withdrawn():
        run_id = name_run(find_run(folder, run))
    with write_lock(storage):
        if undo:
            results.restore(run_id)
        else:
            results.withdraw(run_id)
        # All go before any is written, so that a fault leaves no page with the wrong run in it.
        following = next((each for each in results.runs() if each > run_id), None)
        remove_report(storage, f"report-{run_id}.html")
        had_own = following is not None and remove_report(storage, f"report-{following}.html")
        had_latest = remove_report(storage, "report.html")
        if results.latest() and (had_latest or open_results(folder).attrs.get("kind", "run") == "run"):
            write_report(folder)
        if had_own:
            write_report(folder, following, out=f"{storage.url}/report-{following}.html")
    fleet = companions.home_of(storage.url)
    if fleet and ResultsFolder(fleet).latest() and remove_report(Storage(fleet), "report.html"):
        write_report(fleet)
    return run_id
