"""The fitting stage. Each plant's search runs in a thread here, and all of its simulations on Dask."""

import functools
from collections.abc import Sequence
from concurrent import futures
from dataclasses import dataclass

from dask.system import CPU_COUNT

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.base.status import State, Status
from outfall.calibration.fitfile import Fit, FitFolder
from outfall.calibration.fitting import calibrate
from outfall.calibration.running import run_replays
from outfall.engine.worker import describe_fault
from outfall.runtime.cluster import Cluster, ClusterError
from outfall.runtime.progress import report_progress
from outfall.study import Site, Study
from outfall.tasks.influent import PlantInput
from outfall.tasks.stage import stage

_MOST_SEARCHES = 16  # at a time; each keeps up to eight threads of the cluster busy


@dataclass(frozen=True)
class PlantFit:
    """`fit` is None for a plant that was held back, and `file` where none was written."""

    plant_id: str
    verdict: str
    fit: Fit | None = None
    file: str | None = None


@stage("fit")
def fit_plants(study: Study, plants: Sequence[PlantInput], folder: FitFolder, cluster: Cluster) -> list[PlantFit]:
    """Each fit is written as soon as it is found."""
    done = {plant.id: PlantFit(plant.id, str(plant.status)) for plant in plants}
    if running := [plant for plant in plants if plant.status.ok]:
        searches = min(len(running), _MOST_SEARCHES, 2 * CPU_COUNT)
        with futures.ThreadPoolExecutor(searches) as pool, cluster:
            cluster.start(8 * searches, {plant.site.nominal_plant().model for plant in running})
            cluster.callback(pool.shutdown, wait=False, cancel_futures=True)
            waiting = {pool.submit(_search, study, plant, cluster): plant for plant in running}
            while waiting:
                for search in futures.wait(waiting, 1, futures.FIRST_COMPLETED).done:
                    plant = waiting.pop(search)
                    done[plant.id] = _file_fit(plant.site, search, folder)
                    report_progress("fit", len(running) - len(waiting), len(running))
    return list(done.values())


def _search(study: Study, plant: PlantInput, cluster: Cluster) -> Fit:
    run = functools.partial(run_replays, execute=cluster.execute)
    return calibrate(study, plant.site, *plant.readings.fetch(), run)


def _file_fit(site: Site, search: futures.Future[Fit], folder: FitFolder) -> PlantFit:
    try:
        fit = search.result()
    except ClusterError:
        raise
    except Exception as error:  # noqa: BLE001  (one plant's fault must not cost the others their fits)
        return PlantFit(site.id, str(Status(State.HELD_BACK, describe_fault(error))))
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
