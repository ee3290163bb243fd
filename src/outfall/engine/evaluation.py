"""The one way to have cases simulated, be they a sweep's, an ensemble's or a fit's."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from outfall.base.errors import OutfallError
from outfall.engine.worker import Job, Outcome, run_batch
from outfall.plant.runner import batch_size
from outfall.store.cache import CaseCache


class Order(Protocol):
    """A `Job`, or what stands for one that waits on disk."""

    @property
    def key(self) -> str: ...
    @property
    def layout(self) -> tuple: ...
    def load(self) -> Job: ...


Batch = dict[str, Order]  # by key
Executor = Callable[[Sequence[Batch]], Iterable[tuple[str, Outcome]]]


class Evaluation(NamedTuple):
    key: str
    outcome: Outcome
    computed: bool
    was_damaged: bool = False  # in the cache


def load_batch(batch: Batch) -> Callable[[], list[Outcome]]:
    """The call that computes a batch, here or on a worker."""
    return functools.partial(run_batch, [order.load() for order in batch.values()], list(batch))


def run_in_process(batches: Sequence[Batch]) -> Iterator[tuple[str, Outcome]]:
    for batch in batches:
        yield from zip(batch, load_batch(batch)(), strict=True)


def evaluate(
    cases: Iterable[Order], cache: CaseCache | None = None, execute: Executor = run_in_process
) -> Iterator[Evaluation]:
    """Each distinct key once: first those that are cached, then the others as they finish and are cached in turn."""
    waiting = {order.key: order for order in cases}
    on_file = cache.keys() if cache else set()
    if cache:
        keys = [key for key in waiting if key in on_file]
        for key, body in zip(keys, cache.read(keys), strict=True):
            if body is not None:
                del waiting[key]
                yield Evaluation(key, Outcome.from_bytes(body), computed=False)
    for key, outcome in execute(_form_batches(waiting)) if waiting else ():
        if cache and outcome.lasting:
            cache.write(key, outcome.to_bytes())
        yield Evaluation(key, outcome, computed=True, was_damaged=key in on_file)


def read_kept(cache: CaseCache, keys: Sequence[str]) -> Iterator[bytes]:
    """What was kept of cases that have been evaluated, a few in memory at a time."""
    for body in cache.read(keys):
        if body is None:
            raise OutfallError("A cached case was removed or damaged while this run was using it.\n  Run again.")
        yield Outcome.from_bytes(body).kept


def _form_batches(orders: Batch) -> list[Batch]:
    """Cases of one layout share the lanes of the CPU. The batches do not depend on the number of workers."""
    batches = []
    ordered = sorted(orders.items(), key=lambda item: item[1].layout, reverse=True)
    for _, alike in itertools.groupby(ordered, lambda item: item[1].layout):
        while batch := dict(itertools.islice(alike, batch_size())):
            batches.append(batch)
    return batches
