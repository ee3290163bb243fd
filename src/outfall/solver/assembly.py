"""Recorded kernels as LLVM assembly, on vectors of any number of lanes.

Every lane count gets the same operations in the same order, exp and log included. A case's result is therefore the
same to the last bit whatever shares its batch.
"""

import math
import struct
from collections import Counter
from collections.abc import Iterable, Mapping

from outfall.solver.block import Kernel
from outfall.solver.expression import Node, Value

Place = tuple[str, int]

_ROUNDER = 1.5 * 2**52  # adding this leaves the nearest integer in a double's low bits
_EXP_TERMS = [1 / math.factorial(n) for n in range(10)]  # good to 1e-11 within ln(2)/2 of zero
_LOG_TERMS = [2 / (2 * n + 1) for n in range(7)]  # of 2 atanh(s); good to 1e-12 for mantissas within sqrt(2) of one


def operands(node: Node) -> list[Node]:
    return [arg for arg in (node.args[:1] if node.op == "with_slopes" else node.args) if isinstance(arg, Node)]


def walk(roots: Iterable[Value], stored: Mapping[Node, Place]) -> Counter[Node]:
    """How often each node is used, not looking behind those that are `stored`."""
    uses: Counter[Node] = Counter()
    pending = [root for root in roots if isinstance(root, Node)]
    while pending:
        node = pending.pop()
        uses[node] += 1
        if uses[node] == 1 and node not in stored:
            pending += operands(node)
    return uses


def declarations(lanes: int) -> str:
    real, suffix = _Function.types(lanes)[0], "f64" if lanes == 1 else f"v{lanes}f64"
    arities = {"fmuladd": 3, "sqrt": 1, "fabs": 1}
    return "".join(f"declare {real} @llvm.{name}.{suffix}({', '.join([real] * n)})\n" for name, n in arities.items())


def function(name: str, kernel: Kernel, stored: Mapping[Node, Place], lanes: int) -> tuple[str, list[str]]:
    """`void name(double **ports)`, and the names of the ports it expects. Nodes in `stored` are read, not computed."""
    writer = _Function(lanes, stored, walk(kernel.values(), stored))
    for place, value in kernel.items():
        writer.store(place, value)
    body = "\n".join(writer.lines)
    header = f'define void @{name}(ptr noalias %ports) nounwind "min-legal-vector-width"="{64 * lanes}"'
    return f"{header} {{\n{body}\nret void\n}}\n", list(writer.ports)


