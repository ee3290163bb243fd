"""The fitting stage. Each plant's search runs in a thread here, and all of its simulations on Dask."""

from __future__ import annotations

import functools
import threading
from collections.abc import Sequence
from concurrent import futures
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from dask.system import CPU_COUNT
from distributed import KilledWorker

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.base.storage import retrying
from outfall.calibration.fitfile import Fit, FitFolder
from outfall.calibration.fitting import calibrate
from outfall.calibration.replay import Replay
from outfall.plant.precompile import precompile
from outfall.plant.runner import batch_size
from outfall.runtime.cluster import Cluster, dask_cluster
from outfall.runtime.progress import report_progress
from outfall.tasks.fleet import Fleet, PlantEntry
from outfall.tasks.stage import stage
from outfall.tasks.worker import case_key, counterparts, describe_fault, run_batch

_MOST_SEARCHES = 16  # at a time; each keeps up to eight threads of the cluster busy


@dataclass(frozen=True)
class PlantFit:
    """`fit` is None for a plant that was held back, and `file` where none was written."""

    plant_id: str
    verdict: str
    fit: Fit | None = None
    file: str | None = None


class _Runner:
    def __init__(self, cluster: Cluster) -> None:
        self._client, self.stopped = cluster.client, threading.Event()

    def __call__(self, probes: Sequence[Replay]) -> list[np.ndarray | str]:
        size = batch_size()
        batches = [probes[start : start + size] for start in range(0, len(probes), size)]
        # Bound beforehand, so that Dask does not search the arguments for tasks of its own.
        calls = [
            functools.partial(run_batch, some, [case_key(each, False) for each in some], False) for some in batches
        ]
        results: list[np.ndarray | str] = []
        for batch, future in zip(batches, [self._client.submit(call, pure=False) for call in calls], strict=True):
            done = threading.Event()
            future.add_done_callback(lambda _, done=done: done.set())
            while not done.wait(0.5):
                if self.stopped.is_set():
                    raise futures.CancelledError
            try:
                results += map(counterparts, future.result())
            except KilledWorker:
                results += ["its worker died; the machine may be out of memory"] * len(batch)
        return results


@stage("fit")
def fit_plants(
    fleet: Fleet, folder: FitFolder, scratch: Path, workers: int | None, scheduler: str | None
) -> list[PlantFit]:
    """Each fit is written as soon as it is found."""
    done = {plant.number: PlantFit(plant.site.id, plant.cases[0].status) for plant in fleet.plants if plant.held_back}
    if plants := fleet.running():
        searches = min(len(plants), _MOST_SEARCHES, 2 * CPU_COUNT)
        with (
            futures.ThreadPoolExecutor(searches) as pool,
            dask_cluster(scheduler, workers or min(CPU_COUNT, 8 * searches), scratch) as cluster,
        ):
            if not scheduler:
                precompile({plant.site.nominal_plant().model for plant in plants})
            runner = _Runner(cluster)
            waiting = {pool.submit(_fit, fleet, plant, runner): plant for plant in plants}
            try:
                while waiting:
                    cluster.threads()
                    for future in futures.wait(waiting, 1, futures.FIRST_COMPLETED).done:
                        plant = waiting.pop(future)
                        done[plant.number] = _filed(plant, future, folder)
                        report_progress("fit", len(plants) - len(waiting), len(plants))
            finally:
                runner.stopped.set()
                pool.shutdown(wait=False, cancel_futures=True)
    return [done[number] for number in sorted(done)]


def _fit(fleet: Fleet, plant: PlantEntry, runner: _Runner) -> Fit:
    record, accepted = fleet.fetch(plant)
    return retrying(lambda: calibrate(fleet.study, plant.site, record, accepted, runner))


def _filed(plant: PlantEntry, search: futures.Future[Fit], folder: FitFolder) -> PlantFit:
    site = plant.site
    try:
        fit = search.result()
    except futures.CancelledError as error:
        raise OutfallError("The Dask cluster was lost.\n  Run again: the fits that were finished are kept.") from error
    except Exception as error:  # noqa: BLE001  (one plant's fault must not cost the others their fits)
        return PlantFit(site.id, f"held back: {describe_fault(error)}")
    fit = fit.model_copy(update={"notes": tuple(map(redact, fit.notes))})
    if not fit.adopted:
        try:
            earlier = folder.read(site)
        except OutfallError as error:  # it may be a good fit with one slip of the hand in it
            return PlantFit(site.id, f"{fit.verdict}. Its earlier file is left as it is: {error}", fit)
        if earlier and earlier.adopted:
            return PlantFit(
                site.id, f"{fit.verdict}. It keeps its earlier fit; delete {folder.place(site)} to drop that", fit
            )
        if not (fit.factors or site.measurements):
            return PlantFit(site.id, f"{fit.verdict}. It keeps its template", fit)
    folder.write(site, fit)
    return PlantFit(site.id, fit.verdict + ("" if fit.adopted else ". It keeps its template"), fit, folder.place(site))
