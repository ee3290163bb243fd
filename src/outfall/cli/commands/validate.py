"""`outfall validate PATH`: check a study or one data file, and show how it was read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from outfall.base.errors import OutfallError
from outfall.cli.output import JsonFlag, console, plain, print_json

if TYPE_CHECKING:
    import pandas as pd

    from outfall.intake import Source
    from outfall.study import InfluentRecord, Prepared, Site, Study

Report = dict[str, Any]

_PLANTS_IN_FULL = 12  # in a larger fleet, only plants with something to say get more than a line


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


def register(app: typer.Typer) -> None:
    app.command()(validate)


def validate(
    path: Annotated[str, typer.Argument(help="A study (.yaml), or a data file.")],
    date_order: Annotated[
        DateOrder | None, typer.Option(help="Day first or month first, where a file leaves it open.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check a study or one data file, and show how it was read. Nothing is simulated.

    Exits with 0 if all can be used, 3 if some plants would be held back, and 1 if nothing can be used as it is.
    """
    from outfall.base.files import redact

    order = date_order.value if date_order else None
    is_study = redact(path).lower().endswith((".yaml", ".yml"))
    report = _study(path, order) if is_study else _file(path, order)
    if as_json:
        print_json(report)
    elif is_study:
        _show_study(report)
    else:
        for name, part in report.get("plants", {"": report}).items():
            _show_readings(part, f"{name}: " if name else "")
            _show_messages(part)
    parts = report["plants"].values() if "plants" in report else [report]
    if errors := [error for part in parts for error in part["errors"]]:
        if as_json:
            console(stderr=True).print(plain("\n".join(f"Error: {error}" for error in errors)), soft_wrap=True)
        raise typer.Exit(1 if all(part["errors"] for part in parts) else 3)


def _file(path: str, date_order: str | None) -> Report:
    from outfall.intake import Source, split_plants
    from outfall.study.register import guess_columns

    source = Source.model_validate({"path": path, "date_order": date_order})
    try:
        return _one_plant(source)
    except OutfallError:
        if guess_columns(source):
            raise OutfallError(
                "This is a register of plants. Draft its study with `outfall init DIR FILE`, and validate that."
            ) from None
        if not (plants := split_plants(source)):
            raise
    return {"plants": {name: _one_plant(part) for name, part in plants.items()}}


def _one_plant(source: Source) -> Report:
    from outfall.data_contracts.influent import check_record
    from outfall.influent.options import InfluentOptions
    from outfall.intake import read
    from outfall.intake.source import INFLUENT
    from outfall.study.record import record_of

    readings = read(source, needs=())
    errors = [text for name, text in readings.questions.items() if name in INFLUENT]
    warnings = [*readings.notes, *(text for text in readings.questions.values() if text not in errors)]
    # A file of lab results alone, or of tank probes, may be one of several: only a whole influent is judged.
    if "flow" in readings and readings.series.keys() & {"cod", "bod5", "S_S"}:
        verdict = check_record(record := record_of(readings, InfluentOptions()))
        for finding in verdict.findings:
            (errors if finding.severity == "error" else warnings).append(finding.message)
        summary = record.summary(verdict.refused)
    else:
        summary = readings.summary()
    return {"file": readings.name, **summary, "errors": _once(errors), "warnings": _once(warnings)}


def _study(path: str, date_order: str | None) -> Report:
    from outfall.data_contracts.influent import check_influent
    from outfall.study import load_study, read_influent

    study = load_study(path)
    plants: dict[str, Report] = {site.id: {"name": site.name, "errors": [], "warnings": []} for site in study.plants}
    waiting: dict[str, tuple[Site, InfluentRecord]] = {}

    def records() -> Iterator[tuple[Site, InfluentRecord]]:
        for site in study.plants:
            sources = (s.model_copy(update={"date_order": s.date_order or date_order}) for s in site.sources)
            try:
                waiting[site.id] = site, read_influent(replace(site, sources=tuple(sources)))
            except OutfallError as error:
                plants[site.id]["errors"].append(str(error))
            else:
                yield waiting[site.id]

    for verdict in check_influent(records(), study.operation.contracts):
        (site, record), report = waiting.pop(verdict.plant_id), plants[verdict.plant_id]
        if record.readings:
            report |= {"file": record.file, **record.summary(verdict.refused)}
        report["warnings"] += [*record.warnings, *([record.stale] if record.stale else [])]
        for finding in verdict.findings:
            report["errors" if finding.severity == "error" else "warnings"].append(finding.message)
        try:
            if not verdict.held_back:
                _add_cases(report, _as_it_would_run(report, study, site, record, verdict.table))
        except OutfallError as error:
            report["errors"].append(str(error))
    reminder = (
        [f"`outfall run` needs `date_order: {date_order}` in the study, under `influent:`."] if date_order else []
    )
    return {
        "name": study.name,
        "scenarios": study.scenarios,
        "sweep": study.sweep,
        "cases": len(study.plants) * len(study.scenarios) * len(study.points()),
        "plants": plants,
        "warnings": [*study.notes, *reminder],
    }


