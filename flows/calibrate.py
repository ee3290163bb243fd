"""Fit each plant of a study to its measurements."""

import tempfile
from pathlib import Path

from outfall.calibration.adoption import selected
from outfall.calibration.fitfile import FitFolder, default_folder
from outfall.runtime.cluster import Cluster
from outfall.runtime.record import name_run
from outfall.store.guard import refuse_inside_results
from outfall.study import load_study
from outfall.tasks.calibrate import PlantFit, fit_plants
from outfall.tasks.influent import check_plants, read_plants

from prefect import flow  # isort: skip  (after `outfall.tasks`, which sets its switches)


@flow(name="outfall-calibrate", persist_result=False)
def calibrate_flow(
    study: str,
    out: str | None = None,
    plants: list[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> list[PlantFit]:
    """Write a fit for each of `plants`, by default all, in the folder `out`, by default the study's `calibration`."""
    loaded = selected(load_study(study), plants)
    name_run(loaded.name)
    out = out or default_folder(loaded)
    refuse_inside_results(out)
    folder = FitFolder(out)
    with tempfile.TemporaryDirectory(prefix="outfall-") as scratch:
        read = read_plants(loaded, Path(scratch)).result
        accepted = check_plants(loaded, read).result
        return fit_plants(loaded, accepted, folder, Cluster(scheduler, workers, Path(scratch)))
