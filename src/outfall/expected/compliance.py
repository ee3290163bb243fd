"""How much of each limit of its permit a plant uses, draw by draw."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from outfall.expected.draws import factor
from outfall.measured.level import Level
from outfall.permits.assessment import assess_clause
from outfall.permits.clause import Clause
from outfall.permits.record import Record, Samples

PEAK_SPREAD, USUAL_PEAK_SPREAD = {"nh4": 0.17}, 0.04  # of the model's peak over its mean, on synthetic plants
LEAST_SAMPLES = 8  # for their own peak to count
MODEL_WORTH = 24  # samples: the model's peak is about as good as that of so many


def modelled_use(clause: Clause, composites: Record, mean: float, below_limit: str | None) -> float:
    """The share of the limit that each g/m3 of `mean` effluent uses. NaN where the model cannot tell.

    A setting is kept all year, so a season that the simulation lacks is judged on the days that it has.
    """
    outcome = assess_clause(clause, composites, below_limit)
    outcome = outcome or assess_clause(replace(clause, months=()), composites, below_limit)
    return outcome.use / max(mean, 1e-9) if outcome else math.nan


class Peak(NamedTuple):
    """What a plant's samples say of how far its peak stands above its mean.

    sampled: their own use of the limit for each g/m3, taken to stand for any year as a simulation does.
    credit: the factor on the model's use, 1 or less. doubt: the share of the model's spread that they leave.
    """

    sampled: float = math.nan
    credit: float = 1.0
    doubt: float = 1.0

    def draw_use(self, clause: Clause, mean: np.ndarray, modelled: float) -> np.ndarray:
        """For each draw of the `mean` concentration, in a case whose use by the model is `modelled`."""
        spread = 0.0 if clause.is_yearly_mean else PEAK_SPREAD.get(clause.pollutant, USUAL_PEAK_SPREAD)
        use = np.fmax(self.sampled, self.credit * modelled)
        return mean * use * factor(f"peak of {clause.pollutant}", self.doubt * spread)


def weigh_peak(
    clause: Clause, samples: Record | None, level: Level | None, model: Record, below_limit: str | None
) -> Peak:
    """A higher peak than the model's is believed. A lower one is weighed against the model's on the same days."""
    if not (samples and level and len(level.samples) >= LEAST_SAMPLES):
        return Peak()
    outcome = assess_clause(clause, replace(samples, is_simulated=True), below_limit)
    sampled = outcome.use / level.mean if outcome else math.nan
    seen = _keep_sampled_days(model, samples, clause.pollutant)
    if clause.is_yearly_mean or not sampled > 0 or (count := np.isfinite(seen).sum()) < LEAST_SAMPLES:
        return Peak(sampled)
    alike = replace(model, effluent={clause.pollutant: Samples.exact(seen)})
    mean = np.nansum(seen * model.flow) / model.flow[np.isfinite(seen)].sum()
    if not (modelled := modelled_use(clause, alike, mean, below_limit)) > 0:
        return Peak(sampled)
    weight = count / (count + MODEL_WORTH)
    return Peak(sampled, min(sampled / modelled, 1.0) ** weight, math.sqrt(1 - weight))


def _keep_sampled_days(model: Record, samples: Record, pollutant: str) -> np.ndarray:
    """The model's composites, with NaN on the days that have no sample."""
    if not (model.is_dated and samples.is_dated and pollutant in model.effluent.keys() & samples.effluent.keys()):
        return np.full(model.days, math.nan)
    days = samples.start + np.flatnonzero(np.isfinite(samples.effluent[pollutant].value))
    return np.where(np.isin(model.start + np.arange(model.days), days), model.effluent[pollutant].value, math.nan)
