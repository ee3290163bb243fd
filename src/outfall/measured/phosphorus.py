"""The scores of phosphorus from a plant's measured means, with no simulation."""

import math
from collections.abc import Mapping

from outfall.biology.water import load
from outfall.scores.entropy import esea_of_phosphorus
from outfall.scores.quality import quality_index_p
from outfall.scores.settings import Esea

# Assumed, where phosphate is not measured: its share of total P, by the prefix of the place.
_PHOSPHATE_SHARE = {"": 0.6, "effluent_": 0.7}
_SLUDGE_FRACTION = 5e-3  # kg P/kg of wet sludge, as in a cake of 25 % solids that hold 2 %; assumed


def score_measured_phosphorus(
    means: Mapping[str, float], flow: float, eqi: float, settings: Esea, notes: list[str]
) -> dict[str, float]:
    """`eqi_p` needs the effluent's total P, and `delta_h_p` the influent's too. What the water loses is in sludge."""
    waters = {
        place: {"flow": flow, "tp": tp, "po4": min(means.get(f"{place}po4", share * tp), tp)}
        for place, share in _PHOSPHATE_SHARE.items()
        if (tp := means.get(f"{place}tp", 0.0)) > 0
    }
    scores = {"eqi_p": math.nan, "eqi_p_weight": settings.weights.tp, "delta_h_p": math.nan}
    if effluent := waters.get("effluent_"):
        scores["eqi_p"] = float(eqi + quality_index_p(effluent, settings.weights))
    if effluent and (influent := waters.get("")):
        removed = max(load(influent, influent["tp"]) - load(effluent, effluent["tp"]), 0.0)
        scores |= esea_of_phosphorus(
            influent, effluent, to_sludge=removed, sludge_fraction=_SLUDGE_FRACTION, settings=settings
        )
        if not means.keys() >= {"po4", "effluent_po4"}:
            shares = " and ".join(f"{100 * share:g} %" for share in _PHOSPHATE_SHARE.values())
            notes.append(f"Assumed: where it is not measured, phosphate is {shares} of total P, in and out.")
    return scores
