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
    from outfall.recommend.advice import Candidate, Choice, Recommendation
    from outfall.store.run_view import RunView


def recommend(
    context: typer.Context,
    folder: _goal.Folder,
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
    curve: Annotated[bool, typer.Option("--curve", help="Show the abatement curve, as a fleet limit does.")] = False,
    run: _goal.RunOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Advise each measured plant a safe next step to a lower cost or CO2e, and screen the others."""
    from outfall.recommend.advice import advise
    from outfall.store.search_view import view_choices
    from outfall.study.goal import goal_of

    given = _goal.read_goal(context)
    cases = view_choices(folder, run)
    goal = goal_of(cases.study.get("recommend"), given)
    advice = advise(cases, goal)
    if as_json:
        print_json({"choices": advice.choices} | dataclasses.asdict(advice))
    else:
        if not advice.fault:
            _print_choices(cases, advice)
        if curve or goal.limits:
            _print_curve(cases, advice)
    if advice.fault:
        raise OutfallError(advice.fault)


def _print_choices(cases: RunView, advice: Recommendation) -> None:
    from outfall.base.wording import number, sentence
    from outfall.cli.display import show
    from outfall.recommend.advice import Action
    from outfall.recommend.caveats import Tag
    from outfall.recommend.words import choice_labels, risk_words, saving_words, setting_of

    def figures(each: Choice | Candidate) -> list[str]:
        savings = ((each.cost_saving, each.cost_saving_range), (each.co2e_saving, each.co2e_saving_range))
        return [*(saving_words(*saving) for saving in savings), risk_words(each.n2o_risk)]

    money, totals = f"{advice.currency}/year", advice.totals
    stays = {Action.KEEP: "keep", Action.UNMET: "none is safe", Action.SKIPPED: "not judged"}
    rows, screened = [], []
    for each in advice.plants:
        plant = [each.plant, each.evidence or "", setting_of(each.present, cases.units)]
        if each.action is not Action.SCREENING:
            advised = stays.get(each.action) or setting_of(each.setting or {}, cases.units)
            plant[-1] = "" if each.action is Action.SKIPPED else plant[-1]
            rows.append([*plant, advised, *figures(each), number(100 * each.permit_probability)])
        elif candidate := each.candidate:
            setting = setting_of(candidate.setting, cases.units) if candidate.moves else "as it is"
            screened.append([*plant, setting, *figures(candidate)])
        else:
            screened.append([*plant, "none"])
    keys = ", ".join(choice_labels(cases.sweep))
    which = f" in the scenario {advice.scenario}" if len(cases.scenarios) > 1 else ""
    notes = []
    if math.isfinite(totals["cost"]):
        emits = f" and emits {number(totals['co2e'])} t CO2e/year" if math.isfinite(totals["co2e"]) else ""
        notes.append(f"So advised, the fleet costs {number(totals['cost'])} {money}{emits}.")
    notes += advice.notes
    notes += [f"- {each.plant}: {each.trial.text}" for each in advice.plants if each.trial]
    alike: dict[str, list[str]] = {}
    for each in advice.plants:
        for caveat in each.caveats:
            alike.setdefault(caveat.text, []).append(each.plant)
    notes += [f"- {', '.join(plants)}: {text}" for text, plants in alike.items()]
    if any(caveat.tag in (Tag.HIGH_N2O_RISK, Tag.MORE_N2O_RISK) for each in advice.plants for caveat in each.caveats):
        notes.append("To keep N2O down, cap its risk with --max-risk, or price it with --carbon-price.")
    title = f"{advice.goal}, within the permit{which}. " + sentence(f"choosing: {keys}" if keys else "")
    plant, risk = ["Plant", "Evidence", "Now"], ">N2O risk\n0 to 1"
    if rows:
        headers = [*plant, "Advice", f">Saves\n{money}", ">Avoids\nt CO2e/year", risk, ">Keeps permit\n% chance"]
        rows.append(["Fleet", "", "", "", number(totals["cost_saving"]), number(totals["co2e_saving"])])
        show(title, headers, rows, [] if screened else notes)
    if screened:
        headers = [*plant, "Candidate", f">Might save\n{money}", ">Might avoid\nt CO2e/year", risk]
        screened.append(
            ["All", "", "", "", number(totals["screening_saving"]), number(totals["screening_co2e_saving"])]
        )
        heading = "Screening, by the model alone. This is no advice, and no part of the fleet's saving."
        show(f"{'' if rows else title}\n{heading}", headers, screened, notes)


def _print_curve(cases: RunView, advice: Recommendation) -> None:
    from outfall.base.wording import number
    from outfall.cli.display import show
    from outfall.recommend.words import setting_of

    if not advice.abatement:
        print("\nNo change within the permit is known to lower CO2e, so there is no abatement curve.")
        return
    rows, total = [], 0.0
    for step in advice.abatement:
        total += 0 if step.screening else step.co2e_saving
        mark = "screening" if step.screening else "may not avoid any" if step.unsure else ""
        change = (setting_of(step.before, cases.units), setting_of(step.after, cases.units))
        rows.append([step.plant, *change, number(step.price), number(step.co2e_saving), number(total), mark])
    headers = [
        "Plant",
        "From",
        "To",
        f">Price\n{advice.currency}/t",
        ">Avoids\nt CO2e/year",
        ">Running total\nt CO2e/year",
        "Note",
    ]
    notes = ["The running total leaves out screening."] * any(step.screening for step in advice.abatement)
    show("\nAbatement curve, cheapest tonne first. A negative price saves money too.", headers, rows, notes)
