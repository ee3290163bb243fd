"""`outfall forecast STUDY`: what a stronger influent or a stricter permit does to energy, sludge and cost."""

from __future__ import annotations

import dataclasses
import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from outfall.cli.output import JsonFlag, console, plain, print_json, warn
from outfall.cli.running import RenamedFlag, StudyArgument, stoppable

if TYPE_CHECKING:
    from outfall.tasks.standalone import Published

_PARTLY_DONE = 3
_PLANTS_SHOWN = 30


def register(app: typer.Typer) -> None:
    app.command()(forecast)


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
    from outfall.base.redaction import refuse_secrets
    from outfall.runtime.server import prefect_server, start_server

    for what, address in (("The study", study), ("The results folder", out), ("The suite", suite)):
        refuse_secrets(address or "", what)
    with stoppable("Stopped."):
        start_server()
        from outfall.study import load_study

        load_study(study)  # a typo is reported at once, and not after the seconds that the rest takes to load
        from outfall.data_contracts.runner import great_expectations
        from outfall.flows.forecast import forecast_flow

        great_expectations()
        with prefect_server():
            outcome = forecast_flow(study, out, simulate, suite, renamed)

    report = _report(outcome)
    if as_json:
        print_json(report)
    else:
        _show(report)
    for finding in sorted(outcome.findings, key=lambda finding: finding.gravity):
        text = ": ".join(filter(None, (finding.plant_id, finding.message)))
        if finding.severity == "error":
            console(stderr=True).print(f"Error: {plain(text)}", style="red", soft_wrap=True)
        else:
            warn(text)
    if any(finding.severity == "error" for finding in outcome.findings):
        raise typer.Exit(_PARTLY_DONE)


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
    findings = [dataclasses.asdict(finding) for finding in outcome.findings]
    return {"store": outcome.store, "currency": results.attrs["currency"], "plants": plants, "findings": findings}


def _show(report: dict[str, Any]) -> None:
    plants = [(name, plant) for name, plant in report["plants"].items() if plant["inputs"]]
    for name, plant in plants[:_PLANTS_SHOWN]:
        _show_plant(name, plant, report["currency"])
    if len(plants) > _PLANTS_SHOWN:
        print(f"... and {len(plants) - _PLANTS_SHOWN} more plants, which --json and --out give.")
    if report["store"]:
        print(f"Results: {plain(report['store'])}")


def _show_plant(name: str, plant: dict[str, Any], currency: str) -> None:
    from outfall.cli.display import figure, show

    columns = {
        **{f"{key}_increase": (f">{key}\n%", 1, "+.1f") for key in ("oxygen", "energy", "sludge")},
        "oxygen_change": (">oxygen\nt/year", 1000, "+,.0f"),
        "energy_change": (">energy\nMWh/year", 1000, "+,.1f"),
        "sludge_change": (">sludge\nt/year", 1000, "+,.1f"),
        "cost_change": (f">cost\n{currency}/year", 1, "+,.0f"),
    }
    if any(figure(case["simulated_energy_increase"], "f") != "-" for case in plant["scenarios"].values()):
        columns |= {f"simulated_{key}_increase": (f">simulated\n{key} %", 1, "+.1f") for key in ("energy", "sludge")}
    rows = [
        (scenario, *(figure(case[key] / divisor, spec) for key, (_, divisor, spec) in columns.items()))
        for scenario, case in plant["scenarios"].items()
    ]
    lines = [
        f"{key} {plant[f'{key}_slope']:.4f} COD {plant[f'{key}_intercept']:+.2f} {unit}"
        for key, unit in (("oxygen", "g/m3"), ("energy", "Wh/m3"), ("sludge", "g VSS/m3"))
    ]
    assumed = [
        f"{key} {float(format(found['value'], '.4g')):.10g}"
        for key, found in plant["inputs"].items()
        if found["origin"] == "assumed"
    ]
    notes = [
        *(f"{scenario}: {case['status']}" for scenario, case in plant["scenarios"].items() if case["status"] != "ok"),
        f"Lines for COD {plant['line_lowest_cod']:.0f} to {plant['line_highest_cod']:.0f}: {'; '.join(lines)}",
        f"Assumed: {', '.join(assumed) or 'nothing'}\n",
    ]
    title = (
        f"{name}: today COD {plant['baseline_cod']:,.0f} g/m3, oxygen {plant['baseline_oxygen']:,.0f} kg/d, "
        f"aeration {plant['baseline_energy']:,.0f} kWh/d, sludge {plant['baseline_sludge']:,.0f} kg/d"
    )
    show(title, ("\nscenario", *(header for header, _, _ in columns.values())), rows, notes)
