"""What a unit is to the builder, and what the builder is to a unit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import numpy as np

from outfall.biology.model import Biology
from outfall.solver.block import Outputs, Slot, StateVariable

States = Mapping[str, tuple[StateVariable, float]]  # how the solver treats each, and its first guess
Reports = Mapping[str, np.ndarray]  # a unit's reports by sample, with counters turned into means

# A report with this prefix is a counter: a state that integrates what switches faster than a sample.
COUNTED = "sum_"
COUNTER = (StateVariable(1.0, weight=0.0, signed=True), 0.0)


@dataclass(frozen=True)
class Law:
    """A function with its settings and its own states, such as a controller.

    `sensors` says what each of its other arguments reads: an input, a controller, a unit, or `unit.state`, or
    `unit.port`. A single number arrives as the field `value`.
    """

    function: Callable[..., Any]
    settings: Mapping[str, float] = field(default_factory=dict)
    sensors: Mapping[str, str] = field(default_factory=dict)
    states: States = field(default_factory=dict)


class Wiring(Protocol):
    """One unit's view of the plant that is being built. What it asks for is built first, if it is not there yet."""

    biology: Biology  # the plant's
    p: Slot  # its parameters
    sewage: Mapping[str, float]  # a typical influent

    def add(self, function: Callable[..., Outputs], *options: Any, **ports: Slot) -> dict[str, Slot]:
        """Add a block, and return its outputs. Its report comes back to `Unit.read`."""

    def constant(self, values: Mapping[str, float]) -> Slot: ...

    def zeros(self, fields: tuple[str, ...]) -> Slot: ...

    def inputs(self, first: str, count: int) -> Slot:
        """Some neighbouring inputs of the plant."""

    def state(self, suffix: str = "") -> Slot: ...

    def contents(self, vessel: str, /) -> Slot: ...

    def outlet(self, port: str) -> Slot:
        """One of the unit's own."""

    def feed(self, port: str = "") -> Slot:
        """The streams that are linked to an inlet, mixed."""

    def upstream(self) -> Slot:
        """The contents of the vessel that flows into the unit."""

    def inflow(self) -> dict[str, Slot]:
        """How much comes from that vessel: the ports `arriving` and `link`, for `vessel.link_flows`."""

    def pumped(self, port: str = "") -> float:
        """The fixed flows that links draw from an outlet, m3/d."""

    def drawn(self) -> Slot:
        """What pumps draw from the vessel itself, fixed or driven: the field `pumped`, m3/d."""

    def controller(self, actuator: str) -> Law | None:
        """A fast controller, for the unit to run inside its own block."""

    def sensors(self, *laws: Law) -> dict[str, Slot]: ...

    def actuator(self, name: str) -> Slot:
        """The output of a slow controller, which is a block of its own."""


class Unit:
    """A node of a plant's graph."""

    # Whether it reads the vessel upstream directly, so that the solver is implicit in it, and not as a stream.
    reads_upstream: ClassVar[bool] = False

    def feed_biology(self, plant: Biology) -> Biology:
        return plant

    def states(self, w: Wiring) -> Mapping[str, States]:
        """By the suffix that each group adds to the unit's name."""
        return {}

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        """Add the block that gives `port`, and return that with any other port that it gives."""
        return {}

    def balance(self, w: Wiring) -> None:
        """Add the remaining blocks: those that give the rates of the states, and reports."""

    def keeps(self, report: str) -> bool:
        return True

    def read(self, readings: Reports) -> Mapping[str, Any]:
        """What the unit adds to the plant's series, by their names."""
        return readings

    def condition(self, readings: Reports) -> list[np.ndarray]:
        """Concentrations that must have stopped changing before a plant with phases has run in."""
        return []

    def diagnose(self, state: Mapping[str, float]) -> str | None:
        """A likely cause of a failed run, with its mend."""
        return None
