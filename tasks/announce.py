"""Telling people what a run did: its summary, Prefect artifacts, and a notification where one is asked for."""

from __future__ import annotations

import importlib
import re
from typing import Any

import xarray as xr
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.blocks.core import Block

from outfall.base.findings import RunSummary, pick_gravest
from outfall.base.redaction import redact
from outfall.store.overview import overview
from outfall.store.reading import open_results
from outfall.tasks import tables
from outfall.tasks.fleet import OK, Fleet
from outfall.tasks.stage import stage

_ARTIFACT_ROWS = 500
_NOTIFIED_LINES = 20


@stage("announce")
def announce_run(fleet: Fleet, store: str | None, report: str | None, notify: str | None) -> RunSummary:
    """What is published stays so whatever happens here, so a fault is a warning."""
    summary = _summary(fleet, store, report)
    try:
        _leave_artifacts(fleet, summary)
    except Exception as error:  # noqa: BLE001
        fleet.note(None, "publish", "artifacts", f"Prefect did not take the run's artifacts: {error}")
    urgent = [each for each in summary.findings if each.severity == "error" or each.rule in ("stale-data", "drift")]
    if notify and store and urgent:
        lines = [f"{each.plant_id}: {each.message}" for each in pick_gravest(urgent, _NOTIFIED_LINES)]
        lines += [f"... and {len(urgent) - len(lines)} more"] * (len(urgent) > len(lines))
        plants = len({each.plant_id for each in urgent})
        subject = f"Outfall: {summary.study} is published, but {plants} of its plants should be looked at"
        if fault := send_notification(notify, subject, "\n".join([*lines, f"Results: {store}"])):
            fleet.note(None, "publish", "notify", fault)
    return _summary(fleet, store, report)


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


def _summary(fleet: Fleet, store: str | None, report: str | None) -> RunSummary:
    solved = [case.computed for case in fleet.cases() if case.status == OK]
    held_back = {
        plant.site.id: plant.cases[0].status.partition(": ")[2]
        for plant in fleet.plants
        if all(case.status != OK for case in plant.cases)
    }
    return RunSummary(
        study=fleet.study.name,
        store=store,
        report=report,
        computed=sum(solved),
        reused=len(solved) - sum(solved),
        failed=len(fleet.plants) * len(fleet.labels) - len(solved),
        held_back=held_back,
        findings=tuple(fleet.findings),
    )


def _leave_artifacts(fleet: Fleet, summary: RunSummary) -> None:
    lines = [
        f"# {_escaped(summary.study)}\n",
        f"{summary.computed} cases computed, {summary.reused} reused, {summary.failed} failed.\n",
        f"Results: {_escaped(summary.store or 'nothing was published')}\n",
    ]
    if summary.store:
        columns, rows = overview(open_results(summary.store), _ARTIFACT_ROWS)
        heads = [_escaped(f"{title} {unit}".strip()) for title, unit in columns]
        lines += [f"| {' | '.join(row)} |" for row in (heads, ["---"] * len(heads), *(map(_escaped, r) for r in rows))]
    create_markdown_artifact("\n".join(lines), key="outfall-summary")
    create_table_artifact(_rows(tables.contracts(fleet)), key="outfall-contracts")
    if fleet.findings:
        create_table_artifact(
            _rows(tables.findings(pick_gravest(fleet.findings, _ARTIFACT_ROWS))), key="outfall-findings"
        )


def _rows(table: xr.Dataset) -> dict[str, list[object]]:
    """Prefect's pages read each cell as Markdown."""
    return {
        str(name): [_escaped(cell) if isinstance(cell, str) else cell for cell in column.values.tolist()]
        for name, column in table.items()
    }


def _escaped(text: str) -> str:
    """Users' text stays text in Markdown."""
    return re.sub(r"[\\`*_\[\]<>|#!&~]", r"\\\g<0>", " ".join(text.split()))
