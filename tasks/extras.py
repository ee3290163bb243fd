"""The cases that a plant needs beyond the study's grid: its present setting, its draws, and its measurements' probe."""

from __future__ import annotations

import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.storage import retrying
from outfall.calibration.adoption import Adopted, adopt
from outfall.calibration.drift import watched
from outfall.calibration.evidence import read_evidence
from outfall.calibration.fitfile import FitFolder
from outfall.calibration.replay import Replay
from outfall.study import CaseSpec, InfluentRecord
from outfall.tasks.fleet import CaseEntry, Fleet, PlantEntry
from outfall.tasks.worker import case_key
from outfall.uncertainty.ensemble import Draws

_WORSE = 1.25  # times the template's held-out error


def entry_of(spec: CaseSpec, fine: bool) -> CaseEntry:
    if spec.fault or spec.plant is None:
        return CaseEntry(f"failed: {spec.fault}")
    return CaseEntry(key=case_key(spec, fine), settings=spec.settings, layout=spec.plant.layout, fine=fine)


def with_fit(fleet: Fleet, plant: PlantEntry, record: InfluentRecord, accepted: pd.DataFrame) -> Adopted:
    """The plant's cases, under its fit if it has one. A file that cannot be read raises, and holds the plant back."""
    folder = fleet.study.calibration
    fit = FitFolder(folder).read(plant.site) if folder else None
    adopted = adopt(fleet.study, plant.site, record, accepted, fit)
    plant.fit, plant.calibration_status = adopted.fit, adopted.status
    if adopted.fit is None and (fit or plant.site.measurements):
        why = adopted.status.removeprefix("template: ") if folder else "the study has no `calibration` folder"
        mend = "" if fit else " Run `outfall calibrate`."
        fleet.note(plant, "calibration", "fit", f"It runs on its template: {why}.{mend}")
    elif adopted.fit and (
        worse := [name for name, each in adopted.fit.errors.items() if each.fit > _WORSE * each.template]
    ):
        message = f"Its fit is better on the whole, but was well behind the template for {', '.join(worse)}."
        fleet.note(plant, "calibration", "fit", message)
    return adopted


def add_extras(fleet: Fleet, plant: PlantEntry, adopted: Adopted, record: InfluentRecord) -> list[CaseSpec]:
    """Enters them in the ledger, and gives them in the order of `PlantEntry.extras`."""
    study, specs = fleet.study, list(adopted.prepared.unswept)
    plant.unswept = [entry_of(spec, study.operation.series != "daily") for spec in specs]
    if study.uncertainty and adopted.prepared.plant.main_line:
        plant.draws, centres = Draws.of(adopted, study.uncertainty), [*adopted.prepared.cases, *specs]
        drawn = list(plant.draws.cases(study, adopted, centres))
        plant.drawn = [entry_of(spec, False) for spec in drawn]
        plant.acting = [plant.draws.acting(study, adopted, case) for case in adopted.prepared.cases]
        specs += drawn
    if adopted.fit:
        try:
            found = retrying(lambda: read_evidence(plant.site, record, adopted.prepared))
        except OutfallError as error:
            fleet.note(plant, "calibration", "measurements", f"Drift was not checked: {error}")
            return specs
        plant.evidence = watched(found, adopted.fit)
        for note in (note for note in found.notes if note not in adopted.fit.notes):
            fleet.note(plant, "calibration", "measurements", note)
        if missing := sorted(adopted.fit.errors.keys() - {each.name for each in found.series}):
            fleet.note(
                plant, "calibration", "measurements", f"Drift was not checked for {', '.join(missing)}: no samples."
            )
        if plant.evidence.series:
            specs.append(Replay.of(plant.site, adopted.prepared, plant.evidence))
            plant.probe = entry_of(specs[-1], False)
    return specs
