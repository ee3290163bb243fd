"""Each outage of the study, tried from the first of each month of the record."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from outfall.catalogue import registry
from outfall.recommend.binding import OVERLOAD
from outfall.scores.billing import UNDATED_START
from outfall.search.recovery import count_recovery
from outfall.search.verdict import Verdict, judge_case
from outfall.store.run_view import RunView
from outfall.study.events import Event
from outfall.tasks.rounds import Rounds

MONTHS = np.arange(1, 13)
_BY_MONTH = {
    "outage_met_in_model": "met_in_model",
    "outage_probability": "probability",
    "outage_margin": "margin",
    "outage_clarifier_load": "clarifier_load",
}
_PEAKS = ("effluent_nh4", "effluent_tn", "effluent_tss")
_NUMBERS = (*_BY_MONTH, "recovery_days", *(f"outage_{name}_max" for name in _PEAKS))


def try_outages(rounds: Rounds) -> xr.Dataset:
    plants, names = [site.id for site in rounds.study.plants], list(rounds.study.outages)
    shape, dims = (len(plants), len(names), len(MONTHS)), ("plant", "outage", "start_month")
    found = {name: np.full(shape, math.nan) for name in _NUMBERS} | {"outage_binding": np.full(shape, "", object)}
    status = np.full(shape[:2], "not known, as it has no result", object)
    for plant, name, month, row in (each for group in rounds.groups() for each in _try_group(rounds, group)):
        at = (plants.index(plant), names.index(name))
        status[at] = "tried" if "tried" in (status[at], row["status"]) else row["status"]
        for variable in found.keys() & row.keys():
            found[variable][*at, month - 1] = row[variable]
    variables: dict[str, Any] = {name: (dims, values) for name, values in found.items()}
    variables |= {"outage_status": (dims[:2], status), "safest_month": (dims[:2], _find_safest(found))}
    labels = {"plant": np.array(plants, object), "outage": np.array(names, object), "start_month": MONTHS}
    return registry.annotate(xr.Dataset(variables, labels))


def _try_group(rounds: Rounds, group: list[str]) -> Iterator[tuple[str, str, int, dict[str, Any]]]:
    if (usual := rounds.run(dict.fromkeys(group, ()))) is None:
        return
    days = {plant: rounds.read_days(usual, at, 0) for at, plant in enumerate(group) if usual.solved[at, 0, 0]}
    starts = dict(zip(group, usual.by_plant("record_start"), strict=True))
    for name, outage in rounds.study.outages.items():
        firsts = {plant: _list_firsts(starts[plant], own["time"], outage.days) for plant, own in days.items()}
        for plant in (plant for plant, own in firsts.items() if not own):
            yield plant, name, 0, {"status": f"not tried, as its record has no month with {outage.days} days to follow"}
        tries = {
            plant: [rounds.change({}, Event(outage, day)) for day in own.values()]
            for plant, own in firsts.items()
            if own
        }
        if not tries or (cases := rounds.run(tries)) is None:
            continue
        for at, plant in enumerate(cases.plants):
            for number, (month, first) in enumerate(firsts[plant].items(), 1):
                yield plant, name, month, _measure(rounds, cases, (at, number), days[plant], Event(outage, first))


def _list_firsts(start: str, time: np.ndarray, days: int) -> dict[int, int]:
    """By month, its latest first day that leaves room for the outage and a day after it."""
    dates = np.datetime64(start or UNDATED_START, "D") + time.astype(int)
    months = dates.astype("M8[M]")
    fits = (dates == months) & (time + days <= time[-1])
    return dict(
        sorted(
            dict(
                zip((months[fits].astype(int) % 12 + 1).tolist(), time[fits].astype(int).tolist(), strict=True)
            ).items()
        )
    )


def _measure(
    rounds: Rounds, cases: RunView, at: tuple[int, int], usual: Mapping[str, np.ndarray], event: Event
) -> dict[str, Any]:
    verdict: Verdict = judge_case(cases, *at)
    if not cases.solved[*at, 0]:
        return {"status": verdict.status}
    disturbed, end = rounds.read_days(cases, *at), event.first + event.outage.days
    recovery = count_recovery(usual, disturbed, end)
    felt = (usual["time"] >= event.first) & ~(usual["time"] >= end + recovery)
    row = {name: getattr(verdict, field) for name, field in _BY_MONTH.items()}
    row |= {f"outage_{name}_max": disturbed[name][felt].max() for name in _PEAKS}
    return row | {"status": "tried", "outage_binding": verdict.binding, "recovery_days": recovery}


def _find_safest(found: Mapping[str, np.ndarray]) -> np.ndarray:
    """A month that overloads no clarifier, then the largest margin to a whole per cent, then the lowest peaks."""
    peaks = found["outage_effluent_nh4_max"] + found["outage_effluent_tss_max"]
    is_overloaded, margin = found["outage_clarifier_load"] > OVERLOAD, np.nan_to_num(found["outage_margin"]).round()
    first = np.lexsort((peaks, -margin, is_overloaded, np.isnan(peaks)))[..., 0]
    return np.where(np.isnan(peaks).all(axis=-1), math.nan, MONTHS[first])
