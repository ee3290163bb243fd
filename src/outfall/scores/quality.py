"""The effluent quality index and the removal scores built on it: Sobańtka et al. (2014), doi:10.3390/w6010086.

The index is linear in the loads, so flow-weighted means give its time mean.
"""

from outfall.base.arrays import Numeric
from outfall.biology.water import Water, load, nox, tkn, total_nitrogen
from outfall.scores.settings import Weights


def quality_index_n(water: Water, weights: Weights) -> Numeric:
    """EQ_N of equation 8 [kg pollution units/d], from the flow [m3/d] and concentrations [g N/m3]."""
    return load(water, weights.tkn * tkn(water) + weights.nox * nox(water))


def quality_index_rest(water: Water, weights: Weights) -> Numeric:
    """EQ_rest of equation 9 [kg pollution units/d], from the flow [m3/d] and concentrations [g/m3]."""
    return load(water, weights.tss * water["tss"] + weights.cod * water["cod"] + weights.bod5 * water["bod5"])


def quality_index_p(water: Water, weights: Weights) -> Numeric:
    """What total phosphorus [g P/m3] adds to the index [kg pollution units/d]. The paper has no such term."""
    return load(water, weights.tp * water["tp"])


def reduction_pct(before: Numeric, after: Numeric) -> Numeric:
    """At most 100 %, and negative for a rise. `before` must be above 0."""
    return 100 * (before - after) / before


def quality_scores(influent: Water, effluent: Water, weights: Weights) -> dict[str, Numeric]:
    """Both indices with their parts, and how much of each part, and of the nitrogen, the plant removes."""
    raw_n, raw_rest = quality_index_n(influent, weights), quality_index_rest(influent, weights)
    treated_n, treated_rest = quality_index_n(effluent, weights), quality_index_rest(effluent, weights)
    return {
        "iqi": raw_n + raw_rest,
        "eqi": treated_n + treated_rest,
        "eqi_n": treated_n,
        "eqi_rest": treated_rest,
        "delta_eq": reduction_pct(raw_n + raw_rest, treated_n + treated_rest),
        "delta_eq_n": reduction_pct(raw_n, treated_n),
        "delta_eq_rest": reduction_pct(raw_rest, treated_rest),
        "delta_n": reduction_pct(load(influent, total_nitrogen(influent)), load(effluent, total_nitrogen(effluent))),
    }
