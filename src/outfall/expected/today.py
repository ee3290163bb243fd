"""The level of the plant as it runs today: from its measurements, or else from the model's error on real fleets.

docs/expected.md says on which data each figure was set, and how it holds on others.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from outfall.expected.campaigns import Peers
from outfall.expected.draws import factor
from outfall.measured.level import Level
from outfall.scores.greenhouse import bypassed_share

Draws = dict[str, np.ndarray]
Model = Mapping[str, Any]  # a case's stored values

# Assumed: what no number of samples removes, such as a laboratory's bias and part of a year's chance.
LASTING_ERROR = {"effluent_nh4": 0.2, "energy": 0.06, "mlss_mean": 0.1, "n2o_emission": 0.4}
USUAL_LASTING_ERROR = 0.05
# Measured over modelled in plants with nothing measured: the median, and the standard deviation of the logarithm.
FLEET = {
    "effluent_cod": (0.84, 0.48),
    "effluent_bod5": (5.1, 0.62),
    "effluent_tss": (0.58, 0.58),
    "effluent_nox": (0.58, 0.8),
    "energy": (1.04, 0.45),
    "effluent_tp": (1.0, 0.5),  # assumed, for a plant that removes phosphorus as it is described
    "mlss_mean": (1.0, 0.3),  # assumed
    "sludge_disposal": (1.15, 0.4),  # assumed
}
# Real plants leave ammonium that the model does not, through upsets and short circuits. It adds to the model's own.
FLEET_AMMONIUM = (0.68, 1.22)  # g/m3
MODEL_AMMONIUM_SPREAD, ORGANIC_N_SPREAD, AERATION_SHARE_SPREAD = 0.7, 0.35, 0.25
SIDE_STREAM_N2O_SPREAD = 0.7  # assumed
_LEAST_PART = 0.05  # of a measured sum, left for a part that is not measured


def draw_today(model: Model, measured: Mapping[str, Level], on_sewage: bool = True, lasting: bool = True) -> Draws:
    """`model` is the plant at its present setting. The fleets say nothing of a reactor that is not `on_sewage`.

    Without the `lasting` error, it is the level that the plant's own laboratory would find over the scored period.
    """
    known = {
        name: level.mean * factor(name, math.hypot(level.error, lasting * LASTING_ERROR.get(name, USUAL_LASTING_ERROR)))
        for name, level in measured.items()
    }
    usual = {
        name: model[name] * (median if on_sewage else 1.0) * factor(name, spread)
        for name, (median, spread) in FLEET.items()
    }
    today = usual | known
    today |= _nitrogen(model, known, usual["effluent_nox"])
    if "aeration_energy" not in known:
        # The meter's excess is as likely to lie in the rest of the site as in the blowers.
        share = np.sqrt(today["energy"] / model["energy"]) * factor("aeration_share", AERATION_SHARE_SPREAD)
        today["aeration_energy"] = np.minimum(model["aeration_energy"] * share, 0.9 * today["energy"])
    elif "energy" not in known:
        today["energy"] = known["aeration_energy"] + usual["energy"] * (1 - model["aeration_energy"] / model["energy"])
    if "n2o_emission" not in known:
        main_line = draw_campaign_n2o(model, today) if on_sewage else 0.0
        today["n2o_emission"] = main_line + draw_side_stream_n2o(model)
    return today


def draw_campaign_n2o(model: Model, today: Draws) -> np.ndarray:
    """kg N/d from the main line, as at plants that nitrify and denitrify as far as this one is expected to."""
    peers = Peers.of({**model, **{name: np.median(today[name]) for name in ("effluent_nh4", "effluent_tn")}})
    return peers.draw() / 100 * model["nitrogen_influent"] * (1 - bypassed_share(model))


def draw_side_stream_n2o(model: Model) -> np.ndarray:
    """kg N/d, as modelled. It is 0 without a side stream."""
    return np.nan_to_num(model["side_stream_n2o_emitted"]) * factor("side_stream_n2o", SIDE_STREAM_N2O_SPREAD)


def _nitrogen(model: Model, known: Draws, usual_nox: np.ndarray) -> Draws:
    """A part that is not measured is what a measured sum leaves, and a sum that is not is that of its parts."""
    nh4, nox, tkn, tn = (known.get(f"effluent_{name}") for name in ("nh4", "nox", "tkn", "tn"))
    organic = (model["effluent_tkn"] - model["effluent_nh4"]) * factor("organic_n", ORGANIC_N_SPREAD)

    def left(total: np.ndarray | float, rest: np.ndarray) -> np.ndarray:
        return np.maximum(total - rest, _LEAST_PART * total)

    if nh4 is None:
        nh4 = model["effluent_nh4"] * factor("model_nh4", MODEL_AMMONIUM_SPREAD)
        nh4 = np.minimum(nh4 + FLEET_AMMONIUM[0] * factor("effluent_nh4", FLEET_AMMONIUM[1]), model["influent_tn"])
        if tkn is not None:
            nh4 = left(tkn, organic)
        elif tn is not None:
            nh4 = np.minimum(nh4, left(tn, organic + (0.0 if nox is None else nox)))
    tkn = nh4 + organic if tkn is None else tkn
    if nox is None:
        nox = np.minimum(usual_nox, left(model["influent_tn"], tkn)) if tn is None else left(tn, tkn)
    return {
        "effluent_nh4": nh4,
        "effluent_nox": nox,
        "effluent_tkn": tkn,
        "effluent_tn": tkn + nox if tn is None else tn,
    }
