"""Extended statistical entropy analysis (eSEA) of a plant's nitrogen: Sobańtka et al. (2014), doi:10.3390/w6010086.

Every function takes numbers, arrays or xarray variables, so one year and one time step are scored alike.
"""

from typing import Any

import numpy as np

from outfall.base.arrays import Numeric
from outfall.biology.water import Water, load, total_nitrogen
from outfall.scores.quality import quality_scores, reduction_pct
from outfall.scores.settings import Backgrounds, Esea

COMPOUNDS = ("nh4", "sbn", "pbn", "no3", "no2")
PHOSPHORUS_COMPOUNDS = ("po4", "bound_p")

G_PER_M3 = 1e-6  # as a mass fraction of water
# The paper prints none of these four. Mass fractions are kg N/kg.
N2O_IN_AIR = 3.1e-7
N2O_IN_OFF_GAS = 1e-4  # anything from 1e-5 upwards gives the same entropy within 0.2 %
FITTED_SLUDGE_SHARE = 0.25  # of the influent's N; with the next, fitted to the paper's six ΔH
FITTED_SLUDGE_FRACTION = 1.5e-3

_TRACE = 1e-30  # keeps 0·log 0 at its limit of 0


def diluted_fraction(emitted: Numeric, background: float) -> Numeric:
    """c′ of equation 5, from the mass fractions [kg N/kg] at which a compound is emitted and found in nature.

    At or below the background nothing is diluted, and c′ = c. Far above it, c′ tends to a hundredth of the background.
    """
    return 0.01 * emitted * background / np.maximum(emitted - 0.99 * background, 0.01 * background)


def entropy(share: Numeric, fraction: Numeric) -> Numeric:
    """One term of equation 6, in bits: `share` of the plant's N, from 0 to 1, ends up at `fraction` [kg N/kg].

    With the factor 100 that equation 4 lacks in print, dilution conserves nitrogen, and m′·c′ is that share.
    """
    return -share * np.log2(np.maximum(fraction, _TRACE))


def water_entropy(
    water: Water, throughput: Numeric, backgrounds: Backgrounds, compounds: tuple[str, ...] = COMPOUNDS
) -> dict[str, Numeric]:
    """Per compound, the entropy [bits] of discharging `water`, for a plant that receives `throughput` kg N/d."""
    return {
        name: entropy(
            load(water, np.maximum(water[name], 0.0)) / throughput,
            diluted_fraction(water[name] * G_PER_M3, getattr(backgrounds, name) * G_PER_M3),
        )
        for name in compounds
        if name in water
    }


def esea(
    influent: Water, effluent: Water, *, to_air: Numeric, to_sludge: Numeric, sludge_fraction: Numeric, settings: Esea
) -> dict[str, Any]:
    """The scores of the paper's Table 3, and the entropy behind ΔH by where the nitrogen goes.

    `to_air` is N2O and NO, and `to_sludge` all N in the sludge, both in kg N/d; `sludge_fraction` is kg N per kg of
    wet sludge. N2 joins air that is mostly N2, and adds nothing. The two `_by_compound` values are dictionaries.
    """
    throughput = load(influent, total_nitrogen(influent))
    raw = water_entropy(influent, throughput, settings.backgrounds)
    water = water_entropy(effluent, throughput, settings.backgrounds)
    air = entropy(to_air / throughput, diluted_fraction(N2O_IN_OFF_GAS, N2O_IN_AIR))
    sludge = entropy(to_sludge / throughput, sludge_fraction)
    before, in_water = sum(raw.values()), sum(water.values())
    after = in_water + air + sludge

    scores = quality_scores(influent, effluent, settings.weights)
    delta_h = reduction_pct(before, after)
    return scores | {
        "delta_h": delta_h,
        "delta_eq_new": (12 * delta_h + scores["delta_eq_rest"]) / 13,
        "entropy_raw": before,
        "entropy_treated": after,
        "entropy_water": in_water,
        "entropy_air": air,
        "entropy_sludge": sludge,
        "entropy_raw_by_compound": raw,
        "entropy_water_by_compound": water,
    }


def esea_of_phosphorus(
    influent: Water, effluent: Water, *, to_sludge: Numeric, sludge_fraction: Numeric, settings: Esea
) -> dict[str, Any]:
    """Our extension: the paper's equations for phosphate and for all other P, neither of which goes to the air.

    `to_sludge` is in kg P/d, and `sludge_fraction` in kg P per kg of wet sludge.
    """
    throughput = load(influent, influent["tp"])

    def discharged(water: Water) -> Numeric:
        parts = {"flow": water["flow"], "po4": water["po4"], "bound_p": water["tp"] - water["po4"]}
        return sum(water_entropy(parts, throughput, settings.backgrounds, PHOSPHORUS_COMPOUNDS).values())

    before, after = discharged(influent), discharged(effluent) + entropy(to_sludge / throughput, sludge_fraction)
    return {"delta_h_p": reduction_pct(before, after), "entropy_raw_p": before, "entropy_treated_p": after}
