"""The effluent quality index, and the removal scores built on it.

The index is linear in the loads, so flow-weighted means give its time mean.
"""

from __future__ import annotations

from typing import Any

from outfall.biology.water import Water, load, nox, tkn, total_nitrogen
from outfall.scores.settings import Weights


def quality_index_n(water: Water, weights: Weights) -> Any:
    """EQ_N, kg pollution units/d. Sobańtka et al. (2014), equation 8."""
    return load(water, weights.tkn * tkn(water) + weights.nox * nox(water))


def quality_index_rest(water: Water, weights: Weights) -> Any:
    """EQ_rest, kg pollution units/d. Sobańtka et al. (2014), equation 9."""
    return load(water, weights.tss * water["tss"] + weights.cod * water["cod"] + weights.bod5 * water["bod5"])


def reduction_pct(before: Any, after: Any) -> Any:
    return 100 * (before - after) / before


def quality_scores(influent: Water, effluent: Water, weights: Weights) -> dict[str, Any]:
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
