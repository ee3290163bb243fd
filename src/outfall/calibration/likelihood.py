"""How far simulated values are from measured ones, given each quantity's scatter.

Errors are taken on a logarithmic scale. They are normal near zero with Huber's straight tails, so that one upset or one
mistyped value cannot drag a fit. A `<` or `>` value counts by the probability of being beyond its limit (Tobit).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr

from outfall.calibration.evidence import Measured
from outfall.measured.reading import measure_of

HUBER = 2.0  # standard deviations
_MOST_SCATTER = 3.0
_SHARED_DAYS = 8  # two quantities need this many in common for their errors to be compared


def loss(miss: np.ndarray, censored: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Minus the log-likelihood of each sample, with its slope and a curvature that is never negative.

    `miss` is simulated less measured, in standard deviations.
    """
    size = np.abs(miss)
    weight = HUBER / np.maximum(size, HUBER)
    value, slope = np.where(size <= HUBER, miss**2 / 2, HUBER * (size - HUBER / 2)), weight * miss
    if (limit := censored != 0).any():
        beyond = -censored[limit] * miss[limit]  # positive where the simulation contradicts the limit
        near = np.minimum(beyond, HUBER)
        tail = log_ndtr(-near)
        hazard = np.exp(-(near**2) / 2 - tail) / math.sqrt(2 * math.pi)
        value[limit], slope[limit] = hazard * (beyond - near) - tail, -censored[limit] * hazard
        weight[limit] = hazard * (hazard - near) * HUBER / np.maximum(beyond, HUBER)
    return value, slope, weight


def scatter(measured: Measured, errors: np.ndarray, fitted: float = 0.0) -> float:
    """The likeliest standard deviation of `errors`, once `fitted` degrees of freedom have gone into the fit.

    It leans lightly on the usual error of that measurement, which decides where nearly all samples are limits.
    """
    usual = math.log(measure_of(measured.name).noise)
    # Two more are taken off, which gives the variance of Student's t in place of that of a known scatter.
    freedom = max(np.count_nonzero(measured.censored == 0) - fitted - 2, 0.0)

    def misfit(log: float) -> float:
        return loss(errors / math.exp(log), measured.censored)[0].sum() + freedom * log + (log - usual) ** 2 / 2

    bounds = (usual - math.log(2), math.log(_MOST_SCATTER))
    return math.exp(minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 0.005}).x)


def offset(measured: Measured, errors: np.ndarray) -> float:
    """The likeliest common part of `errors`. A slight pull towards zero decides where every sample is a limit."""

    def at(sigma: float) -> float:
        def misfit(common: float) -> float:
            return loss((errors - common) / sigma, measured.censored)[0].sum() + common**2 / 20

        return minimize_scalar(misfit, bounds=(-10, 10), method="bounded", options={"xatol": 1e-3}).x

    common = at(errors.std() + 0.05)
    return at(scatter(measured, errors - common)) if measured.censored.any() else common


def persistence(errors: np.ndarray) -> float:
    """How many samples in a row are worth one independent sample.

    It is the integrated autocorrelation time, summed up to the first lag that is not positive.
    """
    centred = errors - errors.mean()
    if not (variance := centred @ centred):
        return 1.0
    total = 1.0
    for lag in range(1, len(errors) // 2):
        if (correlation := centred[lag:] @ centred[:-lag] / variance) <= 0:
            break
        total += 2 * correlation
    return total


@dataclass(frozen=True)
class Noise:
    """By sample: its standard deviation, and how much of an independent sample it is worth."""

    sigma: np.ndarray
    worth: np.ndarray
    censored: np.ndarray

    @classmethod
    def of(cls, pairs: Sequence[tuple[Measured, np.ndarray]], fitted: Sequence[float]) -> Noise:
        """From each quantity's errors. Errors that last, or that quantities share (total N and NOx), count once."""
        sigmas = [scatter(each, errors, spent) for (each, errors), spent in zip(pairs, fitted, strict=True)]
        slopes = [loss(errors / sigma, each.censored)[1] for (each, errors), sigma in zip(pairs, sigmas, strict=True)]
        repeats = np.ones(len(pairs))
        for i, j in combinations(range(len(pairs)), 2):
            _, here, there = np.intersect1d(pairs[i][0].day, pairs[j][0].day, return_indices=True)
            if len(here) >= _SHARED_DAYS and slopes[i][here].std() > 0 and slopes[j][there].std() > 0:
                shared, by_chance = np.corrcoef(slopes[i][here], slopes[j][there])[0, 1] ** 2, 1 / (len(here) - 1)
                repeats[[i, j]] += (shared - by_chance) / (1 - by_chance)
        worth = 1 / (np.maximum(repeats, 1.0) * [persistence(slope) for slope in slopes])
        counts = [len(errors) for _, errors in pairs]
        censored = np.concatenate([each.censored for each, _ in pairs])
        return cls(np.repeat(sigmas, counts), np.repeat(worth, counts), censored)

    def terms(self, errors: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The total loss, and by sample its slope and curvature with respect to the error."""
        value, slope, weight = loss(errors / self.sigma, self.censored)
        return float(self.worth @ value), self.worth * slope / self.sigma, self.worth * weight / self.sigma**2
