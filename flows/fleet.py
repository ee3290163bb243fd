"""The main job: from a study's files to a published run."""

from __future__ import annotations

from typing import Any

from outfall.base.findings import NothingPublishedError, RunSummary, pick_gravest
from outfall.base.storage import retrying
from outfall.study import load_study
from outfall.tasks.announce import announce_run, send_notification
from outfall.tasks.drift import check_drift
from outfall.tasks.influent import check_plants, prepare_cases, read_plants
from outfall.tasks.publish import prune_folder, publish_run
from outfall.tasks.report import report_run
from outfall.tasks.score import check_results, score_cases, score_present
from outfall.tasks.simulate import check_simulations, simulate_cases
from outfall.tasks.standalone import workspace
from outfall.tasks.uncertainty import summarise_draws
from outfall.tasks.worker import describe_fault

from prefect import flow, get_run_logger  # isort: skip  (after `outfall.tasks`, which sets its switches)


def _notify_of_crash(flow: Any, flow_run: Any, state: Any) -> None:
    """A killed run cannot speak for itself, so whatever started it calls this."""
    if block := flow_run.parameters.get("notify"):
        send_notification(block, f"Outfall: the run of {flow_run.parameters['study']} crashed", str(state.message))


@flow(name="outfall", persist_result=False, on_crashed=[_notify_of_crash])
def fleet_flow(
    study: str,
    out: str,
    workers: int | None = None,
    scheduler: str | None = None,
    notify: str | None = None,
    renamed: bool = False,
) -> RunSummary:
    """Run a study and publish it. `notify` stands in for the study's own, for when that cannot be read."""
    try:
        loaded = retrying(lambda: load_study(study))
        notify = loaded.operation.notify or notify
        with workspace("run", out, loaded, renamed=renamed) as writer:
            fleet = read_plants(loaded, writer.scratch)
            fleet = check_plants(fleet)
            fleet = prepare_cases(fleet, extras=True)
            fleet = simulate_cases(fleet, writer.cache, writer.scratch, workers, scheduler)
            fleet = check_simulations(fleet)
            scores = score_cases(fleet, writer.cache)
            scores = check_results(fleet, scores)
            present = score_present(fleet, writer.cache) if loaded.sweep else None
            fleet = summarise_draws(fleet, writer.cache, present) if loaded.uncertainty else fleet
            fleet = check_drift(fleet, writer.cache) if loaded.calibration else fleet
            store = publish_run(fleet, scores, writer, present)
            report = report_run(fleet, writer) if store else None
            if store:
                prune_folder(fleet, writer)
        summary = announce_run(fleet, store, report, notify)
        if not store:
            raise NothingPublishedError(summary)
    except Exception as error:
        subject = f"Outfall: the run of {study} failed"
        if notify and (fault := send_notification(notify, subject, describe_fault(error))):
            get_run_logger().warning(fault)
        raise
    for finding in pick_gravest(summary.findings, 200):
        get_run_logger().warning("%s: %s", finding.plant_id or summary.study, finding.message)
    return summary
