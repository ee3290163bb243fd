"""The scoring stages: price each summary, and judge the scores."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from outfall.base.findings import Finding
from outfall.data_contracts.cases import check_cases, check_run
from outfall.engine.evaluation import read_kept
from outfall.engine.scoring import Scores, score, stack
from outfall.engine.summary import Summary
from outfall.expected.expectation import Modelled
from outfall.runtime.progress import report_progress
from outfall.scores.cost import ASK_EXPORT_PRICE
from outfall.scores.greenhouse import Reference
from outfall.store.cache import CaseCache
from outfall.study import Study
from outfall.tasks.cases import NOT_RUN, CaseRow, CaseTable, Role, group_by_plant
from outfall.tasks.expect import Expected, Expecter, list_for_contract, stack_expected
from outfall.tasks.prepare import Plan
from outfall.tasks.stage import Staged, stage, warning

_STORED = (Role.AS_RUN, Role.PRESENT, Role.SWEPT)
_CASES_TOGETHER = 2000  # a case's scores take 30 kB on their own, and 3 kB once stacked


@dataclass(frozen=True)
class Results:
    """What a role has is along `case`, which is each solved case's place among the rows of that role.

    `met_today` is by plant: the `permit_met` of its simulation as it runs today.
    """

    cases: CaseTable
    scores: Mapping[Role, xr.Dataset]
    expected: Mapping[Role, xr.Dataset]
    met_today: Mapping[str, float]


class Scorer:
    """Scores solved rows from their cached summaries, a few in memory at a time."""

    def __init__(self, cases: CaseTable, cache: CaseCache) -> None:
        self._cache = cache
        self._references = {row.key: row.outcome.reference for row in cases.of(Role.REFERENCE)}

    def __call__(self, rows: Sequence[CaseRow]) -> Iterator[Scores]:
        return (scores for scores, _ in self.read(rows))

    def read(self, rows: Sequence[CaseRow]) -> Iterator[tuple[Scores, Modelled]]:
        for row, (summary, scores) in zip(rows, self.open(rows), strict=True):
            assert row.settings is not None
            yield scores, Modelled(scores.values, summary.distributions, row.settings, scores.days)

    def open(self, rows: Sequence[CaseRow]) -> Iterator[tuple[Summary, Scores]]:
        for row, kept in zip(rows, read_kept(self._cache, [row.key for row in rows]), strict=True):
            assert row.settings is not None
            summary = Summary.from_bytes(kept)
            yield summary, score(summary, row.settings, self._references.get(row.reference, Reference()))


class _Stack:
    """The scores and expected values of one role, as they come in."""

    def __init__(self) -> None:
        self._parts: list[xr.Dataset] = []
        self._waiting: dict[int, Scores] = {}
        self.expected: dict[int, Expected] = {}

    def add(self, index: int, scores: Scores, expected: Expected | None) -> None:
        if len(self._waiting) == _CASES_TOGETHER:
            self._pack()
        self._waiting[index] = replace(scores, days={}, priced={})
        if expected:
            self.expected[index] = expected

    def _pack(self) -> None:
        self._parts.append(stack(list(self._waiting.values())).assign_coords(case=list(self._waiting)))
        self._waiting = {}

    def finish(self) -> xr.Dataset:
        if not self._waiting:
            return xr.Dataset(coords={"case": np.zeros(0, int)})
        self._pack()
        return _join(self._parts)


@stage("score")
def score_cases(study: Study, plans: Sequence[Plan], cases: CaseTable, cache: CaseCache) -> Staged[Results]:
    """Plant by plant, so that only one plant's draws are in memory."""
    queues: dict[str, list[tuple[int, CaseRow]]] = {plan.plant.id: [] for plan in plans}
    for role in (Role.ANCHOR, *_STORED):
        for index, row in enumerate(cases.of(role)):
            queues[row.plant_id] += [(index, row)] * row.status.ok
    solved = [row for queue in queues.values() for _, row in queue]
    opened, stacks = Scorer(cases, cache).read(solved), {role: _Stack() for role in _STORED}
    own_anchors = {plant: rows[0].key for plant, rows in group_by_plant(cases.of(Role.ANCHOR)).items()}
    met_today, found = {}, []
    for done, plan in enumerate(plans, 1):
        plant, expecter = plan.plant.id, Expecter(plan, study)
        for (index, row), (scores, case) in zip(queues[plant], opened, strict=False):
            expected = expecter.take(row, case)
            if row.role in stacks:
                stacks[row.role].add(index, scores, expected)
                found += [ask_export_price(plant)] if np.isnan(case.values["cost_biogas_credit"]) else []
            elif row.key == own_anchors[plant]:
                met_today[plant] = case.values["permit_met"]
        found += expecter.findings
        report_progress("score", done, len(plans))
    scores_by_role = {role: each.finish() for role, each in stacks.items()}
    expected_by_role = {role: stack_expected(each.expected, study.currency) for role, each in stacks.items()}
    return Staged(Results(cases, scores_by_role, expected_by_role, met_today), found)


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
            values = {str(name): each.values for name, each in scores.items() if each.ndim == 1}
            values |= list_for_contract(results.expected[role], indices)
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
    return Staged(replace(results, cases=cases, scores=passing), found)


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
