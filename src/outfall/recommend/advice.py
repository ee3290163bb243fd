"""A setting for each plant, what it saves, and the fleet's abatement curve."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from outfall.base.wording import listed
from outfall.recommend import caveats
from outfall.recommend.caveats import Caveat, setting_at
from outfall.recommend.options import Options, options_of
from outfall.recommend.solver import abatement_path, choose_jointly
from outfall.recommend.words import is_condition, key_words
from outfall.scores.settings import PRICES
from outfall.store.run_view import DAYS_A_YEAR, UNKNOWN, RunView
from outfall.study.goal import Goal

_BUILT = ("volume", "volumes", "area", "depth", "kla_max", "efficiency", "primary", "digester", "reactor")


@dataclass(frozen=True)
class Choice:
    """One plant's advice. Money and tonnes of CO2e are a year's, at the setting advised; NaN is "not known".

    `setting` is the best swept setting. With the `action` "keep" the plant runs at it already, or at a better one.
    "unmet" means that no setting complies, and "skipped" that the plant cannot be judged: both stay as they are.
    A range holds the 5 and 95 % values of a saving, where the study has an ensemble.
    """

    plant: str
    action: Literal["change", "keep", "unmet", "skipped"]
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
        notes=tuple(_notes(cases, plants)),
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
    spent = {name: float(np.nansum([each.at_present(getattr(each, name)) for each in bound])) for name in limits}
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
    action: Literal["change", "keep", "unmet", "skipped"]
    if best is None:
        action, column = "skipped" if skipped else "unmet", present
        notes = [skipped or caveats.why_unmet(options)]
        if present == cases.unswept and not skipped and options.complies[present]:
            notes.append(Caveat("present complies", "The present setting does comply. Add it to the sweep."))
    else:
        notes, column = [], best
        if present == cases.unswept and options.complies[present] and options.score[present] <= options.score[best]:
            if options.goal.limits_fleet or options.goal.fix:
                text = "The present setting does as well or better, but is not among the choices. Add it to the sweep."
            else:
                text = f"The present setting beats every swept one, of which the best is {setting_at(options, best)}."
                column = present
            notes.append(Caveat("present is better", text))
        action = "keep" if column == present else "change"
        notes += caveats.on_choice(options, column)
    if (options.offered & options.solved).any():
        notes += caveats.on_plant(options, assumed_pct)

    def at(values: np.ndarray) -> float:
        return math.nan if column == UNKNOWN else float(values[column])

    def saving(values: np.ndarray) -> float:
        return options.at_present(values) - at(values) if best is not None else math.nan

    knows_co2e = action != "change" or not options.n2o_is_fixed
    return Choice(
        plant=cases.plants[options.plant],
        action=action,
        present=cases.present[options.plant],
        setting=None if best is None else cases.points[best],
        cost=at(options.cost),
        co2e=at(options.co2e),
        n2o_risk=at(options["n2o_risk_mean"]),
        permit_probability=at(options["permit_probability"]),
        cost_saving=saving(options.cost),
        co2e_saving=saving(options.co2e) if knows_co2e else math.nan,
        cost_saving_range=_range(options, "cost", column, DAYS_A_YEAR) if action == "change" else None,
        co2e_saving_range=_range(options, "co2e", column, DAYS_A_YEAR / 1000)
        if action == "change" and knows_co2e
        else None,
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
        start = cases.present[options.plant] if before == cases.unswept else cases.points[before]
        steps.append(Step(cases.plants[options.plant], start, cases.points[after], tonnes, extra, extra / tonnes))
    return steps


def _total(plants: list[Choice], name: str) -> float:
    known = [value for each in plants if math.isfinite(value := getattr(each, name))]
    return math.fsum(known) if known else math.nan


def _notes(cases: RunView, plants: list[Choice]) -> list[str]:
    notes = []
    if not any(not is_condition(key) for key in cases.sweep):
        notes.append("The study tries no other setting. Add one, such as `sweep: {do_setpoint: [1.0, 1.5, 2.0]}`.")
    elif conditions := [key_words(key) for key in cases.sweep if is_condition(key)]:
        notes.append(f"Held, since a plant cannot choose it: {listed(conditions)}.")
    if built := [key_words(key) for key in cases.sweep if key.endswith(_BUILT)]:
        notes.append(f"Costs are running costs: what it takes to build another {listed(built)} is not counted.")
    named = dict(zip(cases.plants, cases.names, strict=True))
    solved = [bool(each.any()) for each in cases.solved]
    unpriced = (cases.solved & np.isnan(cases["cost"])).any(axis=(1, 2))
    asked = {plant for plant, lacks in zip(cases.plants, unpriced, strict=True) if lacks}
    no_cost = [each for each in plants if math.isnan(each.cost)]
    if absent := [named[each.plant] for each in no_cost if each.plant not in asked]:
        notes.append(f"The totals leave out {listed(absent)}, with no result.")
    if absent := [named[each.plant] for each in plants if each.plant in asked and math.isnan(each.cost_saving)]:
        notes.append(f"Costs that need `electricity_export` are left out of the totals, for {listed(absent)}.")
    priced = [each for each in plants if not math.isnan(each.cost)]
    if absent := [named[each.plant] for each in priced if math.isnan(each.co2e)]:
        notes.append(f"The CO2e totals leave out {listed(absent)}, with no model of N2O.")
    moved = [each for each in priced if each.action == "change" and each.plant not in asked]
    if absent := [named[each.plant] for each in moved if math.isnan(each.cost_saving)]:
        notes.append(f"The savings leave out {listed(absent)}, with no result at the present setting.")
    if absent := [
        named[each.plant]
        for each in moved
        if math.isnan(each.co2e_saving) and math.isfinite(each.co2e + each.cost_saving)
    ]:
        notes.append(f"The CO2e avoided leaves out {listed(absent)}, with a fixed figure for N2O.")
    generated = zip(cases.names, cases.by_plant("influent_generated"), solved, strict=True)
    if names := [name for name, is_generated, ran in generated if is_generated == 1 and ran]:
        notes.append(f"The influent's peaks are generated, not measured, for {_plant_words(names, solved)}.")
    return [*notes, *_price_notes(cases, solved)]


def _price_notes(cases: RunView, solved: list[bool]) -> list[str]:
    """One for each set of assumed prices."""
    assumed = {price: cases.assumed(f"tariff.{price}") for price in PRICES}
    alike: dict[str, list[str]] = {}
    for plant, any_assumed in enumerate(cases.assumed("tariff")):
        if any_assumed and solved[plant]:
            prices = ", ".join(f"`{price}`" for price in PRICES if assumed[price][plant])
            alike.setdefault(f": {prices}" if prices else "", []).append(cases.names[plant])
    return [f"Prices are assumed for {_plant_words(names, solved)}{prices}." for prices, names in alike.items()]


def _plant_words(names: list[str], solved: list[bool]) -> str:
    return "every plant" if len(names) == sum(solved) > 1 else listed(names)
