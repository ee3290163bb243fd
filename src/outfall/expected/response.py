"""From today's level to another case: the model's response, with the spread between defensible kinetics.

The figures were set on synthetic plants with other kinetics, sizes and sewage than the model's: see docs/expected.md.
"""

from __future__ import annotations

import math

import numpy as np

from outfall.expected.draws import factor, normal
from outfall.expected.today import Draws, Model, draw_side_stream_n2o

# A plant's ammonium moves by `steepness` times the model's change, on the logit scale. The more ammonium it leaves
# today, the nearer it is to losing nitrification, and the steeper and less certain its response.
STEEPNESS_AT_1, STEEPNESS_POWER, STEEPEST_AT = 1.6, 0.35, 5.0  # at 1 g/m3; of today's ammonium; g/m3
STEEPNESS_SPREAD, SPREAD_PER_AMMONIUM = 0.5, 0.11
# A model that has lost its nitrifiers responds to nothing, so the change is at least this many times that in log SRT.
LEAST_RESPONSE = 1.6
K_O = 0.6  # g/m3: the oxygen half-saturation of ASMG1's ammonia oxidisers
UNDESCRIBED = 1.2  # on every spread, where tanks or the present setting are assumed
# The spread of a quantity's own response as a share of it, and the spread of its logarithm at a distance of 1.
RESPONSE_SPREAD = {
    "effluent_nox": (0.75, 0.6),
    "effluent_cod": (0.3, 0.1),
    "effluent_bod5": (0.3, 0.25),
    "effluent_tss": (0.3, 0.25),
    "effluent_tp": (0.3, 0.15),  # assumed
    "aeration_energy": (0.2, 0.07),
    "mlss_mean": (0.1, 0.03),
    "sludge_disposal": (0.2, 0.04),
}
# The same for the main line's N2O. Its own is so wide since one change in five or six goes against the model's.
N2O_SPREAD = (1.0, 1.5)
WITH_OXYGEN, AGAINST_OXYGEN = 1.8, 0.3  # on the second spread of NOx, for a draw that goes with or against the DO
MOST_N2O = 0.2  # of the influent's nitrogen: about the highest factor of any full-scale campaign


def aerobic_srt(model: Model) -> float:
    """The SRT [d] for which the nitrifiers have oxygen, with each tank counted alike."""
    oxygen = np.maximum(model["tank_do"], 0.0)
    return model["sludge_age_mean"] * float(np.mean(oxygen / (K_O + oxygen)))


def _oxygen_asked(model: Model) -> float:
    """The nitrifiers' Monod term at the set point."""
    return model["do_asked"] / (K_O + model["do_asked"])


def _stress(present: Model, case: Model) -> float:
    """The fall in the logarithm of the aerobic SRT.

    Where the model's DO floats at its least air, the real plant may need more air, and so follow the set point down.
    """
    before, after = (each["sludge_age_mean"] * _oxygen_asked(each) for each in (present, case))
    if_held, modelled = _log_ratio(before, after), _log_ratio(aerobic_srt(present), aerobic_srt(case))
    return max(modelled, if_held) if if_held > 0 else modelled


def _log_ratio(after: float, before: float) -> float:
    return math.log(after / before) if after > 0 and before > 0 else 0.0


def _logit(ammonium: np.ndarray | float, most: np.ndarray | float) -> np.ndarray:
    return np.log(np.maximum(ammonium, 1e-3) / np.maximum(most - ammonium, 0.05 * most))


def _ammonium(today: np.ndarray, present: Model, case: Model, stress: float, wider: float) -> np.ndarray:
    """g/m3. It cannot pass the influent's nitrogen."""
    before, after = (_logit(model["effluent_nh4"], model["influent_tn"]) for model in (present, case))
    change = max(after - before, LEAST_RESPONSE * stress) if stress > 0.02 else after - before
    near = np.minimum(today, STEEPEST_AT)
    spread = wider * (STEEPNESS_SPREAD + SPREAD_PER_AMMONIUM * near)
    steepness = STEEPNESS_AT_1 * near**STEEPNESS_POWER * factor("steepness", spread)
    most = np.maximum(present["influent_tn"], today / 0.95)
    share = 1 / (1 + np.exp(-np.clip(_logit(today, most) + steepness * change, -30, 30)))
    return np.where(today > 1e-3, share * most * case["influent_tn"] / present["influent_tn"], today)


def _distance(present: Model, case: Model) -> float:
    """Between two settings, in aerobic SRT, air and load."""
    moves = (_log_ratio(case[name], present[name]) for name in ("aeration_energy", "nitrogen_influent"))
    return math.hypot(_log_ratio(aerobic_srt(present), aerobic_srt(case)), *moves)


