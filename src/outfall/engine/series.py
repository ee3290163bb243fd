"""A simulation's series by step, by day and over the whole window."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from outfall.biology.water import load, water_at
from outfall.catalogue.quantities import POLLUTANTS
from outfall.engine.phosphorus import score_phosphorus
from outfall.plant.case import SAMPLES_PER_DAY
from outfall.scores import risk
from outfall.scores.entropy import esea
from outfall.scores.settings import Esea, ScoreSettings

Arrays = dict[str, np.ndarray]  # by name, with time last

SIDES = ("influent", "effluent")
_SERIES_SCORES = (
    *("eqi", "iqi", "delta_h", "delta_eq", "delta_eq_n", "delta_eq_rest", "delta_eq_new", "delta_n"),
    *("entropy_raw", "entropy_water", "entropy_air", "entropy_sludge", "eqi_p"),
)
_SERIES_AS_SIMULATED = (
    *("influent_flow", "effluent_flow", "effluent_no2", "temperature", "aeration_energy", "n2o_emission", "methane"),
    *("sludge_solids", "tank_do", "tank_no2", "n2o_risk_mean", "n2o_risk_high_pct", "n2o_risk_mean_by_tank"),
    *("side_stream_n2o_emitted", "effluent_po4"),
)


def put_time_last(variable: xr.Variable) -> np.ndarray:
    values = variable.values
    if "time" not in variable.dims:
        return values[..., np.newaxis]
    return np.ascontiguousarray(values.T if variable.dims[0] == "time" else values, dtype=float)


def read_oxygen(steps: Arrays, tank: int) -> tuple[np.ndarray | None, np.ndarray]:
    """The share of each step with air, if the plant switches any, and the DO during it. `tank` counts from 0."""
    if "tank_air_on" not in steps:
        return None, steps["tank_do"][tank]
    on = steps["tank_air_on"][tank].clip(0, 1).round(6)  # a counter's differences carry its rounding
    return on, np.where(on > 0, steps["tank_do_with_air"][tank] / np.maximum(on, 1e-6), steps["tank_do"][tank])


def read_tanks(aerated: list[bool], swing_tank: int | None, steps: Arrays) -> list[risk.TankReadings]:
    probes = {name: steps[f"tank_{name}"] for name in ("no2", "nh4", "no3") if f"tank_{name}" in steps}
    tanks = []
    for index, has_air in enumerate(aerated):
        on, oxygen = read_oxygen(steps, index)
        readings = {"temperature": steps["temperature"], "do": oxygen} | {name: v[index] for name, v in probes.items()}
        may_blow = has_air or index + 1 == swing_tank
        tanks.append(risk.TankReadings(str(index + 1), on if on is not None and may_blow else has_air, readings))
    return tanks


def derive(steps: Arrays, assessment: risk.Assessment, settings: ScoreSettings) -> Arrays:
    """What is not linear in the simulated series, or is wanted at every step, and so is made before averaging."""
    derived = {} if "methane" in steps else {"methane": np.zeros_like(steps["temperature"])}
    scored = assessment.steps[~np.isnan(assessment.steps[:, 0])]
    if len(scored) and not assessment.skipped:
        derived["n2o_risk_mean_by_tank"] = assessment.steps
        derived["n2o_risk_mean"] = scored.mean(axis=0)
        derived["n2o_risk_high_pct"] = 100.0 * assessment.high
    return derived


def average(time: np.ndarray, steps: Arrays) -> tuple[np.ndarray, Arrays, dict[str, Any]]:
    """The days, the means of each day, and the means of the window. Concentrations in water weigh by its flow."""
    day = np.floor(time + 0.5 / SAMPLES_PER_DAY)
    starts = np.flatnonzero(np.diff(day, prepend=-np.inf))
    counts = np.diff(starts, append=len(time))
    volumes = {side: np.add.reduceat(steps[f"{side}_flow"], starts) for side in SIDES}
    daily, means = {}, {}
    for name, values in steps.items():
        side, _, quantity = name.partition("_")
        weighted = side in SIDES and quantity != "flow"
        sums = np.add.reduceat(values * steps[f"{side}_flow"] if weighted else values, starts, axis=-1)
        weights = volumes[side] if weighted else counts
        daily[name], means[name] = sums / weights, sums.sum(axis=-1) / weights.sum()
    for name in ("effluent_nh4", "effluent_tn"):
        daily[f"{name}_max"] = np.maximum.reduceat(steps[name], starts)
    return day[starts], daily, means


def score_water(quantities: Mapping[str, Any], settings: Esea) -> dict[str, Any]:
    """The quality indices and entropies, of means or of series."""
    influent, effluent = (water_at(side, quantities) for side in SIDES)
    # The gases still dissolved at the outfall leave the river for the air.
    dissolved = load(effluent, effluent.get("n2o", 0.0) + effluent.get("no", 0.0))
    scores = esea(
        influent,
        effluent,
        to_air=quantities.get("n2o_emission", 0.0) + quantities.get("no_stripped", 0.0) + dissolved,
        to_sludge=quantities["sludge_nitrogen"],
        sludge_fraction=quantities["sludge_nitrogen"] / np.maximum(1000 * quantities["sludge_flow"], 1e-9),
        settings=settings,
    )
    return scores | score_phosphorus(quantities, scores["eqi"], settings)


def select_stored(time: np.ndarray, quantities: Arrays, settings: Esea) -> Arrays:
    """The stored series, by time and then by tank. What the model cannot give is NaN."""
    scores = score_water(quantities, settings)
    if "n2o_emission" not in quantities:
        scores["entropy_air"] = np.full(len(time), np.nan)
    series = {name: scores[name] for name in _SERIES_SCORES}
    peaks = [name for name in quantities if name.endswith("_max")]
    for name in (*(f"effluent_{name}" for name in POLLUTANTS), *peaks, *_SERIES_AS_SIMULATED):
        shape = quantities["tank_do"].shape if "tank" in name else time.shape
        series[name] = quantities[name] if name in quantities else np.full(shape, np.nan)
    return {"time": time} | {name: np.ascontiguousarray(values.T, np.float32) for name, values in series.items()}
