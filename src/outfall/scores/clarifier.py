"""How hard the secondary clarifier works in its worst weather."""

from collections.abc import Mapping

import numpy as np

from outfall.base.arrays import Array

HIGHEST_BLANKET = 50.0  # % of the depth: the feed enters just above
_LOADINGS = ("surface_loading", "solids_loading")


def clarifier_values(steps: Mapping[str, Array], daily: Mapping[str, Array]) -> dict[str, float]:
    """NaN for a plant with no clarifier. It stores an overload of some hours, so the state point is a day's."""
    none = np.array([np.nan])
    values = {name: steps.get(name, none).mean() for name in _LOADINGS}
    values |= {f"{name}_max": steps.get(name, none).max() for name in (*_LOADINGS, "sludge_blanket")}
    values["state_point_max"] = daily.get("state_point", none).max()
    values["clarifier_load"] = np.maximum(
        values["state_point_max"], 100 * values["sludge_blanket_max"] / HIGHEST_BLANKET
    )
    return values
