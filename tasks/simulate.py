"""The simulation stage: take from the cache what is there, and compute the rest on Dask."""

from __future__ import annotations

import functools
import itertools
import math
import queue
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from outfall.base.errors import OutfallError
from outfall.data_contracts.cases import check_cases
from outfall.plant.precompile import precompile
from outfall.plant.runner import batch_size
from outfall.runtime.progress import report_progress
from outfall.store.cache import CaseCache, Outcome
from outfall.tasks.fleet import OK, CaseEntry, Fleet, PlantEntry
from outfall.tasks.stage import stage
from outfall.tasks.worker import HEALTH, run_batch

if TYPE_CHECKING:
    from distributed import Future

    from outfall.runtime.cluster import Cluster

_BATCHES_AHEAD = 2  # for each worker thread: enough to keep it busy, and few enough to keep memory flat


class _Job(NamedTuple):
    """One simulation. Several cases share it where they differ only in name, tariff or permit."""

    plant: PlantEntry
    position: int
    cases: list[CaseEntry]


@stage("simulate")
def simulate_cases(fleet: Fleet, cache: CaseCache, scratch: Path, workers: int | None, scheduler: str | None) -> Fleet:
    if not (jobs := _uncached(fleet, cache)):
        return fleet
    from dask.system import CPU_COUNT

    from outfall.runtime.cluster import dask_cluster

    report_progress("simulate", done := 0, total := sum(len(job.cases) for job in jobs))
    batches = _batches(jobs)
    with dask_cluster(scheduler, min(workers or CPU_COUNT, len(batches)), scratch) as cluster:
        if not scheduler:  # compiled once here while the workers start, and not once in each
            precompile({job.cases[0].layout[0] for job in jobs})
        for job, outcome in _compute(fleet, cluster, batches):
            if isinstance(outcome, Outcome):
                cache.put(job.cases[0].key, outcome)
            _settle(job, outcome if isinstance(outcome, Outcome) else Outcome(outcome), computed=True)
            report_progress("simulate", done := done + len(job.cases), total)
    return fleet


@stage("check simulations")
def check_simulations(fleet: Fleet) -> Fleet:
    return judge_simulations(fleet)


def judge_simulations(fleet: Fleet) -> Fleet:
    every = list(fleet.cases())
    rows = {
        plant.number * len(fleet.labels) + position: {"plant": plant.site.id, "case": label}
        | {"status": case.status.removeprefix("failed: "), **case.facts}
        for plant in fleet.running()
        for position, (label, case) in enumerate(zip(fleet.labels, plant.cases, strict=True))
    }
    columns = ["plant", "case", "status", "steps", "rejected_steps", *HEALTH]
    table = pd.DataFrame(list(rows.values()), index=list(rows), columns=columns)
    judgement = check_cases("simulation", table, fleet.study.operation.contracts)
    fleet.findings += judgement.findings
    for index, reason in judgement.failed.items():
        if every[index].status == OK:
            every[index].status = f"failed: {reason}"
    return fleet


def _uncached(fleet: Fleet, cache: CaseCache) -> list[_Job]:
    jobs: dict[str, _Job] = {}
    for plant in fleet.running():
        for position, case in enumerate([*plant.cases, *plant.extras]):
            if case.key:
                jobs.setdefault(case.key, _Job(plant, position, [])).cases.append(case)
    on_file = cache.keys()
    keys = [key for key in jobs if key in on_file]
    for key, outcome in zip(keys, cache.get(keys), strict=True):
        if outcome is None:
            fleet.note(jobs[key].plant, "simulation", "cache", "a cached case was damaged, and was computed again")
        else:
            _settle(jobs.pop(key), outcome, computed=False)
    return list(jobs.values())


def _settle(job: _Job, outcome: Outcome, *, computed: bool) -> None:
    for case in job.cases:
        case.status = OK if outcome.status == OK else f"failed: {outcome.status}"
        case.facts, case.computed = outcome.facts, computed


def _batches(jobs: list[_Job]) -> deque[list[_Job]]:
    """Cases of one layout share the lanes of the CPU. The batches do not depend on the number of workers."""
    size, batches = batch_size(), deque[list[_Job]]()

    def layout(job: _Job) -> tuple[object, ...]:
        return (*job.cases[0].layout, job.cases[0].fine)

    for _, alike in itertools.groupby(sorted(jobs, key=layout, reverse=True), layout):
        members = list(alike)
        batches.extend(members[n * size : (n + 1) * size] for n in range(math.ceil(len(members) / size)))
    return batches


def _compute(fleet: Fleet, cluster: Cluster, batches: deque[list[_Job]]) -> Iterator[tuple[_Job, Outcome | str]]:
    """Each job with its outcome, as they finish."""
    from distributed import KilledWorker

    specs_of = functools.lru_cache(maxsize=2)(lambda number: fleet.fetch(fleet.plants[number]))
    pending: dict[Future, list[_Job]] = {}
    finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
    order = itertools.count(0, -1)
    suspects: deque[list[_Job]] = deque()  # cases that were on a worker when it died: each is tried with no other
    on_trial = False
    while batches or suspects or pending:
        threads = max(cluster.threads(), 1)
        if not pending:
            on_trial = not batches
        waiting, room = (suspects, 1) if on_trial else (batches, threads * _BATCHES_AHEAD)
        while waiting and len(pending) < room:
            batch = waiting.popleft()
            specs = [specs_of(job.plant.number)[job.position] for job in batch]
            # Bound beforehand, so that Dask does not search the arguments for tasks of its own.
            call = functools.partial(run_batch, specs, [job.cases[0].key for job in batch], batch[0].cases[0].fine)
            future = cluster.client.submit(call, pure=False, priority=next(order))
            pending[future] = batch
            future.add_done_callback(finished.put)
        try:
            future = finished.get(timeout=1)
        except queue.Empty:
            continue
        batch = pending.pop(future)
        try:
            outcomes = future.result()
        except KilledWorker:
            if not on_trial:
                suspects.extend([job] for job in batch)
                continue
            outcomes = ["its worker died again and again; the machine may be out of memory"]
        except (CancelledError, OSError) as error:
            raise OutfallError("The Dask cluster was lost.\n  Run again: finished cases are kept.") from error
        future.release()
        yield from zip(batch, outcomes, strict=True)
