"""The stage that judges each plant's samples month by month, for `outfall compliance`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from outfall.catalogue import registry
from outfall.permits.assessment import Standing
from outfall.permits.month_end import NUMBERS, TEXT, list_month_ends
from outfall.tasks.prepare import Plan
from outfall.tasks.stage import Staged, stage


@stage("judge months")
def judge_months(plans: Sequence[Plan]) -> Staged[Mapping[str, xr.Dataset]]:
    """The group `compliance`, if a plant has both samples and a permit."""
    rows = [row for plan in plans for row in _list_rows(plan)]
    columns = {
        name: ("judgement", np.array(values, object if name in TEXT else float))
        for name, values in zip((*TEXT, *NUMBERS), zip(*rows, strict=True), strict=False)
    }
    return Staged({"compliance": registry.annotate(xr.Dataset(columns))} if rows else {})


def _list_rows(plan: Plan) -> Iterator[tuple[Any, ...]]:
    if not (samples := plan.samples and plan.samples.fetch()):
        return
    for end in sorted(list_month_ends(samples, plan.plant.site.settings.permit), key=lambda each: each.month):
        found, clause = end.outcome, end.outcome.clause
        is_early = found.standing is Standing.MET and found.covered < 1
        yield (
            *(plan.plant.id, end.month, clause.pollutant, str(clause.statistic), clause.describe()),
            *(found.period, str(found.standing) + " so far" * is_early, clause.unit),
            *((found.value, clause.limit) if clause.limit else (found.removal, clause.removal_pct)),
            *(found.removal, found.margin, found.samples, found.failures if clause.statistic.is_daily else math.nan),
            *(end.failures_left, end.chance, end.rest_mean),
        )
