"""`outfall validate PATH`: check a study or one data file, and show how it was read."""

import textwrap
from typing import Annotated, Any

import typer

from outfall.base.wording import given, number
from outfall.cli.commands._sources import DateOrderOption
from outfall.cli.display import show
from outfall.cli.output import JsonFlag, print_json, say

_PLANTS_IN_FULL = 12  # in a larger fleet, only plants with something to say get more than a line


def validate(
    path: Annotated[str, typer.Argument(help="A study (.yaml), or a data file.")],
    date_order: DateOrderOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check a study or one data file, and show how it was read. Nothing is simulated.

    Exits with 0 if all can be used, 3 if some plants would be held back, and 1 if nothing can be used as it is.
    """
    from outfall.base.files import public_address
    from outfall.cli.checks import check_file, check_study

    is_study = public_address(path).lower().endswith((".yaml", ".yml"))
    report = (check_study if is_study else check_file)(path, date_order.value if date_order else None)
    plants = {"": report} if "quantities" in report else report["plants"]
    if as_json:
        print_json(report)
        for error in (error for plant in plants.values() for error in plant["errors"]):
            say(f"Error: {error}", stderr=True)
    elif is_study:
        _show_study(report)
    else:
        for name, plant in plants.items():
            if "quantities" in plant:
                _show_readings(plant, f"{name}: " if name else "")
            _show_messages(plant)
    if any(at_fault := [plant["errors"] for plant in plants.values()]):
        raise typer.Exit(1 if all(at_fault) else 3)


def _show_study(report: dict[str, Any]) -> None:
    plants = report["plants"]
    in_full = len(plants) <= _PLANTS_IN_FULL
    for label, plant in plants.items():
        state = "held back" if "values" not in plant else "some cases fail" if plant["errors"] else "ok"
        say(f"{label}: {state}", "bold red" if plant["errors"] else "bold")
        if in_full and "quantities" in plant:
            _show_readings(plant, "")
        if in_full and "values" in plant:
            _show_plant(plant)
        _show_messages(plant)
        if in_full:
            print()
    for warning in report["warnings"]:
        say(f"Warning: {warning}", "yellow")
    ready = sum(not plant["errors"] for plant in plants.values())
    say(f"{report['name']}: {ready:,} of {len(plants):,} plants are ready, in a study of {report['cases']:,} cases.")


def _show_plant(plant: dict[str, Any]) -> None:
    influent = plant["influent"]
    say(f"  Influent: {influent['label']}" + (f", {influent['days']:,.0f} days" if influent["days"] else ""))
    if plant["filled_days"]:
        _show_list("Days filled", [f"{name} {given(days)}" for name, days in plant["filled_days"].items()])
    say(f"  Evidence: {plant['evidence']}")
    if "calibration" in plant:
        _show_list("Measured", plant.get("measured", []))
        say(f"  Calibration: {plant['calibration']}")
    by_origin: dict[str, list[str]] = {"given": [], "assumed": []}
    for key, item in plant["values"].items():
        if item["value"] and key not in ("permit", "tariff") and ".fractions." not in key:
            by_origin.setdefault(item["origin"], []).append(f"{key.removeprefix('influent.')} {given(item['value'])}")
    for origin, values in by_origin.items():
        _show_list(origin.capitalize(), values)


def _show_readings(report: dict[str, Any], lead: str) -> None:
    span = f", {report['start']} to {report['end']}".replace("T00:00:00", "") if report["start"] is not None else ""
    rows = [
        (name, q["column"], q["file_unit"], q["unit"], given(q["n"]), *map(number, (q["mean"], q["min"], q["max"])))
        for name, q in report["quantities"].items()
    ]
    headers = ("quantity", "column", "unit in file", "read as", ">n", ">mean", ">min", ">max")
    show(f"{lead}{report['file']}: {report['rows']:,} rows{span}", headers, rows)
    if report["unused"]:
        _show_list("Not used", report["unused"])


def _show_list(title: str, items: list[str]) -> None:
    say(
        textwrap.fill(
            f"  {title}: {'; '.join(items) or 'nothing'}", 120, subsequent_indent="    ", break_on_hyphens=False
        )
    )


def _show_messages(report: dict[str, Any]) -> None:
    for kind, style in (("warning", "yellow"), ("error", "red")):
        for message in report[f"{kind}s"]:
            say(f"  {kind.capitalize()}: {message}", style)
