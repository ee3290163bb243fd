"""The stage that turns each plant's accepted readings into its rows of the table of cases."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from outfall.base.errors import OutfallError
from outfall.base.findings import Finding
from outfall.base.status import State
from outfall.calibration.adoption import Adopted, adopt
from outfall.calibration.drift import watched
from outfall.calibration.evidence import read_evidence
from outfall.calibration.fitfile import Fit, FitFolder
from outfall.calibration.replay import Replay
from outfall.calibration.running import ReplayJob
from outfall.engine.worker import Job, Outcome
from outfall.influent.provenance import Span, Value
from outfall.runtime.progress import report_progress
from outfall.study import CaseSpec, InfluentRecord, Site, Study
from outfall.tasks.cases import CaseRow, CaseTable, Role, Shelf
from outfall.tasks.influent import PlantInput
from outfall.tasks.stage import Staged, stage, warning
from outfall.uncertainty.ensemble import Draws

_WORSE = 1.25  # times the template's held-out error


@dataclass(frozen=True)
class Plan:
    """What a plant's cases rest on. One that is held back has the defaults."""

    plant: PlantInput
    values: Sequence[Value] = ()
    filled: Sequence[Span] = ()
    present: Mapping[str, object] = field(default_factory=dict)
    assumed_share: float = math.nan
    influent_source: str = ""
    influent_generated: bool | None = None
    start: datetime | None = None
    fit: Fit | None = None
    calibration_status: str = str(State.HELD_BACK)
    draws: Draws | None = None
    acting: Sequence[np.ndarray] = ()  # by swept case and factor, whether it is drawn


@stage("prepare")
def prepare_cases(
    study: Study, plants: Sequence[PlantInput], *, replay: bool = True
) -> Staged[tuple[Sequence[Plan], CaseTable]]:
    """`replay` adds the case by which a calibrated plant's drift is checked."""
    plans, rows, found = [], [], []
    for plant in plants:
        plan, own = Plan(plant), _PlantRows(study, plant)
        try:
            if plant.status.ok:
                plan, notes = _plan_plant(study, plant, own, replay)
                found += notes
        except Exception as error:  # noqa: BLE001
            held_back, fault = plant.hold_back_for(error, "influent", "plant")
            plan = Plan(held_back)
            found.append(fault)
        if plan.plant.status.ok:
            own.shelf.put(own.jobs)
            rows += own.rows
        else:
            rows += [CaseRow(plant.id, role, label, Outcome(plan.plant.status)) for role, label in own.compared]
        plans.append(plan)
        report_progress("prepare", len(plans), len(plants))
    return Staged((tuple(plans), CaseTable(tuple(rows))), found)


class _PlantRows:
    """Collects one plant's rows, and the jobs that they stand for."""

    def __init__(self, study: Study, plant: PlantInput) -> None:
        self._plant_id, self._as_measured = plant.id, study.as_measured()
        self.compared = [(Role.SWEPT, _label(study, name, at)) for name in study.scenarios for at in study.points()]
        if study.sweep:
            self.compared += [(Role.PRESENT, f"scenario {name} at the present setting") for name in study.scenarios]
        self.shelf = Shelf[list[Job]](plant.readings.path.with_suffix(".jobs"))
        self.rows: list[CaseRow] = []
        self.jobs: list[Job] = []

    def add(self, role: Role, label: str, job: Job, reference: str = "") -> str:
        """Gives the case's key."""
        if job.spec.plant is None:
            row = CaseRow(self._plant_id, role, label, Outcome.failure(str(job.spec.fault)))
        else:
            known = {"key": job.key, "layout": job.layout, "settings": job.spec.settings, "reference": reference}
            row = CaseRow(self._plant_id, role, label, place=(self.shelf, len(self.jobs)), **known)  # type: ignore[arg-type]
            self.jobs.append(job)
        self.rows.append(row)
        return row.key

    def add_compared(self, specs: Sequence[CaseSpec], *, fine: bool = False, role: Role | None = None) -> None:
        """`specs` are as `Prepared.cases` and then `Prepared.unswept`, which may end with references."""
        keys = [self.add(Role.REFERENCE, "", Job(spec, fine)) for spec in specs[len(self.compared) :]]
        references = dict(zip(dict.fromkeys(self._as_measured), keys, strict=False))
        for (own_role, label), spec, measured in zip(self.compared, specs, self._as_measured, strict=False):
            self.add(role or own_role, label, Job(spec, fine), references.get(measured, ""))


