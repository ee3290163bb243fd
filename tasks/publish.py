"""The last stages: write the run and make it the latest, and write its report."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import xarray as xr

from outfall.base.findings import Finding
from outfall.engine.scoring import list_days
from outfall.engine.worker import describe_fault
from outfall.plant.case import SAMPLES_PER_DAY
from outfall.recommend import memory
from outfall.report import write_report
from outfall.report.page import remove_report
from outfall.runtime.progress import report_progress
from outfall.store.folder import Writer
from outfall.store.series import CaseSeries, write_series
from outfall.study import Study
from outfall.tasks import tables
from outfall.tasks.cases import CaseRow, Role, group_by_plant
from outfall.tasks.prepare import Plan
from outfall.tasks.readings import tabulate_readings
from outfall.tasks.score import Results, Scorer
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

    A study whose plants are all out of scope has no case to solve, and is published for what they measured.
    `additions` are further groups by name, or further variables of the root (named "") or of `present`.
    """
    is_solved = bool(results.scores[Role.SWEPT].sizes["case"])
    if not (is_solved or all(plan.plant.site.out_of_scope for plan in plans)):
        return None
    unswept, scorer = replace(study, sweep={}), Scorer(results.cases, writer.cache)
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
    for name, role in (("present", Role.PRESENT), ("as_run", Role.AS_RUN)):
        if results.scores[role].sizes["case"]:
            groups[name] = tables.results(unswept, results.cases.of(role), results.scores[role])
    for name, addition in (item for each in (*additions, tabulate_readings(study, plans)) for item in each.items()):
        if name in groups:
            groups[name] = groups[name].assign(addition)
        elif name not in ("present", "as_run"):
            groups[name] = addition
    if "present" in groups or "as_run" in groups:
        series.append(("present_daily", Role.AS_RUN if "as_run" in groups else Role.PRESENT, 1))
    groups = _name_as_run(groups)

    tags = tables.tags(study)
    for name, group in groups.items():
        taken = {*group.variables, *group.dims, *groups}
        own = {tag: each for tag, each in tags.items() if tag not in taken and "plant" in group.dims}
        groups[name] = group.assign_coords(own)

    with writer.new_run() as run:
        run.write(groups.pop(""))
        for name, group in groups.items():
            run.write(group, name)
        for name, role, per_day in series if is_solved else ():
            rows = results.cases.of(role)
            grid = tables.case_coordinates(study if role is Role.SWEPT else unswept)
            write_series(
                run,
                name,
                grid=grid.assign_coords(tank=results.scores[role]["tank"]).assign_coords(tags),
                per_day=per_day,
                spans=[_span(own) for own in group_by_plant(rows).values()],
                starts=[plan.start for plan in plans],
                fetch=functools.partial(_read_series, scorer, rows, per_day > 1),
                currency=study.currency,
            )
    return run.url


def _name_as_run(groups: dict[str, xr.Dataset]) -> dict[str, xr.Dataset]:
    """In a store `present` is how the plants ran, and adds up to their months. What advice starts from is `latest`."""
    if "as_run" not in groups:
        return {name: each for name, each in groups.items() if name != "as_run_expected"}
    if latest := groups.get("present"):  # an ensemble is of the latest setting, so it holds where nothing has changed
        is_same = latest["case_key"] == groups["as_run"]["case_key"]
        drawn = {name: each.where(is_same) for name, each in latest.items() if name not in groups["as_run"]}
        groups = groups | {"as_run": groups["as_run"].assign(drawn)}
    names = {"present": "latest", "as_run": "present"}
    names |= {f"{own}_expected": f"{stored}_expected" for own, stored in names.items()}
    return {names.get(name, name): each for name, each in groups.items()}


def _span(rows: Sequence[CaseRow]) -> tuple[float, float] | None:
    days = [day for row in rows if row.status.ok for day in row.outcome.span]
    return (min(days), max(days)) if days else None


def _read_series(
    scorer: Scorer, rows: Sequence[CaseRow], fine: bool, indices: Sequence[int]
) -> Iterator[CaseSeries | None]:
    opened = scorer.open([rows[index] for index in indices if rows[index].status.ok])
    for index in indices:
        if not rows[index].status.ok:
            yield None
            continue
        summary, scores = next(opened)
        yield summary.fine if fine else list_days(summary, scores)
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
