"""What makes a function a stage. A stage takes what it needs, changes none of it, and returns a frozen result."""

import functools
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, ParamSpec, TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE

from outfall.base.findings import Finding
from outfall.base.redaction import redact
from outfall.runtime.progress import report_progress
from outfall.runtime.record import is_recorded, logging_progress

P = ParamSpec("P")
T = TypeVar("T")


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
    Where Prefect records no run, it is a plain call.
    """

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @task(name=name, description=function.__doc__, cache_policy=NO_CACHE, persist_result=False)
        def record(call: Callable[[], T]) -> T:
            with logging_progress():
                return call()

        @functools.wraps(function)
        def run(*args: P.args, **kwargs: P.kwargs) -> T:
            report_progress(name)
            # Bound beforehand, or Prefect would walk through every field of every case in search of its futures.
            call = functools.partial(function, *args, **kwargs)
            return record(call) if is_recorded() else call()

        return run

    return decorate
