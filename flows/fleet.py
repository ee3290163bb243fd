"""The main job: from a study's files to a published run."""

import functools
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from outfall.base.findings import pick_gravest
from outfall.base.ledger import keeping_ledger
from outfall.data_contracts.runner import keeping_validations
from outfall.engine.worker import describe_fault
from outfall.runtime.cluster import Cluster
from outfall.runtime.record import end_partly, name_run
from outfall.store.folder import Writer
from outfall.store.guard import AUTO_FITS
from outfall.study import Study, load_study
from outfall.tasks.announce import announce_run, send_notification, summarise_run
from outfall.tasks.compliance import judge_months
from outfall.tasks.continuity import check_records
from outfall.tasks.data_docs import publish_data_docs
from outfall.tasks.drift import check_drift
from outfall.tasks.evidence import state_evidence
from outfall.tasks.influent import check_plants, read_plants
from outfall.tasks.monthly import lay_out_months
from outfall.tasks.planning import answer_questions
from outfall.tasks.prepare import prepare_cases
from outfall.tasks.prune import prune_folder
from outfall.tasks.publish import publish_run, report_run
from outfall.tasks.refit import refit_plants
from outfall.tasks.repeat import Inputs, leave_receipt, repeat_run
from outfall.tasks.rounds import Rounds
from outfall.tasks.run_summary import NothingPublishedError, RunSummary
from outfall.tasks.samples import list_samples
from outfall.tasks.score import check_results, score_cases
from outfall.tasks.simulate import check_simulations, simulate_cases
from outfall.tasks.sizes import recall_sizes
from outfall.tasks.stage import Journal
from outfall.tasks.standalone import workspace
from outfall.tasks.trials import check_trials
from outfall.tasks.uncertainty import summarise_draws

from prefect import flow, get_run_logger  # isort: skip  (after `outfall.tasks`, which sets its switches)


def _notify_of_crash(flow: Any, flow_run: Any, state: Any) -> None:
    """A killed run cannot speak for itself, so whatever started it calls this."""
    if block := flow_run.parameters.get("notify"):
        send_notification(block, f"Outfall: the run of {flow_run.parameters['study']} crashed", str(state.message))


@flow(name="outfall", persist_result=False, on_crashed=[_notify_of_crash])
def fleet_flow(
    study: str | Path,
    out: str | Path,
    workers: int | None = None,
    scheduler: str | None = None,
    notify: str | None = None,
    renamed: bool = False,
) -> RunSummary:
    """Run a study and publish it. `notify` stands in for the study's own, for when that cannot be read."""
    try:
        with keeping_ledger() as loading:
            loaded = load_study(os.fspath(study))
        name_run(loaded.name)
        notify = loaded.operation.notify or notify
        with workspace("run", os.fspath(out), loaded, renamed=renamed) as writer:
            with keeping_validations(loaded.operation.data_docs) as validations:
                new_cluster = functools.partial(Cluster, scheduler, workers, writer.scratch)
                summary = _run_or_repeat(loaded, Inputs(loaded, loading), writer, new_cluster)
            if validations:
                summary = publish_data_docs(summary, validations, writer)
        summary = announce_run(loaded, summary, notify)
        if not summary.store:
            raise NothingPublishedError(summary)
    except Exception as error:
        subject = f"Outfall: the run of {study} failed"
        if notify and (fault := send_notification(notify, subject, describe_fault(error))):
            get_run_logger().warning(fault)
        raise
    for finding in pick_gravest(summary.findings, 200):
        get_run_logger().warning("%s: %s", finding.plant_id or summary.study, finding.message)
    if summary.failed:
        total = summary.computed + summary.reused + summary.failed
        return end_partly(summary, f"Published, but {summary.failed} of {total} cases failed or were held back.")
    return summary


def _run_or_repeat(study: Study, inputs: Inputs, writer: Writer, new_cluster: Callable[[], Cluster]) -> RunSummary:
    if receipt := repeat_run(study, inputs, writer):
        summary, keys = receipt.summary, set(receipt.keys)
    else:
        with keeping_ledger() as used:
            summary, keys, searched = run_stages(study, writer, new_cluster)
        leave_receipt(inputs, used, summary, keys, writer)
        summary = replace(summary, computed=summary.computed + searched)
    if not summary.store:
        return summary
    journal = Journal()
    report = journal.enter(report_run(writer))
    journal.enter(prune_folder(study, keys, writer))
    return replace(summary, report=report, findings=(*summary.findings, *journal.findings))


class _Worked(NamedTuple):
    summary: RunSummary
    keys: set[str]  # of the cached cases that the run rests on
    searched: int  # the cases that were computed on the way to those that are stored


def run_stages(study: Study, writer: Writer, new_cluster: Callable[[], Cluster]) -> _Worked:
    """Up to the published store."""
    journal, cache = Journal(), writer.cache
    study = recall_sizes(study, writer.folder.storage.url)
    plants = journal.enter(read_plants(study, writer.scratch))
    plants = journal.enter(check_plants(study, plants))
    if study.auto_calibration:
        study = replace(study, calibration=f"{writer.folder.storage.url}/{AUTO_FITS}")
        journal.enter(refit_plants(study, plants, cache, new_cluster))
    with new_cluster() as cluster:
        answers = journal.enter(answer_questions(Rounds(study, plants, cache, cluster), writer.folder.storage.url))
        study = answers.study
        plans, cases = journal.enter(prepare_cases(study, plants))
        cases = journal.enter(simulate_cases(cases, cache, cluster))
    cases = journal.enter(check_simulations(study, cases))
    results = journal.enter(score_cases(study, plans, cases, cache))
    results = journal.enter(check_results(study, results))
    evidence = journal.enter(state_evidence(study, plans, results))
    additions = [journal.enter(check_records(study, plans, results, evidence, writer.folder)), answers.groups]
    additions += [journal.enter(judge_months(plans)), list_samples(plans)]
    additions.append(journal.enter(check_trials(study, plans, results.cases, cache)))
    additions.append(journal.enter(lay_out_months(study, plans, results.cases, cache)))
    if study.uncertainty:
        additions.append(journal.enter(summarise_draws(study, plans, results.cases, cache)))
    if study.calibration:
        additions.append(journal.enter(check_drift(study, plans, results.cases, cache)))
    store = publish_run(study, plans, results, additions, journal.findings, writer)
    summary = summarise_run(study, results.cases, additions[0][""], journal.findings, store)
    return _Worked(summary, answers.keys | results.cases.list_keys(), answers.computed)
