"""A setting for each plant, what it saves, and the fleet's abatement curve."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from outfall.base.evidence import Evidence
from outfall.base.wording import listed
from outfall.recommend import caveats
from outfall.recommend.caveats import Caveat
from outfall.recommend.guards import Guard, Guards
from outfall.recommend.memory import guard
from outfall.recommend.options import Options, options_of, value_at
from outfall.recommend.selection import select
from outfall.recommend.solver import abatement_path
from outfall.recommend.trial import Trial, plan_trial
from outfall.recommend.words import choice_labels, is_condition
from outfall.scores.tariff import PRICES
from outfall.store.reading import read_findings
from outfall.store.run_view import HIGH, LOW, MEDIAN, RunView
from outfall.study.goal import Goal
from outfall.study.keys import Role, meaning

Band = tuple[float, float] | None  # the 5 and 95 % values


class Action(StrEnum):
    CHANGE = "change"
    KEEP = "keep"  # its setting is safe, and no change passes the guards
    UNMET = "unmet"  # its samples break its permit, or no setting is safe
    SCREENING = "screening"  # its effluent is not measured, so it is advised nothing
    SKIPPED = "skipped"  # it cannot be judged


@dataclass(frozen=True)
class Candidate:
    """What the model alone would choose, and what it might save a year. Only an ensemble gives it ranges."""

    setting: dict[str, Any]
    moves: bool
    n2o_risk: float
    cost_saving: float
    co2e_saving: float
    cost_saving_range: Band
    co2e_saving_range: Band


@dataclass(frozen=True)
class Choice:
    """One plant's advice. Money and tonnes of CO2e are a year's, at the setting advised or else the present one.

    NaN is "not known". `measure` names what would settle a screening. `may_help` is for a plant in breach.
    """

    plant: str
    action: Action
    evidence: Evidence | None
    present: dict[str, Any]
    setting: dict[str, Any] | None
    cost: float
    co2e: float
    n2o_risk: float
    permit_probability: float
    cost_saving: float
    co2e_saving: float
    cost_saving_range: Band
    co2e_saving_range: Band
    trial: Trial | None
    candidate: Candidate | None
    measure: tuple[str, ...]
    may_help: dict[str, Any] | None
    caveats: tuple[Caveat, ...]


@dataclass(frozen=True)
class Step:
    """One change on the abatement curve: it avoids `co2e_saving` t a year at `price` a tonne. Negative saves money.

    `screening`: it is the model's word alone. `unsure`: `after` may emit more than the present setting.
    """

    plant: str
    before: dict[str, Any]
    after: dict[str, Any]
    co2e_saving: float
    extra_cost: float
    price: float
    screening: bool
    unsure: bool


@dataclass(frozen=True)
class Recommendation:
    """`totals` are sums over the plants for which each is known, and `notes` name those for which it is not.

    If no advice meets the fleet's limits, `fault` says so and there are no `plants`.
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
    screening: dict[str, dict[str, Any]]
    fault: str | None = None

    @property
    def choices(self) -> dict[str, dict[str, Any]]:
        return {each.plant: each.setting for each in self.plants if each.setting is not None}


def advise(cases: RunView, goal: Goal, fleet: list[Options] | None = None) -> Recommendation:
    """`fleet` is `options_of(cases, goal)`, for a caller that has it already."""
    fleet = fleet or options_of(cases, goal)
    guarded, assumed = guard(fleet), cases.by_plant("assumed_pct")
    columns, fault = select(guarded)
    judged = [_choice(each, columns.get(plant), assumed[plant]) for plant, each in enumerate(guarded)]
    plants = [] if fault else judged
    candidates = {each.plant: each.candidate for each in judged if each.candidate}
    totals = {name: _total(plants, name) for name in ("cost", "co2e", "cost_saving", "co2e_saving")}
    for total, name in (("screening_saving", "cost_saving"), ("screening_co2e_saving", "co2e_saving")):
        totals[total] = _total(list(candidates.values()), name) if candidates else 0.0
    steps = [step for each in guarded if each.ranked and not caveats.why_skipped(each.options) for step in _steps(each)]
    return Recommendation(
        run=cases.root.attrs["run_id"],
        scenario=cases.scenarios[fleet[0].scenario],
        goal=goal.in_words(cases.currency),
        currency=cases.currency,
        plants=tuple(plants),
        totals=totals,
        abatement=tuple(sorted(steps, key=lambda step: step.price)),
        notes=tuple(_notes(cases, plants, fleet[0].stated[1].get("tariff", {}), bool(goal.limits))),
        unmet=[each.plant for each in judged if each.action is Action.UNMET],
        skipped=[each.plant for each in judged if each.action is Action.SKIPPED],
        screening={plant: each.setting for plant, each in candidates.items()},
        fault=fault,
    )


