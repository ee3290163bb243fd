"""The scoring stage: price and judge each summary, and lay the cases out by plant, scenario and sweep key."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from outfall.data_contracts.cases import check_cases, check_run
from outfall.errors import OutfallError
from outfall.indicators.scores import score, stack
from outfall.indicators.summary import Summary
from outfall.results.cache import CaseCache
from outfall.tasks.fleet import OK, CaseEntry, Fleet
from outfall.tasks.progress import report_progress
from outfall.tasks.simulate import judge_simulations
from outfall.tasks.stage import stage

_CASES_TOGETHER = 2000  # a case's scores take 30 kB on their own, and 3 kB once stacked


@stage("score")
def score_cases(fleet: Fleet, cache: CaseCache) -> xr.Dataset:
    """The scores along `case`, which is each solved case's place among all the fleet's."""
    return _scores(fleet, cache)


def _scores(fleet: Fleet, cache: CaseCache) -> xr.Dataset:
    solved = {index: case for index, case in enumerate(fleet.cases()) if case.status == OK}
    indices, parts = list(solved), []
    for start in range(0, len(indices), _CASES_TOGETHER):
        some = indices[start : start + _CASES_TOGETHER]
        cases, scores = [solved[index] for index in some], []
        for case, summary in zip(cases, summaries(cache, cases), strict=True):
            assert case.settings is not None
            scores.append(score(summary, case.settings))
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
    present = judge_simulations(fleet.view(replace(fleet.study, sweep={}), labels, lambda plant: plant.unswept))
    scores = _passing(present, _scores(present, cache))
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
