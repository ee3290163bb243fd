"""The daily series that go into the page: as many cases as fit, those that matter most first."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from outfall.catalogue.quantities import POLLUTANTS
from outfall.report.packing import scaled
from outfall.report.views import View
from outfall.store.run_view import UNKNOWN, RunView

BUDGET = 4_500_000  # bytes of the page
_RISK = "n2o_risk_mean_by_tank"
_VALUES_AT_ONCE = 8_000_000
_Key = tuple[int, int, int]  # plant, scenario, column


def series_data(views: list[View]) -> dict[str, Any]:
    """By "plant-scenario-column". If even today's and the advised cases do not fit, days are taken several at once."""
    cases = views[0].cases
    limited = {
        name: np.isfinite(np.fmax.reduce([cases[f"{each}_{name}"] for each in ("limit", "mean_limit", "margin")]))
        for name in POLLUTANTS
    }
    shown = [
        [name for name in POLLUTANTS if name in ("nh4", "tn") or limited[name][plant].any()]
        for plant in range(len(cases.plants))
    ]
    days = np.nan_to_num(cases["evaluated_days"])  # none for a steady state, which has no course to draw

    def size(keys: Iterable[_Key]) -> float:
        tanks = cases.root.sizes.get("tank", 0)
        return sum(4 / 3 * days[key] * (2 * (len(shown[key[0]]) + 2) + tanks) + 600 for key in keys)

    wanted: set[_Key] = set()
    stride = 1
    for number, tier in enumerate(_tiers(views)):
        more = wanted | {key for key in tier if key[2] != UNKNOWN and days[key] > 0}
        if not number:
            stride = max(math.ceil(size(more) / BUDGET), 1)
        elif size(more) > BUDGET * stride or stride > 1:
            break
        wanted = more

    found = {}
    for name in ("daily", "present_daily"):
        keys = [key for key in wanted if cases.locate(*key[1:])[0] == name]
        if keys and (group := cases.group(name)) is not None:
            for key, values in _read(cases, group, sorted(keys), shown):
                found["-".join(map(str, key))] = _packed(values, group["time"].values, stride)
    return found


def _tiers(views: list[View]) -> Iterator[list[_Key]]:
    for view in views:
        yield [
            (each.plant, view.scenario, column)
            for each, advised in zip(view.fleet, view.advised(), strict=True)
            for column in (each.present, advised)
        ]
    yield [(plant, scenario, column) for plant, scenario, column in np.argwhere(views[0].cases.solved).tolist()]


def _read(
    cases: RunView, group: xr.Dataset, keys: list[_Key], shown: list[list[str]]
) -> Iterator[tuple[_Key, dict[str, np.ndarray]]]:
    """A block of plants at a time: a read costs milliseconds however small it is."""
    sweep = [key for key in cases.sweep if key in group.dims]
    step = max(_VALUES_AT_ONCE * len(cases.plants) // group["effluent_nh4"].size // 10, 1)
    for top in range(0, len(cases.plants), step):
        block: dict[str, np.ndarray] = {}
        for plant, scenario, column in (key for key in keys if top <= key[0] < top + step):
            names = [f"effluent_{name}{end}" for name in shown[plant] for end in ("", "_max")]
            values = {}
            for name in (name for name in (*names, _RISK) if name in group):
                if name not in block:
                    read = group[name].isel(plant=slice(top, top + step)).values
                    block[name] = read.reshape(*read.shape[:2], -1, *read.shape[2 + len(sweep) :])
                values[name] = block[name][plant - top, *cases.locate(scenario, column)[1:]]
            yield (plant, scenario, column), values


def _packed(values: dict[str, np.ndarray], time: np.ndarray, stride: int) -> dict[str, Any] | None:
    if not len(known := np.flatnonzero(np.isfinite(values["effluent_nh4"]))):
        return None
    own, series = slice(known[0], known[-1] + 1), {}
    for name, each in values.items():
        days = each[own]
        if stride > 1:
            spells = pd.DataFrame(days).groupby(np.arange(len(days)) // stride)
            days = (spells.max() if name.endswith("_max") else spells.mean()).to_numpy().reshape(-1, *days.shape[1:])
        series[name] = scaled(days.T, "u1", 1) if name == _RISK else scaled(days)
    return {"first": float(time[known[0]]), "stride": stride, "values": series}
