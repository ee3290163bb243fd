"""What makes a function a stage."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

from prefect import task
from prefect.cache_policies import NO_CACHE

from outfall.tasks.progress import report_progress

P = ParamSpec("P")
T = TypeVar("T")


def stage(name: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """A Prefect task that announces itself. Prefect keeps no result: the results folder is the record of what is done.

    Nor does Prefect retry it. Passing faults are retried file by file, where they cost seconds and not a whole stage.
    """

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @functools.wraps(function)
        def announced(*args: P.args, **kwargs: P.kwargs) -> T:
            report_progress(name)
            return function(*args, **kwargs)

        return cast("Callable[P, T]", task(announced, name=name, cache_policy=NO_CACHE, persist_result=False))

    return decorate
