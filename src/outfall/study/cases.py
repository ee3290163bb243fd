"""One plant's accepted readings to its cases: every scenario at every point of the sweep."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.lazy import Lazy
from outfall.influent.completion import Account, complete
from outfall.influent.fractions import Composition
from outfall.influent.lead_in import add_lead_in, prepend_lead_in
from outfall.influent.monthly import spread_months
from outfall.influent.provenance import Span, Value
from outfall.influent.recipe import Influent, Scale
from outfall.permits.terms import NO_PERMIT
from outfall.plant.case import Case
from outfall.plant.controllers import CONTROLLERS
from outfall.plant.design import Plant
from outfall.plant.layouts.sizing import Load
from outfall.plant.periods import LEAD_IN, SKIPPED, list_earlier
from outfall.scores.settings import ScoreSettings
from outfall.study import prices, suitability
from outfall.study.basis import Basis, hold_basis
from outfall.study.bundled import bundled
from outfall.study.changes import Timeline, remark_on_changes
from outfall.study.chemistry import name_parameter_set
from outfall.study.control import ENABLED, flatten_controllers
from outfall.study.events import add_winters
from outfall.study.faults import Invalid, invalid
from outfall.study.keys import AERATING, MEASURES, REACTOR, is_idle, meaning, strip_season
from outfall.study.model import AS_IT_STANDS, Study
from outfall.study.record import InfluentRecord
from outfall.study.resolving import Resolved, drop_habits, read_value
from outfall.study.site import Site
from outfall.study.units import RelativeFlow
from outfall.study.values import NONE
from outfall.study.variation import Change


@dataclass(frozen=True)
class CaseSpec:
    """All that a worker needs for one case. With a `fault` there is no `plant`, and the fault is the case's status."""

    plant_id: str
    scenario: str
    point: dict[str, Any]
    plant: Plant | None
    influent: Influent
    evaluate_days: tuple[float, float] | None
    settings: ScoreSettings
    fault: str | None = None

    def digest(self) -> str:
        """The same for cases that simulate alike, whatever their names and scoring."""
        plant = self.plant.model_dump_json() if self.plant else self.fault
        earlier = [(until, each.model_dump_json()) for until, each in list_earlier(self.plant)] if self.plant else []
        return hashlib.sha256(f"{plant} {earlier} {self.influent.digest()} {self.evaluate_days}".encode()).hexdigest()

    def build(self) -> Case:
        """The case with its 15-minute influent."""
        if self.plant is None:
            raise OutfallError(str(self.fault))
        whole, lead_in = prepend_lead_in(self.influent)
        days = {LEAD_IN: lead_in, SKIPPED: whole.place.skipped if whole.place else 0}
        return Case(self.plant, whole.build().assign_attrs(days), self.evaluate_days)


@dataclass(frozen=True)
class Prepared:
    """`plant`, `influent` and `values` are before any scenario. `present` is the plant's own value of each swept key,
    or None where it has none. With a sweep, `unswept` has each scenario at those values. With a measured N2O factor,
    it ends with each distinct case of `Study.as_measured`.

    Cases that advice compares hold a plant's latest keys and prices on every day. All others run through its dated
    changes: `today`, with no scenario, and if the study `keeps_as_run`, each scenario in `as_run`.
    """

    plant: Plant
    influent: Influent
    cases: Sequence[CaseSpec]
    unswept: list[CaseSpec]
    values: list[Value]
    filled: list[Span]
    notes: list[str]
    present: dict[str, Any]
    today: CaseSpec
    as_run: list[CaseSpec]
    basis: Basis | None

    @property
    def assumed_share(self) -> float:
        """Of the main values of plant and influent, from 0 to 1."""
        main = [value for value in self.values if meaning(value.key).main]
        return sum(value.origin == "assumed" for value in main) / len(main)


