"""`calibration: auto`: the run fits the plants that have no fit that holds, and those that have drifted from theirs."""

from collections.abc import Callable, Sequence

from outfall.calibration.adoption import as_it_stands
from outfall.calibration.attempt import Attempt
from outfall.calibration.fitfile import FitFolder
from outfall.calibration.fitting import digest_inputs
from outfall.runtime.cluster import Cluster
from outfall.store.cache import CaseCache
from outfall.study import Study
from outfall.tasks.calibrate import fit_plants
from outfall.tasks.cases import CaseTable, Role
from outfall.tasks.drift import check_drift
from outfall.tasks.influent import PlantInput
from outfall.tasks.prepare import prepare_cases
from outfall.tasks.simulate import simulate_cases
from outfall.tasks.stage import Staged, stage, warning


def refit_plants(
    study: Study, plants: Sequence[PlantInput], cache: CaseCache, new_cluster: Callable[[], Cluster]
) -> Staged[None]:
    """The run's own stages follow, and say all else that these find. They take the replays from the cache."""
    assert study.calibration is not None
    folder, study = FitFolder(study.calibration), as_it_stands(study)
    if not (untried := find_untried(study, plants, folder)):
        return Staged(None)
    plans, cases = prepare_cases(study, [plant for plant in plants if plant.id in untried]).result
    with new_cluster() as cluster:
        replays = simulate_cases(CaseTable(cases.of(Role.REPLAY)), cache, cluster).result
    drifts = check_drift(study, plans, replays, cache).result[""]["drift"].values
    due = [plan.plant for plan, drift in zip(plans, drifts, strict=True) if plan.fit is None or drift == 1]
    due = [plant for plant in due if plant.status.ok]
    found = []
    for plant, tried in zip(due, fit_plants(study, due, folder, new_cluster()), strict=True):
        if tried.fit:
            folder.mark_tried(plant.site, untried[plant.id], refused=not tried.fit.adopted)
        found.append(
            warning(plant.id, "calibration", "new-fit" if tried.fit else "fit", f"A fit was tried: {tried.verdict}.")
        )
    return Staged(None, found)


@stage("find new data")
def find_untried(study: Study, plants: Sequence[PlantInput], folder: FitFolder) -> dict[str, Attempt]:
    """What each plant with enough samples would be fitted on, unless a fit was tried on much the same."""
    untried = {}
    for plant in (plant for plant in plants if plant.status.ok):
        try:
            attempt = digest_inputs(study, plant.site, *plant.readings.fetch())
            if attempt and not folder.was_tried(plant.site, attempt):
                untried[plant.id] = attempt
        except Exception:  # noqa: BLE001  (the stage `prepare` meets the same fault, and reports it)
            continue
    return untried
