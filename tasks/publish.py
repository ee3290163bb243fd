"""The last stages: write the run, make it the latest, and clear out what is old."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import xarray as xr

from outfall.base.errors import OutfallError
from outfall.plant.case import SAMPLES_PER_DAY
from outfall.runtime.progress import report_progress
from outfall.store.cache import CaseCache
from outfall.store.folder import NewRun, Writer
from outfall.store.series import CaseSeries, write_series
from outfall.tasks import tables
from outfall.tasks.fleet import OK, CaseEntry, Fleet
from outfall.tasks.score import summaries
from outfall.tasks.stage import stage


@stage("publish")
def publish_run(
    fleet: Fleet, scores: xr.Dataset, writer: Writer, present: tuple[Fleet, xr.Dataset] | None = None
) -> str | None:
    """The path or URL of the new run. With no solved case there is none, and the last run stays the latest."""
    if all(case.status != OK for case in fleet.cases()):
        return None
    with writer.new_run() as run:
        run.write(tables.root(fleet, scores))
        for name, table in tables.groups(fleet).items():
            run.write(table, name)
        _write_series(run, "daily", fleet, scores, writer.cache)
        if fleet.study.operation.series != "daily":
            _write_series(run, "15min", fleet, scores, writer.cache, SAMPLES_PER_DAY)
        if present and present[1].sizes["case"]:
            root = tables.root(*present)
            by_plant = [name for name, each in root.items() if "scenario" not in each.dims]
            run.write(root.drop_vars(by_plant).drop_attrs(deep=False), "present")
            _write_series(run, "present_daily", *present, writer.cache)
    return run.url


def _write_series(run: NewRun, name: str, fleet: Fleet, scores: xr.Dataset, cache: CaseCache, per_day: int = 1) -> None:
    cases = list(fleet.cases())
    write_series(
        run,
        name,
        grid=tables.case_coordinates(fleet.study).assign_coords(tank=scores["tank"]),
        per_day=per_day,
        spans=[_span(plant.cases) for plant in fleet.plants],
        starts=[plant.start for plant in fleet.plants],
        fetch=functools.partial(_series, cache, cases, per_day > 1),
    )


def _span(cases: list[CaseEntry]) -> tuple[float, float] | None:
    days = [day for case in cases if case.status == OK for day in case.span]
    return (min(days), max(days)) if days else None


@stage("prune")
def prune_folder(fleet: Fleet, writer: Writer) -> None:
    """The run is published by now, so a fault here is a warning."""
    keep = fleet.study.operation.keep
    try:
        writer.prune_runs(days=keep.days, newest=keep.runs)
        in_use = {case.key for plant in fleet.plants for case in (*plant.cases, *plant.extras)}
        writer.cache.prune(in_use, keep.cache_days)
    except OutfallError as error:
        fleet.note(None, "publish", "prune", str(error))


def _series(
    cache: CaseCache, cases: list[CaseEntry], fine: bool, indices: Sequence[int]
) -> Iterator[CaseSeries | None]:
    solved = summaries(cache, [cases[index] for index in indices if cases[index].status == OK])
    for index in indices:
        summary = next(solved) if cases[index].status == OK else None
        yield None if summary is None else summary.fine if fine else summary.daily
    report_progress("publish", indices[-1] + 1, len(cases))
