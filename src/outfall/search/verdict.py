"""What a planner asks of one tried case: whether it keeps the permit, how surely, and what holds it back."""

import math
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from outfall.catalogue.quantities import POLLUTANTS
from outfall.recommend.binding import OVERLOAD
from outfall.recommend.caveats import HELD_PCT
from outfall.recommend.words import breach_words
from outfall.store.run_view import MEDIAN, RunView


class Bottleneck(StrEnum):
    NITRIFICATION = "nitrification"
    DENITRIFICATION = "denitrification"
    AIR = "air"
    CLARIFIER = "clarifier"
    PHOSPHORUS = "phosphorus"


class Verdict(NamedTuple):
    """`margin` [%] and `binding` are expected ones at an anchored plant, and the model's at any other, which has no
    `probability`. A case with no result has NaN throughout, and its `status` says why."""

    status: str
    met_in_model: float
    probability: float
    margin: float
    binding: str
    bottleneck: str
    clarifier_load: float


def judge_case(cases: RunView, plant: int, scenario: int) -> Verdict:
    """Of a run without a sweep."""
    at, evidence = (plant, scenario, 0), cases.evidence and cases.evidence[plant]
    if not cases.solved[at]:
        return Verdict(cases["status"][at], math.nan, math.nan, math.nan, "", "", math.nan)
    probability, margin, binding = math.nan, cases["permit_margin"][at], cases["permit_binding"][at]
    if evidence and evidence.is_measured:
        probability, binding = (cases.expected(f"permit_{name}")[at] for name in ("probability", "binding"))
        margin = cases.expected("permit_margin")[at][MEDIAN]
    limited = _find_pollutant(cases, at, math.isfinite(probability))
    bottleneck = _find_bottleneck(cases, at, limited) if limited else ""
    return Verdict(
        cases["status"][at],
        cases["permit_met"][at],
        probability,
        margin,
        breach_words(binding),
        bottleneck,
        cases["clarifier_load"][at],
    )


def _find_pollutant(cases: RunView, at: tuple[int, int, int], is_anchored: bool) -> str | None:
    """That with the least margin, at the expected level where there is one."""
    used = {}
    for name in POLLUTANTS:
        key = f"effluent_{name}"
        is_measured = is_anchored and np.isfinite(cases.measured(key)[at[0]])
        level = cases.expected(key)[at][-1] / cases[key][at] if is_measured else 1.0
        used[name] = (100 - cases[f"margin_{name}"][at]) * level
    return max((name for name in used if np.isfinite(used[name])), key=used.__getitem__, default=None)


def _find_bottleneck(cases: RunView, at: tuple[int, int, int], pollutant: str) -> Bottleneck:
    """A clarifier that washes solids out takes the nitrifiers with them, so it comes first."""
    if pollutant in ("cod", "bod5", "tss") or cases["clarifier_load"][at] > OVERLOAD:
        return Bottleneck.CLARIFIER
    if pollutant == "tp":
        return Bottleneck.PHOSPHORUS
    today = (at[0], 0, 0)
    more_nh4, more_nox = (cases[name][at] - cases[name][today] for name in ("effluent_nh4", "effluent_nox"))
    is_ammonium = more_nh4 > max(more_nox, 0) or cases["effluent_nh4"][at] > cases["effluent_nox"][at]
    if pollutant == "nox" or (pollutant == "tn" and not is_ammonium):
        return Bottleneck.DENITRIFICATION
    return Bottleneck.AIR if cases["at_most_air_pct"][at] > 100 - HELD_PCT else Bottleneck.NITRIFICATION
