"""A store of external carbon, with a pump that a controller drives."""

from collections.abc import Mapping
from dataclasses import dataclass

from outfall.biology.model import Biology
from outfall.equipment.streams import empty
from outfall.equipment.unit import Law, Unit, Wiring
from outfall.solver.block import Outputs, Slot
from outfall.solver.expression import Fields


def dose_carbon(biology: Biology, *, share: Fields, sewer: Fields, design: Fields) -> Outputs:
    liquid = {biology.dosed_carbon: design.cod, "T": sewer.value, "Q": share.value * design.flow_max}
    return {"outlet": {**empty(biology), **liquid}}


@dataclass(frozen=True)
class CarbonStore(Unit):
    """Outlet: `outlet`, of `cod` g/m3. It gives the share of `flow_max` [m3/d] that the controller `loop` asks for."""

    loop: str
    cod: float
    flow_max: float

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        sensors = w.sensors(Law(dose_carbon, sensors={"share": self.loop, "sewer": "T"}))
        return w.add(dose_carbon, w.biology, design=w.constant({"cod": self.cod, "flow_max": self.flow_max}), **sensors)
