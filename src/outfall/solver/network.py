"""A network of blocks, put together at run time. Its layout is data: only a block of a new kind is compiled."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from outfall.solver.block import Block, Kind, Outputs, Port, Variable
from outfall.solver.expression import Fields
from outfall.solver.library import MachineCode, machine_code


@dataclass(frozen=True)
class Record:
    """Named values that lie side by side: among the states if `kind` is "state", else in the rest of the memory."""

    kind: Kind
    fields: tuple[str, ...]
    offset: int
    variables: tuple[Variable, ...] = ()

    def first(self, count: int) -> Record:
        """The leading fields alone, so that records which begin alike can feed the same compiled block."""
        return replace(self, fields=self.fields[:count], variables=self.variables[:count])

    def at(self, name: str) -> int:
        return self.offset + self.fields.index(name)


@dataclass(frozen=True)
class Call:
    code: MachineCode
    records: dict[str, Record]  # its ports, its outputs and its private memory


def _interpolate(start: Fields, slope: Fields, clock: Fields) -> Outputs:
    return {"inputs": {name: start[name] + slope[name] * clock.elapsed for name in start}}


class Network:
    """Blocks run in the order in which they are added. `inputs` names the values that are given over time."""

    def __init__(self, inputs: Iterable[str], lanes: int) -> None:
        self.lanes = lanes
        self.calls: list[Call] = []
        self.states: dict[str, Record] = {}
        self.start: list[float] = []  # the first guess of each state
        self.values: list[float] = []  # all other memory
        self.reported: dict[str, Record] = {}
        self._solve_order: list[Record] = []

        self.control = self.signal({"per_step": 1.0, "error": 0.0})
        self.clock = self.signal({"elapsed": 0.0})
        self.input_start = self.signal(dict.fromkeys(inputs, 0.0))
        self.input_slope = self.signal(dict.fromkeys(self.input_start.fields, 0.0))
        self.inputs = self.add(_interpolate, start=self.input_start, slope=self.input_slope, clock=self.clock)["inputs"]

    def _allocate(self, kind: Kind, values: Mapping[str, float]) -> Record:
        self.values += values.values()
        return Record(kind, tuple(values), len(self.values) - len(values))

    def constant(self, values: Mapping[str, float]) -> Record:
        return self._allocate("constant", values)

    def signal(self, values: Mapping[str, float]) -> Record:
        """Fixed values for a port that elsewhere takes another block's output."""
        return self._allocate("signal", values)

    def report(self, values: Mapping[str, float]) -> Record:
        """Fixed values for a port that elsewhere takes another block's report."""
        return self._allocate("report", values)

    def state(self, name: str, variables: Mapping[str, Variable], start: Mapping[str, float]) -> Record:
        """States, to be given to exactly one block as its port `state`. Any block may read them."""
        self.states[name] = Record("state", tuple(variables), len(self.start), tuple(variables.values()))
        self.start += [start[field] for field in variables]
        return self.states[name]

    def add(self, function: Callable[..., Outputs], *options: Any, **ports: Record) -> dict[str, Record]:
        """Add a block, and return its outputs."""
        signature = tuple(Port(name, port.kind, port.fields, port.variables) for name, port in ports.items())
        code = machine_code(Block(function, options, signature), self.lanes)
        if any(port.kind == "report" for port in ports.values()) and set(code.outputs) != {"report"}:
            raise ValueError(f"{function.__name__} reads a report, so it may return only a report")
        if clash := ports.keys() & code.outputs.keys():
            raise ValueError(f"{function.__name__} has both a port and an output called {clash.pop()}")
        outputs = {
            name: self._allocate("report" if name == "report" else "signal", dict.fromkeys(fields, 0.0))
            for name, fields in code.outputs.items()
            if name != "rate"
        }
        private = {name: Record("signal", (), self._reserve(size)) for name, size in code.slots.items()}
        self.calls.append(Call(code, ports | outputs | private | {"control": self.control}))
        return outputs

    def _reserve(self, size: int) -> int:
        self.values += [0.0] * size
        return len(self.values) - size

    def solve_first(self, states: Sequence[Record]) -> None:
        """Solve these states first, in this order. A block is implicit only in states that are solved before it."""
        self._solve_order = list(states)

    def solving_calls(self) -> list[Call]:
        own = {call.records["state"].offset: call for call in self.calls if "rate" in call.code.outputs}
        if missing := [name for name, state in self.states.items() if state.offset not in own]:
            raise ValueError(f"no block gives the rate of {missing}")
        first = [own.pop(state.offset) for state in self._solve_order]
        return [*first, *own.values()]

    def variables(self) -> list[Variable]:
        return [variable for state in self.states.values() for variable in state.variables]

    def named(self, values: Sequence[float]) -> dict[str, dict[str, float]]:
        """A vector of all states, by name."""
        return {
            name: {field: float(values[state.at(field)]) for field in state.fields}
            for name, state in self.states.items()
        }

    def layout(self) -> tuple[Any, ...]:
        """Equal for networks that differ only in their numbers, and so can share lanes."""
        wiring = [(id(call.code), *(record.offset for record in call.records.values())) for call in self.calls]
        return (*wiring, *(state.offset for state in self._solve_order))
