"""The simulation stage: take from the cache what is there, compute the rest on Dask, and judge them all."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from outfall.base.status import State
from outfall.data_contracts.cases import check_cases
from outfall.engine.evaluation import Batch, evaluate
from outfall.engine.worker import HEALTH, Outcome
from outfall.runtime.cluster import Cluster
from outfall.runtime.progress import report_progress
from outfall.store.cache import CaseCache
from outfall.study import Study
from outfall.tasks.cases import CaseTable, Role
from outfall.tasks.stage import Staged, stage, warning


@stage("simulate")
def simulate_cases(cases: CaseTable, cache: CaseCache, cluster: Cluster) -> Staged[CaseTable]:
    """The cluster is started only if there is something to compute. The caller closes it."""

    def execute(batches: Sequence[Batch]) -> Iterator[tuple[str, Outcome]]:
        report_progress("simulate", 0, total := sum(map(len, batches)))
        for done, finished in enumerate(cluster.execute(batches), 1):
            yield finished
            report_progress("simulate", done, total)

    evaluations = evaluate([row for row in cases.rows if row.key], cache, execute)
    by_key = {each.key: each._replace(outcome=each.outcome._replace(kept=b"")) for each in evaluations}
    rows, found = [], []
    for row in cases.rows:
        each = by_key.get(row.key)
        rows.append(replace(row, outcome=each.outcome, computed=each.computed) if each else row)
        if each and each.was_damaged:
            found.append(
                warning(row.plant_id, "simulation", "cache", "a cached case was damaged, and was computed again")
            )
    return Staged(CaseTable(tuple(rows)), found)


@stage("check simulations")
def check_simulations(study: Study, cases: CaseTable) -> Staged[CaseTable]:
    """Only the swept cases give findings here. Later stages say what the failure of another means."""
    found = []
    for role in (Role.SWEPT, Role.PRESENT, Role.AS_RUN, Role.ANCHOR, Role.DRAW):
        rows = {
            index: {"plant": row.plant_id, "case": row.label, "status": row.status.reason or str(row.status)}
            | dict(row.outcome.health)
            for index, row in enumerate(cases.of(role))
            if row.status.state is not State.HELD_BACK
        }
        if rows:
            columns = ["plant", "case", "status", "steps", "rejected_steps", *HEALTH]
            table = pd.DataFrame(list(rows.values()), index=list(rows), columns=columns)
            judgement = check_cases("simulation", table, study.operation.contracts)
            cases = cases.fail(role, judgement.failed)
            found += judgement.findings if role is Role.SWEPT else []
    return Staged(cases, found)
