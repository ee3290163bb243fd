"""What a plant has measured of one quantity, and how well that gives the mean of a window."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from outfall.base.arrays import Array

LEAST_DAYS = 4  # of samples, to anchor a plant or show a condition kept: the fewest a year that EU law accepts
# Assumed. The scatter has a part that is new each day, and a slow part that fades over this many days.
_FADING_DAYS = 30.0
_USUAL_SLOW_SHARE = 0.5
_WORTH_OF_USUAL = 4  # samples: what the usual scatter and slow share weigh against the plant's own
# The scatter between weekdays over all scatter. Assumed: 15 real series have 0 to 0.47, and most under 0.2.
# A laboratory that always samples on one weekday cannot see it.
_WEEKDAY_SCATTER = 0.25
_SAMPLES_IN_TYPED_MEAN = 24


class Level(NamedTuple):
    """In the unit of the stored variable that it stands for.

    mean: over the window; of a concentration in water, weighted by flow.
    error: the standard deviation of the mean's logarithm, from the scatter, number and cover of the samples.
    samples: their values, or none if only the mean was given.
    """

    mean: float
    error: float
    samples: tuple[float, ...] = ()


def level_of_mean(mean: float, usual_scatter: float) -> Level:
    return Level(mean, usual_scatter / math.sqrt(_SAMPLES_IN_TYPED_MEAN))


def level_of_samples(day: Array, values: Array, weights: Array, days: int, usual_scatter: float, noise: float) -> Level:
    """One sample a `day`, counted from 0 in a window of `days`. Scatter and an analysis's `noise` are relative."""
    count, mean = len(day), float(np.average(values, weights=weights))
    residuals = weights / weights.mean() * (values / mean - 1) if mean else np.zeros(count)
    variance = _beside_usual(float(np.mean(residuals**2)) * count / max(count - 1, 1), count - 1, usual_scatter**2)
    share, sampled = _slow_share(day, residuals), np.bincount(day, minlength=days) / count
    # Samples that lie close together, however many, see little of the slow part.
    spells = 1 / _slow_variance(sampled) - 1
    slow = max(share * variance, _beside_usual(share * variance, spells, _USUAL_SLOW_SHARE * usual_scatter**2))
    uneven = sampled - 1 / days
    unsampled = (1 - share) * variance * uneven @ uneven + slow * _slow_variance(uneven)
    by_weekday = np.bincount(np.arange(days) % 7, uneven)
    unsampled += _WEEKDAY_SCATTER**2 * variance * by_weekday @ by_weekday
    return Level(mean, math.sqrt(math.log1p(unsampled + noise**2 / count)), tuple(values.tolist()))


def _beside_usual(own: float, worth: float, usual: float) -> float:
    return (worth * own + _WORTH_OF_USUAL * usual) / (worth + _WORTH_OF_USUAL)


def _slow_share(day: Array, residuals: Array) -> float:
    """From how alike neighbouring samples are, for how close they lie."""
    near = np.exp(-np.diff(day) / _FADING_DAYS)
    alike = residuals[1:] * residuals[:-1] / (np.mean(residuals**2) or 1.0)
    share = (_WORTH_OF_USUAL * _USUAL_SLOW_SHARE + near @ alike) / (_WORTH_OF_USUAL + near @ near)
    return float(np.clip(share, 0.1, 0.9))


def _slow_variance(weights: Array) -> float:
    """Of the sum of daily values with these weights, if each has a variance of 1 and all of it is slow."""
    fading = np.exp(-np.arange(10 * _FADING_DAYS) / _FADING_DAYS)
    so_far = np.convolve(weights, fading)[: len(weights)]
    return float(weights @ (2 * so_far - weights))
