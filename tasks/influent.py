"""The first stages: read and judge each plant's influent. A fault in one holds back that one alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
from prefect import get_run_logger

from outfall.base.errors import OutfallError
from outfall.base.findings import Finding
from outfall.base.redaction import redact
from outfall.base.status import OK, State, Status
from outfall.data_contracts.influent import check_influent
from outfall.data_contracts.runner import load_contract
from outfall.engine.worker import describe_fault
from outfall.runtime.progress import report_progress
from outfall.study import InfluentRecord, Site, Study, read_influent
from outfall.tasks.cases import Shelf
from outfall.tasks.stage import Staged, stage, warning


@dataclass(frozen=True)
class PlantInput:
    """`readings` has, unless the plant is held back, its record and the table of what is accepted of it."""

    site: Site
    readings: Shelf[tuple[InfluentRecord, pd.DataFrame]]
    status: Status = OK
    file: str = ""
    digest: str = ""

    @property
    def id(self) -> str:
        return self.site.id

    def hold_back(self, reason: str) -> PlantInput:
        return replace(self, status=Status(State.HELD_BACK, redact(reason)))

    def hold_back_for(self, error: Exception, stage: str, rule: str) -> tuple[PlantInput, Finding]:
        """Not even a fault of ours may cost the other plants their night."""
        reason = describe_fault(error)
        if not isinstance(error, OutfallError):
            get_run_logger().error("Plant %r: %s", self.id, reason)
        return self.hold_back(reason), Finding(self.id, stage, rule, "error", reason)


@stage("read")
def read_plants(study: Study, scratch: Path) -> Staged[Sequence[PlantInput]]:
    for name in ("simulation", "results"):  # a faulty suite is refused before the simulations, not after them
        load_contract(name, study.operation.contracts)
    plants, found = [], [warning("", "influent", "study", note) for note in study.notes]
    for number, site in enumerate(study.plants):
        plant = PlantInput(site, Shelf(scratch / f"plant-{number}"))
        try:
            record = read_influent(site)
        except Exception as error:  # noqa: BLE001
            plant, fault = plant.hold_back_for(error, "influent", "readable")
            found.append(fault)
        else:
            plant.readings.put((record, record.table))
            plant = replace(plant, file=record.file, digest=record.digest)
            found += [warning(site.id, "influent", "stale-data", record.stale)] if record.stale else []
            found += [warning(site.id, "influent", note.kind.value, note.text) for note in record.remarks]
        plants.append(plant)
        report_progress("read", len(plants), len(study.plants))
    return Staged(tuple(plants), found)


@stage("check influent")
def check_plants(study: Study, plants: Sequence[PlantInput]) -> Staged[Sequence[PlantInput]]:
    running = [plant for plant in plants if plant.status.ok]
    verdicts = check_influent(((each.site, each.readings.fetch()[0]) for each in running), study.operation.contracts)
    judged, found = {plant.id: plant for plant in plants}, []
    for done, (plant, verdict) in enumerate(zip(running, verdicts, strict=True), 1):
        found += verdict.findings
        if verdict.held_back:
            judged[plant.id] = plant.hold_back(verdict.held_back)
        else:  # in the place of the unjudged table, so that the disk holds each record once
            plant.readings.put((plant.readings.fetch()[0], verdict.table))
        report_progress("check influent", done, len(running))
    return Staged(tuple(judged.values()), found)
