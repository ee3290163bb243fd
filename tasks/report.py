"""The report of a run that has just been published."""

from __future__ import annotations

from outfall.report import write_report
from outfall.report.page import remove_report
from outfall.store.folder import Writer
from outfall.tasks.fleet import Fleet
from outfall.tasks.stage import stage
from outfall.tasks.worker import describe_fault


@stage("report")
def report_run(fleet: Fleet, writer: Writer) -> str | None:
    """Where the report is. The run stays published whatever happens here, so a fault is a warning."""
    storage = writer.folder.storage
    try:
        return write_report(storage.url)
    except Exception as error:  # noqa: BLE001
        message = f"The run is published, but its report was not written: {describe_fault(error)}"
    try:
        remove_report(storage, "report.html")  # or the last run's would be taken for this one's
    except Exception:  # noqa: BLE001
        message += "\n  report.html is an earlier run's."
    fleet.note(None, "publish", "report", message)
    return None
