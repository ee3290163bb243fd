"""The arithmetic that equations are written in.

An equation is a plain function. Given floats, it computes a float. Given `Node`s, it records its own arithmetic, and
from that record come its derivatives and its machine code for any number of SIMD lanes. So an equation may not
branch on a value: it uses `minimum`, `maximum` and `where`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, TypeAlias

Value: TypeAlias = "Node | float"


class Fields(dict[str, Value]):
    """Named values that read as in a paper: `c.S_O`, `p.K_OH`."""

    def __getattr__(self, name: str) -> Value:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Tape:
    """The nodes of one recording. The same arithmetic on the same nodes gives the same node, so it is done once."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[Any, ...], Node] = {}

    def node(self, op: str, *args: Value) -> Node:
        keys = [("node", arg.serial) if isinstance(arg, Node) else ("number", float(arg)) for arg in args]
        key = (op, *(sorted(keys) if op in ("add", "mul") else keys))
        if key not in self._nodes:
            constant = all(arg.constant for arg in args if isinstance(arg, Node))
            self._nodes[key] = Node(self, len(self._nodes), op, args, constant)
        return self._nodes[key]

    def load(self, port: str, index: int, constant: bool = False) -> Node:
        key = ("load", port, index)
        if key not in self._nodes:
            self._nodes[key] = Node(self, len(self._nodes), "load", (), constant, (port, index))
        return self._nodes[key]


class Node:
    """One operation. `constant` marks what depends on parameters alone, and so is computed once a run."""

    __slots__ = ("args", "constant", "graph", "op", "place", "serial")

    def __init__(
        self,
        graph: Tape,
        serial: int,
        op: str,
        args: tuple[Value, ...],
        constant: bool,
        place: tuple[str, int] = ("", 0),
    ) -> None:
        self.graph, self.serial, self.op, self.args, self.constant, self.place = (
            graph,
            serial,
            op,
            args,
            constant,
            place,
        )

    def __bool__(self) -> bool:
        raise TypeError("an equation may not branch on a value; use where, minimum or maximum")

    def __add__(self, other: Value) -> Value:
        return self if is_number(other, 0) else self.graph.node("add", self, other)

    def __sub__(self, other: Value) -> Value:
        return self if is_number(other, 0) else self.graph.node("sub", self, other)

    def __rsub__(self, other: float) -> Value:
        return -self if other == 0 else self.graph.node("sub", other, self)

    def __neg__(self) -> Value:
        return self.args[0] if self.op == "neg" else self.graph.node("neg", self)

    def __mul__(self, other: Value) -> Value:
        if isinstance(other, Node) or other not in (0, 1, -1):
            return self.graph.node("mul", self, other)
        return 0.0 if other == 0 else self if other == 1 else -self

    # Division is slow, so it is recorded as a reciprocal, which other quotients and derivatives then share.
    def __truediv__(self, other: Value) -> Value:
        return self * (1 / other)

    def __rtruediv__(self, other: float) -> Value:
        return self.graph.node("reciprocal", self) * other

    def __pow__(self, power: Value) -> Value:
        if isinstance(power, int) and power >= 1:
            return self if power == 1 else self * self ** (power - 1)
        return exp(power * log(self))

    def __rpow__(self, base: float) -> Value:
        return exp(self * math.log(base))

    __radd__ = __add__
    __rmul__ = __mul__


def is_number(value: Value, number: float) -> bool:
    return not isinstance(value, Node) and value == number


def _apply(op: str, on_floats: Any, *args: Value) -> Value:
    for arg in args:
        if isinstance(arg, Node):
            return arg.graph.node(op, *args)
    return on_floats(*args)


def exp(x: Value) -> Value:
    return _apply("exp", math.exp, x)


def log(x: Value) -> Value:
    return _apply("log", math.log, x)


def sqrt(x: Value) -> Value:
    return _apply("sqrt", math.sqrt, x)


def absolute(x: Value) -> Value:
    return _apply("abs", abs, x)


def minimum(a: Value, b: Value) -> Value:
    return _apply("min", min, a, b)


def maximum(a: Value, b: Value) -> Value:
    return _apply("max", max, a, b)


def clip(x: Value, low: Value, high: Value) -> Value:
    return minimum(maximum(x, low), high)


def where(a: Value, exceeds: Value, then: Value, otherwise: Value) -> Value:
    """`then` where `a` is greater than `exceeds`, and `otherwise` elsewhere."""
    if not isinstance(a, Node) and not isinstance(exceeds, Node):
        return then if a > exceeds else otherwise
    if then is otherwise or (not isinstance(otherwise, Node) and is_number(then, otherwise)):
        return then
    return _apply("where", None, a, exceeds, then, otherwise)


def with_slopes(value: Value, *slopes: tuple[Value, Value]) -> Value:
    """`value`, whose derivative the solver takes from the given (slope, variable) pairs.

    For corners, where the true one-sided derivative would make the solver unstable. The value is not changed.
    """
    if not isinstance(value, Node):
        return value
    return value.graph.node("with_slopes", value, *(part for pair in slopes for part in pair))


def total(terms: Iterable[Value]) -> Value:
    result: Value = 0.0
    for term in terms:
        result = result + term
    return result
