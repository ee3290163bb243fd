"""The figures of a case's air and controllers: what is blown, the time at each limit, and the risk of bulking."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from outfall.engine.series import Arrays, read_oxygen
from outfall.plant.case import SAMPLES_PER_DAY
from outfall.plant.design import Plant
from outfall.scores.bulking import SEVERE, low_do_bulking

_LOOPS = ("ammonium_control", "nitrate_control", "carbon_control")
_MOST_SAMPLES = 60 * SAMPLES_PER_DAY
_STRIDE = 7  # of a longer record, for the fuzzy rules; it meets every time of day


def control_values(plant: Plant, aerated: Sequence[bool], steps: Arrays, means: Mapping[str, Any]) -> dict[str, float]:
    values = {name: means.get(name, np.nan) for name in ("air_flow", "cascade_do", "recycle_flow")}
    for name in (f"{loop}_at_{limit}" for loop in _LOOPS for limit in ("min", "max")):
        values[f"{name}_pct"] = 100 * means.get(f"{name}_share", np.nan)
    for name in ("at_least_air", "at_most_air"):
        values[f"{name}_pct"] = (
            100 * means.get(f"volume_{name}", np.nan) / np.float64(means.get("volume_controlled", 1))
        )
    values["at_assumed_air_pct"] = values["at_least_air_pct"] * (plant.kla_min is None and not plant.least_air)
    values["do_asked"] = np.nan if plant.aeration == "fixed" else means.get("cascade_do", plant.do_setpoint)
    values["air_on_pct"] = values["swing_zone_on_pct"] = np.nan
    if "tank_air_on" in means:
        values["air_on_pct"] = 100 * means["tank_air_on"][aerated.index(True)]
        values["do_setpoint_held_pct"] = 100 - values["at_least_air_pct"] - values["at_most_air_pct"]
    if plant.swing_tank:
        values["swing_zone_on_pct"] = 100 * means["tank_air_on"][plant.swing_tank - 1]
    return values | _bulking_values(plant, aerated, steps)


def _bulking_values(plant: Plant, aerated: Sequence[bool], steps: Arrays) -> dict[str, float]:
    """Where the air is switched, it is judged while it runs."""
    if not (plant.main_line and any(aerated)):
        return dict.fromkeys(("bulking_risk", "bulking_severe_pct"), np.nan)
    some = slice(None, None, _STRIDE if len(steps["active_biomass"]) > _MOST_SAMPLES else 1)
    fed, left = (steps[f"{side}_flow"][some] * steps[f"{side}_cod"][some] / 1000 for side in ("influent", "effluent"))
    loading = (fed + steps["external_carbon"][some] - left) / steps["active_biomass"][some]
    on, oxygen = read_oxygen(steps, aerated.index(True))
    risk = low_do_bulking(loading, oxygen[some])
    weights = on[some] if on is not None and on[some].any() else None
    return {
        "bulking_risk": float(np.average(risk, weights=weights)),
        "bulking_severe_pct": 100 * float(np.average(risk > SEVERE, weights=weights)),
    }


def control_notes(values: Mapping[str, Any]) -> list[str]:
    notes = ["air_flow: NaN, as turbines and the benchmark's aeration have none"] * bool(np.isnan(values["air_flow"]))
    others = ["do_asked", "cascade_do", "recycle_flow", "air_on_pct", "swing_zone_on_pct"]
    others += ["at_least_air_pct", "at_assumed_air_pct", "at_most_air_pct"]
    absent = [name for name in others if np.isnan(values[name])]
    absent += [f"{loop}_at_*" for loop in _LOOPS if np.isnan(values[f"{loop}_at_min_pct"])]
    notes += [f"{', '.join(absent)}: NaN, as the plant has no such controller"] * bool(absent)
    return notes + ["bulking_*: NaN, as there is no aerated main line"] * bool(np.isnan(values["bulking_risk"]))
