"""From a plant's graph to the solver's network. Links are data, so a new plant compiles nothing.

Blocks are added on demand: a unit asks for its feed, which asks the units upstream for their outlets. A loop ends at
an outlet that follows from a state alone, or at a pumped flow.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from outfall.equipment import streams, vessel
from outfall.equipment.unit import Law, States
from outfall.plant.graph import Graph, Link
from outfall.solver.block import Outputs, Slot
from outfall.solver.expression import Fields
from outfall.solver.network import Network

# Many units report these. They are summed within the network, since each series that leaves it costs memory and time.
TOTALS = (
    *("n2_formed", "no_stripped", "nitrified", "organics_oxidised", "nitrifier_growth", "mixed_liquor_solids"),
    *("solids_held", "nitrogen_held", "mixing_energy", "pumping_energy", "external_carbon", "active_biomass"),
    *("mixed_liquor_volatile", "phosphorus_held"),
)
PLANT = "plant"  # the owner of the totals among the reports


def build(graph: Graph, sewage: Mapping[str, float], lanes: int) -> Network:
    """`sewage` is a typical influent, from which the first guess of the state is taken."""
    builder = _Builder(graph, sewage, lanes)
    for wiring in builder.wirings.values():
        for suffix, states in wiring.unit.states(wiring).items():
            builder.allocate(wiring.name + suffix, states)
    for wiring in builder.wirings.values():
        wiring.unit.balance(wiring)
    for link in (link for link in graph.links if link.driven_by and link.pumping):
        pump = builder.net.constant({"pumping": link.pumping})
        builder.wirings[link.target.partition(".")[0]].add(_pumping, link=builder.carried([link]), pump=pump)
    builder.net.reported |= {(PLANT, name): builder.totals.only(name) for name in TOTALS if name in builder.summed}
    return builder.net


def _add_to_totals(*, so_far: Fields, unit: Fields) -> Outputs:
    return {"report": {name: so_far[name] + unit.get(name, 0.0) for name in so_far}}


def _drive(*, so_far: Fields, link: Fields, driver: Fields) -> Outputs:
    return {"carried": {name: so_far[name] + driver.value * link[name] for name in link}}


def _valve(*, source: Fields, link: Fields) -> Outputs:
    return {"taken": Fields(source, Q=link.share * source.Q + link.pumped)}


def _pumping(*, link: Fields, pump: Fields) -> Outputs:
    return {"report": {"pumping_energy": pump.pumping * link.pumped}}


class _Builder:
    """What the units share."""

    def __init__(self, graph: Graph, sewage: Mapping[str, float], lanes: int) -> None:
        self.graph, self.sewage = graph, sewage
        timed = (name for timer in graph.timers for name in timer.names)
        self.net = Network((*streams.empty(graph.biology), *graph.inputs, *timed), lanes)
        self.p = self.net.constant(graph.parameters)
        self.totals = self.net.report(dict.fromkeys(TOTALS, 0.0))
        self.summed: set[str] = set()
        self.wirings = {name: _Wiring(self, name) for name in graph.units}
        self._slots: dict[object, Slot] = {}

    def once(self, key: object, make: Callable[[], Slot]) -> Slot:
        if key not in self._slots:
            self._slots[key] = make()
        return self._slots[key]

    def allocate(self, name: str, states: States) -> Slot:
        variables = {field: variable for field, (variable, _) in states.items()}
        return self.net.state(name, variables, {field: start for field, (_, start) in states.items()})

    def carried(self, links: list[Link]) -> Slot:
        """The `share` and the `pumped` flow of these links together."""
        share, pumped = (sum(link.flows[i] for link in links if not link.driven_by) for i in range(2))
        so_far = self.net.signal({"share": share, "pumped": pumped})
        for link in links:
            if link.driven_by:
                own = self.net.constant(dict(zip(so_far.fields, link.flows, strict=True)))
                so_far = self.net.add(_drive, so_far=so_far, link=own, driver=self.sense(link.driven_by))["carried"]
        return so_far

    def sense(self, name: str) -> Slot:
        """What a sensor reads: see `Law`."""
        if name in self.graph.controllers:
            return self.once(name, lambda: self._control(name))
        if name in self.net.inputs.fields:
            return self.net.inputs.only(name)
        unit, _, part = name.partition(".")
        if not part:
            return self.net.states[unit]
        if unit in self.net.states and part in self.net.states[unit].fields:
            return self.net.states[unit].only(part)
        return self.wirings[unit].outlet(part)

    def _control(self, name: str) -> Slot:
        law = self.graph.controllers[name]
        ports = {port: self.sense(sensor) for port, sensor in law.sensors.items()}
        if law.states:
            ports["state"] = self.allocate(name, law.states)
        return self.net.add(law.function, settings=self.net.constant(law.settings), **ports)["output"]


class _Wiring:
    """One unit's side of the builder. `outfall.equipment.unit.Wiring` describes it."""

    def __init__(self, builder: _Builder, name: str) -> None:
        self._builder, self._graph, self._net = builder, builder.graph, builder.net
        self.name, self.unit = name, builder.graph.units[name]
        self.biology, self.p, self.sewage = builder.graph.biology, builder.p, builder.sewage
        self._outlets: dict[str, Slot | None] = {}

    def add(self, function: Callable[..., Outputs], *options: Any, **ports: Slot) -> dict[str, Slot]:
        outputs = self._net.add(function, *options, **ports)
        if report := outputs.get("report"):
            summed = set() if self.name in self._graph.side_stream else set(TOTALS) & set(report.fields)
            own = (name for name in report.fields if name not in summed and self.unit.keeps(name))
            self._net.reported |= {(self.name, name): report.only(name) for name in own}
            if summed:
                self._builder.totals = self._net.add(_add_to_totals, so_far=self._builder.totals, unit=report)["report"]
                self._builder.summed |= summed
        return outputs

    def constant(self, values: Mapping[str, float]) -> Slot:
        return self.p if values is self._graph.parameters else self._net.constant(values)

    def zeros(self, fields: tuple[str, ...]) -> Slot:
        return self._builder.once(fields, lambda: self._net.signal(dict.fromkeys(fields, 0.0)))

    def inputs(self, first: str, count: int) -> Slot:
        return self._net.inputs.part(first, count)

    def state(self, suffix: str = "") -> Slot:
        return self._net.states[self.name + suffix]

    def _vessel(self, name: str) -> vessel.Vessel:
        unit = self._graph.units[name]
        assert isinstance(unit, vessel.Vessel), f"a link from {name} must name one of its outlets"
        return unit

    def contents(self, name: str, /) -> Slot:
        return self._vessel(name).contents(self._net.states[name])

    def outlet(self, port: str) -> Slot:
        if port not in self._outlets:
            self._outlets[port] = None
            self._outlets |= self.unit.outlets(port, self)
        if (slot := self._outlets[port]) is None:
            raise ValueError(f"{self.name} has no outlet {port}, or its flow depends on itself")
        return slot

    @cached_property
    def _from_upstream(self) -> list[Link]:
        """The links from the first vessel that flows into the unit. Those from any other arrive as streams."""
        links = [link for link in self._graph.links if link.target == self.name and "." not in link.source]
        return [link for link in links if link.source == links[0].source and self.unit.reads_upstream]

    def upstream(self) -> Slot:
        return self.contents(self._from_upstream[0].source if self._from_upstream else self.name)

    def inflow(self) -> dict[str, Slot]:
        return self._flows(self._from_upstream)

    def _flows(self, links: list[Link]) -> dict[str, Slot]:
        onward = [link.source for link in links if link.flow is None]
        arriving = self._builder.wirings[onward[0]].outlet(vessel.ONWARD) if onward else self.zeros(("Q", "Q_solids"))
        return {"arriving": arriving, "link": self._builder.carried(links)}

    def feed(self, port: str = "") -> Slot:
        target = f"{self.name}.{port}" if port else self.name
        return self._builder.once(("feed", target), lambda: self._mix(target))

    def _mix(self, target: str) -> Slot:
        nothing = self.zeros(tuple(streams.empty(self.unit.feed_biology(self.biology))))
        links = [link for link in self._graph.links if link.target == target and link not in self._from_upstream]
        parts = [self._stream(link) for link in links] or [(nothing, None)]
        while len(parts) > 1 or parts[0][1]:
            three = [*parts, (nothing, None), (nothing, None)][:3]
            ports = dict(zip(("first", "second", "third"), (slot for slot, _ in three), strict=True))
            settings = {}
            for i, (_, flows) in enumerate(three):
                settings[f"share_{i}"], settings[f"pumped_{i}"] = flows or (1.0, 0.0)
            mixed = self._net.add(streams.junction, links=self._net.constant(settings), **ports)["mixed"]
            parts = [(mixed, None), *parts[3:]]
        return parts[0][0]

    def _stream(self, link: Link) -> tuple[Slot, tuple[float, float] | None]:
        """The source's stream, and the link's flows unless it takes the stream as it is."""
        source, _, port = link.source.partition(".")
        if port and link.driven_by:
            ports = {"source": self._builder.wirings[source].outlet(port), "link": self._builder.carried([link])}
            return self._net.add(_valve, **ports)["taken"], None
        if port:
            whole = link.share is None and link.flow is None
            return self._builder.wirings[source].outlet(port), None if whole else link.flows
        ports = {"upstream": self.contents(source), **self._flows([link])}
        return self._net.add(vessel.draw, self._vessel(source).biology, **ports)["drawn"], None

    def pumped(self, port: str = "") -> float:
        source = f"{self.name}.{port}" if port else self.name
        return sum(link.flow or 0.0 for link in self._graph.links if link.source == source)

    def drawn(self) -> Slot:
        pumped = [link for link in self._graph.links if link.source == self.name and link.flow is not None]
        return self._builder.carried(pumped)

    def controller(self, actuator: str) -> Law | None:
        return self._graph.controllers.get(f"{self.name}.{actuator}")

    def sensors(self, *laws: Law) -> dict[str, Slot]:
        return {port: self._builder.sense(sensor) for law in laws for port, sensor in law.sensors.items()}

    def actuator(self, name: str) -> Slot:
        return self._builder.sense(f"{self.name}.{name}")
