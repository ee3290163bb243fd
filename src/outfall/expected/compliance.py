"""In which draws a plant keeps each condition of its permit."""

from __future__ import annotations

import numpy as np

from outfall.expected.draws import factor
from outfall.expected.today import Model
from outfall.measured.level import Level
from outfall.permits import exceedance
from outfall.permits.terms import Condition

PEAK_SPREAD, USUAL_PEAK_SPREAD = {"nh4": 0.17}, 0.04  # of the model's peak over its mean, on synthetic plants
LEAST_SAMPLES = 8  # for their own peak to count


def peak_factor(name: str, condition: Condition, model: Model, distribution: bytes, level: Level | None) -> float:
    """What the permit's limit is set against, over the mean: the model's, or the samples' if that is higher."""
    peak = exceedance.exceeded_for(distribution, condition.allowed_time_pct) / max(model[f"effluent_{name}"], 1e-9)
    if level and len(level.samples) >= LEAST_SAMPLES and level.mean > 0:
        return max(peak, float(np.quantile(level.samples, 1 - condition.allowed_time_pct / 100)) / level.mean)
    return peak


def keeps(name: str, condition: Condition, mean: np.ndarray, model: Model, peak: float) -> np.ndarray:
    """For each draw of the `mean` concentration, as `outfall.permits.judging` judges a simulation."""
    kept = np.full(len(mean), bool(condition.limit or condition.annual_mean))
    if condition.limit:
        kept &= mean * peak * factor(f"peak of {name}", PEAK_SPREAD.get(name, USUAL_PEAK_SPREAD)) <= condition.limit
    if condition.annual_mean:
        kept &= mean <= condition.annual_mean
    if condition.removal_pct:
        left = model["effluent_flow"] * mean / (model["influent_flow"] * model[f"influent_{name}"])
        kept |= 100 * (1 - left) >= condition.removal_pct
    return kept
