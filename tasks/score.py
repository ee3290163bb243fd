"""The scoring stage: price and judge each summary, and lay the cases out by plant, scenario and sweep key."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.data_contracts.cases import check_cases, check_run
from outfall.engine.scoring import score, stack
from outfall.engine.summary import Summary
from outfall.runtime.progress import report_progress
from outfall.scores.cost import ASK_EXPORT_PRICE
from outfall.scores.greenhouse import Reference
from outfall.store.cache import CaseCache
from outfall.study.model import AsMeasured
from outfall.tasks.fleet import OK, CaseEntry, Fleet, PlantEntry
from outfall.tasks.simulate import judge_simulations
from outfall.tasks.stage import stage

_CASES_TOGETHER = 2000  # a case's scores take 30 kB on their own, and 3 kB once stacked
_NO_REFERENCE = Reference()


@stage("score")
def score_cases(fleet: Fleet, cache: CaseCache) -> xr.Dataset:
    """The scores along `case`, which is each solved case's place among all the fleet's."""
    scores = _scores(fleet, cache, _references(fleet, cache, slice(len(fleet.labels))))
    _ask_for_prices(fleet, fleet, scores)
    return scores


def _references(fleet: Fleet, cache: CaseCache, part: slice) -> list[Reference]:
    """For that part of each plant's cases and present settings, one plant after the other."""
    wanted = fleet.study.as_measured()
    count = len(wanted) - len(fleet.labels)
    return [each for plant in fleet.plants for each in find_references(wanted, plant.unswept[count:], cache)[part]]


def find_references(wanted: Sequence[AsMeasured], entries: Sequence[CaseEntry], cache: CaseCache) -> list[Reference]:
    """`entries` are the distinct cases of `wanted`, or none for a plant without a measured N2O factor."""
    solved = {name: case for name, case in zip(dict.fromkeys(wanted), entries, strict=False) if case.status == OK}
    read = summaries(cache, list(solved.values())) if solved else ()
    found = {name: Reference.of(summary.values) for name, summary in zip(solved, read, strict=True)}
    return [found.get(name, _NO_REFERENCE) for name in wanted]


def _ask_for_prices(fleet: Fleet, scored: Fleet, scores: xr.Dataset) -> None:
    """Warn in `fleet` of the plants that lack a cost among the cases of `scored`."""
    if scores.sizes["case"]:
        unpriced = scores["case"].values[np.isnan(scores["cost_biogas_credit"].values)]
        ask_export_price(fleet, [fleet.plants[number] for number in np.unique(unpriced // len(scored.labels))])


def ask_export_price(fleet: Fleet, plants: Sequence[PlantEntry]) -> None:
    asked = {each.plant_id for each in fleet.findings if each.rule == "export-price"}
    for plant in plants:
        if plant.site.id not in asked:
            fleet.note(plant, "results", "export-price", ASK_EXPORT_PRICE)


def _scores(fleet: Fleet, cache: CaseCache, references: Sequence[Reference]) -> xr.Dataset:
    solved = {index: case for index, case in enumerate(fleet.cases()) if case.status == OK}
    indices, parts = list(solved), []
    for start in range(0, len(indices), _CASES_TOGETHER):
        some = indices[start : start + _CASES_TOGETHER]
        cases, scores = [solved[index] for index in some], []
        for index, case, summary in zip(some, cases, summaries(cache, cases), strict=True):
            assert case.settings is not None
            scores.append(score(summary, case.settings, references[index]))
            time = (summary.fine or summary.daily)["time"]
            case.span = (float(time[0]), float(time[-1]))
        parts.append(stack(scores).assign_coords(case=some))
        report_progress("score", start + len(some), len(indices))
    return _joined(parts) if parts else xr.Dataset(coords={"case": np.zeros(0, int)})


@stage("check results")
def check_results(fleet: Fleet, scores: xr.Dataset) -> xr.Dataset:
    """The scores of the cases that pass."""
    scores, suites = _passing(fleet, scores), fleet.study.operation.contracts
    status = np.array([case.status for case in fleet.cases()], object)
    expected = len(fleet.study.plants) * len(fleet.study.scenarios) * len(fleet.study.points())
    fleet.findings += check_run(status, np.isin(np.arange(len(status)), scores["case"].values), expected, suites)
    return scores


@stage("score present")
def score_present(fleet: Fleet, cache: CaseCache) -> tuple[Fleet, xr.Dataset]:
    """Each plant and scenario with nothing swept, which is what a saving is measured against."""
    labels = [f"scenario {name}" for name in fleet.study.scenarios]
    present = fleet.view(replace(fleet.study, sweep={}), labels, lambda plant: plant.unswept[: len(labels)])
    references = _references(fleet, cache, slice(len(fleet.labels), None))
    scores = _passing(present, _scores(judge_simulations(present), cache, references))
    _ask_for_prices(fleet, present, scores)
    for plant, own in zip(fleet.plants, present.plants, strict=True):
        failed = [case.status for case in own.cases if case.status != OK]
        if failed and all(case.status == OK for case in plant.cases):
            fleet.note(plant, "results", "present", f"No saving can be given, as its present setting {failed[0]}")
    return present, scores


def _passing(fleet: Fleet, scores: xr.Dataset) -> xr.Dataset:
    suites, every, per_plant = fleet.study.operation.contracts, list(fleet.cases()), len(fleet.labels)
    indices = scores["case"].values
    if len(indices):
        table = pd.DataFrame({name: each.values for name, each in scores.items() if each.ndim == 1}, index=indices)
        names = {
            "plant": [fleet.plants[index // per_plant].site.id for index in indices],
            "case": [fleet.labels[index % per_plant] for index in indices],
        }
        judgement = check_cases("results", pd.concat([pd.DataFrame(names, index=indices), table], axis=1), suites)
        fleet.findings += judgement.findings
        for index, reason in judgement.failed.items():
            every[index].status = f"failed: {reason}"
        scores = scores.drop_sel(case=list(judgement.failed))
    return scores


def summaries(cache: CaseCache, cases: Sequence[CaseEntry]) -> Iterator[Summary]:
    for outcome in cache.get([case.key for case in cases]):
        if outcome is None:
            raise OutfallError("A cached case was removed or damaged while this run was using it.\n  Run again.")
        yield Summary.from_bytes(outcome.summary)


def blanks(scores: xr.Dataset) -> dict[str, object]:
    """What stands in each variable where there is no value."""
    return {str(name): "" if each.dtype == object else np.nan for name, each in scores.items()}


def _joined(parts: list[xr.Dataset]) -> xr.Dataset:
    """Plants differ in their tanks and rules. The rules keep their order."""
    if len(parts) == 1:
        return parts[0]
    labels = {
        dim: list(dict.fromkeys(x for part in parts for x in part[dim].values.tolist())) for dim in ("tank", "rule")
    }
    padded = [part.reindex(labels, fill_value=blanks(part)) for part in parts]
    return xr.concat(padded, "case", data_vars="minimal", coords="minimal", compat="override", join="exact")
