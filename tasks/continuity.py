"""The stage that sets each plant's record beside those of the last runs. A loss or a jump never clears a breach."""

import contextlib
import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.base.evidence import PermitToday
from outfall.base.findings import Finding
from outfall.catalogue import registry
from outfall.catalogue.quantities import POLLUTANTS
from outfall.permits import breach
from outfall.store.extent import Extent, compare
from outfall.store.folder import ResultsFolder
from outfall.store.records import RUNS_REMEMBERED, find_shrunken, list_records, record_of
from outfall.store.run_view import RunView
from outfall.study import Study
from outfall.tasks.cases import Role
from outfall.tasks.prepare import Plan
from outfall.tasks.score import Results
from outfall.tasks.stage import Staged, stage, warning

_EXTENT = "record_extent"


@stage("check records")
def check_records(
    study: Study, plans: Sequence[Plan], results: Results, evidence: Mapping[str, xr.Dataset], folder: ResultsFolder
) -> Staged[Mapping[str, xr.Dataset]]:
    """Gives the groups of `evidence` back, with each plant's extent, and with the breaches that still stand."""
    root, measured = evidence[""].copy(deep=True), evidence["measured"].copy(deep=True)
    today, stated = _list_today(results), study.document()["plants"]
    now = {
        plan.plant.id: _measure_extent(plan, own, today.get(plan.plant.id, {}), verdict)
        for plan, own, verdict in zip(plans, stated, root["permit_today"].values, strict=True)
        if plan.plant.id in today or plan.samples
    }
    runs = []
    for run in folder.runs()[::-1][:RUNS_REMEMBERED] if now else ():
        with contextlib.suppress(OutfallError):  # a damaged run must not stop the next one
            view = RunView(folder.run_url(run))
            runs.append((_read_extents(view), {} if _EXTENT in view else list_records(view)))

    found, stored = find_shrunken({plant: each.record for plant, each in now.items()}, (old for _, old in runs)), []
    for at, plant in enumerate(plan.plant.id for plan in plans):
        earlier = [extents[plant] for extents, _ in runs if plant in extents]
        kept = now.get(plant) or next(iter(earlier), None)  # a plant that is held back forgets nothing
        for was in earlier if plant in now else ():
            if faults := compare(plant, now[plant], was):
                found += faults
                # The breach of the last whole record stands, and that record stays the one to compare with.
                kept = was if was.breach else kept
                if was.breach and not now[plant].breach:
                    found.append(_uphold(plant, was, at, root, measured))
                break
        stored.append(kept.model_dump_json() if kept else "")
    root[_EXTENT] = ("plant", np.array(stored, object), registry.attributes(_EXTENT))
    return Staged({**evidence, "": root, "measured": measured}, found)


def _list_today(results: Results) -> dict[str, dict[str, Any]]:
    """Of each plant that has results, the scores of the case that is the plant as it runs, or else of its first."""
    today: dict[str, dict[str, Any]] = {}
    for role in (Role.SWEPT, Role.PRESENT):
        rows, scores = results.cases.of(role), results.scores[role]
        names = ("evaluated_days", "influent_flow", "permit_breaches") if scores.sizes["case"] else ()
        columns = {name: scores[name].values for name in names}
        for at, row in enumerate(rows[index] for index in scores["case"].values):
            if row.is_today or row.plant_id not in today:
                today[row.plant_id] = {name: values[at] for name, values in columns.items()} | {
                    "is_today": row.is_today
                }
    return today


def _measure_extent(plan: Plan, stated: Mapping[str, Any], today: Mapping[str, Any], verdict: str) -> Extent:
    said = [stated.get(key) for key in ("influent", "measurements", "evaluate_days", "permit")]
    days = float(np.nan_to_num(today.get("evaluated_days", math.nan)))
    record = record_of(stated, plan.start, days) if today else None
    samples, last = plan.samples.fetch() if plan.samples else None, None
    if samples and samples.is_dated:
        taken = (
            np.flatnonzero(~np.isnan(each.most)) for each in (*samples.effluent.values(), *samples.reported.values())
        )
        last = (samples.start + int(np.concatenate(list(taken)).max())).astype("M8[s]").item()
    grounds: dict[str, str] = {
        PermitToday.BROKEN: plan.measured["permit_breaches"],
        PermitToday.MODEL_BROKEN: today.get("permit_breaches", ""),
    }
    return Extent(
        stated=hashlib.sha256(json.dumps(_without_paths(said), sort_keys=True).encode()).hexdigest()[:16],
        record=record,
        flow=today["influent_flow"] if record and today["is_today"] else None,
        samples={name: count for name in POLLUTANTS if (count := int(plan.measured[f"samples_effluent_{name}"]))},
        last_sample=last,
        breach=grounds.get(verdict, ""),
    )


def _without_paths(stated: Any) -> Any:
    """A study that has moved, or names this night's file, still reads the same record."""
    if isinstance(stated, dict):
        return {key: _without_paths(value) for key, value in stated.items() if key != "path"}
    return list(map(_without_paths, stated)) if isinstance(stated, list) else stated


def _read_extents(run: RunView) -> dict[str, Extent]:
    stored = zip(run.plants, run.by_plant(_EXTENT), strict=True) if _EXTENT in run else ()
    return {plant: Extent.model_validate_json(text) for plant, text in stored if text}


def _uphold(plant: str, was: Extent, at: int, root: xr.Dataset, measured: xr.Dataset) -> Finding:
    root["permit_today"].values[at] = str(PermitToday.UNCLEARED)
    if was.samples:  # as for any breach in the samples, no setting is advised
        measured["permit_met"].values[at], measured["permit_unproven"].values[at] = 0.0, 1.0
        measured["permit_breaches"].values[at] = measured["permit_binding"].values[at] = was.breach
        measured["permit_period"].values[at], measured["permit_margin"].values[at] = "", math.nan
    message = (
        f"Its breach stands until its record is whole again: {breach.describe(breach.from_stored(was.breach))}. "
        "If the record is right as it is, say so in the study, with its `window_days` or the unit of its flow."
    )
    return warning(plant, "results", "permit", message)
