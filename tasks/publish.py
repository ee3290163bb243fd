"""The last stages: write the run and make it the latest, and write its report."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import xarray as xr

from outfall.base.findings import Finding
from outfall.engine.evaluation import read_kept
from outfall.engine.summary import Summary
from outfall.engine.worker import describe_fault
from outfall.plant.case import SAMPLES_PER_DAY
from outfall.recommend import memory
from outfall.report import write_report
from outfall.report.page import remove_report
from outfall.runtime.progress import report_progress
from outfall.store.cache import CaseCache
from outfall.store.folder import Writer
from outfall.store.series import CaseSeries, write_series
from outfall.study import Study
from outfall.tasks import tables
from outfall.tasks.cases import CaseRow, Role, group_by_plant
from outfall.tasks.prepare import Plan
from outfall.tasks.score import Results
from outfall.tasks.stage import Staged, stage, warning


@stage("publish")
def publish_run(
    study: Study,
    plans: Sequence[Plan],
    results: Results,
    additions: Iterable[Mapping[str, xr.Dataset]],
    findings: Sequence[Finding],
    writer: Writer,
) -> str | None:
    """The path or URL of the new run. With no solved case there is none, and the last run stays the latest.

    `additions` are further groups by name, or further variables of the root (named "") or of `present`.
    """
    if not results.scores[Role.SWEPT].sizes["case"]:
        return None
    studies = {Role.SWEPT: study, Role.PRESENT: replace(study, sweep={})}
    series = [("daily", Role.SWEPT, 1)] + [("15min", Role.SWEPT, SAMPLES_PER_DAY)] * (study.operation.series != "daily")
    root = tables.results(study, results.cases.of(Role.SWEPT), results.scores[Role.SWEPT])
    provenance = tables.provenance(study, plans, findings)
    advised = {memory.ATTRIBUTE: memory.recall_latest(writer.folder.storage.url, study.operation.recommend)}
    groups = {
        "": root.assign(provenance).assign_attrs(provenance.attrs | advised),
        "findings": tables.findings(findings),
        "contracts": tables.contracts(study, findings),
        "filled": tables.filled(plans),
        "inputs": tables.inputs({plan.plant.id: plan.values for plan in plans}),
    }
    if (present := results.scores[Role.PRESENT]).sizes["case"]:
        groups["present"] = tables.results(studies[Role.PRESENT], results.cases.of(Role.PRESENT), present)
        series.append(("present_daily", Role.PRESENT, 1))
    for name, addition in (item for each in additions for item in each.items()):
        if name in groups:
            groups[name] = groups[name].assign(addition)
        elif name != "present":
            groups[name] = addition

    tags = tables.tags(study)
    groups = {name: each.assign_coords(tags) if "plant" in each.dims else each for name, each in groups.items()}

    with writer.new_run() as run:
        run.write(groups.pop(""))
        for name, group in groups.items():
            run.write(group, name)
        for name, role, per_day in series:
            rows = results.cases.of(role)
            write_series(
                run,
                name,
                grid=tables.case_coordinates(studies[role]).assign_coords(tank=results.scores[role]["tank"]),
                per_day=per_day,
                spans=[_span(own) for own in group_by_plant(rows).values()],
                starts=[plan.start for plan in plans],
                fetch=functools.partial(_read_series, writer.cache, rows, per_day > 1),
            )
    return run.url


def _span(rows: Sequence[CaseRow]) -> tuple[float, float] | None:
    days = [day for row in rows if row.status.ok for day in row.outcome.span]
    return (min(days), max(days)) if days else None


def _read_series(
    cache: CaseCache, rows: Sequence[CaseRow], fine: bool, indices: Sequence[int]
) -> Iterator[CaseSeries | None]:
    kept = read_kept(cache, [rows[index].key for index in indices if rows[index].status.ok])
    for index in indices:
        summary = Summary.from_bytes(next(kept)) if rows[index].status.ok else None
        yield None if summary is None else summary.fine if fine else summary.daily
    report_progress("publish", indices[-1] + 1, len(rows))


@stage("report")
def report_run(writer: Writer) -> Staged[str | None]:
    """Where the report is. The run stays published whatever happens here, so a fault is a warning."""
    storage = writer.folder.storage
    try:
        return Staged(write_report(storage.url))
    except Exception as error:  # noqa: BLE001
        message = f"The run is published, but its report was not written: {describe_fault(error)}"
    try:
        remove_report(storage, "report.html")  # or the last run's would be taken for this one's
    except Exception:  # noqa: BLE001
        message += "\n  report.html is an earlier run's."
    return Staged(None, [warning("", "publish", "report", message)])
