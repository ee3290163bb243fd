"""`outfall recommend`: the setting that each plant should run."""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING, Annotated

import typer

from outfall.base.errors import OutfallError
from outfall.cli.commands import _goal
from outfall.cli.output import JsonFlag, print_json

if TYPE_CHECKING:
    from outfall.recommend.advice import Recommendation
    from outfall.store.run_view import RunView


def recommend(
    context: typer.Context,
    folder: _goal.Folder,
    objective: _goal.Objective = None,
    carbon_price: _goal.CarbonPrice = None,
    max_risk: _goal.MaxRisk = None,
    probability: _goal.Probability = None,
    budget: _goal.Budget = None,
    co2e_target: _goal.Co2eTarget = None,
    scenario: _goal.Scenario = None,
    fix: _goal.Fix = None,
    curve: Annotated[bool, typer.Option("--curve", help="Show the abatement curve, as a fleet limit does.")] = False,
    run: _goal.RunOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Pick the swept setting with the lowest cost or CO2e that keeps each plant within its permit."""
    from outfall.recommend.advice import advise
    from outfall.store.run_view import RunView
    from outfall.study.goal import goal_of

    given = _goal.read_goal(context)
    cases = RunView(folder, run)
    goal = goal_of(cases.study.get("recommend"), given)
    advice = advise(cases, goal)
    if as_json:
        print_json({"choices": advice.choices} | dataclasses.asdict(advice))
    else:
        if not advice.fault:
            _print_choices(cases, advice)
        if curve or goal.limits_fleet:
            _print_curve(cases, advice)
    if advice.fault:
        raise OutfallError(advice.fault)


def _print_choices(cases: RunView, advice: Recommendation) -> None:
    from outfall.base.wording import number, sentence
    from outfall.cli.display import show
    from outfall.recommend.advice import Action
    from outfall.recommend.caveats import Tag
    from outfall.recommend.words import choice_labels, risk_words, saving_words, setting_of

    money, totals = f"{advice.currency}/year", advice.totals
    rows = []
    for each in advice.plants:
        advised = {Action.KEEP: "keep", Action.UNMET: "none complies", Action.SKIPPED: "not judged"}.get(each.action)
        savings = ((each.cost_saving, each.cost_saving_range), (each.co2e_saving, each.co2e_saving_range))
        rows.append(
            [
                each.plant,
                setting_of(each.present, cases.units) if each.action is not Action.SKIPPED else "",
                advised or setting_of(each.setting or {}, cases.units),
                *(saving_words(*saving) for saving in savings),
                risk_words(each.n2o_risk),
                *([number(100 * each.permit_probability)] if "permit_probability" in cases else []),
            ]
        )
    headers = ["Plant", "Now", "Advice", f">Saves\n{money}", ">Avoids\nt CO2e/year", ">N2O risk\n0 to 1"]
    headers += [">Keeps permit\n% of draws"] * ("permit_probability" in cases)
    rows.append(["Fleet", "", "", number(totals["cost_saving"]), number(totals["co2e_saving"])])
    keys = ", ".join(choice_labels(cases.sweep))
    which = f" in the scenario {advice.scenario}" if len(cases.scenarios) > 1 else ""
    notes = []
    if math.isfinite(totals["cost"]):
        emits = f" and emits {number(totals['co2e'])} t CO2e/year" if math.isfinite(totals["co2e"]) else ""
        notes.append(f"So advised, the fleet costs {number(totals['cost'])} {money}{emits}.")
    notes += advice.notes
    alike: dict[str, list[str]] = {}
    for each in advice.plants:
        for caveat in each.caveats:
            alike.setdefault(caveat.text, []).append(each.plant)
    notes += [f"- {', '.join(plants)}: {text}" for text, plants in alike.items()]
    if any(caveat.tag in (Tag.HIGH_N2O_RISK, Tag.MORE_N2O_RISK) for each in advice.plants for caveat in each.caveats):
        notes.append("To keep N2O down, cap its risk with --max-risk, or price it with --carbon-price.")
    title = f"{advice.goal}, within the permit{which}. " + sentence(f"choosing: {keys}" if keys else "")
    show(title, headers, rows, notes)


def _print_curve(cases: RunView, advice: Recommendation) -> None:
    from outfall.base.wording import number
    from outfall.cli.display import show
    from outfall.recommend.words import setting_of

    if not advice.abatement:
        print("\nNo change within the permit is known to lower CO2e, so there is no abatement curve.")
        return
    rows, total = [], 0.0
    for step in advice.abatement:
        total += step.co2e_saving
        change = (setting_of(step.before, cases.units), setting_of(step.after, cases.units))
        rows.append([step.plant, *change, number(step.price), number(step.co2e_saving), number(total)])
    headers = [
        "Plant",
        "From",
        "To",
        f">Price\n{advice.currency}/t",
        ">Avoids\nt CO2e/year",
        ">Running total\nt CO2e/year",
    ]
    show("\nAbatement curve, cheapest tonne first. A negative price saves money too.", headers, rows)
