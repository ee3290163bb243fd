"""The stage that keeps what Great Expectations found, for a study with `data_docs: true`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from outfall.data_contracts.data_docs import INDEX, write_project
from outfall.data_contracts.runner import Validation
from outfall.engine.worker import describe_fault
from outfall.store.folder import Writer
from outfall.store.guard import VALIDATIONS
from outfall.tasks.run_summary import RunSummary
from outfall.tasks.stage import stage, warning

_UNPUBLISHED = "unpublished"  # in place of a run's id


@stage("data docs")
def publish_data_docs(summary: RunSummary, validations: Sequence[Validation], writer: Writer) -> RunSummary:
    """What is published stays so whatever happens here, so a fault is a warning."""
    run = PurePosixPath(summary.store).stem if summary.store else _UNPUBLISHED
    storage, project, target = writer.folder.storage, writer.scratch / VALIDATIONS, f"{VALIDATIONS}/{run}"
    try:
        write_project(project, run, validations)
        storage.remove_folder(f"{VALIDATIONS}/{_UNPUBLISHED}")
        for path in (path for path in project.rglob("*") if path.is_file()):
            storage.write(f"{target}/{path.relative_to(project).as_posix()}", path)
    except Exception as error:  # noqa: BLE001
        fault = warning("", "publish", "data-docs", f"The Data Docs were not written: {describe_fault(error)}")
        return replace(summary, findings=(*summary.findings, fault))
    return replace(summary, data_docs=f"{storage.url}/{target}/{INDEX}")
