"""The most probable scores of a plant's factors, and how far each can be trusted.

Gauss-Newton steps in a trust region, on slopes from finite differences. The prior of every score is standard normal.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from outfall.calibration.evidence import Measured, Observations
from outfall.calibration.factors import TEMPERATURE, Unknown
from outfall.calibration.likelihood import Noise, offset
from outfall.measured.reading import kind_and_tank
from outfall.study.calibration import priors

# Rows of scores in, and for each the simulated samples out, or None where the simulation failed.
Predict = Callable[[np.ndarray], list[np.ndarray | None]]

MOST_FITTED, _MOST_AT_FIRST = 14, 10
LEAST_LEARNT = 0.1  # of its variance: a factor about which the data say less is not fitted
_DIFFERENCE, _DIFFERENCE_K = 0.03, 0.3  # the adaptive steps of the solver add noise of about a hundredth of this
_LONGEST_STEP = 3.0
_STEP_SHARES = (1.0, 0.55, 0.25, 0.08)  # tried side by side
_SETTLED = 0.25  # a gain in log-probability that is not worth another step
_MOST_STEPS, _MOST_SCREENINGS = 10, 3


@dataclass(frozen=True)
class Estimate:
    """A plausible plant has the scores `scores + mixing @ e`, for independent standard normal `e`.

    Factors that were not `fitted` keep their prior, and those that were make up for them, so that their intervals
    include what is unknown about the rest. `influence` is how many standard deviations of the data each would move.
    """

    scores: np.ndarray
    mixing: np.ndarray
    fitted: np.ndarray
    influence: np.ndarray
    converged: bool
    errors: np.ndarray


def estimate(factors: Sequence[Unknown], evidence: Observations, predict: Predict, start: np.ndarray) -> Estimate:
    """`start` is the prediction with every score at zero."""
    search = _Search(factors, evidence, predict, start)
    everything, fitted, converged = np.arange(len(factors)), np.zeros(len(factors), bool), True
    kinds = {kind_and_tank(each.name)[0] for each in evidence.series if not each.censored.all()}
    free = [not kinds.isdisjoint(priors()[each.name].needs or kinds) for each in factors]
    # A template far from the plant hides what matters near it, so the screen is repeated where the fit ends.
    for screening in range(_MOST_SCREENINGS + 1):
        search.differentiate(everything)
        search.linear_optimum(everything)
        learnt = 1 - np.diag(np.linalg.inv(search.curvature()))
        least, most = (2 * LEAST_LEARNT, MOST_FITTED) if screening else (LEAST_LEARNT, _MOST_AT_FIRST)
        informed = [n for n in np.argsort(-learnt) if learnt[n] >= least and free[n] and not fitted[n]]
        new = informed[: most - fitted.sum()]
        if not new or screening == _MOST_SCREENINGS:
            break
        fitted[new] = True
        converged = search.descend(np.flatnonzero(fitted))
    search.weigh(search.errors, np.flatnonzero(fitted), final=True)
    curvature, mixing = search.curvature(), np.eye(len(factors))
    if fitted.any():
        covariance = np.linalg.inv(curvature[np.ix_(fitted, fitted)])
        variances, axes = np.linalg.eigh(covariance)
        mixing[np.ix_(fitted, fitted)] = axes * np.sqrt(variances) @ axes.T
        mixing[np.ix_(fitted, ~fitted)] = -covariance @ curvature[np.ix_(fitted, ~fitted)]
    return Estimate(
        search.scores, mixing, fitted, np.sqrt(np.maximum(np.diag(curvature) - 1, 0)), converged, search.errors
    )


class _Search:
    """`errors` are simulated less measured on the logarithmic scale, and `slopes` theirs by score."""

    def __init__(self, factors: Sequence[Unknown], evidence: Observations, predict: Predict, start: np.ndarray) -> None:
        self._factors, self._evidence, self._predict = factors, evidence, predict
        self.scores, self.errors = np.zeros(len(factors)), self._errors(start)
        self.slopes, self._current = np.zeros((len(start), len(factors))), np.zeros(len(factors), bool)
        centred = self._centre(self.errors)
        self.noise = Noise.of(centred, [1.0] * len(centred))
        self._expected = np.concatenate([errors for _, errors in centred])

    def _errors(self, predicted: np.ndarray) -> np.ndarray:
        pairs = self._evidence.split(predicted)
        return np.concatenate([each.scaled(values) - each.scaled(each.value) for each, values in pairs])

    def _centre(self, errors: np.ndarray) -> list[tuple[Measured, np.ndarray]]:
        """During the search a quantity's mean error is no noise, or it could be given up by calling it noisy."""
        return [(each, own - offset(each, own)) for each, own in self._evidence.split(errors)]

    def differentiate(self, which: np.ndarray) -> None:
        """Steps go towards the prior's centre, which is away from the bounds, or if that fails the other way."""
        waiting = [n for n in which if not self._current[n]]
        self.slopes[:, waiting], self._current[waiting] = 0.0, True
        for way in (1, -1):
            steps = [way * self._difference(n) for n in waiting]
            trials = self.scores + np.eye(len(self.scores))[waiting] * np.array(steps)[:, np.newaxis]
            results = self._predict(trials) if waiting else []
            for n, step, predicted in zip(waiting, steps, results, strict=True):
                if predicted is not None:
                    self.slopes[:, n] = (self._errors(predicted) - self.errors) / step
            waiting = [n for n, predicted in zip(waiting, results, strict=True) if predicted is None]

    def _difference(self, n: int) -> float:
        factor = self._factors[n]
        size = min((_DIFFERENCE_K if factor.name == TEMPERATURE else _DIFFERENCE) / factor.spread, 2.0)
        upwards = self.scores[n] < 0 if self.scores[n] else factor.room(1) >= factor.room(-1)
        return size if upwards else -size

    def curvature(self) -> np.ndarray:
        weights = self.noise.terms(self._expected)[2]
        return np.eye(len(self.scores)) + self.slopes.T * weights @ self.slopes

    def weigh(self, errors: np.ndarray, which: np.ndarray, *, final: bool = False) -> None:
        """Take the noise from these errors, allowing for what fitting `which` has taken out of them."""
        pairs = list(self._evidence.split(errors)) if final else self._centre(errors)
        self._expected = errors
        slopes, weights = self.slopes[:, which], self.noise.terms(self._expected)[2]
        covariance = np.linalg.inv(self.curvature()[np.ix_(which, which)])
        leverage = weights * np.einsum("ij,jk,ik->i", slopes, covariance, slopes)
        self.noise = Noise.of(pairs, [h.sum() for _, h in self._evidence.split(leverage)])

    def linear_optimum(self, which: np.ndarray) -> np.ndarray:
        """The best step if the slopes held, found in turn with the noise that would be left."""
        slopes, scores, step = self.slopes[:, which], self.scores[which], np.zeros(len(which))
        for _ in range(3):
            for _ in range(25):
                _, pull, weights = self.noise.terms(self.errors + slopes @ step)
                curvature = np.eye(len(which)) + slopes.T * weights @ slopes
                step -= (change := np.linalg.solve(curvature, slopes.T @ pull + scores + step))
                if np.abs(change).max() < 1e-3:
                    break
            self.weigh(self.errors + slopes @ step, which)
        return step

    def _misfit(self, scores: np.ndarray, errors: np.ndarray) -> float:
        return self.noise.terms(errors)[0] + scores @ scores / 2

    def descend(self, which: np.ndarray) -> bool:
        """Move these scores until nothing is gained. False if the steps run out first."""
        for _ in range(_MOST_STEPS):
            self.differentiate(which)
            best = np.zeros(len(self.scores))
            best[which] = self.linear_optimum(which)
            now = self._misfit(self.scores, self.errors)
            if now - self._misfit(self.scores + best, self.errors + self.slopes @ best) < _SETTLED:
                return True
            trials = np.tile(self.scores, (len(_STEP_SHARES), 1))
            longest, curvature = min(float(np.linalg.norm(best)), _LONGEST_STEP), self.curvature()[np.ix_(which, which)]
            trials[:, which] += [_shorten(best[which], curvature, share * longest) for share in _STEP_SHARES]
            results = zip(trials, self._predict(trials), strict=True)
            solved = [(scores, self._errors(predicted)) for scores, predicted in results if predicted is not None]
            scores, errors = min([(self.scores, self.errors), *solved], key=lambda pair: self._misfit(*pair))
            gain = now - self._misfit(scores, errors)
            self.scores, self.errors = scores, errors
            self._current &= gain <= 0
            if gain < _SETTLED:
                return True
        return False


def _shorten(step: np.ndarray, curvature: np.ndarray, length: float) -> np.ndarray:
    """Levenberg's damped step of this length. It gives up first the directions that the data care least about."""
    if np.linalg.norm(step) <= length * (1 + 1e-9):
        return step
    sizes, axes = np.linalg.eigh(curvature)

    def damped(log: float) -> np.ndarray:
        return axes @ (sizes / (sizes + np.exp(log)) * (axes.T @ step))

    return damped(brentq(lambda log: np.linalg.norm(damped(log)) - length, -40, 60, xtol=1e-3))
