"""`outfall forecast STUDY`: what a stronger influent or a stricter permit does to energy, sludge and cost."""

from __future__ import annotations

import json
import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from outfall.base.status import OK
from outfall.base.wording import given, number
from outfall.cli.display import show
from outfall.cli.output import JsonFlag, print_json, say, warn
from outfall.cli.running import PARTLY_DONE, RenamedFlag, StudyArgument, attend

if TYPE_CHECKING:
    from outfall.tasks.standalone import Published

_PLANTS_SHOWN = 30


def forecast(
    study: StudyArgument,
    out: Annotated[str | None, typer.Option(metavar="DIR", help="Also publish the results in this folder.")] = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Show the dynamic simulation of the study's scenarios beside it.")
    ] = False,
    suite: Annotated[str | None, typer.Option(metavar="FILE", help="Rules to add to the bundled contract.")] = None,
    renamed: RenamedFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Forecast oxygen, aeration energy, sludge and cost for a stronger influent and for stricter limits.

    Exit code 0: all done. 1: nothing forecast. 3: some plants were held back, or scenarios failed.
    """
    outcome = attend("forecast", study=study, out=out or None, simulate=simulate, suite=suite or None, renamed=renamed)
    report = _report(outcome)
    if as_json:
        print_json(report)
    else:
        _show(report)
    for finding in sorted(outcome.findings, key=lambda finding: finding.gravity):
        text = ": ".join(filter(None, (finding.plant_id, finding.message)))
        if finding.severity == "error":
            say(f"Error: {text}", "red", stderr=True)
        else:
            warn(text)
    if any(finding.severity == "error" for finding in outcome.findings):
        raise typer.Exit(PARTLY_DONE)


def _report(outcome: Published) -> dict[str, Any]:
    results, inputs = outcome.results, outcome.groups["inputs"]
    by_plant = {name: variable.values for name, variable in results.items() if variable.dims == ("plant",)}
    by_case = {name: variable.values for name, variable in results.items() if "scenario" in variable.dims}
    plants = {}
    for row, plant in enumerate(results["plant"].values):
        used = zip(
            inputs["key"].values, *(inputs[name].values[row] for name in ("value", "origin", "note")), strict=True
        )
        plants[plant] = {
            **{name: values[row] for name, values in by_plant.items()},
            "inputs": {
                key: {"value": json.loads(value), "origin": origin, "note": note}
                for key, value, origin, note in used
                if origin
            },
            "scenarios": {
                scenario: {name: values[row, column] for name, values in by_case.items()}
                for column, scenario in enumerate(results["scenario"].values)
            },
        }
    currency = results.attrs["currency"]
    return {"store": outcome.store, "currency": currency, "plants": plants, "findings": outcome.findings}


def _show(report: dict[str, Any]) -> None:
    plants = [(name, plant) for name, plant in report["plants"].items() if plant["inputs"]]
    for name, plant in plants[:_PLANTS_SHOWN]:
        _show_plant(name, plant, report["currency"])
    if len(plants) > _PLANTS_SHOWN:
        print(f"... and {len(plants) - _PLANTS_SHOWN} more plants, which --json and --out give.")
    if report["store"]:
        say(f"Results: {report['store']}")


def _show_plant(name: str, plant: dict[str, Any], currency: str) -> None:
    columns = {
        **{f"{key}_increase": (f">{key}\n%", 1) for key in ("oxygen", "energy", "sludge")},
        "oxygen_change": (">oxygen\nt/year", 1000),
        "energy_change": (">energy\nMWh/year", 1000),
        "sludge_change": (">sludge\nt/year", 1000),
        "cost_change": (f">cost\n{currency}/year", 1),
    }
    if any(math.isfinite(case["simulated_energy_increase"]) for case in plant["scenarios"].values()):
        columns |= {f"simulated_{key}_increase": (f">simulated\n{key} %", 1) for key in ("energy", "sludge")}
    rows = [
        (scenario, *(_signed(case[key] / divisor) for key, (_, divisor) in columns.items()))
        for scenario, case in plant["scenarios"].items()
    ]
    lines = [
        f"{key} {number(plant[f'{key}_slope'])} COD {_signed(plant[f'{key}_intercept'])} {unit}"
        for key, unit in (("oxygen", "g/m3"), ("energy", "Wh/m3"), ("sludge", "g VSS/m3"))
    ]
    assumed = [f"{key} {given(each['value'])}" for key, each in plant["inputs"].items() if each["origin"] == "assumed"]
    today = {key: number(plant[f"baseline_{key}"]) for key in ("cod", "oxygen", "energy", "sludge")}
    notes = [
        *(
            f"{scenario}: {case['status']}"
            for scenario, case in plant["scenarios"].items()
            if case["status"] != str(OK)
        ),
        f"Lines for COD {number(plant['line_lowest_cod'])} to {number(plant['line_highest_cod'])}: {'; '.join(lines)}",
        f"Assumed: {', '.join(assumed) or 'nothing'}\n",
    ]
    title = "today COD {cod} g/m3, oxygen {oxygen} kg/d, aeration {energy} kWh/d, sludge {sludge} kg/d".format(**today)
    show(f"{name}: {title}", ("\nscenario", *(header for header, _ in columns.values())), rows, notes)


def _signed(change: float) -> str:
    return ("+" if change >= 0 else "") + number(change)
