"""A network of blocks, put together at run time. Its layout is data: only a block of a new kind is compiled."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from outfall.solver.block import Block, Kind, Outputs, Port, Slot, StateVariable
from outfall.solver.expression import Fields
from outfall.solver.library import MachineCode, machine_code

# Inputs are interpolated in groups that lie side by side, so that one compiled block serves any list of them.
_GROUP = dict.fromkeys(map(str, range(24)), 0.0)


@dataclass(frozen=True)
class Call:
    code: MachineCode
    slots: dict[str, Slot]  # its ports, its outputs and its private memory


def _interpolate(start: Fields, slope: Fields, clock: Fields) -> Outputs:
    return {"inputs": {name: start[name] + slope[name] * clock.elapsed for name in start}}


class Network:
    """Blocks run, and their states are solved, in the order in which they are added.

    `inputs` names the values that are given over time.
    """

    def __init__(self, inputs: Iterable[str], lanes: int) -> None:
        self.lanes = lanes
        self.calls: list[Call] = []
        self.states: dict[str, Slot] = {}
        self.start: list[float] = []  # the first guess of each state
        self.values: list[float] = []  # all other memory
        self.reported: dict[tuple[str, str], Slot] = {}  # single values of reports, by owner and name

        self.control = self.signal({"per_step": 1.0, "error": 0.0})
        self.clock = self.signal({"elapsed": 0.0})
        names = tuple(dict.fromkeys(inputs))
        groups = range(0, len(names) or 1, len(_GROUP))
        starts, slopes = ([self.signal(_GROUP) for _ in groups] for _ in range(2))
        now = [
            self.add(_interpolate, start=start, slope=slope, clock=self.clock)["inputs"]
            for start, slope in zip(starts, slopes, strict=True)
        ]
        self.input_start, self.input_slope, self.inputs = (
            Slot("signal", names, slots[0].offset) for slots in (starts, slopes, now)
        )

    def _allocate(self, kind: Kind, values: Mapping[str, float]) -> Slot:
        self.values += values.values()
        return Slot(kind, tuple(values), len(self.values) - len(values))

    def constant(self, values: Mapping[str, float]) -> Slot:
        return self._allocate("constant", values)

    def signal(self, values: Mapping[str, float]) -> Slot:
        """Fixed values for a port that elsewhere takes another block's output."""
        return self._allocate("signal", values)

    def report(self, values: Mapping[str, float]) -> Slot:
        """Fixed values for a port that elsewhere takes another block's report."""
        return self._allocate("report", values)

    def state(self, name: str, variables: Mapping[str, StateVariable], start: Mapping[str, float]) -> Slot:
        """States, to be given to exactly one block as its port `state`. Any block may read them."""
        self.states[name] = Slot("state", tuple(variables), len(self.start), tuple(variables.values()))
        self.start += [start[field] for field in variables]
        return self.states[name]

    def add(self, function: Callable[..., Outputs], *options: Any, **ports: Slot) -> dict[str, Slot]:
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
        private = {name: Slot("signal", (), self._reserve(size)) for name, size in code.private.items()}
        self.calls.append(Call(code, ports | outputs | private | {"control": self.control}))
        return outputs

    def _reserve(self, size: int) -> int:
        self.values += [0.0] * size
        return len(self.values) - size

    def solving_calls(self) -> list[Call]:
        own = {call.slots["state"].offset: call for call in self.calls if "rate" in call.code.outputs}
        if missing := [name for name, state in self.states.items() if state.offset not in own]:
            raise ValueError(f"no block gives the rate of {missing}")
        return list(own.values())

    @cached_property
    def calls_behind_rates(self) -> list[Call]:
        """Without those that feed only reports, which no stage but the first needs."""
        needed: list[Call] = []
        read: set[int] = set()
        for call in reversed(self.calls):
            written = (
                slot.offset + i
                for name in call.code.outputs
                if (slot := call.slots.get(name))
                for i in range(len(slot.fields))
            )
            if "rate" in call.code.outputs or not read.isdisjoint(written):
                needed.append(call)
                signals = (slot for slot in call.slots.values() if slot.kind == "signal")
                read.update(slot.offset + i for slot in signals for i in range(len(slot.fields)))
        return needed[::-1]

    def variables(self) -> list[StateVariable]:
        return [variable for state in self.states.values() for variable in state.variables]

    def named(self, values: Sequence[float]) -> dict[str, dict[str, float]]:
        """A vector of all states, by name."""
        return {
            name: {field: float(values[state.at(field)]) for field in state.fields}
            for name, state in self.states.items()
        }

    @cached_property
    def layout(self) -> tuple[Any, ...]:
        """Of the finished network. Equal for networks that differ only in their numbers, and so can share lanes."""
        calls = ((id(call.code), *(slot.offset for slot in call.slots.values())) for call in self.calls)
        return (self.inputs.fields, *calls)
