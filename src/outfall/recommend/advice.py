"""A setting for each plant, what it saves, and the fleet's abatement curve."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from outfall.base.wording import listed
from outfall.recommend import caveats
from outfall.recommend.caveats import Caveat, Tag, setting_at
from outfall.recommend.options import Options, fleet_total, options_of, value_at
from outfall.recommend.solver import abatement_path, choose_jointly
from outfall.recommend.words import choice_labels, is_condition
from outfall.scores.settings import PRICES
from outfall.store.run_view import DAYS_A_YEAR, UNKNOWN, RunView
from outfall.study.goal import Goal
from outfall.study.keys import Role, meaning


class Action(StrEnum):
    CHANGE = "change"
    KEEP = "keep"  # it runs at the best swept setting, or at a better one
    UNMET = "unmet"  # no setting complies, so it stays as it is
    SKIPPED = "skipped"  # it cannot be judged, so it stays as it is


@dataclass(frozen=True)
class Choice:
    """One plant's advice. Money and tonnes of CO2e are a year's, at the setting advised; NaN is "not known".

    `setting` is the best swept one. A range holds the 5 and 95 % values of a saving, where the study has an ensemble.
    """

    plant: str
    action: Action
    present: dict[str, Any]
    setting: dict[str, Any] | None
    cost: float
    co2e: float
    n2o_risk: float
    permit_probability: float
    cost_saving: float
    co2e_saving: float
    cost_saving_range: tuple[float, float] | None
    co2e_saving_range: tuple[float, float] | None
    caveats: tuple[Caveat, ...]


@dataclass(frozen=True)
class Step:
    """One change on the abatement curve: it avoids `co2e_saving` t a year at `price` a tonne. Negative saves money."""

    plant: str
    before: dict[str, Any]
    after: dict[str, Any]
    co2e_saving: float
    extra_cost: float
    price: float


@dataclass(frozen=True)
class Recommendation:
    """`totals` are sums over the plants for which each is known, and `notes` name those for which it is not.

    If no choice meets the fleet's limits, `fault` says so and there are no `plants`.
    """

    run: str
    scenario: str
    goal: str
    currency: str
    plants: tuple[Choice, ...]
    totals: dict[str, float]
    abatement: tuple[Step, ...]
    notes: tuple[str, ...]
    unmet: list[str]
    skipped: list[str]
    fault: str | None = None

    @property
    def choices(self) -> dict[str, dict[str, Any]]:
        return {each.plant: each.setting for each in self.plants if each.setting is not None}


def advise(cases: RunView, goal: Goal, fleet: list[Options] | None = None) -> Recommendation:
    """`fleet` is `options_of(cases, goal)`, for a caller that has it already."""
    fleet = fleet or options_of(cases, goal)
    skipped = {each.plant: why for each in fleet if (why := caveats.why_skipped(each))}
    ranked = {each.plant: [] if each.plant in skipped else each.ranked() for each in fleet}
    best: dict[int, int] = {plant: columns[0] for plant, columns in ranked.items() if columns}
    fault = None
    if goal.limits_fleet:
        best, fault = _within_limits(fleet, ranked, goal)
    assumed = cases.by_plant("assumed_pct")
    plants = [
        _choice(each, best.get(each.plant), skipped.get(each.plant), assumed[each.plant]) for each in fleet if not fault
    ]
    steps = [step for each in fleet if ranked[each.plant] for step in _steps(each, ranked[each.plant])]
    names = ("cost", "co2e", "cost_saving", "co2e_saving")
    return Recommendation(
        run=cases.root.attrs["run_id"],
        scenario=cases.scenarios[fleet[0].scenario],
        goal=goal.in_words(cases.currency),
        currency=cases.currency,
        plants=tuple(plants),
        totals={name: _total(plants, name) for name in names},
        abatement=tuple(sorted(steps, key=lambda step: step.price)),
        notes=tuple(_notes(cases, plants, fleet[0].stated[1].get("tariff", {}))),
        unmet=[cases.plants[plant] for plant, columns in ranked.items() if not columns and plant not in skipped],
        skipped=[cases.plants[plant] for plant in skipped],
        fault=fault,
    )


def _within_limits(fleet: list[Options], ranked: dict[int, list[int]], goal: Goal) -> tuple[dict[int, int], str | None]:
    """A plant with no choice counts at its present setting, where that has a result."""
    currency = fleet[0].cases.currency
    units = {"cost": f"{currency}/year", "co2e": "t CO2e/year"}
    limits = {name: limit for name, limit in (("cost", goal.budget), ("co2e", goal.co2e_target)) if limit is not None}
    free, bound = [each for each in fleet if ranked[each.plant]], [each for each in fleet if not ranked[each.plant]]
    if not free:
        return {}, "No plant has a setting to choose, so the fleet's limit cannot be judged."
    spent = {name: fleet_total(bound, name) for name in limits}
    tables = [
        np.column_stack([each.score, *(getattr(each, name) for name in limits)])[ranked[each.plant]] for each in free
    ]
    rows = choose_jointly(tables, [limits[name] - spent[name] for name in limits])
    if rows is not None:
        return {each.plant: ranked[each.plant][row] for each, row in zip(free, rows, strict=True)}, None
    lowest = {name: spent[name] + sum(table[:, n].min() for table in tables) for n, name in enumerate(limits, 1)}
    reach = " or ".join(f"{math.ceil(total):,} {units[name]}" for name, total in lowest.items())
    apart = ", though not both at once" if len(limits) > 1 else ""
    return {}, f"No choice of settings meets the fleet's limit. The lowest within reach is {reach}{apart}."


def _choice(options: Options, best: int | None, skipped: Caveat | None, assumed_pct: float) -> Choice:
    cases, present = options.cases, options.present
    if best is None:
        action, column = Action.SKIPPED if skipped else Action.UNMET, present
        notes = [skipped or caveats.why_unmet(options)]
        if present == cases.unswept and not skipped and options.complies[present]:
            notes.append(Caveat(Tag.PRESENT_COMPLIES, "The present setting does comply. Add it to the sweep."))
    else:
        notes, column = [], best
        if present == cases.unswept and options.complies[present] and options.score[present] <= options.score[best]:
            if options.goal.limits_fleet or options.goal.fix:
                text = "The present setting does as well or better, but is not among the choices. Add it to the sweep."
            else:
                text = f"The present setting beats every swept one, of which the best is {setting_at(options, best)}."
                column = present
            notes.append(Caveat(Tag.PRESENT_IS_BETTER, text))
        action = Action.KEEP if column == present else Action.CHANGE
        notes += caveats.on_choice(options, column)
    if options.judged.any():
        notes += caveats.on_plant(options, assumed_pct)

    def saving(values: np.ndarray) -> float:
        return value_at(values, present) - value_at(values, column) if best is not None else math.nan

    moves = action is Action.CHANGE
    knows_co2e = not (moves and options.n2o_is_fixed)
    return Choice(
        plant=cases.plants[options.plant],
        action=action,
        present=cases.present[options.plant],
        setting=None if best is None else cases.points[best],
        cost=value_at(options.cost, column),
        co2e=value_at(options.co2e, column),
        n2o_risk=value_at(options["n2o_risk_mean"], column),
        permit_probability=value_at(options["permit_probability"], column),
        cost_saving=saving(options.cost),
        co2e_saving=saving(options.co2e) if knows_co2e else math.nan,
        cost_saving_range=_range(options, "cost", column, DAYS_A_YEAR) if moves else None,
        co2e_saving_range=_range(options, "co2e", column, DAYS_A_YEAR / 1000) if moves and knows_co2e else None,
        caveats=tuple(notes),
    )


def _range(options: Options, name: str, column: int, to_yearly: float) -> tuple[float, float] | None:
    """The ensemble's differences are from the plant as it is today, so they hold only where that is the baseline."""
    change = options.cases.within("uncertainty", f"{name}_change")
    if change is None or options.present != options.cases.present_column(options.plant, options.scenario):
        return None
    low, *_, high = change[options.plant, options.scenario, column] * to_yearly
    return (-float(high), -float(low)) if math.isfinite(low + high) else None


