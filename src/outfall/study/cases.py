"""One plant's accepted readings to its cases: every scenario at every point of the sweep."""

from __future__ import annotations

import hashlib
import itertools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.influent.completion import Account, complete
from outfall.influent.fractions import Composition
from outfall.influent.provenance import Span, Value
from outfall.influent.recipe import Influent, Scale
from outfall.plant.case import Case
from outfall.plant.design import Plant
from outfall.scores.settings import ScoreSettings
from outfall.study import overrides, prices, scoring, side_stream, suitability
from outfall.study.faults import Invalid, invalid
from outfall.study.model import Study
from outfall.study.overrides import Values
from outfall.study.record import InfluentRecord
from outfall.study.site import Site
from outfall.study.templates import bundled
from outfall.study.units import Percent

# What most decides a plant's results. `assumed_share` counts these.
_MAIN = (
    *("volumes", "settler_area", "return_sludge", "internal_recycle", "aeration_efficiency", "kla", "do_setpoint"),
    *(*overrides.WASTING, "influent.flow", "influent.cod", "influent.tkn", "influent.temperature"),
    *("side_stream.volume", "side_stream.ph", "side_stream.do_setpoint", "side_stream.sludge_age"),
)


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
        return hashlib.sha256(f"{plant} {self.influent.digest()} {self.evaluate_days}".encode()).hexdigest()

    def build(self) -> Case:
        """The case with its 15-minute influent."""
        if self.plant is None:
            raise OutfallError(str(self.fault))
        return Case(self.plant, self.influent.build(), self.evaluate_days)


@dataclass(frozen=True)
class Prepared:
    """`plant`, `influent` and `values` are before any scenario. `present` is the plant's own value of each swept key,
    or None where it has none. With a sweep, `unswept` has each scenario at those values. With a measured N2O factor,
    it ends with each distinct case of `Study.as_measured`."""

    plant: Plant
    influent: Influent
    cases: list[CaseSpec]
    unswept: list[CaseSpec]
    values: list[Value]
    filled: list[Span]
    notes: list[str]
    present: dict[str, Any]

    @property
    def assumed_share(self) -> float:
        """Of the main values of plant and influent, from 0 to 1."""
        main = [value for value in self.values if value.key in _MAIN]
        return sum(value.origin == "assumed" for value in main) / len(main)


def prepare(study: Study, site: Site, record: InfluentRecord, table: pd.DataFrame | None = None) -> Prepared:
    """`table` is the record's, less what the contract set aside. Raises OutfallError to hold the plant back."""
    if site.fault:
        raise OutfallError(site.fault)
    try:
        site = _as_sampled(site, record)
        influent, account = _influent(site, record, record.table if table is None else table)
        flow = float(influent.samples.columns["flow"].mean())
        values, sized = site.values(suitability.design_load(site, influent, account.notes), flow)
        plant = overrides.plant_of(values)
        account.notes += suitability.doubts(site, plant, influent)
    except Invalid as error:
        raise OutfallError(f"{site.place}: {error}") from None
    cases = _cases(study, site, values, influent, itertools.product(study.changes, study.points()), account.notes)
    unswept: list[tuple[str, dict[str, Any]]] = [(name, {}) for name in study.changes if study.sweep]
    if any(case.settings.greenhouse.n2o_measured for case in cases):
        unswept += [(name, dict(point)) for name, point in dict.fromkeys(study.as_measured())]
    return Prepared(
        plant=plant,
        influent=influent,
        cases=cases,
        unswept=_cases(study, site, values, influent, unswept, []),
        values=[*_provenance(site, plant, values, sized), *prices.list_origins(study, site), *account.values.values()],
        filled=account.filled,
        notes=account.notes,
        present={key: _present(key, swept[0], plant, values, flow) for key, swept in study.sweep.items()},
    )


def _as_sampled(site: Site, record: InfluentRecord) -> Site:
    """The site with a settled feed, where its file's headers say so and its study says nothing."""
    if "settled" in site.influent.model_fields_set or not (record.readings and record.readings.settled):
        return site
    if site.given.get("primary") or "primary_volume" in site.given:
        raise invalid(
            f"{record.file} was sampled after primary settling, so this would settle it twice. "
            "Remove the key, or add `settled: false` to the influent.",
            "primary" if "primary" in site.given else "primary_volume",
        )
    return replace(site, influent=site.influent.model_copy(update={"settled": True}))


