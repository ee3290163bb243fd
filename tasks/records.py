"""The stage that sets each plant's record beside those of the last few runs."""

import contextlib
from collections.abc import Sequence

import numpy as np

from outfall.base.errors import OutfallError
from outfall.store.folder import ResultsFolder
from outfall.store.records import RUNS_REMEMBERED, find_shrunken, list_records, record_of
from outfall.store.run_view import RunView
from outfall.study import Study
from outfall.tasks.cases import Role
from outfall.tasks.prepare import Plan
from outfall.tasks.score import Results
from outfall.tasks.stage import Staged, stage


@stage("check records")
def check_records(study: Study, plans: Sequence[Plan], results: Results, folder: ResultsFolder) -> Staged[None]:
    rows, scores = results.cases.of(Role.SWEPT), results.scores[Role.SWEPT]
    if not scores.sizes["case"]:
        return Staged(None)
    plants = [rows[index].plant_id for index in scores["case"].values]
    days = dict(zip(plants, np.nan_to_num(scores["evaluated_days"].values).tolist(), strict=True))
    now = {
        plan.plant.id: record_of(stated, plan.start, days[plan.plant.id])
        for plan, stated in zip(plans, study.document()["plants"], strict=True)
        if plan.plant.id in days
    }
    earlier = []
    for run in folder.runs()[::-1][:RUNS_REMEMBERED] if any(now.values()) else ():
        with contextlib.suppress(OutfallError):  # a damaged run must not stop the next one
            earlier.append(list_records(RunView(folder.run_url(run))))
    return Staged(None, find_shrunken(now, earlier))
