"""The lowest point of a dear function that keeps some limits, in a few rounds of eight tries. It knows no wastewater.

It opens with each unknown alone at either end of its range, and a Sobol sample. Then a cubic radial basis function is
laid through all that was tried, and SciPy's SLSQP proposes that surface's lowest points, near and far and with more or
less to spare (Regis and Shoemaker 2005; Regis 2014).
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.optimize import minimize
from scipy.stats import qmc

ROUND = 8  # fills the lanes of any CPU, and is fixed so that the answer does not depend on which
_REACHES = (1.0, 0.25, 0.08)  # of each range, about the best so far
_SPARES = (0.0, 0.01, 0.05)  # of a limit's spread among the tries
_LEAST_GAIN = 0.002  # of the objective's spread; three rounds with less end the search
_STEPS = 40  # at least, in a range

Point = tuple[float, ...]


class Range(NamedTuple):
    low: float
    high: float

    def snap(self, share: float) -> float:
        """The value at this share of the range, on a round step, as an operator would set it.

        >>> [Range(0.8, 2.5).snap(share) for share in (0, 0.333, 0.999)]
        [0.8, 1.36, 2.5]
        """
        if (width := self.high - self.low) <= 0 or not 0.5 / _STEPS < share < 1 - 0.5 / _STEPS:
            return self.high if share > 0.5 else self.low
        decade = 10.0 ** math.floor(math.log10(width / _STEPS))
        step = decade * max(each for each in (1, 2, 5) if each * decade <= width / _STEPS * (1 + 1e-9))
        return float(f"{round((self.low + share * width) / step) * step:.10g}")

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low) if self.high > self.low else 0.0


class Optimiser:
    """`ask` for points, and `tell` their objective and their slack in each limit, which is negative if it is broken.

    A point with no result has a NaN objective. Where no point keeps the limits, the best is the one that comes nearest.
    """

    def __init__(self, ranges: Sequence[Range], seed: int = 0, start: Point | None = None) -> None:
        self._ranges, self._sobol = ranges, qmc.Sobol(len(ranges), seed=seed)
        self._start = np.full(len(ranges), 0.5) if start is None else np.clip(self._shares(start), 0, 1)
        self._told: dict[Point, np.ndarray] = {}
        self._stalled = 0
        self.most_tries = ROUND * (2 * len(ranges) + 1)

    def tell(self, points: Sequence[Point], objective: np.ndarray, slacks: np.ndarray) -> None:
        before = self.best
        self._told |= dict(zip(points, np.column_stack([objective, slacks]), strict=True))
        if before is not None and (after := self.best) is not None:
            merit = dict(zip(self._solved, self._merits(), strict=True))
            self._stalled = 0 if merit[before] - merit[after] > _LEAST_GAIN else self._stalled + 1

    @property
    def best(self) -> Point | None:
        return self._solved[int(np.argmin(self._merits()))] if self._solved else None

    def ask(self) -> list[Point]:
        """Nothing, once the search has ended."""
        if not self._told:
            size = len(self._ranges)
            ends = (np.where(alone, end, self._start) for alone in np.eye(size, dtype=bool) for end in (0.0, 1.0))
            return self._take(itertools.chain(ends, self._scatter(np.full(size, 0.5), 0.5)), ROUND * -(-size // 2))
        if (best := self.best) is None or self._stalled >= 3 or len(self._told) + ROUND > self.most_tries:
            return []
        centre = self._shares(best)
        nearby = self._scatter(centre, 0.5 * 0.6 ** (len(self._told) / ROUND - 1))
        return self._take(itertools.chain(self._propose(centre), nearby), ROUND)

    @property
    def _solved(self) -> list[Point]:
        return [point for point, values in self._told.items() if np.isfinite(values[0])]

    def _shares(self, point: Point) -> np.ndarray:
        return np.array([each.share(value) for each, value in zip(self._ranges, point, strict=True)])

    def _scaled(self) -> np.ndarray:
        """The objective and the slacks of the solved points, each over its spread. A limit with no number is kept."""
        values = np.array([self._told[point] for point in self._solved])
        values = np.nan_to_num(values, nan=1.0, posinf=1.0, neginf=-1.0)
        spread = np.ptp(values, axis=0)
        return values / np.where(spread > 0, spread, 1.0)

    def _merits(self) -> np.ndarray:
        """Lower is better. Any point that keeps the limits comes before any that does not."""
        values = self._scaled()
        short = -values[:, 1:].min(axis=1, initial=0.0)
        return np.where(short > 0, 2 + short, values[:, 0] - values[:, 0].min())

    def _scatter(self, centre: np.ndarray, reach: float) -> Iterator[np.ndarray]:
        low, high = np.clip(centre - reach, 0, 1), np.clip(centre + reach, 0, 1)
        yield from low + (high - low) * self._sobol.random(8 * ROUND)

    def _take(self, shares: Iterator[np.ndarray], count: int) -> list[Point]:
        found: dict[Point, None] = {}
        for each in shares:
            point = tuple(own.snap(share) for own, share in zip(self._ranges, each.tolist(), strict=True))
            if point not in self._told:
                found[point] = None
            if len(found) == count:
                break
        return list(found)

    def _propose(self, centre: np.ndarray) -> Iterator[np.ndarray]:
        free = np.array([each.high > each.low for each in self._ranges])
        tried, values = np.array([self._shares(point) for point in self._solved])[:, free], self._scaled()
        if len(tried) <= free.sum() + 1:
            return
        surface = RBFInterpolator(tried, values, kernel="cubic", smoothing=1e-9)
        is_feasible = bool((values[:, 1:] >= 0).all(axis=1).any())
        for spare, reach in itertools.product(_SPARES, _REACHES):
            share = centre.copy()
            share[free] = _lowest(lambda x: surface(x[None])[0], centre[free], reach, spare, is_feasible)
            yield share


def _lowest(
    surface: Callable[[np.ndarray], np.ndarray], centre: np.ndarray, reach: float, spare: float, is_feasible: bool
) -> np.ndarray:
    """The last unknown is by how much the limits may be broken. It is dear, and all that counts until they hold."""
    bounds = [*zip(np.clip(centre - reach, 0, 1), np.clip(centre + reach, 0, 1), strict=True), (0, None)]
    found = minimize(
        lambda x: (1.0 if is_feasible else 0.01) * surface(x[:-1])[0] + 20 * x[-1],
        np.append(centre, -surface(centre)[1:].min(initial=spare) + spare),
        method="SLSQP",
        bounds=bounds,
        constraints={"type": "ineq", "fun": lambda x: surface(x[:-1])[1:] - spare + x[-1]},
        options={"maxiter": 40, "ftol": 1e-5},
    )
    return found.x[:-1]
