"""A sand or cloth filter for the effluent. Its figures are assumed, from the middle of the usual ranges."""

from collections.abc import Mapping

from outfall.biology.model import Biology
from outfall.equipment.streams import stream
from outfall.equipment.unit import Unit, Wiring
from outfall.solver.block import Outputs, Slot
from outfall.solver.expression import Fields, maximum, minimum

CAPTURE = 0.75  # of the solids, with their COD, N and P
MOST_CAPTURED = 40.0  # g/m3: a filter clogs, and does not make up for a settler that loses its sludge
BACKWASH = 0.03  # of the flow
PUMPING = 0.04  # kWh/m3


def filtrate(biology: Biology, *, feed: Fields, p: Fields) -> Outputs:
    captured = minimum(CAPTURE, MOST_CAPTURED / maximum(biology.tss(feed, p), 1e-12))
    return {
        "filtrate": stream(biology, feed, (1 - BACKWASH) * feed.Q, 1 - captured),
        "backwash": stream(biology, feed, BACKWASH * feed.Q, 1 - captured + captured / BACKWASH),
        "report": {"pumping_energy": PUMPING * feed.Q},
    }


class Filter(Unit):
    """Outlets: `filtrate` and `backwash`."""

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        return w.add(filtrate, w.biology, feed=w.feed(), p=w.p)