class _Function:
    @staticmethod
    def types(lanes: int) -> list[str]:
        return [name if lanes == 1 else f"<{lanes} x {name}>" for name in ("double", "i64", "i1")]

    def __init__(self, lanes: int, stored: Mapping[Node, Place], uses: Counter[Node]) -> None:
        self.lanes, self.stored, self.uses = lanes, stored, uses
        self.real, self.integer, self.flag = self.types(lanes)
        self.lines: list[str] = []
        self.ports: dict[str, str] = {}
        self.done: dict[Node, str] = {}
        self.read_at = {node.place: node for node in uses if node.op == "load"}

    def emit(self, instruction: str) -> str:
        self.lines.append(f"%v{len(self.lines)} = {instruction}")
        return f"%v{len(self.lines) - 1}"

    def splat(self, kind: str, text: str) -> str:
        return text if self.lanes == 1 else "<" + ", ".join([f"{kind} {text}"] * self.lanes) + ">"

    def number(self, value: float) -> str:
        return self.splat("double", "0x" + struct.pack(">d", value).hex())

    def address(self, place: Place) -> str:
        port, index = place
        if port not in self.ports:
            self.ports[port] = self.emit(
                f"load ptr, ptr {self.emit(f'getelementptr ptr, ptr %ports, i64 {len(self.ports)}')}"
            )
        return self.emit(f"getelementptr double, ptr {self.ports[port]}, i64 {index * self.lanes}")

    def store(self, place: Place, value: Value) -> None:
        result = self.value(value)
        if place in self.read_at:
            self.value(self.read_at[place])  # read the old value before it is overwritten
        self.lines.append(f"store {self.real} {result}, ptr {self.address(place)}, align 8")

    def value(self, value: Value) -> str:
        if not isinstance(value, Node):
            return self.number(value)
        if value not in self.done:
            self.done[value] = self.compute(value)
        return self.done[value]

    def compute(self, node: Node) -> str:
        if node.op == "load" or node in self.stored:
            return self.emit(f"load {self.real}, ptr {self.address(self.stored.get(node, node.place))}, align 8")
        if node.op == "with_slopes":
            return self.value(node.args[0])
        if node.op in ("add", "sub") and (fused := self.fused(node)):
            return fused
        args = [self.value(arg) for arg in node.args]
        match node.op:
            case "add" | "sub" | "mul":
                return self.arithmetic("f" + node.op, *args)
            case "neg":
                return self.emit(f"fneg {self.real} {args[0]}")
            case "reciprocal":
                return self.arithmetic("fdiv", self.number(1.0), args[0])
            case "min":
                return self.where(args[0], args[1], args[1], args[0])
            case "max":
                return self.where(args[1], args[0], args[1], args[0])
            case "where":
                return self.where(*args)
            case "sqrt":
                return self.intrinsic("sqrt", *args)
            case "abs":
                return self.intrinsic("fabs", *args)
        return {"exp": self.exp, "log": self.log}[node.op](*args)

    def fused(self, node: Node) -> str | None:
        """A sum with a product that nothing else uses, as one multiply-add."""
        for side in (1, 0):
            product = node.args[side]
            if (
                isinstance(product, Node)
                and product.op == "mul"
                and self.uses[product] == 1
                and product not in self.stored
            ):
                addend = self.value(node.args[1 - side])
                a, b = (self.value(arg) for arg in product.args)
                if node.op == "sub" and side == 1:
                    a = self.emit(f"fneg {self.real} {a}")
                elif node.op == "sub":
                    addend = self.emit(f"fneg {self.real} {addend}")
                return self.intrinsic("fmuladd", a, b, addend)
        return None

    def arithmetic(self, op: str, a: str, b: str) -> str:
        return self.emit(f"{op} {self.real} {a}, {b}")

    def bitwise(self, op: str, a: str, b: int) -> str:
        return self.emit(f"{op} {self.integer} {a}, {self.splat('i64', str(b))}")

    def bits(self, real: str) -> str:
        return self.emit(f"bitcast {self.real} {real} to {self.integer}")

    def from_bits(self, integer: str) -> str:
        return self.emit(f"bitcast {self.integer} {integer} to {self.real}")

    def intrinsic(self, name: str, *args: str) -> str:
        suffix = "f64" if self.lanes == 1 else f"v{self.lanes}f64"
        return self.emit(f"call {self.real} @llvm.{name}.{suffix}({', '.join(f'{self.real} {arg}' for arg in args)})")

    def where(self, a: str, exceeds: str, then: str, otherwise: str) -> str:
        condition = self.emit(f"fcmp ogt {self.real} {a}, {exceeds}")
        return self.emit(f"select {self.flag} {condition}, {self.real} {then}, {self.real} {otherwise}")

    def polynomial(self, coefficients: list[float], x: str) -> str:
        """By Estrin's scheme, whose products do not wait for one another."""
        terms = [self.number(coefficient) for coefficient in coefficients]
        while len(terms) > 1:
            pairs = [
                self.intrinsic("fmuladd", high, x, low) for low, high in zip(terms[::2], terms[1::2], strict=False)
            ]
            terms = pairs + terms[2 * len(pairs) :]
            x = self.arithmetic("fmul", x, x)
        return terms[0]

    def exp(self, x: str) -> str:
        """2^k exp(x - k ln 2), with k the integer nearest to x / ln 2. Beyond ±700, x counts as ±700."""
        low, high = self.number(-700.0), self.number(700.0)
        x = self.where(low, x, low, x)
        x = self.where(x, high, high, x)
        shifted = self.intrinsic("fmuladd", x, self.number(1 / math.log(2)), self.number(_ROUNDER + 1023))
        k = self.arithmetic("fsub", shifted, self.number(_ROUNDER + 1023))
        rest = self.intrinsic("fmuladd", k, self.number(-math.log(2)), x)
        power_of_two = self.from_bits(self.bitwise("shl", self.bits(shifted), 52))
        return self.arithmetic("fmul", self.polynomial(_EXP_TERMS, rest), power_of_two)

    def log(self, x: str) -> str:
        """k ln 2 + 2 atanh((m - 1)/(m + 1)), with x = 2^k m and m within a factor sqrt(2) of one. NaN unless x > 0."""
        one, root_half, two_to_52 = (struct.unpack(">q", struct.pack(">d", v))[0] for v in (1.0, 0.5**0.5, 2.0**52))
        moved = self.bitwise("add", self.bits(x), one - root_half)
        exponent = self.from_bits(self.bitwise("or", self.bitwise("lshr", moved, 52), two_to_52))
        k = self.arithmetic("fsub", exponent, self.number(2.0**52 + 1023))
        m = self.from_bits(self.bitwise("add", self.bitwise("and", moved, 2**52 - 1), root_half))
        s = self.arithmetic("fdiv", *(self.arithmetic(op, m, self.number(1.0)) for op in ("fsub", "fadd")))
        series = self.arithmetic("fmul", s, self.polynomial(_LOG_TERMS, self.arithmetic("fmul", s, s)))
        result = self.intrinsic("fmuladd", k, self.number(math.log(2)), series)
        return self.where(x, self.number(0.0), result, self.number(math.nan))
