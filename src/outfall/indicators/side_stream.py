"""A side stream's own scores, and what it adds to its plant's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from outfall.indicators import operation
from outfall.indicators.quality import reduction_pct
from outfall.process.case import Case
from outfall.process.plant import Plant

BASIS = (
    "A reconstruction of Beier et al. (2021): its kinetics are stand-ins, and its N2O formation curves were fitted to "
    "four published totals. Fit for comparing measures, not for an inventory"
)
_AS_SIMULATED = (
    *("n2o_aob", "n2o_heterotrophs_formed", "n2o_heterotrophs_removed", "n2o_emitted", "n2o_discharged"),
    *("nitrogen_fed", "carbon"),
)
_DERIVED = ("n2o_emission_factor", "nitrogen_removal", "energy", "volume", "balance_error")
_FATES = ("nitrogen_discharged", "n2_formed", "n2o_emitted", "sludge_nitrogen")


def as_scored(case: Case, series: xr.Dataset) -> Case:
    """The case, with the tanks of a side stream that stands alone in the place of the main line's."""
    if case.plant.main_line:
        return case
    tanks = {
        "volumes": tuple(series["volume"].values.tolist()),
        "aeration": "fixed",
        "kla": tuple(np.where(series["aerated"].values, np.inf, 0.0).tolist()),
        "digester": False,
    }
    return replace(case, plant=case.plant.model_copy(update=tanks))


def _aeration_energy(plant: Plant, series: Mapping[str, Any]) -> Any:
    return series["side_stream_aeration"] * operation.OXYGEN_SATURATION / 1000 / plant.aeration_efficiency


def with_its_air(plant: Plant, derived: Mapping[str, np.ndarray], steps: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """The main line's aeration energy and N2O at every step, with those of the side stream on its reject line."""
    if not (plant.side_stream and plant.main_line):
        return {}
    return {
        "aeration_energy": derived["aeration_energy"] + _aeration_energy(plant, steps),
        "n2o_emission": derived["n2o_emission"] + steps["side_stream_n2o_emitted"],
    }


def _own_terms(means: Mapping[str, Any]) -> dict[str, float]:
    return {
        "pumping_energy": operation.PUMPING["reject_flow"] * means["side_stream_pumped"],
        "mixing_energy": 24 * operation.MIXING_POWER * means["side_stream_stirred"],
        "external_carbon": means["side_stream_carbon"],
    }


def with_its_terms(plant: Plant, terms: Mapping[str, float], means: Mapping[str, Any]) -> dict[str, float]:
    """The other terms of the operating cost index that a side stream changes."""
    own = _own_terms(means) if plant.side_stream else {}
    return {name: value + (terms[name] if plant.main_line else 0.0) for name, value in own.items()}


def values(plant: Plant, means: Mapping[str, Any], attrs: Mapping[Any, Any]) -> dict[str, Any]:
    if plant.side_stream is None:
        own: dict[str, Any] = dict.fromkeys((*_AS_SIMULATED, *_DERIVED), np.nan) | {"reactor": "", "basis": ""}
    else:
        own, terms = {name: means[f"side_stream_{name}"] for name in _AS_SIMULATED}, _own_terms(means)
        fed = own["nitrogen_fed"]
        found = sum(means[f"side_stream_{name}"] for name in _FATES) + attrs["side_stream_nitrogen_stored"]
        own |= {
            "n2o_emission_factor": 100 * own["n2o_emitted"] / fed,
            "nitrogen_removal": reduction_pct(fed, means["side_stream_nitrogen_discharged"]),
            "energy": _aeration_energy(plant, means) + terms["pumping_energy"] + terms["mixing_energy"],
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
