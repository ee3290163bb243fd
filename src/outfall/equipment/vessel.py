"""A mixed volume of water: what flows through it, whether its level is fixed or moves.

Where the level moves, the states are masses per m3 of nominal volume, and `fill` is the volume over the nominal one.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from outfall.biology.model import Biology
from outfall.equipment.streams import NO_FLOW, carried, inventory, slow_states, stream, water_states
from outfall.equipment.unit import States, Unit, Wiring
from outfall.solver.block import Outputs, Slot, StateVariable
from outfall.solver.expression import Fields, Value

ONWARD = "onward"  # a vessel's flow, less what is pumped from it: `Q`, and `Q_solids`, the part that takes solids along
LEAVING = "leaving"  # the same with what is pumped


def concentrations(biology: Biology, vessel: Fields) -> Fields:
    return Fields((name, vessel[name] / vessel.get("fill", 1.0)) for name in carried(biology))


def link_flows(arriving: Fields, link: Fields) -> Fields:
    """A link takes a share of a vessel's onward flow, and a pumped flow of its mixed liquor."""
    return Fields((name, link.share * flow + link.pumped) for name, flow in arriving.items())


def draw(biology: Biology, *, upstream: Fields, arriving: Fields, link: Fields) -> Outputs:
    """What a link takes from a vessel, as a stream."""
    flows = link_flows(arriving, link)
    return {"drawn": stream(biology, concentrations(biology, upstream), flows.Q, flows.Q_solids / (flows.Q + NO_FLOW))}


def _outflows(flow: Value, escaping: Value, drawn: Fields) -> Outputs:
    onward = {"Q": flow, "Q_solids": escaping * flow}
    return {ONWARD: onward, LEAVING: {name: each + drawn.pumped for name, each in onward.items()}}


def weir_flow(*, arriving: Fields, link: Fields, feed: Fields, drawn: Fields, design: Fields) -> Outputs:
    flow = link_flows(arriving, link).Q + feed.value + design.dosed_flow - drawn.pumped
    return _outflows(flow, design.solids_escaping, drawn)


def pump_flow(*, pump: Fields, drawn: Fields, design: Fields) -> Outputs:
    """A controller may give a factor on the `solids` that escape."""
    return _outflows(pump.value, design.solids_escaping * pump.get("solids", 1.0), drawn)


def transport(
    biology: Biology,
    state: Fields,
    design: Fields,
    *,
    upstream: Fields,
    arriving: Fields,
    link: Fields,
    feed: Fields,
    leaving: Fields,
) -> dict[str, Value]:
    """The rates at which flows change the vessel. A dose dilutes all but the temperature."""

    def loads(vessel: Fields, flows: Fields) -> dict[str, Value]:
        per_volume = 1 / design.volume / vessel.get("fill", 1.0)
        water, solids = per_volume * flows.Q, per_volume * flows.Q_solids
        return {name: vessel[name] * (solids if name in biology.particulates else water) for name in carried(biology)}

    inflow = link_flows(arriving, link)
    gained, lost = loads(upstream, inflow), loads(state, leaving)
    rate = {name: gained[name] + feed.Q / design.volume * feed[name] - lost[name] for name in carried(biology)}
    rate["T"] += design.dosed_flow / design.volume * concentrations(biology, state).T
    if "fill" in state:
        rate["fill"] = (inflow.Q + feed.Q + design.dosed_flow - leaving.Q) / design.volume
    return rate


def basin(biology: Biology, *, state: Fields, design: Fields, p: Fields, **flows: Fields) -> Outputs:
    return {"rate": transport(biology, state, design, **flows), "report": inventory(biology, state, design.volume, p)}


@dataclass(frozen=True, kw_only=True)
class Vessel(Unit):
    """A basin in which nothing reacts. It overflows, unless a controller drives its `pump` [m3/d].

    volume: nominal, m3. start: a first guess of its water. fill: a first guess, if its level can move.
    solids_escaping: the share of its solids that the onward flow takes along, past an ideal settler.
    """

    biology: Biology
    volume: float
    start: Mapping[str, float]
    fill: float | None = None
    solids_escaping: float = 1.0

    reads_upstream = True

    def feed_biology(self, plant: Biology) -> Biology:
        return self.biology

    def contents(self, state: Slot) -> Slot:
        return state.part(state.fields[0], len(carried(self.biology)) + (self.fill is not None))

    def states(self, w: Wiring) -> Mapping[str, States]:
        if self.fill is None:
            states = dict(water_states(self.biology, self.start, slow_states(self.biology)))
        else:
            masses = {name: self.fill * self.start[name] for name in carried(self.biology)}
            states = {**water_states(self.biology, masses, ("T",)), "fill": (StateVariable(0.01, weight=10), self.fill)}
        for name in self.biology.of_kind("do", "no3"):
            variable, start = states[name]
            states[name] = (variable._replace(runs_out=True), start)
        return {"": states}

    def hydraulics(self, w: Wiring) -> dict[str, float]:
        return {"volume": self.volume, "solids_escaping": self.solids_escaping, "dosed_flow": 0.0}

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        design = w.constant(self.hydraulics(w))
        if w.controller("pump"):
            return w.add(pump_flow, pump=w.actuator("pump"), drawn=w.drawn(), design=design)
        return w.add(weir_flow, feed=w.feed().only("Q"), drawn=w.drawn(), design=design, **w.inflow())

    def flows(self, w: Wiring) -> dict[str, Slot]:
        """The ports of `transport`."""
        return {"upstream": w.upstream(), **w.inflow(), "feed": w.feed(), "leaving": w.outlet(LEAVING)}

    def balance(self, w: Wiring) -> None:
        w.add(basin, self.biology, state=w.state(), design=w.constant(self.hydraulics(w)), p=w.p, **self.flows(w))
