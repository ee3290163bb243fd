"""The N2O of a plant that has not measured it: that of published campaigns at plants of its kind.

Factors are N2O-N in % of the influent's nitrogen. The campaigns are the full-scale rows of Song et al. (2024), as
El Abbadi et al. class them, that were measured on the reactor or on the whole plant.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from outfall.expected.draws import uniform
from outfall.scores.greenhouse import bypassed_share

SOURCE = "Song et al. (2024)"
_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_LOWEST_SHARE = 0.25  # assumed: the lowest factor, over that at the lowest level


class Campaigns(NamedTuple):
    kind: str
    observations: int
    mean: float
    quantiles: tuple[float, ...]  # at `_LEVELS`

    def draw(self) -> np.ndarray:
        """The draws above the last quantile all have the one value that gives the published mean."""
        chance = uniform("n2o_emission")
        known = np.log((_LOWEST_SHARE * self.quantiles[0], *self.quantiles))
        factors, tail = np.exp(np.interp(chance, (0.0, *_LEVELS), known)), chance > _LEVELS[-1]
        factors[tail] = (self.mean * len(chance) - factors[~tail].sum()) / tail.sum()
        return factors


CARBON_REMOVAL = Campaigns("carbon removal", 21, 0.278, (0.004, 0.078, 0.146, 0.395, 0.620))
NITRIFICATION = Campaigns("nitrification", 33, 1.321, (0.030, 0.122, 0.215, 0.853, 4.640))
NITROGEN_REMOVAL = Campaigns("continuous nitrogen removal", 145, 0.992, (0.004, 0.060, 0.317, 1.230, 3.278))
BATCH_REMOVAL = Campaigns("nitrogen removal in an SBR", 30, 2.297, (0.162, 0.968, 2.215, 3.474, 5.127))

# Assumed. Between the two values a plant is part of each kind, so that no small change makes its N2O jump.
_NITRIFYING = (0.5, 0.25)  # effluent ammonium over influent nitrogen
_DENITRIFYING = (40.0, 60.0)  # nitrogen removal, %
# Assumed: the campaigns state no removal. Theirs is taken as the first, and the line is followed within the second.
_USUAL_REMOVAL, _REMOVALS = 80.0, (60.0, 85.0)


def removal_factor(removal: float) -> float:
    """On the factor of a plant with that nitrogen `removal` [%]: the root of the ratio on the line of TU Wien.

    Parravicini et al. (2016). The root halves its weight, as it rests on few plants and reaches zero at 93 %.

    >>> [round(removal_factor(each), 2) for each in (60, 80, 95)]
    [1.6, 1.0, 0.78]
    """
    own, usual = (4.362 - 0.047 * each for each in (np.clip(removal, *_REMOVALS), _USUAL_REMOVAL))
    return math.sqrt(own / usual)


class Peers(NamedTuple):
    """The share of each kind in a plant, and its nitrogen removal in %."""

    shares: Mapping[Campaigns, float]
    removal: float

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Peers:
        """From a case's values. Only the sewage that passed the tanks counts."""
        received, bypassed = values["influent_tn"], bypassed_share(values)
        ammonium, nitrogen = (
            (values[name] / received - raw * bypassed) / (1 - bypassed)
            for name, raw in (("effluent_nh4", values["influent_nh4"] / received), ("effluent_tn", 1.0))
        )
        removal = 100 * (1 - nitrogen)
        nitrifying, denitrifying = _ramp(ammonium, *_NITRIFYING), _ramp(removal, *_DENITRIFYING)
        removing = BATCH_REMOVAL if values["batch_reactor"] == 1 else NITROGEN_REMOVAL
        shares = {CARBON_REMOVAL: 1 - nitrifying, NITRIFICATION: nitrifying * (1 - denitrifying)}
        return cls(shares | {removing: nitrifying * denitrifying}, removal)

    def draw(self) -> np.ndarray:
        by_removal = dict.fromkeys((NITROGEN_REMOVAL, BATCH_REMOVAL), removal_factor(self.removal))
        return np.sum([share * by_removal.get(kind, 1.0) * kind.draw() for kind, share in self.shares.items()], axis=0)

    def describe(self) -> str:
        kinds = [
            f"{kind.observations} campaigns at plants with {kind.kind}" + f" (weight {share:.2f})" * (share < 1)
            for kind, share in self.shares.items()
            if share
        ]
        return f"Mean of {' and '.join(kinds)}, for a nitrogen removal of {self.removal:.0f} %"


def _ramp(value: float, none: float, whole: float) -> float:
    return float(np.clip((value - none) / (whole - none), 0.0, 1.0))