def prepare(study: Study, site: Site, record: InfluentRecord, table: pd.DataFrame | None = None) -> Prepared:
    """`table` is the record's, less what the contract set aside. Raises OutfallError to hold the plant back."""
    if site.fault or site.out_of_scope:
        raise OutfallError(site.fault or str(site.out_of_scope))
    try:
        site = suitability.match_solids(_as_sampled(site, record), record.columns)
        influent, account = _influent(site, record, record.table if table is None else table)
        basis, load, flow = _find_basis(site, influent, account.notes)
        start = influent.start.date() if influent.start else None
        timeline = Timeline.of(site.resolve(load, flow), site.scoring, site.changes, start)
        resolved, plant = timeline.latest.resolved, _vary(timeline, Change(), {}, influent, as_run=True)
        account.notes += suitability.list_doubts(site, resolved, plant, influent)
        account.notes += remark_on_changes(site.changes, start, date.today())
    except Invalid as error:
        raise OutfallError(f"{site.place}: {error}") from None
    points, case_of = study.points(), partial(_case, study, site, timeline, influent)

    def make_case(position: int) -> CaseSpec:
        scenario, point = divmod(position, len(points))
        return case_of(study.scenarios[scenario], points[point], as_run=not (study.varied or study.found))

    cases = Lazy(len(study.changes) * len(points), make_case)  # a sweep may have a million, of 10 kB each
    examples = [_find_applicable(cases, range(at, at + len(points))) for at in range(0, len(cases), len(points))]
    account.notes += _remark_on_control(study, resolved, examples)
    unswept = [case_of(name, {}, as_run=False) for name in study.changes if study.sweep]
    if any(case.settings.greenhouse.n2o_measured for case in examples):
        unswept += [case_of(name, dict(point), as_run=True) for name, point in dict.fromkeys(study.as_measured())]
    settings = timeline.price({}, as_run=True) if site.changes else site.settings
    return Prepared(
        plant=plant,
        influent=influent,
        cases=cases,
        unswept=unswept,
        today=CaseSpec(site.id, AS_IT_STANDS, {}, plant, influent, site.evaluate_days, settings),
        as_run=[case_of(name, {}, as_run=True) for name in study.changes if study.keeps_as_run],
        basis=basis,
        values=[*_list_origins(site, resolved, plant), *prices.list_origins(study, site), *account.values.values()],
        filled=account.filled,
        notes=account.notes,
        present={key: _find_present(key, swept[0], resolved, plant) for key, swept in study.varied.items()},
    )


def _find_basis(site: Site, influent: Influent, notes: list[str]) -> tuple[Basis | None, Load | None, float]:
    """With it come the load to size the plant for, and the mean flow. Only a record that moves them needs a basis."""
    flow, load = float(influent.samples.columns["flow"].mean()), suitability.design_load(site, influent, notes)
    if influent.place is None or not (site.auto or site.influent.window_days):
        return None, load, flow
    terms = (site.influent.model_dump_json(), site.fallbacks, site.given_design_flow, site.capacity_pe)
    basis, load = hold_basis(site.basis, terms, flow, load)
    return basis, load, basis.flow


def _as_sampled(site: Site, record: InfluentRecord) -> Site:
    """The site with a settled feed, where its file's headers say so and its study says nothing."""
    if "settled" in site.influent.model_fields_set or not (record.readings and record.readings.settled):
        return site
    own = site.given.without(site.inherited)
    if own.get("primary") or "primary_volume" in own:
        raise invalid(
            f"{record.file} was sampled after primary settling, so this would settle it twice. "
            "Remove the key, or add `settled: false` to the influent.",
            "primary" if "primary" in own else "primary_volume",
        )
    given = site.given.without(site.inherited & {"primary"})
    return replace(site, given=given, influent=site.influent.model_copy(update={"settled": True}))


def _influent(site: Site, record: InfluentRecord, table: pd.DataFrame) -> tuple[Influent, Account]:
    if table.empty:
        raise OutfallError(f"{record.file}: no reading is left to simulate.")
    measured = [name for name in record.columns if name in table and table[name].notna().any()]
    options = site.influent.model_copy(update=site.list_averages(measured))
    composition = Composition.of(site.nominal_plant().parameters)

    def complete_from(table: pd.DataFrame) -> tuple[Influent, Account]:
        table = spread_months(table, record.readings.monthly if record.readings else ())
        readings = {name: table[name].to_numpy(np.float64) for name in measured}
        return complete(table["day"].to_numpy(), readings, options, composition, record.start)

    try:
        influent, account = complete_from(table)
    except OutfallError as error:
        raise OutfallError(f"{record.file}: {error}") from None
    if len(record.lead_in) and not influent.steady:
        influent, account.filled = add_lead_in(influent, account.filled, record.lead_in, table, complete_from)
    if len(table) > 1:
        influent = replace(influent, place=record.place)
    if record.readings is None and (load := site.influent.load_pe):
        for name in record.columns.keys() - site.influent.averages.keys():
            account.values[name] = account.values[name]._replace(
                origin="assumed" if name == "flow" else "given", note=f"from {load:,.0f} p.e."
            )
    return influent, account


