"""What Prefect's record says of our runs: their names, their states and their log. Without a record, none of it."""

import contextlib
import logging
import re
from datetime import UTC, datetime
from typing import TypeVar, cast

from prefect import get_run_logger
from prefect.context import FlowRunContext
from prefect.states import Completed

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.runtime.progress import listening

T = TypeVar("T")

PARTLY_COMPLETED = "PartlyCompleted"
_FLOWS = ("outfall", "outfall-calibrate", "outfall-forecast", "outfall-risk")


def is_recorded() -> bool:
    """Whether Prefect's engine is running the flow that calls this."""
    return FlowRunContext.get() is not None


def name_run(subject: str) -> None:
    """Name the run after `subject` and the time in UTC, in place of two random words."""
    if (context := FlowRunContext.get()) and context.flow_run:
        words = re.sub(r"\W+", "-", subject).strip("-")[:60]  # Prefect refuses some marks in a name
        context.flow_run.name = f"{words}-{datetime.now(UTC):%Y%m%dT%H%MZ}"
        context.client.set_flow_run_name(context.flow_run.id, context.flow_run.name)


def end_partly(result: T, message: str) -> T:
    """For a flow to return. Its caller gets `result`, and Prefect a completed state with a name of its own."""
    return cast(T, Completed(name=PARTLY_COMPLETED, message=message, data=result)) if is_recorded() else result


def logging_progress() -> contextlib.AbstractContextManager[None]:
    """Within, each tenth of a stage's work is a line in the run's log."""
    logger, logged = get_run_logger(), {0}

    def log(stage: str, done: int, total: int) -> None:
        if total and (tenth := 10 * done // total) not in logged:
            logged.add(tenth)
            logger.info("%s: %d of %d", stage, done, total)

    return listening(log)


def _for_people(record: logging.LogRecord) -> bool:
    """In our runs' log no secret shows, and a fault in the input is its message, with no traceback."""
    if getattr(record, "flow_name", None) in _FLOWS:
        error = record.exc_info[1] if record.exc_info else None
        record.msg, record.args = redact(record.getMessage()), ()
        if isinstance(error, OutfallError):
            record.msg, record.exc_info = redact(str(error)), None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_for_people)
