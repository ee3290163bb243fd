"""The pump that doses metal salt, and the phosphorus analyser that it may follow."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from outfall.biology.minerals import GRAMS_PER_MOL_P, METAL_CHARGE
from outfall.biology.model import Biology
from outfall.equipment.streams import empty
from outfall.equipment.unit import States, Unit, Wiring
from outfall.solver.block import Outputs, Slot, StateVariable
from outfall.solver.expression import Fields, minimum

STRENGTH = 1e9  # mol/m3: so strong that the dose adds no flow to speak of
# Below this, each further g of P takes several times the metal: the ratio is 4 mol/mol here, and 7 at half of it.
LEAST_PHOSPHATE = 0.1  # g P/m3
RESPONSE_TIME = 0.03  # d, of the analyser; assumed


def dose(biology: Biology, *, pump: Fields, p: Fields) -> Outputs:
    """The salt turns into hydroxide at once, and takes the alkalinity for that, as a chloride or a sulphate does."""
    salt = {"X_MeOH": STRENGTH * GRAMS_PER_MOL_P * p.m_OH, "S_ALK": -STRENGTH * METAL_CHARGE}
    return {"outlet": empty(biology) | salt | {"Q": pump.value / STRENGTH}, "report": {"metal_used": pump.value}}


class Doser(Unit):
    """Actuator: `pump`, in mol of metal a day. Outlet: `outlet`."""

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        return w.add(dose, w.biology, pump=w.actuator("pump"), p=w.p)


def analyse(biology: Biology, *, state: Fields, feed: Fields, design: Fields, p: Fields) -> Outputs:
    excess = minimum(biology.phosphorus(feed, p) - design.target, feed.S_PO4 - LEAST_PHOSPHATE)
    return {"rate": {"excess": (feed.Q / design.flow * excess - state.excess) / RESPONSE_TIME}}


@dataclass(frozen=True)
class Analyser(Unit):
    """Its state `excess` [g/m3] is the total P over `target`, as far as that is phosphate which metal can still bind.

    It is weighted by the flow over the typical `flow` [m3/d], as a composite sample is.
    """

    target: float
    flow: float

    def states(self, w: Wiring) -> Mapping[str, States]:
        return {"": {"excess": (StateVariable(1.0, signed=True), 0.0)}}

    def balance(self, w: Wiring) -> None:
        w.add(analyse, w.biology, state=w.state(), feed=w.feed(), design=w.constant(asdict(self)), p=w.p)
