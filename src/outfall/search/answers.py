"""A stored run's answers to a planner's questions, plant by plant, for the terminal, JSON and the report alike."""

import math
from typing import Any

import xarray as xr

from outfall.store.run_view import RunView

GROUPS = ("search", "capacity", "outages")

Answer = dict[str, Any]


def list_answers(cases: RunView) -> dict[str, list[Answer]]:
    """By group, a row for each plant, or for each of its outages. What is not known is None."""
    readers = {"search": _list_settings, "capacity": _list_capacity, "outages": _list_outages}
    answers: dict[str, list[Answer]] = {name: [] for name in GROUPS}
    for name, read in readers.items():
        if (group := cases.group(name)) is not None:
            columns = {str(key): each.values.tolist() for key, each in group.items() if "plant" in each.dims}
            for at, (plant, evidence) in enumerate(zip(cases.plants, cases.by_plant("evidence"), strict=True)):
                own = {key: _plain(values[at]) for key, values in columns.items()}
                answers[name] += [{"plant": plant, "evidence": evidence or None} | row for row in read(group, own)]
    return answers


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _list_settings(group: xr.Dataset, own: Answer) -> list[Answer]:
    tries, keys = own.pop("search_tries"), zip(group["key"].values.tolist(), group["key_units"].values, strict=True)
    settings = {key: {"units": str(units)} | _take(own, at) for at, (key, units) in enumerate(keys)}
    return [{"tries": tries, "settings": settings}]


def _list_capacity(group: xr.Dataset, own: Answer) -> list[Answer]:
    return [{name.removeprefix("capacity_"): value for name, value in own.items()}]


def _list_outages(group: xr.Dataset, own: Answer) -> list[Answer]:
    rows = []
    for at, outage in enumerate(group["outage"].values.tolist()):
        by_month = {name.removeprefix("outage_"): value for name, value in _take(own, at).items()}
        status, safest = by_month.pop("status"), by_month.pop("safest_month")
        months = [{"month": month} | _take(by_month, n) for n, month in enumerate(group["start_month"].values.tolist())]
        months = [each for each in months if each["effluent_nh4_max"] is not None]
        rows.append({"outage": outage, "status": status, "safest_month": safest and int(safest), "months": months})
    return rows


def _take(columns: Answer, at: int) -> Answer:
    return {name: values[at] for name, values in columns.items()}