def _influent(site: Site, record: InfluentRecord, table: pd.DataFrame) -> tuple[Influent, Account]:
    if table.empty:
        raise OutfallError(f"{record.file}: no reading is left to simulate.")
    readings = {name: table[name].to_numpy(np.float64) for name in record.columns if name in table}
    composition = Composition.of(site.nominal_plant().parameters)
    try:
        influent, account = complete(table["day"].to_numpy(), readings, site.influent, composition, record.start)
    except OutfallError as error:
        raise OutfallError(f"{record.file}: {error}") from None
    if record.readings is None and (load := site.influent.load_pe):
        for name in record.columns.keys() - site.influent.averages.keys():
            account.values[name] = account.values[name]._replace(
                origin="assumed" if name == "flow" else "given", note=f"from {load:,.0f} p.e."
            )
    return influent, account


def _cases(
    study: Study,
    site: Site,
    values: Values,
    base: Influent,
    wanted: Iterable[tuple[str, dict[str, Any]]],
    notes: list[str],
) -> list[CaseSpec]:
    """`wanted` are pairs of a scenario and a point."""
    flow, cases, controlled = float(base.samples.columns["flow"].mean()), [], False
    for name, point in wanted:
        change = study.change(name, point)
        case = CaseSpec(site.id, name, point, None, base, site.evaluate_days, site.settings)
        try:
            plant = change.plant(site, values, flow)
            settings = scoring.scenario_settings(site.scoring, change.scoring) if change.scoring else site.settings
        except Invalid as error:
            cases.append(replace(case, fault=f"not applicable to this plant: {error}"))
            continue
        influent = replace(
            base,
            composition=Composition.of(plant.parameters),
            scale=Scale(**change.scale),
            temperature_shift=change.temperature_shift or 0.0,
        )
        controlled |= change.takes_control(site, values)
        cases.append(replace(case, plant=plant, influent=influent, settings=settings))
    if controlled:
        notes.append(
            "Its aeration is fixed, so wherever the study sets `do_setpoint` it is put under DO control, with its KLa "
            f"values as ratios and the probe in tank {values['do_tank']}. Those cases are not the open-loop plant."
        )
    return cases


def _provenance(site: Site, plant: Plant, values: Values, sized: set[str]) -> list[Value]:
    idle, template = overrides.idle_keys(plant), bundled("templates", site.template)["values"]
    fields = plant.model_dump(exclude={"parameters", "side_stream", "main_line", *idle}, exclude_none=True)
    if plant.main_line:
        fields |= {"parameter_set": values.get("parameter_set", plant.model), "aerated": plant.aerated}
    given = set(site.given) | ({"aerated"} if site.given.keys() & {"kla", "kla_ratios"} else set())
    result = []
    for key, value in fields.items():
        if key in given:
            result.append(Value(key, value, "given"))
        elif key in sized:
            result.append(Value(key, value, "assumed", "sized for the load"))
        elif key in site.dropped_habits():
            result.append(Value(key, value, "assumed", "none, unless it is given"))
        else:
            follows = key in template and not np.array_equal(value, template[key])
            result.append(
                Value(key, value, "assumed", "follows from other keys" if follows else f"template {site.template}")
            )
    result += [Value(f"parameters.{key}", value, "given") for key, value in site.given.get("parameters", {}).items()]
    result += side_stream.provenance(plant, site.given)
    result.append(Value("permit", site.settings.permit.source, "given" if "permit" in site.scoring else "assumed"))
    return result


def _present(key: str, example: Any, plant: Plant, values: Values, flow: float) -> Any:
    group, _, member = key.partition(".")
    if group == "side_stream":
        return side_stream.present(key, plant, values)
    others = {
        "influent_scale": 1.0,
        "temperature_shift": 0.0,
        "parameters": plant.parameters.get(member),
        "parameter_set": values.get("parameter_set", plant.model),
        "volumes": sum(plant.volumes),
    }
    if group in others:
        return others[group]
    value = None if key in overrides.idle_keys(plant) else getattr(plant, key)
    return round(100 * value / flow, 6) if isinstance(example, Percent) and value is not None else value
