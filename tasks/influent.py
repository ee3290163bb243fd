"""From the study's files to cases: read, judge and prepare each plant. A fault in one holds back that one alone."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from pathlib import Path

from prefect import get_run_logger

from outfall.base.errors import OutfallError
from outfall.base.storage import retrying
from outfall.data_contracts.cases import case_contract
from outfall.data_contracts.influent import check_influent
from outfall.runtime.progress import report_progress
from outfall.study import Study, read_influent
from outfall.tasks.extras import add_extras, entry_of, with_fit
from outfall.tasks.fleet import Fleet, PlantEntry
from outfall.tasks.stage import stage
from outfall.tasks.worker import describe_fault


@stage("read")
def read_plants(study: Study, scratch: Path) -> Fleet:
    fleet = Fleet(study, scratch)
    for name in ("simulation", "results"):  # a faulty suite is refused before the simulations, not after them
        case_contract(name, study.operation.contracts)
    for note in study.notes:
        fleet.note(None, "influent", "study", note)
    for plant in fleet.plants:
        with _alone(fleet, plant, "readable"):
            record = retrying(functools.partial(read_influent, plant.site))
        if not plant.held_back:
            plant.file, plant.input_hash = record.file, record.digest
            if record.stale:
                fleet.note(plant, "influent", "stale-data", record.stale)
            for warning in record.warnings:
                fleet.note(plant, "influent", "reading", warning)
            fleet.shelve(plant, record)
        report_progress("read", plant.number + 1, len(fleet.plants))
    return fleet


@stage("check influent")
def check_plants(fleet: Fleet) -> Fleet:
    plants = fleet.running()
    pairs = ((plant.site, fleet.fetch(plant)) for plant in plants)
    verdicts = check_influent(pairs, fleet.study.operation.contracts)
    for done, (plant, verdict) in enumerate(zip(plants, verdicts, strict=True), 1):
        fleet.findings += verdict.findings
        if verdict.held_back:
            fleet.hold_back(plant, verdict.held_back)
        else:
            fleet.shelve(plant, (fleet.fetch(plant), verdict.table))
        report_progress("check influent", done, len(plants))
    return fleet


@stage("prepare")
def prepare_cases(fleet: Fleet, *, extras: bool = False) -> Fleet:
    """`extras` adds the cases of `outfall.tasks.extras`."""
    plants, fine = fleet.running(), fleet.study.operation.series != "daily"
    for done, plant in enumerate(plants, 1):
        record, accepted = fleet.fetch(plant)
        with _alone(fleet, plant, "plant"):
            adopted = with_fit(fleet, plant, record, accepted)
            prepared = adopted.prepared
            more = add_extras(fleet, plant, adopted, record) if extras else []
        if plant.held_back:
            continue
        plant.values, plant.filled, plant.present = prepared.values, prepared.filled, prepared.present
        plant.influent_source, plant.influent_generated = prepared.influent.label, prepared.influent.generated
        plant.start, plant.assumed_share = prepared.influent.start, prepared.assumed_share
        for note in prepared.notes:
            fleet.note(plant, "influent", "plant", note)
        plant.cases = [entry_of(spec, fine) for spec in prepared.cases]
        fleet.shelve(plant, [*prepared.cases, *more])
        report_progress("prepare", done, len(plants))
    return fleet


@contextlib.contextmanager
def _alone(fleet: Fleet, plant: PlantEntry, rule: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # noqa: BLE001  (not even a fault of ours may cost the other plants their night)
        reason = describe_fault(error)
        if not isinstance(error, OutfallError):
            get_run_logger().error("Plant %r: %s", plant.site.id, reason)
        fleet.note(plant, "influent", rule, reason, error=True)
        fleet.hold_back(plant, reason)
