"""The sludge line's physical units, as in BSM2: thickener, dewatering and the reject water tank."""

from __future__ import annotations

from outfall.process.biology import Biology
from outfall.process.streams import dilution, mix, share, stream
from outfall.solver.block import Outputs
from outfall.solver.expression import Fields, clip, maximum, where

CAPTURE = 0.98  # of the solids
STORAGE_EMPTY, STORAGE_FULL = 0.1, 0.9  # of the tank's volume
# The official rule switches at those levels and chatters there. Ours changes over within this share of the volume.
STORAGE_BAND = 0.005


def separate(biology: Biology, *, feed: Fields, design: Fields) -> Outputs:
    """An ideal separator, which makes sludge of `design.tss`. A feed that is thicker still leaves as it came."""
    thinness = maximum(biology.tss(feed), 1e-12) / design.tss
    flow_share = where(thinness, 1.0, 1.0, CAPTURE * thinness)
    return {
        "sludge": stream(biology, feed, flow_share * feed.Q, where(thinness, 1.0, 1.0, 1 / thinness)),
        "liquor": stream(
            biology,
            feed,
            (1 - flow_share) * feed.Q,
            where(thinness, 1.0, 0.0, (1 - CAPTURE) / (1 - flow_share + 1e-30)),
        ),
    }


def blend(*, first: Fields, second: Fields) -> Outputs:
    return {"blend": mix(first, second)}


def storage(biology: Biology, *, state: Fields, reject: Fields, design: Fields, p: Fields) -> Outputs:
    """The pump draws on the tank until it is nearly empty. A full tank is passed by, and its pump then stands."""
    fullness = clip((state.level - STORAGE_FULL) / STORAGE_BAND + 1, 0.0, 1.0)
    passing = where(reject.Q, design.storage_pump, fullness, 0.0)
    pumped = design.storage_pump * (1 - passing) * clip((state.level - STORAGE_EMPTY) / STORAGE_BAND, 0.0, 1.0)
    inflow, volume = share(reject, 1 - passing), state.level * design.storage_volume
    return {
        "rate": dilution(state, inflow, volume) | {"level": (inflow.Q - pumped) / design.storage_volume},
        "outlet": mix(share(reject, passing), stream(biology, state, pumped)),
        "report": {
            "solids_held": volume / 1000 * biology.tss(state),
            "nitrogen_held": volume / 1000 * biology.nitrogen(state, p),
        },
    }
