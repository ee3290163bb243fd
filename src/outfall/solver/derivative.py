"""Exact derivatives of recorded equations, by the chain rule. What is zero by structure is left out."""

from collections.abc import Hashable, Mapping
from typing import Generic, TypeVar

from outfall.solver.expression import Node, Value, is_number, total, where

Key = TypeVar("Key", bound=Hashable)


def _partials(node: Node) -> list[tuple[Value, Value]]:
    """(slope, operand) for each operand of a smooth operation."""
    a, b = node.args[0], node.args[-1]
    match node.op:
        case "add":
            return [(1.0, a), (1.0, b)]
        case "sub":
            return [(1.0, a), (-1.0, b)]
        case "neg":
            return [(-1.0, a)]
        case "mul":
            return [(b, a), (a, b)]
        case "reciprocal":
            return [(-(node * node), a)]
        case "exp":
            return [(node, a)]
        case "log":
            return [(1 / a, a)]
        case "sqrt":
            return [(0.5 / node, a)]
        case "abs":
            return [(where(a, 0.0, 1.0, -1.0), a)]
        case "with_slopes":
            return list(zip(node.args[1::2], node.args[2::2], strict=True))
    raise ValueError(f"no derivative for {node.op}")


def _as_choice(node: Node) -> tuple[Value, ...]:
    """The arguments of the `where` that a minimum or maximum amounts to. A tie follows the first operand."""
    a, b = node.args[:2]
    return {"min": (a, b, b, a), "max": (b, a, b, a), "where": node.args}[node.op]


class Derivatives(Generic[Key]):
    """Derivatives along named directions. `seeds` gives those of the variables; all else is held fixed."""

    def __init__(self, seeds: Mapping[Node, dict[Key, Value]]) -> None:
        self._known = dict(seeds)

    def of(self, value: Value) -> dict[Key, Value]:
        if not isinstance(value, Node) or value.constant:
            return {}
        if value not in self._known:
            found = {} if value.op == "load" else self._derive(value)
            self._known[value] = {key: slope for key, slope in found.items() if not is_number(slope, 0)}
        return self._known[value]

    def _derive(self, node: Node) -> dict[Key, Value]:
        if node.op in ("min", "max", "where"):
            a, exceeds, then, otherwise = _as_choice(node)
            first, second = self.of(then), self.of(otherwise)
            return {key: where(a, exceeds, first.get(key, 0.0), second.get(key, 0.0)) for key in first | second}
        terms: dict[Key, list[Value]] = {}
        for slope, operand in _partials(node):
            for key, inner in self.of(operand).items():
                terms.setdefault(key, []).append(slope * inner)
        return {key: total(parts) for key, parts in terms.items()}
