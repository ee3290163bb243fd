"""The ensemble's stage: score each plant's draws, and say what they come to."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from outfall.runtime.progress import report_progress
from outfall.store.cache import CaseCache
from outfall.study import Study
from outfall.tasks.cases import CaseTable, Role, group_by_plant
from outfall.tasks.prepare import Plan
from outfall.tasks.score import Scorer, ask_export_price
from outfall.tasks.stage import Staged, stage, warning
from outfall.tasks.tables import case_coordinates
from outfall.uncertainty.bands import Ensemble, tabulate_ensembles
from outfall.uncertainty.ensemble import LEAST_SOLVED


@stage("summarise draws")
def summarise_draws(
    study: Study, plans: Sequence[Plan], cases: CaseTable, cache: CaseCache
) -> Staged[Mapping[str, xr.Dataset]]:
    centres = group_by_plant([*cases.of(Role.SWEPT), *cases.of(Role.PRESENT)])
    drawn, scorer = group_by_plant(cases.of(Role.DRAW)), Scorer(cases, cache)
    ensembles, found = {}, []
    for done, plan in enumerate(plans, 1):
        plant = plan.plant.id
        if plan.draws is None:
            no_priors = "It has no ensemble: a side-stream reactor has no priors."
            found += [warning(plant, "uncertainty", "draws", no_priors)] if plan.plant.status.ok else []
            continue
        rows = drawn[plant]
        standing = np.array([row.status.ok for row in centres[plant]])
        solved = np.array([row.status.ok for row in rows]).reshape(-1, len(standing))
        scores = scorer([rows[index] for index in np.flatnonzero(solved & standing)])
        ensembles[plant] = Ensemble.of(plan.draws, plan.acting, standing, solved, scores)
        found += [ask_export_price(plant)] if ensembles[plant].unpriced else []
        if len(failed := np.flatnonzero(~solved & standing)):
            first = rows[failed[0]]
            message = (
                f"{len(failed)} of its {len(solved) * standing.sum()} draws failed, and count as breaches of the "
                f"permit. A case with more than {1 - LEAST_SOLVED:.0%} of them has no interval. The first is draw "
                f"{failed[0] // len(standing)} of {first.label}, {first.status}"
            )
            found.append(warning(plant, "uncertainty", "draws", message))
        report_progress("summarise draws", done, len(plans))
    in_order = [ensembles.get(plan.plant.id) for plan in plans]
    return Staged(tabulate_ensembles(study, case_coordinates(study), in_order), found)
