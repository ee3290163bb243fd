"""Where streams meet, to be shared out."""

from collections.abc import Mapping

from outfall.equipment.unit import Unit, Wiring
from outfall.solver.block import Slot


class Distributor(Unit):
    """Outlet: `outlet`, which is all of its feed."""

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        return {"outlet": w.feed()}