def _as_it_would_run(
    report: Report, study: Study, site: Site, record: InfluentRecord, accepted: pd.DataFrame
) -> Prepared:
    """The plant under its fit, if it has one. Its measurements are read too, though no run fails for them."""
    from outfall.calibration.adoption import adopt
    from outfall.calibration.evidence import read_evidence
    from outfall.calibration.fitfile import FitFolder

    fit = FitFolder(study.calibration).read(site) if study.calibration else None
    adopted = adopt(study, site, record, accepted, fit)
    if fit or site.measurements:
        report["calibration"] = adopted.status
        try:
            evidence = read_evidence(site, record, adopted.prepared)
        except OutfallError as error:
            report["warnings"].append(f"Its measurements cannot be used: {error}")
        else:
            report["measured"] = [each.name for each in evidence.series]
            report["warnings"] = _once([*report["warnings"], *evidence.notes])
    return adopted.prepared


def _add_cases(report: Report, prepared: Prepared) -> None:
    report["influent"] = {"label": prepared.influent.label, "days": prepared.influent.days, **prepared.influent.means()}
    report["values"] = {
        value.key: {"value": value.value, "origin": value.origin, "note": value.note} for value in prepared.values
    }
    report["filled_days"] = filled = dict[str, float]()
    for span in prepared.filled:
        filled[span.quantity] = filled.get(span.quantity, 0) + span.days
    report["warnings"] += prepared.notes
    report["errors"] += _once([f"scenario {case.scenario}: {case.fault}" for case in prepared.cases if case.fault])


def _show_study(report: Report) -> None:
    plants = report["plants"]
    for label, plant in plants.items():
        in_full = len(plants) <= _PLANTS_IN_FULL
        state = "held back" if "values" not in plant else "some cases fail" if plant["errors"] else "ok"
        _say(f"{label}: {state}", "bold red" if plant["errors"] else "bold")
        if in_full and "quantities" in plant:
            _show_readings(plant, "  ")
        if in_full and "values" in plant:
            _show_plant(plant)
        _show_messages(plant)
        if in_full:
            _say("")
    for warning in report["warnings"]:
        _say(f"Warning: {warning}", "yellow")
    ready = sum(not plant["errors"] for plant in plants.values())
    _say(f"{report['name']}: {ready:,} of {len(plants):,} plants are ready, in a study of {report['cases']:,} cases.")


def _show_plant(plant: Report) -> None:
    influent = plant["influent"]
    _say(f"  Influent: {influent['label']}" + (f", {influent['days']:,.0f} days" if influent["days"] else ""))
    if plant["filled_days"]:
        _say("  Days filled: " + ", ".join(f"{name} {_figure(days)}" for name, days in plant["filled_days"].items()))
    if "calibration" in plant:
        _say(f"  Measured: {', '.join(plant.get('measured', ())) or 'nothing'}")
        _say(f"  Calibration: {plant['calibration']}")
    for origin in ("given", "assumed", *(["fitted"] if plant.get("calibration") == "calibrated" else [])):
        shown = [
            f"{key.removeprefix('influent.')} {_figure(item['value'])}"
            for key, item in plant["values"].items()
            if item["origin"] == origin
            and item["value"]
            and key not in ("permit", "tariff")
            and ".fractions." not in key
        ]
        console().print(plain(f"  {origin.capitalize()}: {', '.join(shown) or 'nothing'}"), width=120)


def _show_readings(report: Report, lead: str) -> None:
    span = f", {report['start']} to {report['end']}".replace("T00:00:00", "") if report["start"] is not None else ""
    _say(f"{lead}{report['file']}: {report['rows']:,} rows{span}")
    rows = [
        (name, q["column"], q["file_unit"], q["unit"], f"{q['n']:,}", *(_figure(q[k]) for k in ("mean", "min", "max")))
        for name, q in report["quantities"].items()
    ]
    _table(("quantity", "column", "unit in file", "read as", "n", "mean", "min", "max"), rows)
    if report["unused"]:
        console().print(plain(f"  Not used: {', '.join(report['unused'])}"), style="dim", width=120)


def _table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    from rich.table import Table

    table = Table(box=None, padding=(0, 0, 0, 2))
    for position, header in enumerate(headers):
        table.add_column(header, justify="right" if position > 3 else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(plain, row))
    console().print(table)


def _show_messages(report: Report) -> None:
    for kind, style in (("warnings", "yellow"), ("errors", "red")):
        for message in report[kind]:
            _say(f"  {kind[:-1].capitalize()}: {message}", style)


def _say(text: str, style: str | None = None) -> None:
    console().print(plain(text), style=style, soft_wrap=True)


def _figure(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_figure, value))}]"
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value).lower()


def _once(messages: list[str]) -> list[str]:
    return list(dict.fromkeys(messages))
