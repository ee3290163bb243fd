"""Scored runs of the BSM2 plant over its official year, for the papers that used it."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from outfall.base.errors import OutfallError
from outfall.engine.scoring import score_simulation
from outfall.plant.case import Case
from outfall.plant.design import Plant
from outfall.plant.runner import simulate_each
from outfall.reproduce.official import EVALUATED_DAYS


def scored_years(runs: Mapping[str, tuple[Plant, xr.Dataset]]) -> dict[str, dict[str, Any]]:
    """The scores of each named plant on its influent, over days 245 to 609."""
    names = list(runs)
    cases = [Case(plant, influent, EVALUATED_DAYS) for plant, influent in runs.values()]
    scores = {}
    for index, simulation in simulate_each(cases):
        if simulation.series is None:
            raise OutfallError(f"The simulation of case {names[index]} failed: {simulation.failure}")
        scores[names[index]] = score_simulation(cases[index], simulation.series)
    return {name: scores[name] for name in names}