def _steps(options: Options, allowed: list[int]) -> list[Step]:
    """From the present setting if that complies. A plant that has to move anyway starts at its cheapest setting."""
    cases, cost, co2e = options.cases, options.cost, options.co2e
    if options.lacks_price or options.n2o_is_fixed:
        return []
    if not (columns := [column for column in allowed if math.isfinite(co2e[column])]):
        return []
    stays = options.present != UNKNOWN and options.complies[options.present]
    columns.insert(0, options.present if stays else min(columns, key=lambda column: (cost[column], co2e[column])))
    path, steps = [columns[at] for at in abatement_path(cost[columns], co2e[columns], 0)], []
    for before, after in itertools.pairwise(path):
        tonnes, extra = float(co2e[before] - co2e[after]), float(cost[after] - cost[before])
        settings = options.setting(before), options.setting(after)
        steps.append(Step(cases.plants[options.plant], *settings, tonnes, extra, extra / tonnes))
    return steps


def _total(plants: list[Choice], name: str) -> float:
    known = [value for each in plants if math.isfinite(value := getattr(each, name))]
    return math.fsum(known) if known else math.nan


def _notes(cases: RunView, plants: list[Choice], repriced: dict[str, Any]) -> list[str]:
    """`repriced` is the scenario's tariff, which is laid over each plant's."""
    notes = []
    if not choice_labels(cases.sweep):
        notes.append("The study tries no other setting. Add one, such as `sweep: {do_setpoint: [1.0, 1.5, 2.0]}`.")
    if conditions := [meaning(key).label for key in cases.sweep if is_condition(key)]:
        notes.append(f"Held, since a plant cannot choose it: {listed(conditions)}.")
    if built := [meaning(key).label for key in cases.sweep if meaning(key).role is Role.BUILT]:
        notes.append(f"Costs are running costs: what it takes to build another {listed(built)} is not counted.")
    unpriced = (cases.solved & np.isnan(cases["cost"])).any(axis=(1, 2))
    alike: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for name, choice, lacks_price in zip(cases.names, plants, unpriced, strict=False):
        for words in _omissions(choice, lacks_price):
            alike[words].append(name)
    solved = np.flatnonzero(cases.solved.any(axis=(1, 2)))
    generated, tariff = cases.by_plant("influent_generated"), cases.assumed("tariff")
    assumed = {price: cases.assumed(f"tariff.{price}") for price in PRICES}
    for plant in solved:
        if generated[plant] == 1:
            alike["The influent's peaks are generated, not measured, for", ""].append(cases.names[plant])
        own = {price for price in PRICES if assumed[price][plant]}
        in_force = own - repriced.keys() | repriced.get("published", {}).keys()
        if in_force or (tariff[plant] and not own):  # some stores have one origin for the whole tariff
            prices = ", ".join(f"`{price}`" for price in PRICES if price in in_force)
            alike["Prices are assumed for", prices and f": {prices}"].append(cases.names[plant])
    for (before, after), names in alike.items():
        every = len(names) > 1 and names == [cases.names[plant] for plant in solved]
        notes.append(f"{before} {'every plant' if every else listed(names)}{after}.")
    return notes


def _omissions(choice: Choice, lacks_price: bool) -> Iterator[tuple[str, str]]:
    """Which totals leave a plant out, and why: the words before its name, and after."""
    if lacks_price and math.isnan(choice.cost_saving):
        yield "Costs that need `electricity_export` are left out of the totals, for", ""
    elif math.isnan(choice.cost):
        yield "The totals leave out", ", with no result"
    elif choice.action is Action.CHANGE and math.isnan(choice.cost_saving):
        yield "The savings leave out", ", with no result at the present setting"
    if math.isfinite(choice.cost) and math.isnan(choice.co2e):
        yield "The CO2e totals leave out", ", with no model of N2O"
    elif math.isnan(choice.co2e_saving) and math.isfinite(choice.cost_saving):
        yield "The CO2e avoided leaves out", ", with a fixed figure for N2O"