def _case(
    study: Study, site: Site, timeline: Timeline, base: Influent, name: str, point: dict[str, Any], *, as_run: bool
) -> CaseSpec:
    """The scenario `name` at a point of the sweep."""
    change = study.change(name)
    values = change.values | point
    case = CaseSpec(site.id, name, point, None, base, site.evaluate_days, site.settings)
    try:
        plant = _vary(timeline, change, point, base, as_run=as_run)
        settings = timeline.price(change.scoring, as_run=as_run) if change.scoring or site.changes else site.settings
    except Invalid as error:
        return replace(case, fault=f"not applicable to this plant: {error}")
    influent = replace(
        change.event.disturb_influent(base) if change.event else base,
        composition=Composition.of(plant.parameters),
        scale=Scale(**values.group("influent_scale")),
        temperature_shift=values.get("temperature_shift", 0.0),
    )
    return replace(case, plant=plant, influent=influent, settings=settings)


def _vary(timeline: Timeline, change: Change, point: dict[str, Any], influent: Influent, *, as_run: bool) -> Plant:
    def vary(more: Mapping[str, Any]) -> Plant:
        return timeline.vary(change.values, {**point, **more}, as_run=as_run)

    plant = add_winters(vary({}), timeline.latest.resolved.values | change.values | point, vary, influent)
    return change.event.disturb_plant(plant) if change.event else plant


def _find_applicable(cases: Sequence[CaseSpec], positions: range) -> CaseSpec:
    """The first of these that applies to the plant, or else the first."""
    return next((cases[at] for at in positions if cases[at].plant), cases[positions[0]])


def _remark_on_control(study: Study, resolved: Resolved, cases: Sequence[CaseSpec]) -> list[str]:
    if not any(
        case.plant and resolved.takes_control(study.change(case.scenario).values | case.point) for case in cases
    ):
        return []
    return [
        "Its aeration is fixed, so wherever the study sets `do_setpoint` it is put under DO control, with its KLa "
        f"values as ratios and the probe in tank {resolved.values['do_tank']}. "
        "Those cases are not the open-loop plant."
    ]


def _list_origins(site: Site, resolved: Resolved, plant: Plant) -> list[Value]:
    """Every value that has an effect in the plant."""
    values = plant.model_dump(exclude={"parameters", "side_stream", "main_line", *CONTROLLERS}, exclude_none=True)
    values |= flatten_controllers(plant)
    values |= {"parameter_set": name_parameter_set(resolved.values), "aerated": plant.aerated}
    if plant.side_stream:
        reactor = plant.side_stream.model_dump(exclude_none=True) | {"parameters": "stand-ins"}
        values |= {f"side_stream.{key}": value for key, value in reactor.items()}
    stated = site.given | {key: value for change in site.changes for key, value in change.values.items()}
    members = ("parameters.", "side_stream.") if plant.side_stream else "parameters."
    values |= {key: value for key, value in stated.items() if key.startswith(members) and key not in values}
    given = {*stated, *(["aerated"] if stated.keys() & set(AERATING) else [])}
    template, habits = bundled("templates", site.template)["values"], drop_habits(site.template, site.given, site.auto)

    def explain(key: str) -> str:
        if plant.side_stream and key.startswith("side_stream."):
            return f"reactor {plant.side_stream.reactor}, a reconstruction of Beier et al. (2021)"
        if key in resolved.sized:
            return "sized for the load"
        if key in habits:
            return "none, unless it is given"
        follows = key in template and not np.array_equal(values[key], template[key])
        return "follows from other keys" if follows else f"template {site.template}"

    origins = [
        Value(key, value, "given")
        if key in given
        else Value(key, value, "assumed", explain(key), key in resolved.sized)
        for key, value in values.items()
        if not is_idle(key, plant)
    ]
    is_given = "permit" in site.scoring and site.settings.permit != NO_PERMIT
    return [*origins, Value("permit", site.settings.permit.source, "given" if is_given else "assumed")]


def _find_present(key: str, example: Any, resolved: Resolved, plant: Plant) -> Any:
    """The plant's own value of a swept key, in the terms of the swept `example`."""
    if (all_year := strip_season(key)) != key:
        if (own := resolved.values.get(key)) is None:
            return _find_present(all_year, example, resolved, plant)
        return round(100 * own / resolved.mean_flow, 6) if isinstance(example, RelativeFlow) else own
    if key.startswith("influent_scale."):
        return 1.0
    if key in ENABLED:
        return bool(read_value(plant, key))
    unset = {
        "temperature_shift": 0.0,
        REACTOR: NONE,
        MEASURES: NONE,
        "parameter_set": name_parameter_set(resolved.values),
    }
    if key in unset:
        return resolved.values.get(key, unset[key])
    if is_idle(key, plant) or (value := read_value(plant, key)) is None:
        return None
    if key == "wastage" and "wastage_timer" not in resolved.given:  # a swept wastage runs without the template's timer
        value *= fmean(plant.wastage_timer)
    if isinstance(example, RelativeFlow):
        return round(100 * value / resolved.mean_flow, 6)
    return sum(value) if key == "volumes" else value
