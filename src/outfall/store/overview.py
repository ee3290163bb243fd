"""The short table that ends a run: a row a case, a few scores."""

import math

import xarray as xr

from outfall.base.status import Status
from outfall.base.wording import NONE, number, unit_words
from outfall.catalogue import registry

HEADLINE = ("effluent_nh4", "effluent_tn", "eqi", "delta_eq_new", "n2o_risk_mean", "co2e", "cost")


def overview(results: xr.Dataset, limit: int) -> tuple[list[tuple[str, str]], list[list[str]]]:
    """The heading and unit of each column, and the first `limit` rows, as text."""
    dims = [str(dim) for dim in results["status"].dims]
    shown = [dim for dim in dims if dim != "scenario" or results.sizes[dim] > 1]
    head = results.isel(plant=slice(math.ceil(limit * results.sizes["plant"] / results["status"].size)))
    rows = []
    for _, case in head[[*HEADLINE, "permit_met", "status"]].to_dataframe(dims)[:limit].reset_index().iterrows():
        status = Status.from_stored(case["status"])
        permit = {1: "met", 0: "broken"}.get(case["permit_met"], NONE) if status.ok else status.state.value
        rows.append([*(str(case[dim]) for dim in shown), *(number(case[name]) for name in HEADLINE), permit])
    scores = [(registry.variables()[name].label, unit_words(results[name].attrs["units"])) for name in HEADLINE]
    return [*((dim, "") for dim in shown), *scores, ("Permit", "")], rows
