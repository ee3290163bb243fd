"""The scoring stages: price each summary, and judge the scores."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from outfall.base.findings import Finding
from outfall.data_contracts.cases import check_cases, check_run
from outfall.engine.evaluation import read_kept
from outfall.engine.scoring import Scores, score, stack
from outfall.engine.summary import Summary
from outfall.runtime.progress import report_progress
from outfall.scores.cost import ASK_EXPORT_PRICE
from outfall.scores.greenhouse import Reference
from outfall.store.cache import CaseCache
from outfall.study import Study
from outfall.tasks.cases import NOT_RUN, CaseRow, CaseTable, Role, group_by_plant
from outfall.tasks.stage import Staged, stage, warning

_CASES_TOGETHER = 2000  # a case's scores take 30 kB on their own, and 3 kB once stacked


@dataclass(frozen=True)
class Results:
    """The scores of a role are along `case`, which is each solved case's place among the rows of that role."""

    cases: CaseTable
    scores: Mapping[Role, xr.Dataset]


class Scorer:
    """Scores solved rows from their cached summaries, a few in memory at a time."""

    def __init__(self, cases: CaseTable, cache: CaseCache) -> None:
        self._cache = cache
        self._references = {row.key: row.outcome.reference for row in cases.of(Role.REFERENCE)}

    def __call__(self, rows: Sequence[CaseRow]) -> Iterator[Scores]:
        for row, kept in zip(rows, read_kept(self._cache, [row.key for row in rows]), strict=True):
            assert row.settings is not None
            yield score(Summary.from_bytes(kept), row.settings, self._references.get(row.reference, Reference()))


@stage("score")
def score_cases(cases: CaseTable, cache: CaseCache) -> Staged[Results]:
    scorer, scores, found = Scorer(cases, cache), {}, []
    for role in (Role.SWEPT, Role.PRESENT):
        rows, parts = cases.of(role), []
        solved = [index for index, row in enumerate(rows) if row.status.ok]
        for start in range(0, len(solved), _CASES_TOGETHER):
            some = solved[start : start + _CASES_TOGETHER]
            parts.append(part := stack(list(scorer([rows[index] for index in some]))).assign_coords(case=some))
            unpriced = itertools.compress(some, np.isnan(part["cost_biogas_credit"].values))
            found += [ask_export_price(rows[index].plant_id) for index in unpriced]
            report_progress("score", start + len(some), len(solved))
        scores[role] = _join(parts) if parts else xr.Dataset(coords={"case": np.zeros(0, int)})
    return Staged(Results(cases, scores), found)


def ask_export_price(plant_id: str) -> Finding:
    return warning(plant_id, "results", "export-price", ASK_EXPORT_PRICE)


@stage("check results")
def check_results(study: Study, results: Results) -> Staged[Results]:
    """A case that breaks the contract fails, and loses its scores."""
    cases, passing, suites, found = results.cases, dict(results.scores), study.operation.contracts, []
    for role, scores in results.scores.items():
        rows, indices = cases.of(role), scores["case"].values
        if len(indices):
            columns = {"plant": [rows[n].plant_id for n in indices], "case": [rows[n].label for n in indices]}
            values = {name: each.values for name, each in scores.items() if each.ndim == 1}
            judgement = check_cases("results", pd.DataFrame(columns | values, index=indices), suites)
            cases = cases.fail(role, judgement.failed)
            passing[role] = scores.drop_sel(case=list(judgement.failed))
            found += judgement.findings if role is Role.SWEPT else []

    swept = cases.of(Role.SWEPT)
    status = np.array(["" if row.outcome is NOT_RUN else str(row.status) for row in swept], object)
    is_scored = np.isin(np.arange(len(swept)), passing[Role.SWEPT]["case"].values)
    found += check_run(status, is_scored, len(study.plants) * len(study.scenarios) * len(study.points()), suites)

    known_to_fail = {row.plant_id for row in swept if not row.status.ok}
    failed = (row for row in cases.of(Role.PRESENT) if not row.status.ok and row.plant_id not in known_to_fail)
    for plant, (first, *_) in group_by_plant(failed).items():
        found.append(
            warning(plant, "results", "present", f"No saving can be given, as its present setting {first.status}")
        )
    return Staged(Results(cases, passing), found)


def blanks(scores: xr.Dataset) -> dict[str, object]:
    """What stands in each variable where there is no value."""
    return {str(name): "" if each.dtype == object else np.nan for name, each in scores.items()}


def _join(parts: list[xr.Dataset]) -> xr.Dataset:
    """Plants differ in their tanks and rules. The rules keep their order."""
    if len(parts) == 1:
        return parts[0]
    labels = {
        dim: list(dict.fromkeys(x for part in parts for x in part[dim].values.tolist())) for dim in ("tank", "rule")
    }
    padded = [part.reindex(labels, fill_value=blanks(part)) for part in parts]
    return xr.concat(padded, "case", data_vars="minimal", coords="minimal", compat="override", join="exact")
