"""The DO loop, and the three ways to set the wastage."""

from __future__ import annotations

from dataclasses import dataclass

from outfall.process import settler
from outfall.process.biology import Biology
from outfall.solver.block import Outputs
from outfall.solver.expression import Fields, Value, clip, maximum, minimum


@dataclass(frozen=True)
class PI:
    """A continuous proportional-integral controller with back-calculation against wind-up. Times are in days."""

    gain: float
    integral_time: float
    tracking_time: float

    def act(self, error: Value, integral: Value, highest: Value) -> tuple[Value, Value]:
        """The output, between 0 and `highest`, and the rate of the integral."""
        wanted = self.gain * error + integral
        output = clip(wanted, 0.0, highest)
        return output, self.gain / self.integral_time * error + (output - wanted) / self.tracking_time


DO_LOOP = PI(gain=25.0, integral_time=0.002, tracking_time=0.001)  # BSM2's: g O2/m3 in, KLa in 1/d out
# Our own: the relative excess of solids in, the share wasted a day out. Critically damped, and as slow as an operator.
MLSS_LOOP = PI(gain=0.25, integral_time=16.0, tracking_time=2.0)
MOST_WASTED = 0.5  # of the solids a day, and of the influent's flow: the settler must keep an overflow


def _wastage(flow: Value, influent: Fields) -> dict[str, Value]:
    return {"Q": minimum(flow, MOST_WASTED * influent.Q)}


def wastage_by_flow(*, influent: Fields, inputs: Fields, design: Fields) -> Outputs:
    return {"wastage": _wastage(design.target * inputs.wastage_factor, influent)}


def add_solids(biology: Biology, *, tank: Fields, design: Fields, so_far: Fields) -> Outputs:
    return {"inventory": {"solids": so_far.solids + design.volume * biology.tss(tank)}}


def wastage_by_sludge_age(*, influent: Fields, inventory: Fields, layers: Fields, design: Fields) -> Outputs:
    """What the effluent carries off counts as wasted."""
    to_waste = inventory.solids / design.target - influent.Q * layers[settler.TOP]
    return {"wastage": _wastage(maximum(to_waste, 0.0) / maximum(layers[settler.BOTTOM], 1.0), influent)}


def wastage_by_mlss(*, state: Fields, influent: Fields, inventory: Fields, layers: Fields, design: Fields) -> Outputs:
    excess = inventory.solids / (design.volume * design.target) - 1
    share, integral_rate = MLSS_LOOP.act(excess, state.integral, MOST_WASTED)
    flow = share * inventory.solids / maximum(layers[settler.BOTTOM], 1.0)
    return {"rate": {"integral": integral_rate}, "wastage": _wastage(flow, influent)}