def _choice(guards: Guards, column: int | None, assumed_pct: float) -> Choice:
    """`column` is None for a plant with no choice, and for one whose choice the fleet's limits rule out."""
    options = guards.options
    cases, measure, helps = options.cases, tuple[str, ...](), None
    if options.breaks_permit:
        helps = caveats.find_help(options)
        action, notes = Action.UNMET, [caveats.on_breach(options, helps)]
    elif skipped := caveats.why_skipped(options):
        action, notes = Action.SKIPPED, [skipped]
    else:
        action = Action.UNMET if not guards.ranked else Action.KEEP if column == options.present else Action.CHANGE
        notes = [caveats.why_unmet(guards)] if not guards.ranked else []
        notes += caveats.on_choice(guards, column) if column is not None else ()
        notes += caveats.on_refused(guards, column)
        if not options.is_anchored:
            measure, ask = caveats.on_screening(options, column)
            action, notes = Action.SCREENING, [ask, *notes]
    if options.judged.any():
        notes += caveats.on_plant(options, assumed_pct)

    advised = column if options.is_anchored else None
    at = options.present if advised is None else advised
    candidate = None
    if column is not None and action is Action.SCREENING:
        risk = float(options["n2o_risk_mean"][column])
        candidate = Candidate(options.setting(column), column != options.present, risk, **_savings(options, column))
    return Choice(
        plant=cases.plants[options.plant],
        action=action,
        evidence=options.evidence,
        present=cases.present[options.plant],
        setting=None if advised is None else options.setting(advised),
        cost=value_at(options.cost, at),
        co2e=value_at(options.co2e, at),
        n2o_risk=value_at(options["n2o_risk_mean"], at),
        permit_probability=value_at(options.probability, at),
        **_savings(options, options.present if action is Action.SCREENING else advised),
        trial=plan_trial(options, at) if at != options.present else None,
        candidate=candidate,
        measure=measure,
        may_help=None if helps is None else options.setting(helps),
        caveats=tuple(notes),
    )


def _savings(options: Options, column: int | None) -> dict[str, Any]:
    moves, savings = column not in (None, options.present), dict[str, Any]()
    for name in ("cost", "co2e"):
        is_known = column is not None and not (name == "co2e" and moves and options.n2o_is_fixed)
        band = options.savings[name][column].tolist() if is_known else [math.nan] * (HIGH + 1)
        savings[f"{name}_saving"] = band[MEDIAN]
        savings[f"{name}_saving_range"] = (band[LOW], band[HIGH]) if moves and math.isfinite(sum(band)) else None
    return savings


def _steps(guards: Guards) -> list[Step]:
    """From the present setting if it may stay. A plant that has to move anyway starts at its cheapest setting."""
    options = guards.options
    cost, co2e, stays = options.cost, options.co2e, options.present in guards.ranked
    if options.lacks_price or options.n2o_is_fixed:
        return []
    worth = options.savings["co2e"][:, MEDIAN] >= guards.least_saving("co2e")
    allowed = guards.passing(Guard.SAVING) & worth if stays else guards.passing() & np.isfinite(co2e)
    if not (columns := np.flatnonzero(allowed).tolist()):
        return []
    columns.insert(0, options.present if stays else min(columns, key=lambda column: (cost[column], co2e[column])))
    path, steps = [columns[at] for at in abatement_path(cost[columns], co2e[columns], 0)], []
    for before, after in itertools.pairwise(path):
        tonnes, extra = float(co2e[before] - co2e[after]), float(cost[after] - cost[before])
        settings = options.setting(before), options.setting(after)
        marks = not options.is_anchored, caveats.is_co2e_unsure(options, after)
        steps.append(Step(options.cases.plants[options.plant], *settings, tonnes, extra, extra / tonnes, *marks))
    return steps


def _total(plants: Sequence[Choice | Candidate], name: str) -> float:
    known = [value for each in plants if math.isfinite(value := getattr(each, name))]
    return math.fsum(known) if known else math.nan


def _notes(cases: RunView, plants: list[Choice], repriced: dict[str, Any], is_limited: bool) -> list[str]:
    """`repriced` is the scenario's tariff, which is laid over each plant's."""
    notes = []
    if cases.evidence is None:
        notes.append(
            "This run has no measured or expected values, as an earlier version stored it, so it gives only screening. "
            "Run the study again, with each plant's effluent samples."
        )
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
        if is_limited and choice.action is Action.SCREENING:
            alike["The fleet's limit counts the present setting, at an unmeasured level, for", ""].append(name)
    solved = np.flatnonzero(cases.solved.any(axis=(1, 2)))
    generated, tariff = cases.by_plant("influent_generated"), cases.assumed("tariff")
    assumed = {price: cases.assumed(f"tariff.{price}") for price in PRICES}
    invented = cases.by_plant("measurements_generated")
    for plant in solved:
        if invented[plant] == 1:
            alike["The samples and meters are generated, not measured, for", ""].append(cases.names[plant])
        if generated[plant] == 1:
            alike["The influent's peaks are generated, not measured, for", ""].append(cases.names[plant])
        own = {price for price in PRICES if assumed[price][plant]}
        in_force = own - repriced.keys() | repriced.get("published", {}).keys()
        if in_force or (tariff[plant] and not own):  # some stores have one origin for the whole tariff
            prices = ", ".join(f"`{price}`" for price in PRICES if price in in_force)
            alike["Prices are assumed for", prices and f": {prices}"].append(cases.names[plant])
    if (findings := cases.group("findings")) is not None:
        notes += [f"{each.plant_id}: {each.message}" for each in read_findings(findings) if each.stage == "trials"]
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
    if math.isfinite(choice.cost) and math.isnan(choice.co2e):
        yield "The CO2e totals leave out", ", with no model of N2O"
    elif math.isnan(choice.co2e_saving) and math.isfinite(choice.cost_saving):
        yield "The CO2e avoided leaves out", ", with a fixed figure for N2O"
