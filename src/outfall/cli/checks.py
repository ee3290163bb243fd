"""What `outfall validate` finds in a data file or a study, as the document that `--json` prints."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.findings import Finding
from outfall.calibration.adoption import adopt
from outfall.calibration.evidence import read_evidence
from outfall.calibration.fitfile import FitFolder
from outfall.calibration.fitting import digest_inputs
from outfall.cli.register_check import check_register
from outfall.data_contracts.influent import check_influent, check_records
from outfall.influent.options import InfluentOptions
from outfall.intake import Readings, Source, read, read_register, split_plants
from outfall.intake.fleets import find_fleet
from outfall.intake.sensors import screen
from outfall.intake.source import INFLUENT
from outfall.measured.evidence import weigh_evidence
from outfall.measured.out_of_scope import measure_out_of_scope
from outfall.measured.plant import measure_plant
from outfall.study import InfluentRecord, Site, Study, load_study, read_influent
from outfall.study.record import record_of

Report = dict[str, Any]


def check_file(path: str, date_order: str | None) -> Report:
    """A file of several plants gives a report on each, under `plants`."""
    source = Source.model_validate({"path": path, "date_order": date_order})
    if (fleet := find_fleet(source)) and len((register := read_register(fleet.source)).table) > 1:
        return check_register(fleet, register)
    if not (plants := split_plants(source)):
        return _check_sources({"": source})[""]
    return {"plants": _check_sources(plants)}


def _check_sources(sources: dict[str, Source]) -> dict[str, Report]:
    """One plant that cannot be read does not hide the others."""
    reports: dict[str, Report] = {}
    waiting: dict[str, InfluentRecord] = {}

    def read_records() -> Iterator[tuple[str, InfluentRecord]]:
        for name, source in sources.items():
            try:
                reports[name] = _report_on(readings := read(source, needs=()))
                if _is_influent(readings):
                    waiting[name] = record_of(readings, InfluentOptions())
                    yield name, waiting[name]
            except OutfallError as error:
                if len(sources) == 1:
                    raise
                reports[name] = {"errors": [str(error)], "warnings": []}

    for verdict in check_records(read_records()):
        report, record = reports[verdict.plant_id], waiting.pop(verdict.plant_id)
        report |= record.summary(verdict.refused)
        _add_findings(report, verdict.findings)
    return reports


def _is_influent(readings: Readings) -> bool:
    """A file of lab results alone, or of tank probes, may be one of several: only a whole influent is judged."""
    return "flow" in readings and bool(readings.series.keys() & {"cod", "bod5", "S_S", "S_F"})


def _report_on(readings: Readings) -> Report:
    doubts: list[str | None] = []
    if not _is_influent(readings):  # no contract will speak of its markers and dead probes
        readings, doubts = screen(readings)
    report: Report = {"file": readings.name, **readings.summary(), "errors": [], "warnings": []}
    _add(
        report, "errors", (text for name, text in readings.questions.items() if name in INFLUENT or not readings.series)
    )
    _add(report, "warnings", [*readings.notes, *doubts, *readings.questions.values()])
    return report


def check_study(path: str, date_order: str | None) -> Report:
    """Each plant is read, judged and prepared as in a run. Only a few records are in memory at a time."""
    study = load_study(path)
    plants: dict[str, Report] = {site.id: {"name": site.name, "errors": [], "warnings": []} for site in study.plants}
    waiting: dict[str, tuple[Site, InfluentRecord]] = {}

    def read_records() -> Iterator[tuple[Site, InfluentRecord]]:
        for site in study.plants:
            sources = (each.model_copy(update={"date_order": each.date_order or date_order}) for each in site.sources)
            try:
                waiting[site.id] = site, read_influent(replace(site, sources=tuple(sources)))
            except OutfallError as error:
                _add(plants[site.id], "errors", [str(error)])
            else:
                yield waiting[site.id]

    for verdict in check_influent(read_records(), study.operation.contracts):
        (site, record), report = waiting.pop(verdict.plant_id), plants[verdict.plant_id]
        if record.readings:
            report |= {"file": record.file, **record.summary(verdict.refused)}
        _add(report, "warnings", [*record.warnings, record.stale])
        _add_findings(report, verdict.findings)
        try:
            if site.out_of_scope and not verdict.held_back:
                measured = measure_out_of_scope(study, site, record, verdict.table)
                _add(report, "warnings", [f"It is {site.out_of_scope}", *measured.notes])
            elif not verdict.held_back:
                _add_plant(report, study, site, record, verdict.table)
        except OutfallError as error:
            _add(report, "errors", [str(error)])
    reminder = f"`outfall run` needs `date_order: {date_order}` in the study, under `influent:`."
    return {
        "name": study.name,
        "scenarios": study.scenarios,
        "sweep": study.sweep,
        "cases": len(study.plants) * len(study.scenarios) * len(study.points()),
        "plants": plants,
        "warnings": [*study.notes, reminder] if date_order else study.notes,
    }


def _add_plant(report: Report, study: Study, site: Site, record: InfluentRecord, accepted: pd.DataFrame) -> None:
    """The plant under its fit, if it has one. Its measurements are read too, though no run fails for them."""
    fit = FitFolder(study.calibration).read(site) if study.calibration and not study.auto_calibration else None
    adopted = adopt(study, site, record, accepted, fit)
    prepared = adopted.prepared
    if fit or study.auto_calibration or (site.measurements and site.measurements.sources):
        report["calibration"] = adopted.status
        try:
            evidence = read_evidence(site, record, prepared)
        except OutfallError as error:
            _add(report, "warnings", [f"Its measurements cannot be used for a fit: {error}"])
        else:
            report["measured"] = [each.name for each in evidence.series]
            _add(report, "warnings", evidence.notes)
            if study.auto_calibration:
                enough = digest_inputs(study, site, record, accepted)
                report["calibration"] = "auto: runs fit it" if enough else "auto: it has too few samples for a fit"
    measured = measure_plant(site, record, prepared)
    report["evidence"] = weigh_evidence(site, measured, fitted=bool(adopted.fit))[0]
    _add(report, "warnings", measured.notes)
    report["influent"] = {"label": prepared.influent.label, "days": prepared.influent.days, **prepared.influent.means()}
    report["values"] = {
        value.key: {"value": value.value, "origin": value.origin, "note": value.note} for value in prepared.values
    }
    report["filled_days"] = filled = dict[str, float]()
    for span in prepared.filled:
        filled[span.quantity] = filled.get(span.quantity, 0) + span.days
    _add(report, "warnings", prepared.notes)
    _add(report, "errors", (f"scenario {case.scenario}: {case.fault}" for case in prepared.cases if case.fault))


def _add_findings(report: Report, findings: Iterable[Finding]) -> None:
    for finding in findings:
        _add(report, f"{finding.severity}s", [finding.message])


def _add(report: Report, kind: str, messages: Iterable[str | None]) -> None:
    """Each message stands once, and an error is no warning too."""
    report[kind] += [each for each in dict.fromkeys(messages) if each and each not in report[kind] + report["errors"]]
