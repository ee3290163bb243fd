"""How much of each limit of its permit a plant uses, draw by draw."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from outfall.expected.draws import factor
from outfall.measured.level import Level
from outfall.permits.assessment import assess_clause
from outfall.permits.clause import Clause
from outfall.permits.record import Record

PEAK_SPREAD, USUAL_PEAK_SPREAD = {"nh4": 0.17}, 0.04  # of the model's peak over its mean, on synthetic plants
LEAST_SAMPLES = 8  # for their own peak to count


def modelled_use(clause: Clause, composites: Record, mean: float, below_limit: str | None) -> float:
    """The share of the limit that each g/m3 of `mean` effluent uses. NaN where the model cannot tell.

    A setting is kept all year, so a season that the simulation lacks is judged on the days that it has.
    """
    outcome = assess_clause(clause, composites, below_limit)
    outcome = outcome or assess_clause(replace(clause, months=()), composites, below_limit)
    return outcome.use / max(mean, 1e-9) if outcome else math.nan


def sampled_use(clause: Clause, samples: Record | None, level: Level | None, below_limit: str | None) -> float:
    """The same by the plant's own samples, taken to stand for any year as a simulation does."""
    if not (samples and level and len(level.samples) >= LEAST_SAMPLES):
        return math.nan
    outcome = assess_clause(clause, replace(samples, is_simulated=True), below_limit)
    return outcome.use / level.mean if outcome else math.nan


def draw_use(clause: Clause, mean: np.ndarray, use: float) -> np.ndarray:
    """For each draw of the `mean` concentration. How far a peak stands above the mean is uncertain too."""
    spread = 0.0 if clause.is_yearly_mean else PEAK_SPREAD.get(clause.pollutant, USUAL_PEAK_SPREAD)
    return mean * use * factor(f"peak of {clause.pollutant}", spread)
