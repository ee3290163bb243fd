"""What is unknown about a plant, as a fixed Latin hypercube. The same draws serve every plant, case and night."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.special import ndtri

COUNT = 401  # odd, so that a median is one of the draws


@cache
def uniform(unknown: str) -> np.ndarray:
    """From 0 to 1, in an order that only the unknown's name decides."""
    order = np.random.default_rng(list(unknown.encode())).permutation(COUNT)
    return (order + 0.5) / COUNT


@cache
def normal(unknown: str) -> np.ndarray:
    return ndtri(uniform(unknown))


def factor(unknown: str, spread: float | np.ndarray) -> np.ndarray:
    """Log-normal about 1. `spread` is the standard deviation of its logarithm."""
    return np.exp(spread * normal(unknown))
