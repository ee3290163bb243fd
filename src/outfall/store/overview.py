"""The short table that ends a run: a row a case, a few scores."""

from __future__ import annotations

import math

import numpy as np
import xarray as xr

from outfall.base.wording import number

_SHOWN = {
    "effluent_nh4": "NH4",
    "effluent_tn": "Total N",
    "eqi": "EQI",
    "delta_eq_new": "ΔEQnew",
    "n2o_risk_mean": "N2O risk",
    "co2e": "CO2e",
    "cost": "Cost",
}


def case_dims(results: xr.Dataset) -> list[str]:
    """`plant`, `scenario` and the sweep keys."""
    return [str(dim) for dim in results["status"].dims]


def overview(results: xr.Dataset, limit: int) -> tuple[list[tuple[str, str]], list[list[str]]]:
    """The heading and unit of each column, and the first `limit` rows, as text."""
    dims = [dim for dim in case_dims(results) if dim != "scenario" or results.sizes[dim] > 1]
    head = results.isel(plant=slice(math.ceil(limit * results.sizes["plant"] / results["status"].size)))
    status = head["status"].values
    values = {name: head[name].values for name in (*_SHOWN, "permit_met")}
    rows = []
    for _, place in zip(range(limit), np.ndindex(status.shape), strict=False):
        at = dict(zip(case_dims(results), place, strict=True))
        permit = {1: "met", 0: "broken"}.get(float(values["permit_met"][place]), "-")  # type: ignore[call-overload]
        rows.append(
            [str(head[dim].values[at[dim]]) for dim in dims]
            + [number(float(values[name][place])) for name in _SHOWN]
            + [permit if status[place] == "ok" else str(status[place]).partition(":")[0]]
        )
    columns = [(dim, "") for dim in dims] + [(title, results[name].attrs["units"]) for name, title in _SHOWN.items()]
    return [(title, "" if unit == "1" else unit) for title, unit in (*columns, ("Permit", ""))], rows
