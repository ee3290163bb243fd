"""The memory of a batch of networks, one a lane, and the lists of kernel calls that work on it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from outfall.solver import method
from outfall.solver.block import Slot
from outfall.solver.cache import compiled
from outfall.solver.network import Call, Network

intrinsic: Any = extending.intrinsic  # numba's own annotation counts the typing context among the arguments
MAX_PORTS = 31
# Vectors as long as the state, at the head of the memory: `u<stage>` follow these.
STATE, START, RATE, ZERO, INCREMENTS = range(5)
# By layout and kernels. The calls are kept too, since a layout names their code only by its identity.
_listed: dict[tuple[Any, ...], tuple[np.ndarray, list[Call]]] = {}


@intrinsic
def _call(_context: Any, kernel: Any, ports: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        function = builder.inttoptr(args[0], ir.FunctionType(ir.VoidType(), [pointer]).as_pointer())
        builder.call(function, [builder.inttoptr(args[1], pointer)])
        return context.get_dummy_value()

    return types.none(types.int64, types.int64), generate


@intrinsic
def read_double(_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(builder.inttoptr(args[0], ir.DoubleType().as_pointer()))

    return types.float64(types.int64), generate


@compiled
def run(program: np.ndarray) -> None:
    """Each row of a program is the address of a kernel, then those of its ports."""
    first = np.int64(program.ctypes.data)
    for row in range(program.shape[0]):
        _call(program[row, 0], first + 8 * (row * (MAX_PORTS + 1) + 1))


class Workspace:
    """`memory[row, lane]`. Its second half holds, for each row of the first, a derivative along some direction."""

    def __init__(self, networks: Sequence[Network]) -> None:
        self.network = network = networks[0]
        if len(networks) > network.lanes or any(other.layout != network.layout for other in networks[1:]):
            raise ValueError("networks can share a batch only if they have one layout, and a lane each")
        self.states = len(network.start)
        self._head = (INCREMENTS + method.STAGES) * self.states
        self.half = self._head + len(network.values)

        size = 2 * self.half * network.lanes
        buffer = np.zeros(size + 8)
        skip = -buffer.ctypes.data % 64 // 8  # a vector that straddles two cache lines is slow
        self.memory = buffer[skip : skip + size].reshape(-1, network.lanes)
        for lane in range(network.lanes):
            own = networks[min(lane, len(networks) - 1)]
            self.memory[: self.states, lane] = own.start
            self.memory[self._head : self.half, lane] = own.values
        run(self.program("setup"))

    def row(self, slot: Slot, vector: int = STATE) -> int:
        """Where the slot begins in the memory."""
        return slot.offset + (vector * self.states if slot.kind == "state" else self._head)

    def program(self, *kernels: str) -> np.ndarray:
        """The calls of the named kernels: of the first in every block that has it, then of the next."""
        key = (self.network.layout, self.states, kernels)
        if key not in _listed:
            _listed[key] = (self._list_calls(kernels), self.network.calls)
        program = _listed[key][0].copy()
        program[:, 1:] = self.memory.ctypes.data + self.memory.strides[0] * program[:, 1:]
        return program

    def _list_calls(self, kernels: tuple[str, ...]) -> np.ndarray:
        """A program with rows of the memory in place of their addresses."""
        rows = []
        for kernel in kernels:
            solved: set[int] = set()
            for call in self._calls(kernel):
                if kernel in call.code.kernels:
                    address, ports = call.code.kernels[kernel]
                    places = [self._port_row(call, port, solved) for port in ports]
                    rows.append([address, *places, *[0] * (MAX_PORTS - len(ports))])
                if kernel.startswith("solve"):
                    solved.add(call.slots["state"].offset)
        return np.array(rows, dtype=np.int64).reshape(len(rows), MAX_PORTS + 1)

    def _calls(self, kernel: str) -> list[Call]:
        if kernel.startswith("solve"):
            return self.network.solving_calls()
        return self.network.calls_behind_rates if kernel in ("evaluate", "tangent") else self.network.calls

    def _port_row(self, call: Call, port: str, solved: set[int]) -> int:
        prefix, _, name = port.rpartition(":")
        if prefix == "d":
            return self.half + self._port_row(call, name, solved)
        if prefix:
            state = call.slots[name]
            implicit = name == "state" or state.offset in solved
            return self.row(state, INCREMENTS + int(prefix[1:]) if implicit else ZERO)
        if name in ("start", "rate") and name not in call.slots:
            return self.row(call.slots["state"], START if name == "start" else RATE)
        return self.row(call.slots[name])
