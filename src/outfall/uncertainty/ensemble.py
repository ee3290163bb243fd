"""Seeded draws of a plant's uncertain factors, and what a set of drawn results says."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.special import ndtri

from outfall.calibration.adoption import Adopted, list_decisions
from outfall.calibration.factors import OTHER_ENERGY, Unknown, factors_of, keys_of, shift_case
from outfall.store.run_view import QUANTILES
from outfall.study import CaseSpec, Study
from outfall.study.calibration import Uncertainty, priors

LEAST_SOLVED = 0.8  # of a case's draws; with fewer, those that are left are no fair sample
_BY_CHANCE = 0.1  # the chance that a factor without effect is named for an output
_DECORRELATIONS = 8

# The strain on a settler, as the logarithm of the MLSS that would strain it alike, by the logarithm of each factor.
# These are rough slopes of the sludge balance and of flux theory; the tanks' volume has -1. The reserve is assumed.
_STRAIN_AT_SET_MLSS = {"mlss": 1.0, "influent.flow": 0.5, "settler_area": -0.35}
_STRAIN = {
    **{"influent.flow": 1.5, "influent.cod": 1.0, "influent.fractions.particulate_inert": 0.3, "influent.bod5": -0.8},
    **{"sludge_age": 0.75, "wastage": -0.75, "settler_area": -0.35},
}
_SETTLER_RESERVE = 0.2


def standard_normals(draws: int, count: int, seed: int, plant_id: str) -> np.ndarray:
    """A Latin hypercube of shape (draws, count), reordered until its columns are all but uncorrelated.

    The reordering is that of Iman and Conover. Each plant has a stream of its own, so other plants do not change it.
    """
    name = int.from_bytes(hashlib.sha256(plant_id.encode(errors="replace")).digest()[:8])
    strata = ndtri((np.arange(draws) + 0.5) / draws)
    sample = np.random.default_rng([seed, name]).standard_normal((draws, count))
    for _ in range(_DECORRELATIONS if count else 0):
        left, sizes, right = np.linalg.svd(sample - sample.mean(axis=0), full_matrices=False)
        white = left * (sizes > 1e-9 * sizes[0]) @ right
        sample = strata[white.argsort(axis=0).argsort(axis=0)]
    return sample


@dataclass(frozen=True)
class Draws:
    """`shifts` (draw, factor) are from the study's values, and `centre` (factor) is the fit's."""

    factors: list[Unknown]
    shifts: np.ndarray
    centre: np.ndarray

    @classmethod
    def of(cls, plant: Adopted, options: Uncertainty) -> Draws:
        """From the fit where there is one, and else from the priors."""
        if fit := plant.fit:
            factors, mixing, centre = fit.factor_list(), fit.mixing_matrix(), np.array([*fit.shifts().values()])
        else:
            factors = factors_of(plant.prepared, plant.site.spreads, {OTHER_ENERGY})
            mixing, centre = np.eye(len(factors)), np.zeros(len(factors))
        order = np.argsort(np.argsort([list(priors()).index(each.name) for each in factors]))
        normals = standard_normals(options.draws, len(factors), options.seed, plant.site.id)[:, order]
        middle = np.array([each.score(shift) for each, shift in zip(factors, centre, strict=True)])
        shifts = _holding_sludge(factors, middle, mixing, normals)
        fixed = {*plant.changed, OTHER_ENERGY}
        kept = [n for n, each in enumerate(factors) if each.name not in fixed]
        return cls([factors[n] for n in kept], shifts[:, kept].round(6), centre[kept])

    def values(self) -> dict[str, np.ndarray]:
        return {
            each.name: np.array([each.value_at(shift) for shift in column])
            for each, column in zip(self.factors, self.shifts.T, strict=True)
        }

    def cases(self, study: Study, plant: Adopted, cases: Sequence[CaseSpec]) -> Iterator[CaseSpec]:
        """All of the cases under the first draw, then under the second, and so on."""
        held = [self.held(study, case) for case in cases]
        for row in self.shifts - self.centre:
            shifts = {each.name: float(shift) for each, shift in zip(self.factors, row, strict=True)}
            for case, keys in zip(cases, held, strict=True):
                yield shift_case(case, shifts, plant.prepared.plant, keys)

    def held(self, study: Study, case: CaseSpec) -> set[str]:
        """A swept key is not drawn at the present setting either, so that the two compare."""
        return list_decisions(study, case) | study.sweep.keys()

    def acting(self, study: Study, plant: Adopted, case: CaseSpec) -> np.ndarray:
        """By factor, whether it is drawn in this case."""
        held, model = self.held(study, case), plant.prepared.plant.model
        return np.array([not held.issuperset(keys_of(each.name, model)) for each in self.factors], bool)


def _holding_sludge(
    factors: Sequence[Unknown], middle: np.ndarray, mixing: np.ndarray, normals: np.ndarray
) -> np.ndarray:
    """The shifts of each draw, with what was assumed of its size and wastage moved as far as its settler needs.

    Drawn on their own, a high load, small tanks and a long sludge age make a plant that loses its sludge every day.
    No such plant stays in service. A plant whose sizes and wastage are all given is left as it is drawn.
    """

    def shifts(rows: np.ndarray) -> np.ndarray:
        scores = middle + rows @ mixing.T
        return np.array([[each.shift(z) for each, z in zip(factors, row, strict=True)] for row in scores])

    volume = sum(each.value for each in factors if each.name.endswith("_volume"))
    strain = np.array(
        [-each.value / volume if each.name.endswith("_volume") else _STRAIN.get(each.name, 0.0) for each in factors]
    )
    if any(each.name == "mlss" for each in factors):  # the operator holds the solids, whatever the load and the tanks
        strain = np.array([_STRAIN_AT_SET_MLSS.get(each.name, 0.0) for each in factors])
    assumed = [not each.name.startswith("influent") and each.spread > priors()[each.name].given for each in factors]
    slope = mixing.T @ (strain * [each.spread for each in factors])
    relief, centre = slope * assumed, shifts(0 * normals[:1])
    for _ in range(3 if relief.any() else 0):  # the bounds bend the shifts, so one step falls short
        excess = np.maximum((shifts(normals) - centre) @ strain - _SETTLER_RESERVE, 0.0)
        normals = np.clip(normals - np.outer(excess, relief) / (relief @ slope), -4, 4)
    return shifts(normals)


def quantiles(values: np.ndarray) -> np.ndarray:
    """`QUANTILES` in place of the last axis, which holds the draws. The i-th of n stands at (i − ½)/n."""
    ordered, count = np.sort(values, axis=-1), np.isfinite(values).sum(axis=-1, keepdims=True)
    position = np.clip(count * np.array(QUANTILES) - 0.5, 0, np.maximum(count - 1, 0))
    below, above = (np.take_along_axis(ordered, side(position).astype(int), -1) for side in (np.floor, np.ceil))
    return np.where(count >= LEAST_SOLVED * values.shape[-1], below + position % 1 * (above - below), np.nan)


def importance(shifts: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    """By output and factor: the share of the variance of the output's ranks that the factor explains, with its sign.

    Factors enter a linear regression on ranks one at a time, for as long as the best one left explains more than the
    best of so many would by chance. The others get 0.
    """
    shares = np.full((len(outputs), shifts.shape[1]), np.nan)
    for row, values in zip(shares, outputs, strict=True):
        if (solved := np.isfinite(values)).mean() < LEAST_SOLVED:
            continue
        x, y = _normal_scores(shifts[solved]), _normal_scores(values[solved])
        row[:], total = 0.0, y @ y
        for entered in range(min(len(row), len(y) // 3)):
            sizes = np.einsum("ij,ij->j", x, x)
            gains = np.where(sizes > 1e-6, (y @ x) ** 2 / np.maximum(sizes, 1e-6), 0.0)
            best, freedom = int(gains.argmax()), len(y) - entered - 2
            chance = stats.t.isf(_BY_CHANCE / 2 / (len(row) - entered), freedom) ** 2
            if gains[best] * freedom <= chance * (y @ y - gains[best]) or gains[best] <= 1e-9:
                break
            axis = x[:, best] / np.sqrt(sizes[best])
            row[best] = np.sign(y @ axis) * gains[best] / total
            x, y = x - np.outer(axis, axis @ x), y - axis * (axis @ y)
    return shares


def _normal_scores(values: np.ndarray) -> np.ndarray:
    scores = ndtri((stats.rankdata(values, axis=0) - 0.5) / len(values))
    return scores - scores.mean(axis=0)
