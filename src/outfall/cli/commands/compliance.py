"""`outfall compliance`: the month-end job."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from outfall.base.wording import given, number, unit_words
from outfall.cli.commands import _goal
from outfall.cli.display import show
from outfall.cli.output import JsonFlag, print_json, say

if TYPE_CHECKING:
    from outfall.report.month_end import MonthEndReturn


def compliance(
    folder: _goal.Folder,
    month: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Only this month.")] = None,
    every: Annotated[
        bool, typer.Option("--all", help="Print every month. Default: each plant's last, and earlier breaches.")
    ] = False,
    by: Annotated[
        list[str] | None, typer.Option(metavar="TAG", help="Rank within this tag's groups. May repeat.")
    ] = None,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="Write a workbook, ending in .xlsx.")] = None,
    run: _goal.RunOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Judge each plant's samples by month and condition, and rank the fleet by energy, sludge and CO2e."""
    from outfall.report.month_end import take_return
    from outfall.store.folder import ResultsFolder
    from outfall.store.run_view import RunView
    from outfall.store.workbook import write_rows

    taken = take_return(RunView(folder, run), month, by or ())
    written = write_rows(taken.sheets(), "return", out, ResultsFolder.around(folder).inputs()) if out else None
    if as_json:
        print_json(asdict(taken) | {"file": written})
        return
    verdicts = (
        [row[key] for key in ("plant_name", "verdict", "binding")] + [number(row["margin"])] for row in taken.plants
    )
    show("Over the scored window", ("Plant", "Permit", "Binding in its samples", ">Margin\n%"), verdicts)
    if written:
        say(f"Written: {written}")
        return
    _show_conditions(taken, every)
    _show_ranking(taken)


def _show_conditions(taken: "MonthEndReturn", every: bool) -> None:
    from outfall.catalogue.quantities import POLLUTANTS
    from outfall.permits.assessment import Standing

    names = {row["plant"]: row["plant_name"] for row in taken.plants}
    latest = {row["plant"]: row["month"] for row in taken.conditions}
    rows = [
        [
            *(
                names[row["plant"]],
                row["month"],
                f"{POLLUTANTS[row['pollutant']].label} {unit_words(row['condition'])}",
            ),
            *(row["standing"], row["period"], number(row["value"]), number(row["margin"]), given(row["samples"])),
            *(_count(row["failures"]), _count(row["failures_left"]), number(row["rest_mean"])),
        ]
        for row in taken.conditions
        if every or row["month"] == latest[row["plant"]] or row["standing"] in (Standing.BROKEN, Standing.UNPROVEN)
    ]
    headers = ("Plant", "Month", "Condition", "Standing", "Period", ">Found", ">Margin\n%", ">Samples", ">Failed")
    print()
    if rows:
        show("By month", (*headers, ">May still\nfail", ">The rest\nmust keep"), rows)
    else:
        say("No plant has both samples and a permit, so no month is judged.")


def _show_ranking(taken: "MonthEndReturn") -> None:
    from outfall.report.ranking import RATIOS

    def ranked(row: dict[str, Any], name: str) -> str:
        return number(row[name]) + (f" ({row[f'{name}_rank']:.0f})" if math.isfinite(row[name]) else "")

    rows = []
    for group in taken.groups:
        for row in (row for row in taken.ranking if row["group"] == group["group"]):
            basis = "metered" if "energy" in row["measured"].split(", ") else "estimated"
            rows.append([group["group"], row["plant_name"], basis, *(ranked(row, name) for name in RATIOS)])
        rows.append([group["group"], "Together", "", *(number(group[name]) for name in RATIOS)])
    print()
    headers = ("Group", "Plant", "Energy is", *(f">{each.heading}" for each in RATIOS.values()))
    show("Ranking, with each plant's place in its group", headers, rows, taken.notes)


def _count(value: float) -> str:
    return f"{value:.0f}" if math.isfinite(value) else number(value)
