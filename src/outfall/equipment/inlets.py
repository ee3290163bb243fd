"""Where water enters: the plant from its sewer, and one biology from another."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from outfall.biology.model import Biology
from outfall.equipment.streams import empty
from outfall.equipment.unit import Unit, Wiring
from outfall.solver.block import Outputs, Slot
from outfall.solver.expression import Fields, maximum, minimum


def storm_weir(*, raw: Fields, design: Fields) -> Outputs:
    admitted, excess = minimum(raw.Q, design.bypass_above), maximum(raw.Q - design.bypass_above, 0.0)
    return {"admitted": Fields(raw, Q=admitted), "bypass": Fields(raw, Q=excess)}


@dataclass(frozen=True)
class Sewer(Unit):
    """Outlets: `raw`, and its two parts `admitted` and `bypass`, which is the flow above `bypass_above` m3/d."""

    bypass_above: float = math.inf

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        if port == "raw":
            return {port: w.inputs(w.biology.components[0], len(empty(w.biology)))}
        return w.add(storm_weir, raw=w.outlet("raw"), design=w.constant({"bypass_above": self.bypass_above}))


def translate(source: Biology, target: Biology, trace: float, *, feed: Fields, p: Fields) -> Outputs:
    water = {name: value + trace for name, value in target.translate(source, feed, p).items()}
    return {"outlet": water | {"T": feed.T, "Q": feed.Q}}


@dataclass(frozen=True)
class Translator(Unit):
    """Gives its feed in the components of another biology, with `trace` g/m3 more of each. Outlet: `outlet`."""

    source: Biology
    target: Biology
    trace: float = 0.0

    def feed_biology(self, plant: Biology) -> Biology:
        return self.source

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        return w.add(translate, self.source, self.target, self.trace, feed=w.feed(), p=w.p)
