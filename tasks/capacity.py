"""How much more load each plant takes, at its present setting, before it breaks its permit."""

import math
from collections.abc import Mapping
from datetime import date

import numpy as np
import xarray as xr

from outfall.base.ledger import note_calendar
from outfall.catalogue import registry
from outfall.search.capacity import LADDER, Bracket, count_years, find_bracket
from outfall.search.verdict import Verdict, judge_case
from outfall.store.run_view import DAYS_A_YEAR, RunView
from outfall.study.planning import Capacity
from outfall.tasks.rounds import Rounds

_FLOW = "influent_scale.flow"  # at the same concentrations, so that every load grows alike
_TEXTS = ("capacity_status", "capacity_bottleneck", "capacity_binding")
_NUMBERS = ("capacity_factor", "capacity_factor_model", "capacity_factor_likely", "capacity_flow", "capacity_year")

Tried = Mapping[float, Verdict]  # by load


def find_capacities(rounds: Rounds, asked: Capacity) -> xr.Dataset:
    needed, rows = rounds.study.operation.recommend.probability, dict[str, dict[str, object]]()
    scale = rounds.change({}).values.get(_FLOW, 1.0)
    for group in rounds.groups():
        tried, facts = {plant: dict[float, Verdict]() for plant in group}, {}
        tries = {plant: list(LADDER) for plant in group}
        while tries:
            cases = rounds.run(
                {plant: [rounds.change({_FLOW: scale * load}) for load in own] for plant, own in tries.items()}
            )
            if cases is None:
                break
            for at, (plant, loads) in enumerate(tries.items()):
                tried[plant] |= {load: judge_case(cases, at, number) for number, load in enumerate([1.0, *loads])}
                facts[plant] = (cases["influent_flow"][at, 0, 0], _find_year(cases, at))
            wanted = {plant: _list_brackets(tried[plant], needed).values() for plant in tries}
            tries = {plant: sorted({load for each in own for load in each.tries}) for plant, own in wanted.items()}
            tries = {plant: loads for plant, loads in tries.items() if loads}
        rows |= {plant: _conclude(tried[plant], needed, asked, *facts[plant]) for plant in facts}
    plants = [site.id for site in rounds.study.plants]
    own = [rows.get(plant, {"capacity_status": "not known, as it has no result"}) for plant in plants]
    variables = {name: ("plant", np.array([row.get(name, "") for row in own], object)) for name in _TEXTS}
    variables |= {name: ("plant", np.array([row.get(name, math.nan) for row in own])) for name in _NUMBERS}
    return registry.annotate(xr.Dataset(variables, {"plant": np.array(plants, object)}))


def _list_brackets(tried: Tried, needed: float) -> dict[str, Bracket]:
    """By the variable that each gives. A plant with no verdict has none, and one that is not anchored the model's."""
    if math.isnan(tried[1.0].met_in_model):
        return {}
    model = find_bracket({load: each.met_in_model == 1 for load, each in tried.items()})
    if math.isnan(tried[1.0].probability):
        return {"capacity_factor": model, "capacity_factor_model": model}
    sure = find_bracket({load: each.probability >= needed for load, each in tried.items()})
    return {"capacity_factor": sure, "capacity_factor_model": model}


def _conclude(tried: Tried, needed: float, asked: Capacity, flow: float, year: float) -> dict[str, object]:
    if not (brackets := _list_brackets(tried, needed)):
        cause = "it has no permit that can be judged" if tried[1.0].status == "ok" else f"it {tried[1.0].status}"
        return {"capacity_status": f"not known, as {cause}"}
    kept, broken = brackets["capacity_factor"]
    found: dict[str, object] = {name: each.kept for name, each in brackets.items()}
    found |= {"capacity_flow": kept * flow, "capacity_factor_likely": _find_even_chance(tried)}
    if math.isnan(broken):
        return found | {"capacity_status": f"at least this: {max(LADDER):g} times the load keeps the permit"}
    limit = tried[1.0 if math.isnan(kept) else broken]
    limit = limit if limit.bottleneck else tried[kept]
    found |= {"capacity_bottleneck": str(limit.bottleneck), "capacity_binding": limit.binding}
    if math.isnan(kept):
        return found | {"capacity_status": "none: no lower load that was tried keeps the permit either"}
    if asked.growth:
        found["capacity_year"] = math.floor(year + count_years(kept, asked.growth))
    return found | {"capacity_status": "found" if kept >= 1 else "exceeded already"}


def _find_even_chance(tried: Tried) -> float:
    """The load at which the permit is as likely broken as kept, between the two tries about it."""
    kept, broken = find_bracket({load: each.probability >= 0.5 for load, each in tried.items()})
    if math.isnan(kept + broken) or not tried[broken].margin < 0 <= tried[kept].margin:
        return math.nan
    return float(np.interp(0, [tried[broken].margin, tried[kept].margin], [broken, kept]))


def _find_year(cases: RunView, plant: int) -> float:
    """The middle of the scored days, whose load is today's. A record with no dates is of now."""
    if not (start := cases.by_plant("record_start")[plant]):
        note_calendar()
    first = date.fromisoformat(start[:10]) if start else date.today()
    half = np.nan_to_num(cases["evaluated_days"][plant, 0, 0]) / 2 if start else 0.0
    return first.year + (first.timetuple().tm_yday + half) / DAYS_A_YEAR
