"""The fleet ranked by what each plant uses, makes and emits for its size, within groups of the user's own tags."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.wording import listed
from outfall.influent.completion import BOD5_PER_PE
from outfall.store.run_view import DAYS_A_YEAR, MEDIAN, RunView


class Ratio(NamedTuple):
    """`factor` times the one daily amount over the other."""

    heading: str
    amount: str
    per: str
    factor: float = 1.0
    more_is_better: bool = False


RATIOS = {
    "kwh_per_m3": Ratio("Energy\nkWh/m³", "energy", "flow"),
    "kwh_per_pe": Ratio("Energy\nkWh/p.e./year", "energy", "load_pe", DAYS_A_YEAR),
    "sludge_kg_per_pe": Ratio("Sludge\nkg/p.e./year", "sludge_disposal", "load_pe", DAYS_A_YEAR),
    "self_sufficiency_pct": Ratio("Own power\n%", "electricity_generated", "energy", 100, more_is_better=True),
    "co2e_kg_per_pe": Ratio("CO2e\nkg/p.e./year", "co2e", "load_pe", DAYS_A_YEAR),
}


class Ranking(NamedTuple):
    """A row for each plant, with its rank within its group, and one for each group as a whole."""

    plants: list[dict[str, Any]]
    groups: list[dict[str, Any]]


def list_tags(run: RunView) -> dict[str, list[str]]:
    coords = run.root.coords.items()
    return {str(name): each.values.tolist() for name, each in coords if each.dims == ("plant",) and name != "plant"}


def rank_plants(run: RunView, by: Sequence[str] = ()) -> Ranking:
    tags = list_tags(run)
    if unknown := [name for name in by if name not in tags]:
        known = (
            f"Its tags are {listed(list(tags), 20)}." if tags else "Give plants `tags: {region: north}` in the study."
        )
        raise OutfallError(f"No plant of this run has the tag {unknown[0]!r}.\n  {known}")
    amounts = pd.DataFrame([_read_amounts(run, plant) for plant in range(len(run.plants))])
    groups = pd.Series([", ".join(tags[name][at] or "untagged" for name in by) or "all" for at in amounts.index])
    table = pd.DataFrame({"plant": run.plants, "plant_name": run.names, "group": groups})
    table["tags"] = [{name: values[at] for name, values in tags.items()} for at in table.index]
    table["evidence"] = [str(each or "") for each in run.evidence or [None] * len(table)]
    table["measured"], table["load_pe"] = amounts["measured"], amounts["load_pe"]
    totals = pd.DataFrame({"plants": groups.groupby(groups).size()})
    for name, ratio in RATIOS.items():
        both = amounts[[ratio.amount, ratio.per]].dropna()
        sums = both.groupby(groups).sum()
        table[name], totals[name] = (ratio.factor * each[ratio.amount] / each[ratio.per] for each in (both, sums))
        table[f"{name}_rank"] = table[name].groupby(groups).rank(method="min", ascending=not ratio.more_is_better)
    table = table.sort_values(["group", f"{next(iter(RATIOS))}_rank"], kind="stable")
    return Ranking(table.to_dict("records"), totals.reset_index(names="group").to_dict("records"))


def _read_amounts(run: RunView, plant: int) -> dict[str, Any]:
    """A day's, of the plant as it runs today: as measured, or else as expected, or else as modelled."""
    today = np.argwhere(run.solved[plant] & (run["is_today"][plant] == 1))
    if "is_today" not in run and (column := run.present_column(plant, 0)) >= 0:
        today = np.array([[0, column]])
    case = (plant, *today[0]) if len(today) else None

    def modelled(name: str) -> float:
        return float(run[name][case]) if case else math.nan

    amounts: dict[str, Any] = {
        "flow": modelled("influent_flow"),
        "electricity_generated": modelled("electricity_generated"),
    }
    amounts["load_pe"] = amounts["flow"] * modelled("influent_bod5") / BOD5_PER_PE
    for name in ("energy", "sludge_disposal", "co2e"):
        known = (run.measured(name)[plant], run.expected(name)[case][MEDIAN] if case else math.nan, modelled(name))
        amounts[name] = next(filter(math.isfinite, known), math.nan)
    measured = (name for name in ("energy", "sludge_disposal") if math.isfinite(run.measured(name)[plant]))
    return amounts | {"measured": ", ".join(measured)}
