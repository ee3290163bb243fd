"""The options that `recommend`, `report` and `export` share."""

from typing import Annotated, Any

import typer

Folder = Annotated[str, typer.Argument(metavar="DIR", help="A results folder: a path or URL.")]
RunOption = Annotated[
    str | None, typer.Option(metavar="ID", help="A run's id, or -2 for the one before. Default: latest.")
]
Objective = Annotated[
    str | None, typer.Option(metavar="cost|co2e", help="What to minimise. Default: cost; under a budget, co2e.")
]
CarbonPrice = Annotated[float | None, typer.Option(metavar="PRICE", help="Add this to the cost for each t of CO2e.")]
MaxRisk = Annotated[float | None, typer.Option(metavar="RISK", help="The highest mean N2O risk allowed, from 0 to 1.")]
Probability = Annotated[
    float | None, typer.Option(metavar="P", help="The lowest probability of keeping the permit. Default: 0.85.")
]
MaxStep = Annotated[
    float | None, typer.Option(metavar="FACTOR", help="The largest factor by which a setting may move. Default: 2.")
]
MinSavingPct = Annotated[
    float | None, typer.Option(metavar="PCT", help="The least saving worth making, in % of the plant's. Default: 1.")
]
SavingProbability = Annotated[
    float | None, typer.Option(metavar="P", help="The lowest probability that a change saves at all. Default: 0.75.")
]
MaxAddedRisk = Annotated[
    float | None,
    typer.Option(metavar="RISK", help="The most that mean N2O risk may rise. Default: 0.2, unless N2O is in the goal."),
]
Budget = Annotated[float | None, typer.Option(metavar="MONEY", help="The most that the fleet may cost to run, a year.")]
Co2eTarget = Annotated[
    float | None, typer.Option("--co2e-target", metavar="TONNES", help="The most CO2e that the fleet may emit, a year.")
]
Scenario = Annotated[str | None, typer.Option(metavar="NAME", help="Default: base, or else the study's first.")]
Fix = Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="Hold a sweep key at one value. May repeat.")]


def read_goal(context: typer.Context) -> dict[str, Any]:
    """The command's options that are keys of a goal. None where one was not given."""
    from outfall.study.goal import Goal

    goal = {key: value for key, value in context.params.items() if key in Goal.model_fields}
    pairs = [each.partition("=") for each in goal["fix"] or ()]
    if not all(sign for _, sign, _ in pairs):
        raise typer.BadParameter("write it as KEY=VALUE, such as sludge_age=12", param_hint="--fix")
    fix = {key.strip(): value.strip() for key, _, value in pairs}
    return goal | {"objective": goal["objective"] and goal["objective"].lower(), "fix": fix or None}
