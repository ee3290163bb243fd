"""The stage that turns each plant's accepted readings into its rows of the table of cases."""

import hashlib
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.evidence import Evidence
from outfall.base.findings import Finding
from outfall.base.lazy import Lazy
from outfall.base.status import State
from outfall.calibration.adoption import Adopted, adopt
from outfall.calibration.drift import watched
from outfall.calibration.evidence import read_evidence
from outfall.calibration.fitfile import Fit, FitFolder
from outfall.calibration.replay import Replay
from outfall.calibration.running import ReplayJob
from outfall.engine.worker import Job, Outcome
from outfall.influent.provenance import Span, Value
from outfall.intake.readings import Readings
from outfall.measured.evidence import weigh_evidence
from outfall.measured.level import Level
from outfall.measured.out_of_scope import measure_out_of_scope
from outfall.measured.plant import MeasuredPlant, measure_plant
from outfall.permits.record import Record
from outfall.runtime.progress import report_progress
from outfall.study import CaseSpec, InfluentRecord, Site, Study
from outfall.study.basis import Basis
from outfall.study.values import PlantValues
from outfall.study.variation import Change
from outfall.tasks.cases import CaseRow, CaseTable, Role, Shelf
from outfall.tasks.influent import PlantInput
from outfall.tasks.stage import Staged, stage, warning
from outfall.uncertainty.ensemble import Draws

_WORSE = 1.25  # times the template's held-out error
_JOBS_A_SHELF = 1024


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
    evidence: Evidence | None = None
    described: bool = False
    on_sewage: bool = True
    measured: Mapping[str, Any] = field(default_factory=lambda: MeasuredPlant().values)
    levels: Shelf[Mapping[str, Level]] | None = None
    samples: Shelf[Record] | None = None
    own_files: Shelf[Readings | None] | None = None
    measurements_generated: bool = False
    measurements_hash: str = ""
    dated: Shelf[Mapping[str, pd.DataFrame]] | None = None  # as in `MeasuredPlant`
    basis: Basis | None = None


@stage("prepare")
def prepare_cases(
    study: Study, plants: Sequence[PlantInput], *, measure: bool = True
) -> Staged[tuple[Sequence[Plan], CaseTable]]:
    """`measure` reads each plant's measurements, and adds its anchors and the case by which its drift is checked."""
    plans, rows, found = [], [], []
    for plant in plants:
        plan, own = Plan(plant), _PlantRows(study, plant)
        try:
            if plant.status.ok:
                plan, notes = _plan_plant(study.for_plant(plant.id), plant, own, measure)
                found += notes
        except Exception as error:  # noqa: BLE001
            held_back, fault = plant.hold_back_for(error, "influent", "plant")
            plan = Plan(held_back)
            found.append(fault)
        if plan.plant.status.ok:
            own.shelve()
            rows += own.rows
        else:
            rows += [CaseRow(plant.id, role, label, Outcome(plan.plant.status)) for role, label in own.stored]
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
        self._as_run = [f"scenario {name} as the plant ran" for name in study.scenarios if study.keeps_as_run]
        self.stored = [*self.compared, *((Role.AS_RUN, label) for label in self._as_run)]
        self.rows: list[CaseRow] = []
        self._jobs: list[Job] = []
        self._shelf = Shelf[list[Job]](plant.readings.path.with_suffix(".jobs"))
        self._anchors: dict[tuple, str] = {}
        self._own_permit = plant.site.settings.permit if plant.status.ok else None

    def add(self, role: Role, label: str, job: Job, **links: Any) -> str:
        """Gives the case's key. `links` are further fields of its row."""
        if job.spec.plant is None:
            row = CaseRow(self._plant_id, role, label, Outcome.failure(str(job.spec.fault)))
        else:
            key, spec = job.key, job.spec
            links |= {"key": key, "layout": job.layout, "settings": spec.settings, "scenario": spec.scenario}
            is_today = key == self._anchors.get(()) and spec.settings.permit == self._own_permit
            row = CaseRow(self._plant_id, role, label, place=(self._shelf, len(self._jobs)), is_today=is_today, **links)
            self._jobs.append(job)
        self.rows.append(row)
        if len(self._jobs) == _JOBS_A_SHELF:
            self.shelve()
        return row.key

    def shelve(self) -> None:
        """Move the jobs so far from memory to disk."""
        self._shelf.put(self._jobs)
        self._shelf, self._jobs = Shelf(self._shelf.path.with_suffix(f".jobs-{len(self.rows)}")), []

    def add_anchors(self, specs: Mapping[tuple, CaseSpec], *, fine: bool) -> None:
        """By the keys of the model that each has. An anchor that is one of the compared cases shares its key."""
        for model, spec in specs.items():
            label = ", ".join(["the plant as it runs today", *(f"under {key} {value}" for key, value in model)])
            self._anchors[model] = self.add(Role.ANCHOR, label, Job(spec, fine))

    def add_compared(self, specs: Sequence[CaseSpec], *, fine: bool = False, role: Role | None = None) -> None:
        """`specs` are as `Prepared.cases` and then `Prepared.unswept`, which may end with references."""
        keys = [self.add(Role.REFERENCE, "", Job(spec, fine)) for spec in specs[len(self.compared) :]]
        references = dict(zip(dict.fromkeys(self._as_measured), keys, strict=False))
        for (own_role, label), spec, measured in zip(self.compared, specs, self._as_measured, strict=False):
            links = {"reference": references.get(measured, ""), "anchor": self._anchors.get(measured.point, "")}
            self.add(role or own_role, label, Job(spec, fine), **links)

    def add_as_run(self, specs: Sequence[CaseSpec], *, fine: bool) -> None:
        """Each has the anchor and the reference of its scenario at the present setting."""
        present = [row for row in self.rows if row.role is Role.PRESENT]
        for label, spec, row in zip(self._as_run, specs, present, strict=False):
            self.add(Role.AS_RUN, label, Job(spec, fine), reference=row.reference, anchor=row.anchor)


