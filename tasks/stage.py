"""What makes a function a stage."""

from __future__ import annotations

import functools
import logging
from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

from prefect import task
from prefect.cache_policies import NO_CACHE

from outfall.base.errors import OutfallError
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


def stage(name: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """A Prefect task that announces itself. Prefect keeps no result: the results folder is the record of what is done.

    Nor does Prefect retry it. Passing faults are retried file by file, where they cost seconds and not a whole stage.
    """

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @functools.wraps(function)
        def announced(*args: P.args, **kwargs: P.kwargs) -> T:
            report_progress(name)
            return function(*args, **kwargs)

        return cast("Callable[P, T]", task(name=name, cache_policy=NO_CACHE, persist_result=False)(announced))

    return decorate
