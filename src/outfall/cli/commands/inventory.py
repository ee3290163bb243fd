"""`outfall inventory`: a year's greenhouse gases by plant, scope and source."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from outfall.base.wording import given, number
from outfall.cli.commands import _goal
from outfall.cli.display import show
from outfall.cli.output import JsonFlag, print_json, say

if TYPE_CHECKING:
    from outfall.report.inventory import Entry, Inventory


def inventory(
    folder: _goal.Folder,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Write a spreadsheet, ending in .xlsx.")] = None,
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="Default: base, or else the first.")] = None,
    run: _goal.RunOption = None,
    as_json: JsonFlag = False,
) -> None:
    """List a year's greenhouse gases by plant, scope and source, with the IPCC's default N2O beside ours."""
    from outfall.report.inventory import take_inventory
    from outfall.report.inventory_sheet import write_inventory
    from outfall.store.folder import ResultsFolder
    from outfall.store.run_view import RunView

    taken = take_inventory(RunView(folder, run), scenario)
    written = write_inventory(taken, out, ResultsFolder.around(folder).inputs()) if out else None
    if as_json:
        print_json(asdict(taken) | {"file": written})
        return
    if not written:
        headers = ("Plant", "Scope", "Source", ">t CO2e", ">5 to 95 %", "Factor", "GWP", "Method")
        show(f"Greenhouse gases a year, scenario {taken.scenario}", headers, map(_cells, taken.entries), _cite(taken))
        print()
    totals = (
        [
            each.plant_name,
            *map(number, (each.scope_1, each.scope_2, each.scope_3, each.co2e_t, each.co2e_t_with_ipcc_n2o)),
        ]
        for each in (*taken.plants, taken.fleet)
    )
    names = ("Plant", ">Scope 1", ">Scope 2", ">Scope 3", ">Total", ">With the\nIPCC's N2O")
    show("t CO2e a year", names, totals, taken.notes)
    if written:
        say(f"Written: {written}")


def _cells(entry: "Entry") -> list[str]:
    band = f"{number(entry.low)} to {number(entry.high)}" if entry.low <= entry.high else ""
    factor = f"{number(entry.factor)} {entry.factor_unit}" if entry.factor_source else ""
    gwp = given(entry.gwp) if entry.gwp_source else ""
    return [
        entry.plant_name,
        str(entry.scope or ""),
        entry.source,
        number(entry.co2e_t),
        band,
        factor,
        gwp,
        entry.method,
    ]


def _cite(taken: "Inventory") -> list[str]:
    factors = (f"{each.source}: {each.factor_source}" for each in taken.entries if each.factor_source and each.scope)
    potentials = (f"GWP: {each.gwp_source}" for each in taken.entries if each.gwp_source)
    return list(dict.fromkeys([*factors, *potentials]))