def _label(study: Study, scenario: str, point: Mapping[str, object]) -> str:
    named = [f"scenario {scenario}"] if len(study.scenarios) > 1 or not point else []
    return ", ".join([*named, *(f"{key} {value}" for key, value in point.items())])


def _plan_plant(study: Study, plant: PlantInput, rows: _PlantRows, replay: bool) -> tuple[Plan, list[Finding]]:
    record, accepted = plant.readings.fetch()
    fit = FitFolder(study.calibration).read(plant.site) if study.calibration else None
    adopted = adopt(study, plant.site, record, accepted, fit)
    prepared = adopted.prepared
    found = [warning(plant.id, "calibration", *each) for each in _remark_on_fit(study, plant.site, fit, adopted)]

    specs = [*prepared.cases, *prepared.unswept]
    rows.add_compared(specs, fine=study.operation.series != "daily")
    draws = Draws.of(adopted, study.uncertainty) if study.uncertainty and prepared.plant.main_line else None
    drawn = list(draws.cases(study, adopted, specs)) if draws else []
    for start in range(0, len(drawn), len(specs)):
        rows.add_compared(drawn[start : start + len(specs)], role=Role.DRAW)
    if replay and adopted.fit:
        notes = _add_replay(rows, plant.site, record, adopted, adopted.fit)
        found += [warning(plant.id, "calibration", "measurements", note) for note in notes]

    plan = Plan(
        plant,
        values=prepared.values,
        filled=prepared.filled,
        present=prepared.present,
        assumed_share=prepared.assumed_share,
        influent_source=prepared.influent.label,
        influent_generated=prepared.influent.generated,
        start=prepared.influent.start,
        fit=adopted.fit,
        calibration_status=adopted.status,
        draws=draws,
        acting=[draws.acting(study, adopted, case) for case in prepared.cases] if draws else (),
    )
    return plan, found + [warning(plant.id, "influent", "plant", note) for note in prepared.notes]


def _remark_on_fit(study: Study, site: Site, on_file: Fit | None, adopted: Adopted) -> Iterator[tuple[str, str]]:
    """Each remark with its rule."""
    if fit := adopted.fit:
        if worse := [name for name, each in fit.errors.items() if each.fit > _WORSE * each.template]:
            yield "fit", f"Its fit is better on the whole, but was well behind the template for {', '.join(worse)}."
        yield from (("fit-note", note) for note in fit.notes)
    elif on_file or site.measurements:
        why = adopted.why_not if study.calibration else "the study has no `calibration` folder"
        yield "fit", f"It runs on its template: {why}." + ("" if on_file else " Run `outfall calibrate`.")


def _add_replay(rows: _PlantRows, site: Site, record: InfluentRecord, adopted: Adopted, fit: Fit) -> list[str]:
    """Gives what there is to say of the measurements."""
    try:
        found = read_evidence(site, record, adopted.prepared)
    except OutfallError as error:
        return [f"Drift was not checked: {error}"]
    if (evidence := watched(found, fit)).series:
        rows.add(Role.REPLAY, "", ReplayJob(Replay.of(site, adopted.prepared, evidence)))
    notes = [note for note in found.notes if note not in fit.notes]
    if missing := sorted(fit.errors.keys() - {each.name for each in found.series}):
        notes.append(f"Drift was not checked for {', '.join(missing)}: no samples.")
    return notes
