"""One setting for each plant that has a choice, within the fleet's limits."""

import math
from typing import NamedTuple

import numpy as np

from outfall.base.wording import listed
from outfall.recommend.caveats import why_skipped
from outfall.recommend.guards import Guards
from outfall.recommend.options import fleet_total
from outfall.recommend.solver import choose_jointly


class Selection(NamedTuple):
    """A column by plant: the advice for an anchored one, and the candidate for any other."""

    columns: dict[int, int]
    fault: str | None = None


def select(fleet: list[Guards]) -> Selection:
    """A fleet's limit has to be met with no candidate. The candidates are then those that would keep to it too."""
    ranked = {plant: each.ranked for plant, each in enumerate(fleet) if each.ranked and not why_skipped(each.options)}
    if not fleet[0].options.goal.limits:
        return Selection({plant: columns[0] for plant, columns in ranked.items()})
    anchored = {plant: columns for plant, columns in ranked.items() if fleet[plant].options.is_anchored}
    advised, reach = _within_limits(fleet, anchored)
    if advised is not None:
        hoped, _ = _within_limits(fleet, ranked | {plant: [column] for plant, column in advised.items()})
        return Selection(hoped or advised)
    fault = f"No choice of settings that can be advised meets the fleet's limit. The lowest within reach is {reach}."
    if len(anchored) == len(ranked):
        return Selection({}, fault)
    hoped, reach = _within_limits(fleet, ranked)
    candidates = {plant: column for plant, column in (hoped or {}).items() if plant not in anchored}
    names = listed([fleet[0].options.cases.names[plant] for plant in ranked if plant not in anchored])
    outlook = f"it might be {reach}" if hoped is None else "the limit might be met"
    return Selection(candidates, f"{fault} With the screening of {names}, {outlook}. Give their measurements.")


def _within_limits(fleet: list[Guards], ranked: dict[int, list[int]]) -> tuple[dict[int, int] | None, str]:
    """The best columns, if any keep to the limits, and the lowest totals in words. Other plants stay as they are."""
    first = fleet[0].options
    limits, units = first.goal.limits, {"cost": f"{first.cases.currency}/year", "co2e": "t CO2e/year"}
    staying = [each.options for plant, each in enumerate(fleet) if plant not in ranked]
    spent = {name: fleet_total(staying, name) for name in limits}
    tables = [
        np.column_stack([fleet[plant].score, *(getattr(fleet[plant].options, name) for name in limits)])[columns]
        for plant, columns in ranked.items()
    ]
    lowest = {name: spent[name] + sum(table[:, n].min() for table in tables) for n, name in enumerate(limits, 1)}
    reach = " or ".join(f"{math.ceil(total):,} {units[name]}" for name, total in lowest.items())
    reach += ", though not both at once" if len(limits) > 1 and tables else ""
    if (rows := choose_jointly(tables, [limits[name] - spent[name] for name in limits])) is None:
        return None, reach
    return {plant: columns[row] for (plant, columns), row in zip(ranked.items(), rows, strict=True)}, reach