def _label(study: Study, scenario: str, point: Mapping[str, object]) -> str:
    named = [f"scenario {scenario}"] if len(study.scenarios) > 1 or not point else []
    return ", ".join([*named, *(f"{key} {value}" for key, value in point.items())])


def _plan_plant(study: Study, plant: PlantInput, rows: _PlantRows, measure: bool) -> tuple[Plan, list[Finding]]:
    record, accepted = plant.readings.fetch()
    if kind := plant.site.out_of_scope:
        measured = measure_out_of_scope(study, plant.site, record, accepted)
        plan = Plan(plant.hold_back(str(kind)), measured=measured.values, measurements_generated=measured.generated)
        plan = replace(plan, samples=_shelve_samples(plant, measured))
        return plan, [warning(plant.id, "influent", "plant", note) for note in (f"It is {kind}", *measured.notes)]
    fit = FitFolder(study.calibration).read(plant.site) if study.calibration else None
    adopted = adopt(study, plant.site, record, accepted, fit)
    prepared = adopted.prepared
    measured = measure_plant(plant.site, record, prepared) if measure else MeasuredPlant()
    evidence, described = weigh_evidence(plant.site, measured, fitted=bool(adopted.fit))
    remarks = _remark_on_fit(study, fit, adopted, evidence)
    found = [warning(plant.id, "calibration", *each) for each in remarks]
    found += [warning(plant.id, "influent", "measurements", note) for note in measured.notes]

    swept, fine = len(prepared.cases), study.operation.series != "daily"
    specs = Lazy(
        swept + len(prepared.unswept), lambda at: prepared.cases[at] if at < swept else prepared.unswept[at - swept]
    )
    if measure:
        rows.add_anchors(_list_anchors(study, plant.site, record, accepted, adopted), fine=fine)
    rows.add_compared(specs, fine=fine)
    rows.add_as_run(prepared.as_run, fine=fine)
    draws = Draws.of(adopted, study.uncertainty) if study.uncertainty and prepared.plant.main_line else None
    drawn = iter(draws.cases(study, adopted, specs) if draws else ())
    while one_draw := list(itertools.islice(drawn, len(specs))):
        rows.add_compared(one_draw, role=Role.DRAW)
    if measure and adopted.fit:
        notes = _add_replay(rows, plant.site, record, adopted, adopted.fit)
        found += [
            warning(plant.id, "calibration", "measurements", each) for each in notes if each not in measured.notes
        ]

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
        evidence=evidence,
        described=described,
        on_sewage=prepared.plant.main_line,
        measured=measured.values,
        levels=Shelf[Mapping[str, Level]](plant.readings.path.with_suffix(".levels")).put(measured.levels),
        samples=_shelve_samples(plant, measured),
        own_files=Shelf[Readings | None](plant.readings.path.with_suffix(".measured")).put(measured.own_files),
        measurements_generated=measured.generated,
        measurements_hash=_hash_levels(measured.levels),
        dated=Shelf[Mapping[str, pd.DataFrame]](plant.readings.path.with_suffix(".dated")).put(measured.dated),
        basis=prepared.basis,
    )
    return plan, found + [warning(plant.id, "influent", "plant", note) for note in prepared.notes]


def _shelve_samples(plant: PlantInput, measured: MeasuredPlant) -> Shelf[Record] | None:
    return (
        Shelf[Record](plant.readings.path.with_suffix(".effluent")).put(measured.samples) if measured.samples else None
    )


def _list_anchors(
    study: Study, site: Site, record: InfluentRecord, accepted: pd.DataFrame, adopted: Adopted
) -> dict[tuple, CaseSpec]:
    """A case under another model is set against today's plant under that model, or their gap would pass for a gain."""
    anchors: dict[tuple, CaseSpec] = {(): adopted.prepared.today}
    if others := [model for model in dict.fromkeys(each.point for each in study.as_measured()) if model]:
        changes = {str(model): Change(PlantValues.check(dict(model))) for model in others}
        unvaried = replace(study, changes=changes, sweep={}, search={})
        specs = adopt(unvaried, site, record, accepted, adopted.fit).prepared.cases
        return anchors | dict(zip(others, specs, strict=True))
    return anchors


def _hash_levels(levels: Mapping[str, Level]) -> str:
    """Of the samples alone, where there are any: their mean also moves with the influent's flow."""
    readings = {name: np.array(level.samples or [level.mean], float).tolist() for name, level in sorted(levels.items())}
    return hashlib.sha256(repr(readings).encode()).hexdigest() if levels else ""


def _remark_on_fit(
    study: Study, on_file: Fit | None, adopted: Adopted, evidence: Evidence
) -> Iterator[tuple[str, str]]:
    """Each remark with its rule."""
    if fit := adopted.fit:
        if worse := [name for name, each in fit.errors.items() if each.fit > _WORSE * each.template]:
            yield "fit", f"Its fit is better on the whole, but was well behind the template for {', '.join(worse)}."
        yield from (("fit-note", note) for note in fit.notes)
    elif on_file and (on_file.adopted or not evidence.is_measured):
        again = " Run `outfall calibrate` again." * (on_file.adopted and not study.auto_calibration)
        yield "fit", f"It runs without a fit: {adopted.why_not}.{again}"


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
