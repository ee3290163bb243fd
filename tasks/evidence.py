"""The stage that sets out what was measured at each plant, what is expected of it, and what both rest on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from outfall.base.evidence import PermitToday
from outfall.base.findings import Finding
from outfall.catalogue import registry
from outfall.permits import breach
from outfall.study import Study
from outfall.tasks import tables
from outfall.tasks.cases import CaseRow, Role, group_by_plant
from outfall.tasks.expect import ask_for_anchor
from outfall.tasks.prepare import Plan
from outfall.tasks.score import Results
from outfall.tasks.stage import Staged, stage, warning


@stage("weigh evidence")
def state_evidence(study: Study, plans: Sequence[Plan], results: Results) -> Staged[Mapping[str, xr.Dataset]]:
    """By the name of their group, which for the root is empty."""
    present, unswept = Role.PRESENT if study.sweep else Role.SWEPT, replace(study, sweep={})
    groups = {
        "": _tabulate_root(plans, results).assign(_mark_today(study, results.cases.of(Role.SWEPT))),
        "present": _mark_today(unswept, results.cases.of(present)),
        "measured": _tabulate_measured(study, plans),
        "expected": _tabulate_expected(study, results, Role.SWEPT, present),
        "present_expected": _tabulate_expected(unswept, results, present, present),
    }
    if results.cases.of(Role.AS_RUN):
        groups["as_run"] = _mark_today(unswept, results.cases.of(Role.AS_RUN))
        groups["as_run_expected"] = _tabulate_expected(unswept, results, Role.AS_RUN, Role.AS_RUN)
    return Staged(groups, [*_find_breaches(plans), *_find_lost_anchors(results)])


def _tabulate_root(plans: Sequence[Plan], results: Results) -> xr.Dataset:
    def judge_today(plan: Plan) -> str:
        if plan.measured["permit_unproven"]:
            return PermitToday.UNPROVEN
        simulated, unknown = results.met_today.get(plan.plant.id, math.nan), plan.measured["permit_unmeasured"]
        verdict = PermitToday.of(plan.measured["permit_met"], bool(unknown), simulated)
        is_sampled = any(plan.measured[f"samples_effluent_{name}"] for name in unknown.split(", ") if name)
        if is_sampled and verdict in (None, PermitToday.MODEL_MET):
            return PermitToday.NOT_KNOWN
        if verdict is PermitToday.MODEL_MET and plan.plant.id in partly_judged:
            return PermitToday.MODEL_PARTLY_MET
        return verdict or ""

    partly_judged = {
        results.cases.of(role)[index].plant_id
        for role, scores in results.scores.items()
        if scores.sizes["case"]
        for index in scores["case"].values[scores["permit_unjudged"].values != ""]
        if results.cases.of(role)[index].is_today
    }

    by_plant = {
        "evidence": np.array([str(plan.evidence or "") for plan in plans], object),
        "permit_today": np.array([str(judge_today(plan)) for plan in plans], object),
        "measurements_generated": np.array([plan.measurements_generated for plan in plans], float),
        "measurements_hash": np.array([plan.measurements_hash for plan in plans], object),
    }
    return registry.annotate(xr.Dataset({name: ("plant", values) for name, values in by_plant.items()}))


def _mark_today(study: Study, rows: Sequence[CaseRow]) -> xr.Dataset:
    grid = tables.case_coordinates(study)
    is_today = np.array([row.is_today for row in rows], np.int8).reshape([grid.sizes[dim] for dim in grid.coords])
    return registry.annotate(xr.Dataset({"is_today": (tuple(grid.coords), is_today)}))


def _tabulate_measured(study: Study, plans: Sequence[Plan]) -> xr.Dataset:
    variables = {}
    for name, example in plans[0].measured.items():
        values = np.array([plan.measured[name] for plan in plans], object if isinstance(example, str) else float)
        attrs = registry.attributes(name) | {"source": "The plant's samples and meters; see docs/measured.md"}
        variables[name] = ("plant", values, attrs)
    return xr.Dataset(variables, {"plant": tables.case_coordinates(study)["plant"]})


def _tabulate_expected(study: Study, results: Results, role: Role, present: Role) -> xr.Dataset:
    """A case that has failed has no values, and no change is given from a present setting that has."""
    rows, grid = results.cases.of(role), tables.case_coordinates(study)
    expected = results.expected[role]
    solved = [index for index in expected["case"].values if rows[index].status.ok]
    expected = tables.lay_out(expected.sel(case=solved), grid)
    standing = np.array([row.status.ok for row in results.cases.of(present)]).reshape(len(study.plants), -1)
    has_baseline = xr.Variable(("plant", "scenario"), standing)
    for name in [name for name in expected if str(name).endswith("_change")]:
        expected[name] = expected[name].where(has_baseline)
    return expected


def _find_breaches(plans: Sequence[Plan]) -> list[Finding]:
    found = []
    for plan in (plan for plan in plans if plan.measured["permit_met"] == 0):
        grounds = breach.describe(breach.from_stored(plan.measured["permit_breaches"]))
        whose = "its permit" if "permit" in plan.plant.site.scoring else "the permit that is assumed for it"
        what = "generated measurements" if plan.measurements_generated else "measurements"
        verb = "do not settle" if plan.measured["permit_unproven"] else "break"
        found.append(warning(plan.plant.id, "results", "permit", f"Its {what} {verb} {whose}: {grounds}."))
    return found


def _find_lost_anchors(results: Results) -> list[Finding]:
    has_results = {row.plant_id for row in results.cases.of(Role.SWEPT) if row.status.ok}
    failed = (row for row in results.cases.of(Role.ANCHOR) if not row.status.ok and row.plant_id in has_results)
    return [ask_for_anchor(plant, f"{row.label} {row.status}") for plant, (row, *_) in group_by_plant(failed).items()]
