"""What makes a function a stage. A stage takes what it needs, changes none of it, and returns a frozen result."""

import functools
import logging
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, ParamSpec, TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE

from outfall.base.errors import OutfallError
from outfall.base.findings import Finding
from outfall.base.redaction import redact
from outfall.runtime.progress import report_progress

P = ParamSpec("P")
T = TypeVar("T")


def _for_people(record: logging.LogRecord) -> bool:
    """In a run's log no secret shows, and a fault in the input is its message, with no traceback."""
    error = record.exc_info[1] if record.exc_info else None
    record.msg, record.args = redact(record.getMessage()), ()
    if isinstance(error, OutfallError):
        record.msg, record.exc_info = redact(str(error)), None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_name).addFilter(_for_people)


class Staged(NamedTuple, Generic[T]):
    """A stage's result, and what it has to say."""

    result: T
    findings: Sequence[Finding] = ()


class Journal:
    """The findings of a flow so far, each once."""

    def __init__(self) -> None:
        self.findings: tuple[Finding, ...] = ()

    def enter(self, staged: Staged[T]) -> T:
        self.findings = tuple(dict.fromkeys((*self.findings, *staged.findings)))
        return staged.result


def warning(plant_id: str, stage: str, rule: str, message: str) -> Finding:
    """`plant_id` is empty for the study as a whole."""
    return Finding(plant_id, stage, rule, "warning", redact(message))


def stage(name: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """A Prefect task that announces itself. Prefect keeps no result: the results folder is the record of what is done.

    Nor does Prefect retry it. Passing faults are retried file by file, where they cost seconds and not a whole stage.
    """

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @task(name=name, description=function.__doc__, cache_policy=NO_CACHE, persist_result=False)
        def announce(call: Callable[[], T]) -> T:
            report_progress(name)
            return call()

        @functools.wraps(function)
        def run(*args: P.args, **kwargs: P.kwargs) -> T:
            # Bound beforehand, or Prefect would walk through every field of every case in search of its futures.
            return announce(functools.partial(function, *args, **kwargs))

        return run

    return decorate
