"""Risk of filamentous bulking at low DO: the fuzzy rules of Comas et al. (2008), as BSM1 and BSM2 apply them."""

import numpy as np

from outfall.base.arrays import Array

SEVERE = 0.8

# Each set is 0 at its neighbours' peaks, and the outer ones stay 1 beyond their own.
_LOADING_PEAKS = (0.25, 0.5, 0.75, 1.0)  # low, normal, high, very high
_DO_PEAKS = (0.0, 1.0, 2.0, 3.5, 5.0)  # very low, low, normal, high, very high
_NORMAL_DO_ENDS = 3.0  # short of the next peak
_LOW, _MEDIUM, _HIGH = range(3)
_RULES = (  # by loading, and then by DO
    (_LOW, _LOW, _LOW, _LOW, _LOW),
    (_HIGH, _MEDIUM, _LOW, _LOW, _LOW),
    (_HIGH, _HIGH, _MEDIUM, _LOW, _LOW),
    (_HIGH, _HIGH, _HIGH, _MEDIUM, _LOW),
)
_RISK_SETS = ((-0.2, 0.0, 0.2), (0.2, 0.5, 0.8), (0.8, 1.0, 1.2))
_RISKS = np.linspace(-0.2, 1.2, 101)


def _tabulate_cuts(corners: tuple[float, float, float]) -> tuple[Array, Array, Array]:
    """Heights at which a triangle may be cut, with the area and moment that are left. Both are linear in between."""
    triangle = np.interp(_RISKS, corners, (0, 1, 0))
    heights = np.unique(triangle)
    cut = np.minimum(triangle, heights[:, np.newaxis])
    return heights, cut.sum(axis=1), cut @ _RISKS


_CUTS = [_tabulate_cuts(corners) for corners in _RISK_SETS]  # the sets do not overlap, so their areas add


def _memberships(values: Array, peaks: tuple[float, ...]) -> list[Array]:
    return [np.interp(values, peaks, row) for row in np.eye(len(peaks))]


def low_do_bulking(loading: Array, do: Array) -> Array:
    """Risk from 0 to 1. `loading` is the F/M removed [kg COD/(kg biomass d)], and `do` that of the first aerated tank.

    >>> low_do_bulking(np.array([0.55489]), np.array([0.46635])).round(5).tolist()  # BSM2's steady state
    [0.71078]
    """
    oxygen = _memberships(do, _DO_PEAKS)
    oxygen[2] = np.interp(do, (1.0, 2.0, _NORMAL_DO_ENDS), (0, 1, 0))
    strengths = np.zeros((len(_RISK_SETS), *np.shape(do)))
    for loaded, row in zip(_memberships(loading, _LOADING_PEAKS), _RULES, strict=True):
        for aerated, risk in zip(oxygen, row, strict=True):
            np.maximum(strengths[risk], np.minimum(loaded, aerated), out=strengths[risk])
    area, moment = (
        sum(np.interp(strength, cuts[0], cuts[part]) for strength, cuts in zip(strengths, _CUTS, strict=True))
        for part in (1, 2)
    )
    return np.clip(np.divide(moment, area), 0.0, 1.0)