def _skew_nox(present: Model, case: Model) -> np.ndarray:
    """On the distance, by draw. Less oxygen may leave far less NOx than in the model, but seldom more."""
    oxygen = _log_ratio(_oxygen_asked(case), _oxygen_asked(present))
    others = sum(abs(_log_ratio(case[name], present[name])) for name in ("sludge_age_mean", "nitrogen_influent"))
    by_oxygen = abs(oxygen) / (abs(oxygen) + others) if oxygen else 0.0
    skewed = np.where(oxygen * normal("response of effluent_nox") > 0, WITH_OXYGEN, AGAINST_OXYGEN)
    return 1 + by_oxygen * (skewed - 1)


def _draw_ratio(
    name: str, move: float, spreads: tuple[float, float], distance: float | np.ndarray, wider: float
) -> np.ndarray:
    spread = wider * np.hypot(spreads[0] * move, spreads[1] * distance)
    return np.exp(move + np.minimum(spread, 2.0) * normal(f"response of {name}"))


def move_n2o(present: Model, case: Model) -> float:
    """The logarithm of the ratio of the main line's N2O. A biology with none emits in proportion to its nitrogen."""
    before, after = (each["n2o_emission"] - np.nan_to_num(each["side_stream_n2o_emitted"]) for each in (present, case))
    return _log_ratio(after, before) or _log_ratio(case["nitrogen_influent"], present["nitrogen_influent"])


def draw_n2o(today: np.ndarray, present: Model, case: Model, described: bool) -> np.ndarray:
    """kg N/d, of the main line and any side stream."""
    wider = 1.0 if described else UNDESCRIBED
    ratio = _draw_ratio("n2o_emission", move_n2o(present, case), N2O_SPREAD, _distance(present, case), wider)
    side_before, side_after = (draw_side_stream_n2o(model) for model in (present, case))
    # A measured total may be less than the modelled side stream's part of it.
    counted = np.minimum(1.0, today / np.maximum(side_before, 1e-30))
    before = today - counted * side_before
    main_line = np.minimum(before * ratio, np.maximum(before, MOST_N2O * case["nitrogen_influent"]))
    return np.minimum(main_line + counted * side_after, case["nitrogen_influent"])


def draw_case(today: Draws, present: Model, case: Model, described: bool) -> Draws:
    """At the present setting it gives `today` back. The spread grows with the distance from there."""
    wider, distance = 1.0 if described else UNDESCRIBED, _distance(present, case)
    skews = {"effluent_nox": _skew_nox(present, case)}
    draws = {
        name: today[name]
        * _draw_ratio(name, _log_ratio(case[name], present[name]), spreads, distance * skews.get(name, 1), wider)
        for name, spreads in RESPONSE_SPREAD.items()
    }
    draws["n2o_emission"] = draw_n2o(today["n2o_emission"], present, case, described)

    draws["effluent_nh4"] = _ammonium(today["effluent_nh4"], present, case, _stress(present, case), wider)
    organic_before, organic_after = (model["effluent_tkn"] - model["effluent_nh4"] for model in (present, case))
    more_tkn = draws["effluent_nh4"] - today["effluent_nh4"] + organic_after - organic_before
    draws["effluent_tkn"] = np.maximum(today["effluent_tkn"] + more_tkn, 0.0)
    # Ammonium that stays beyond the model's is not nitrified, and so is no nitrate either.
    unnitrified = np.maximum(draws["effluent_nh4"] - today["effluent_nh4"], 0.0) / case["influent_tn"]
    unnitrified -= max(case["effluent_nh4"] - present["effluent_nh4"], 0.0) / case["influent_tn"]
    draws["effluent_nox"] = np.minimum(
        draws["effluent_nox"] * np.clip(1 - unnitrified, 0.0, 1.0),
        np.maximum(case["influent_tn"], today["effluent_nox"]),
    )
    total = today["effluent_tn"] + more_tkn + draws["effluent_nox"] - today["effluent_nox"]
    draws["effluent_tn"] = np.clip(
        total, 0.05 * today["effluent_tn"], np.maximum(case["influent_tn"], today["effluent_tn"])
    )

    rest_before, rest_after = (model["energy"] - model["aeration_energy"] for model in (present, case))
    rest = np.maximum(today["energy"] - today["aeration_energy"], 0.0) * (rest_after / rest_before - 1)
    more_air = draws["aeration_energy"] - today["aeration_energy"]
    draws["energy"] = np.maximum(today["energy"] + more_air + rest, 0.0)  # a meter may read less than the blowers' own
    return draws
