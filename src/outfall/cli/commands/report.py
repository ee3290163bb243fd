"""`outfall report`: a run as one page that opens offline."""

from typing import Annotated

import typer

from outfall.cli.commands import _goal
from outfall.cli.output import JsonFlag, plain, print_json


def report(
    context: typer.Context,
    folder: _goal.Folder,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Default: report.html in DIR, or report-ID.html with --run.")
    ] = None,
    run: _goal.RunOption = None,
    include: Annotated[
        list[str] | None,
        typer.Option(metavar="DIR", help="Add the results of `outfall forecast` or `outfall risk`. May repeat."),
    ] = None,
    objective: _goal.Objective = None,
    carbon_price: _goal.CarbonPrice = None,
    max_risk: _goal.MaxRisk = None,
    probability: _goal.Probability = None,
    max_step: _goal.MaxStep = None,
    min_saving_pct: _goal.MinSavingPct = None,
    saving_probability: _goal.SavingProbability = None,
    max_added_risk: _goal.MaxAddedRisk = None,
    budget: _goal.Budget = None,
    co2e_target: _goal.Co2eTarget = None,
    scenario: _goal.Scenario = None,
    fix: _goal.Fix = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a run's HTML report again: for a past run, or with another aim."""
    from outfall.report import write_report

    written = write_report(folder, run, out=out, include=include or (), **_goal.read_goal(context))
    if as_json:
        print_json({"report": written})
    else:
        print(f"Report: {plain(written)}")
