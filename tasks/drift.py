"""The stage that sets each calibrated plant beside its measurements, and records its fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import xarray as xr

from outfall.base.errors import OutfallError
from outfall.calibration.drift import compare
from outfall.calibration.running import ReplayJob, unpack_samples
from outfall.calibration.watch import Watch, describe_drift, tabulate_watches
from outfall.engine.evaluation import read_kept
from outfall.scores.site_energy import rest_of_site
from outfall.store.cache import CaseCache
from outfall.study import Study
from outfall.tasks.cases import CaseTable, Role
from outfall.tasks.prepare import Plan
from outfall.tasks.stage import Staged, stage, warning


@stage("check drift")
def check_drift(
    study: Study, plans: Sequence[Plan], cases: CaseTable, cache: CaseCache
) -> Staged[Mapping[str, xr.Dataset]]:
    watches = {plan.plant.id: Watch(plan.plant.id, plan.calibration_status, plan.fit) for plan in plans}
    mend = "Check the plant and its probes"
    mend += "" if study.auto_calibration else "; if the change is real, run `outfall calibrate` again"
    found = []
    for row in cases.of(Role.REPLAY):
        job, watch = row.load(), watches[row.plant_id]
        assert isinstance(job, ReplayJob) and watch.fit is not None
        evidence = job.spec.evidence
        try:
            if not row.status.ok:
                raise OutfallError(f"the plant could not be simulated as it was measured: {row.status.reason}.")
            usual_energy = rest_of_site(job.spec.settings.site_energy, job.spec.influent.means()["flow"])
            checks = compare(evidence, unpack_samples(next(read_kept(cache, [row.key]))), watch.fit, usual_energy)
        except OutfallError as error:
            found.append(warning(row.plant_id, "calibration", "measurements", f"Drift was not checked: {error}"))
            continue
        watches[row.plant_id] = replace(watch, checks=checks, origin=evidence.origin)
        if drift := describe_drift(evidence, checks):
            found.append(
                warning(row.plant_id, "calibration", "drift", f"It has drifted from its fit: {drift}. {mend}.")
            )
    return Staged(tabulate_watches(list(watches.values())), found)
