"""Telling people what a run did: its summary, Prefect artifacts, and a notification where one is asked for."""

import importlib
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import xarray as xr
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.blocks.core import Block

from outfall.base.findings import Finding, pick_gravest
from outfall.base.redaction import redact
from outfall.runtime.record import is_recorded
from outfall.store.extent import FLOW_JUMPED
from outfall.store.overview import overview
from outfall.store.records import RECORD_SHRANK
from outfall.store.run_view import RunView
from outfall.study import Study
from outfall.tasks import tables
from outfall.tasks.cases import CaseTable, Role, group_by_plant
from outfall.tasks.run_summary import RunSummary
from outfall.tasks.stage import stage, warning

_ARTIFACT_ROWS = 500
_NOTIFIED_LINES = 20
_URGENT = ("permit", RECORD_SHRANK, FLOW_JUMPED, "stale-data", "drift")


@stage("announce")
def announce_run(study: Study, summary: RunSummary, notify: str | None) -> RunSummary:
    """What is published stays so whatever happens here, so a fault is a warning."""
    faults = []
    try:
        if is_recorded():
            _leave_artifacts(study, summary)
    except Exception as error:  # noqa: BLE001
        faults.append(warning("", "publish", "artifacts", f"Prefect did not take the run's artifacts: {error}"))
    urgent = [each for each in summary.findings if each.severity == "error" or each.rule in _URGENT]
    if notify and summary.store and urgent:
        rests_on = {plant: f" ({evidence})" for plant, evidence in summary.evidence.items() if evidence}
        gravest = pick_gravest(urgent, _NOTIFIED_LINES)
        lines = [f"{each.plant_id}{rests_on.get(each.plant_id, '')}: {each.message}" for each in gravest]
        lines += [f"... and {len(urgent) - len(lines)} more"] * (len(urgent) > len(lines))
        plants = len({each.plant_id for each in urgent})
        subject = f"Outfall: {summary.study} is published, but {plants} of its plants should be looked at"
        if fault := send_notification(notify, subject, "\n".join([*lines, f"Results: {summary.store}"])):
            faults.append(warning("", "publish", "notify", fault))
    return replace(summary, findings=(*summary.findings, *faults))


def send_notification(block: str, subject: str, body: str) -> str | None:
    """Call the Prefect notification block `type/name`. Gives the reason if that failed."""
    try:
        importlib.import_module("prefect.blocks.notifications")  # a block's class must be known before it is loaded
        loaded: Any = Block.load(block, _sync=True)  # type: ignore[call-arg]
        with loaded.raise_on_failure():
            loaded.notify(body=redact(body), subject=subject)
    except Exception as error:  # noqa: BLE001
        # The error's text may quote the webhook's address, which is itself a secret.
        missing = isinstance(error, ValueError) and "Unable to find block" in str(error)
        cause = "the Prefect server in use has no such block" if missing else type(error).__name__
        return f"No notification was sent through {block}: {cause}."
    return None


def summarise_run(
    study: Study, cases: CaseTable, root: xr.Dataset, findings: Sequence[Finding], store: str | None
) -> RunSummary:
    """`root` has the root's variables of evidence."""
    rows, ids = cases.of(Role.SWEPT), [site.id for site in study.plants]
    evidence, today = [dict(zip(ids, root[name].values.tolist(), strict=True)) for name in ("evidence", "permit_today")]
    computed = sum(row.status.ok and row.computed for row in rows)
    never_simulated = {site.id for site in study.plants if site.out_of_scope}
    reused = sum(row.status.ok for row in rows) - computed
    failed = sum(not row.status.ok and row.plant_id not in never_simulated for row in rows)
    held_back = {
        plant: own[0].status.reason
        for plant, own in group_by_plant(rows).items()
        if not any(row.status.ok for row in own)
    }
    return RunSummary(study.name, store, None, computed, reused, failed, held_back, (*findings,), evidence, today)


def _leave_artifacts(study: Study, summary: RunSummary) -> None:
    lines = [
        f"# {_escaped(summary.study)}\n",
        f"{summary.computed} cases computed, {summary.reused} reused, {summary.failed} failed.\n",
        f"Results: {_escaped(summary.store or 'nothing was published')}\n",
    ]
    if summary.store:
        columns, rows, notes = overview(RunView(summary.store), _ARTIFACT_ROWS)
        heads = [_escaped(f"{title} {unit}".strip()) for title, unit in columns]
        lines += [f"| {' | '.join(row)} |" for row in (heads, ["---"] * len(heads), *(map(_escaped, r) for r in rows))]
        lines += [f"\n{_escaped(note)}" for note in notes]
    create_markdown_artifact("\n".join(lines), key="outfall-summary")
    create_table_artifact(_rows(tables.contracts(study, summary.findings)), key="outfall-contracts")
    if gravest := pick_gravest(summary.findings, _ARTIFACT_ROWS):
        create_table_artifact(_rows(tables.findings(gravest)), key="outfall-findings")


def _rows(table: xr.Dataset) -> dict[str, list[object]]:
    """Prefect's pages read each cell as Markdown."""
    return {
        str(name): [_escaped(cell) if isinstance(cell, str) else cell for cell in column.values.tolist()]
        for name, column in table.items()
    }


def _escaped(text: str) -> str:
    """Users' text stays text in Markdown."""
    return re.sub(r"[\\`*_\[\]<>|#!&~]", r"\\\g<0>", " ".join(text.split()))
