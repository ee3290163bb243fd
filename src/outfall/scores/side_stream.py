"""A side stream's own scores."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from outfall.plant.design import Plant
from outfall.scores.quality import reduction_pct

BASIS = (
    "A reconstruction of Beier et al. (2021): its kinetics are stand-ins, and its N2O formation curves were fitted to "
    "four published totals. Fit for comparing measures, not for an inventory"
)
_AS_SIMULATED = (
    *("n2o_aob", "n2o_heterotrophs_formed", "n2o_heterotrophs_removed", "n2o_emitted", "n2o_discharged"),
    *("nitrogen_fed", "carbon", "energy"),
)
_DERIVED = ("n2o_emission_factor", "nitrogen_removal", "volume", "balance_error")
_FATES = ("nitrogen_discharged", "n2_formed", "n2o_emitted", "sludge_nitrogen")


def values(plant: Plant, means: Mapping[str, Any], attrs: Mapping[Any, Any]) -> dict[str, Any]:
    if plant.side_stream is None:
        own: dict[str, Any] = dict.fromkeys((*_AS_SIMULATED, *_DERIVED), np.nan) | {"reactor": "", "basis": ""}
    else:
        own = {name: means[f"side_stream_{name}"] for name in _AS_SIMULATED}
        fed = own["nitrogen_fed"]
        found = sum(means[f"side_stream_{name}"] for name in _FATES) + attrs["side_stream_nitrogen_stored"]
        own |= {
            "n2o_emission_factor": 100 * own["n2o_emitted"] / fed,
            "nitrogen_removal": reduction_pct(fed, means["side_stream_nitrogen_discharged"]),
            "volume": attrs["side_stream_volume"],
            "balance_error": reduction_pct(fed, found),
            "reactor": plant.side_stream.reactor,
            "basis": BASIS,
        }
    return {f"side_stream_{name}": value for name, value in own.items()}


def notes(plant: Plant) -> list[str]:
    if plant.side_stream is None:
        return ["side_stream_*: NaN, as there is no side stream"]
    said = [f"side_stream_*: {BASIS}"]
    if plant.side_stream.volume is None:
        said.append("side_stream_volume: sized for this case's own load, as side_stream.volume is not given")
    if plant.main_line:
        return [*said, "n2o_risk*, tank_*, n2o_emission_by_tank: the main line's tanks only"]
    return [
        *said,
        "do_setpoint_held_pct: NaN, as it is not judged in a side stream",
        "n2o_risk*, delta_*: their thresholds and weights were made for a main line, and say little of reject water",
    ]
