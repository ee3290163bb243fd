"""The last stages: write the run, make it the latest, and clear out what is old."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import xarray as xr

from outfall.errors import OutfallError
from outfall.process.series import SAMPLES_PER_DAY
from outfall.results.cache import CaseCache
from outfall.results.folder import Writer
from outfall.results.series import Series, write_series
from outfall.tasks import tables
from outfall.tasks.fleet import OK, CaseEntry, Fleet
from outfall.tasks.progress import report_progress
from outfall.tasks.score import summaries
from outfall.tasks.stage import stage


@stage("publish")
def publish_run(fleet: Fleet, scores: xr.Dataset, writer: Writer) -> str | None:
    """The path or URL of the new run. With no solved case there is none, and the last run stays the latest."""
    cases = list(fleet.cases())
    if not (spans := [case.span for case in cases if case.status == OK]):
        return None
    series = {"daily": 1} | ({} if fleet.study.operation.series == "daily" else {"15min": SAMPLES_PER_DAY})
    with writer.new_run() as run:
        run.write(tables.root(fleet, scores))
        for name, table in tables.groups(fleet).items():
            run.write(table, name)
        for name, per_day in series.items():
            write_series(
                run,
                name,
                grid=tables.case_coordinates(fleet.study).assign_coords(tank=scores["tank"]),
                per_day=per_day,
                span=(min(first for first, _ in spans), max(last for _, last in spans)),
                starts=[plant.start for plant in fleet.plants],
                fetch=functools.partial(_series, writer.cache, cases, per_day > 1),
            )
    return run.url


@stage("prune")
def prune_folder(fleet: Fleet, writer: Writer) -> None:
    """The run is published by now, so a fault here is a warning."""
    keep = fleet.study.operation.keep
    try:
        writer.prune_runs(days=keep.days, newest=keep.runs)
        writer.cache.prune({case.key for case in fleet.cases()}, keep.cache_days)
    except OutfallError as error:
        fleet.note(None, "publish", "prune", str(error))


def _series(cache: CaseCache, cases: list[CaseEntry], fine: bool, indices: Sequence[int]) -> Iterator[Series | None]:
    solved = summaries(cache, [cases[index] for index in indices if cases[index].status == OK])
    for index in indices:
        summary = next(solved) if cases[index].status == OK else None
        yield summary and (summary.fine if fine else summary.daily)
    report_progress("publish", indices[-1] + 1, len(cases))
