"""A block is one function of a network. From its one source come all the kernels that the solver runs.

The function takes its ports as `Fields` and returns a dict of outputs, each a dict of values. Three names are special:

- the port `state`, with the output `rate`, its derivative in time;
- the output `report`, which is computed once a step, not at every stage, and so may feed only other reports.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from outfall.solver import method
from outfall.solver.derivative import Derivatives
from outfall.solver.elimination import Row, factorise, substitute
from outfall.solver.expression import Fields, Node, Tape, Value, absolute, minimum, total

Outputs = Mapping[str, Mapping[str, Value]]
Kind = Literal["constant", "signal", "state", "report"]
Kernel = dict[tuple[str, int], Value]  # what to store at each (port, index)


class StateVariable(NamedTuple):
    """How the solver treats one state. Its error counts as weight * error / (floor + |value|)."""

    floor: float
    weight: float = 1.0
    slow: bool = False  # too slow to upset other states within a step, so only its own row of the Jacobian has it
    signed: bool = False  # may be negative
    runs_out: bool = False  # used at an even rate until none is left, so that a step can pass zero and seem exact


class Slot(NamedTuple):
    """Named values that lie side by side: among the states if `kind` is "state", else in the rest of the memory."""

    kind: Kind
    fields: tuple[str, ...]
    offset: int
    variables: tuple[StateVariable, ...] = ()

    def part(self, first: str, count: int) -> Slot:
        """Some neighbouring fields alone, so that slots which are alike there can feed the same compiled block."""
        start = self.fields.index(first)
        span = slice(start, start + count)
        return Slot(self.kind, self.fields[span], self.offset + start, self.variables[span])

    def only(self, name: str) -> Slot:
        """One field, as `value`, whatever its name is here."""
        return self.part(name, 1)._replace(fields=("value",))

    def at(self, name: str) -> int:
        return self.offset + self.fields.index(name)


class Port(NamedTuple):
    name: str
    kind: Kind
    fields: tuple[str, ...]
    variables: tuple[StateVariable, ...] = ()


class Block(NamedTuple):
    """`function(*options, **ports)`. The options choose among forms of the equations: functions, or values with a
    stable repr.

    The solver is implicit in the block's own state, and in every other state that the block reads directly and that
    is solved before it. What arrives as a signal is taken explicitly, and so should be slow beside a step.
    """

    function: Callable[..., Outputs]
    options: tuple[Any, ...]
    ports: tuple[Port, ...]


@dataclass
class Recording:
    outputs: dict[str, tuple[str, ...]]
    kernels: dict[str, Kernel] = field(default_factory=dict)
    factors: int = 0  # slots that the Jacobian's factors take


def record(block: Block) -> Recording:
    """The block's kernels. A kernel's ports are the block's own, and these, which the network provides:

    `factors`, `control` (1/h and the squared error so far), `start` (the state at the start of the step),
    `u<stage>:<port>` (a stage's increment of a state) and `d:<port>` (a derivative along some direction).
    """
    graph = Tape()
    ports = {
        port.name: Fields(
            (name, graph.load(port.name, i, port.kind == "constant")) for i, name in enumerate(port.fields)
        )
        for port in block.ports
    }
    returned = dict(block.function(*block.options, **ports))
    if "rate" in returned:
        returned["rate"] = {name: returned["rate"][name] for name in ports["state"]}
    recording = Recording({name: tuple(values) for name, values in returned.items()})

    everything = {(name, i): value for name, values in returned.items() for i, value in enumerate(values.values())}
    every_stage = {place: value for place, value in everything.items() if place[0] != "report"}
    recording.kernels = {
        "linearise": everything,
        "evaluate": every_stage,
        "tangent": _tangent(graph, block, every_stage),
    }
    if "rate" in returned:
        _add_linear_algebra(recording, graph, block, list(returned["rate"].values()))
    return recording


def _tangent(graph: Tape, block: Block, stores: Kernel) -> Kernel:
    derivatives = Derivatives(
        {
            graph.load(port.name, i): {"along": graph.load(f"d:{port.name}", i)}
            for port in block.ports
            if port.kind != "constant"
            for i in range(len(port.fields))
        }
    )
    return {(f"d:{name}", i): derivatives.of(value).get("along", 0.0) for (name, i), value in stores.items()}


def _jacobian(graph: Tape, block: Block, rates: list[Value]) -> list[dict[tuple[str, int], Value]]:
    """Per rate, its slope in each state (port, index) in which the solver is implicit."""
    states = {port.name: port for port in block.ports if port.kind == "state"}
    derivatives = Derivatives(
        {graph.load(name, i): {(name, i): 1.0} for name, port in states.items() for i in range(len(port.fields))}
    )
    return [
        {
            (name, i): slope
            for (name, i), slope in derivatives.of(rate).items()
            if not states[name].variables[i].slow or states[name].fields[i] == own_name
        }
        for own_name, rate in zip(states["state"].fields, rates, strict=True)
    ]


def _add_linear_algebra(recording: Recording, graph: Tape, block: Block, rates: list[Value]) -> None:
    jacobian = _jacobian(graph, block, rates)
    per_step = graph.load("control", 0)
    matrix: list[Row] = [{j: -slope for (name, j), slope in row.items() if name == "state"} for row in jacobian]
    for i, row in enumerate(matrix):
        row[i] = per_step / method.GAMMA + row.get(i, 0.0)
    pivots = factorise(matrix)

    slots: dict[Node, int] = {}

    def recall(value: Value) -> Value:
        if not isinstance(value, Node) or value.constant:
            return value
        return graph.load("factors", slots.setdefault(value, len(slots)))

    variables = next(port.variables for port in block.ports if port.name == "state")
    history: list[list[Value]] = []
    for stage in range(method.STAGES):
        right_side = []
        for i, slopes in enumerate(jacobian):
            earlier = total(per_step * c * u[i] for c, u in zip(method.C[stage], history, strict=False))
            upstream = (
                recall(s) * graph.load(f"u{stage}:{name}", j) for (name, j), s in slopes.items() if name != "state"
            )
            right_side.append(total([graph.load("rate", i), *upstream]) + earlier)
        increments = substitute(pivots, right_side, recall)
        recording.kernels[f"solve{stage}"] = _advance(graph, variables, [*history, increments])
        history.append([graph.load(f"u{stage}:state", i) for i in range(len(rates))])

    in_order = sorted(slots, key=lambda node: node.serial)
    evaluation = recording.kernels["linearise"]
    recording.kernels["linearise"] = evaluation | {("factors", slots[node]): node for node in in_order}
    recording.factors = len(slots)


def _advance(graph: Tape, variables: tuple[StateVariable, ...], increments: list[list[Value]]) -> Kernel:
    """Store a stage's increments and the state that follows; after the last stage, add to the error."""
    stage = len(increments) - 1
    stores: Kernel = {}
    errors: list[Value] = []
    for i, variable in enumerate(variables):
        start = graph.load("state" if stage == 0 else "start", i)
        own = [u[i] for u in increments]
        if stage == 0:
            stores["start", i] = start
        stores[f"u{stage}:state", i] = own[-1]
        stores["state", i] = total([start, *(a * u for a, u in zip(method.NEXT_STATE[stage], own, strict=False))])
        if stage == method.STAGES - 1 and variable.weight:
            error = total(variable.weight * e * u for e, u in zip(method.ERROR, own, strict=True))
            errors.append(error / (variable.floor + absolute(start)))
            if variable.runs_out:
                errors.append(minimum(stores["state", i] - minimum(start, 0.0), 0.0) / variable.floor)
    if errors:
        stores["control", 1] = graph.load("control", 1) + total(error * error for error in errors)
    return stores
