"""The sludge line's physical units, as in BSM2: thickener, dewatering and the reject water tank."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from outfall.biology.model import Biology
from outfall.equipment.streams import dilution, inventory, mix, share, slow_states, stream, water_states
from outfall.equipment.unit import States, Unit, Wiring
from outfall.solver.block import Outputs, Slot, StateVariable
from outfall.solver.expression import Fields, clip, maximum, where

CAPTURE = 0.98  # of the solids
STORAGE_EMPTY, STORAGE_FULL = 0.1, 0.9  # of the tank's volume
# The official rule switches at those levels and chatters there. Ours changes over within this share of the volume.
STORAGE_BAND = 0.005


def separate(biology: Biology, *, feed: Fields, design: Fields, p: Fields) -> Outputs:
    """An ideal separator, which makes sludge of `design.tss`. A feed that is thicker still leaves as it came."""
    thinness = maximum(biology.tss(feed, p), 1e-12) / design.tss
    flow_share = where(thinness, 1.0, 1.0, CAPTURE * thinness)
    sludge = stream(biology, feed, flow_share * feed.Q, where(thinness, 1.0, 1.0, 1 / thinness))
    escaping = where(thinness, 1.0, 0.0, (1 - CAPTURE) / (1 - flow_share + 1e-30))
    liquor = stream(biology, feed, (1 - flow_share) * feed.Q, escaping)
    pumping = design.sludge_pumping * sludge.Q + design.liquor_pumping * liquor.Q
    return {"sludge": sludge, "liquor": liquor, "report": {"pumping_energy": pumping}}


@dataclass(frozen=True)
class Separator(Unit):
    """A thickener, or dewatering. Outlets: `sludge` of `tss` g/m3, and `liquor`. Their pumps take kWh/m3."""

    tss: float
    sludge_pumping: float = 0.0
    liquor_pumping: float = 0.0

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        return w.add(separate, w.biology, feed=w.feed(), design=w.constant(asdict(self)), p=w.p)


def storage(biology: Biology, *, state: Fields, reject: Fields, design: Fields, p: Fields) -> Outputs:
    """The pump draws on the tank until it is nearly empty. A full tank is passed by, and its pump then stands."""
    fullness = clip((state.level - STORAGE_FULL) / STORAGE_BAND + 1, 0.0, 1.0)
    passing = where(reject.Q, design.pump, fullness, 0.0)
    pumped = design.pump * (1 - passing) * clip((state.level - STORAGE_EMPTY) / STORAGE_BAND, 0.0, 1.0)
    inflow, volume = share(reject, 1 - passing), state.level * design.volume
    return {
        "rate": dilution(state, inflow, volume) | {"level": (inflow.Q - pumped) / design.volume},
        "outlet": mix(share(reject, passing), stream(biology, state, pumped)),
        "report": inventory(biology, state, volume, p),
    }


@dataclass(frozen=True)
class RejectTank(Unit):
    """The reject water tank, of `volume` m3 with a `pump` of m3/d. Outlet: `outlet`."""

    volume: float
    pump: float

    def states(self, w: Wiring) -> Mapping[str, States]:
        return {"": {**water_states(w.biology, w.sewage, slow_states(w.biology)), "level": (StateVariable(0.02), 0.5)}}

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        return w.add(storage, w.biology, state=w.state(), reject=w.feed(), design=w.constant(asdict(self)), p=w.p)
