"""What a plant has measured of one quantity."""

from __future__ import annotations

from typing import NamedTuple


class Level(NamedTuple):
    """In the unit of the stored variable that it stands for.

    mean: over the window; of a concentration in water, weighted by flow.
    error: the standard deviation of the mean's logarithm, from the scatter, number and cover of the samples.
    samples: their values, or none if only the mean was given.
    """

    mean: float
    error: float
    samples: tuple[float, ...] = ()
