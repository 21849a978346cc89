"""The compiler's own form of an expression: a graph of scalar operations, each stored once."""

import math
import operator
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(eq=False, slots=True)
class Node:
    """An operation on other nodes. Truth is 1 and falsehood 0.

    The leaves are `constant`, `count`, `hit` (at a period), `slot` (a value kept between steps),
    `argument` (of a Newton body) and `variable` (to be substituted before code is written).
    `stage` adds an integration method's change to a state, and `dropped(sum, a, b)` is what
    rounding lost of a + b. `entry(base, offset)` reads a table that grows while the code runs;
    `product` and `flow` apply matrices that lie in it (see `matrices`).
    """

    op: str
    args: tuple["Node", ...]
    data: Any
    ready: int
    """Roughly how many processor cycles into a step it can be known."""


WITH_PARTS = ("sincos", "newton", "product", "flow")
"""The operations that give several numbers, each read by a `part`."""


@dataclass(eq=False)
class Buffer:
    """An array that the machine code reads or writes in place."""

    array: NDArray[np.float64]


def _numeric(function: Callable[..., Any]) -> Callable[..., Any]:
    def quietly(*values: float) -> Any:
        with np.errstate(all="ignore"):
            return function(*values)

    return quietly


_FOLD: dict[str, Callable[..., Any]] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg", "lt", "le", "eq", "ne")},
    **{op: _numeric(getattr(np, op)) for op in ("sqrt", "exp", "log", "log1p", "floor", "ceil")},
    "div": _numeric(np.divide),
    "min": np.minimum,
    "max": np.maximum,
    "abs": abs,
    "not": operator.not_,
    "and": lambda a, b: bool(a and b),
    "or": lambda a, b: bool(a or b),
}


_CYCLES = {
    **dict.fromkeys(("neg", "part", "abs", "tally"), 0),
    **dict.fromkeys(("min", "max", "select", "not", "and", "or", "lt", "le", "eq", "ne"), 1),
    **dict.fromkeys(("add", "sub", "mul", "stage", "dropped", "floor", "ceil"), 3),
    **{"fma": 4, "div": 13, "fetch": 13, "recall": 13, "entry": 9, "sqrt": 20},
}


_READY = operator.attrgetter("ready")


def cycles(op: str) -> int:
    """Roughly how long a processor takes over an operation."""
    return _CYCLES.get(op, 30)


class Nodes:
    """Makes nodes, working out constants and sharing whatever was made before."""

    def __init__(self) -> None:
        self._made: dict[tuple[Any, ...], Node] = {}
        self._tables: dict[int, Buffer] = {}
        self.slot_values: list[float] = []
        """What each slot holds at the start, unless the initial state says otherwise."""
        self.zero, self.one = self.constant(0.0), self.constant(1.0)
        self.count = self.make("count")

    def constant(self, value: float) -> Node:
        value = float(value)
        key = ("constant", value.hex())
        if key not in self._made:
            self._made[key] = Node("constant", (), value, 0)
        return self._made[key]

    def variable(self) -> Node:
        return Node("variable", (), None, 0)

    def slot(self, initial: float = 0.0) -> Node:
        self.slot_values.append(initial)
        return self.make("slot", data=len(self.slot_values) - 1)

    def hit(self, period: int) -> Node:
        return self.one if period == 1 else self.make("hit", data=period)

    def table(self, array: NDArray[np.float64]) -> Buffer:
        return self._tables.setdefault(id(array), Buffer(array))

    def make(self, op: str, *operands: Node | float, data: Any = None) -> Node:
        args = [a if isinstance(a, Node) else self.constant(a) for a in operands]
        return self._shared(op, tuple(args), data)

    def _shared(self, op: str, args: tuple[Node, ...], data: Any) -> Node:
        if op in ("add", "mul", "min", "max") and args[0].op == "constant":
            args = args[::-1]
        key = (op, args, data)
        if (node := self._made.get(key)) is None:
            node = self._made[key] = self._simplified(op, args, data) or Node(
                op, args, data, cycles(op) + max(map(_READY, args)) if args else 0
            )
        return node

    def total(self, terms: Iterable[Node]) -> Node:
        result = self.zero
        for term in terms:
            result = self.make("add", result, term)
        return result

    def rebuilt(self, node: Node, args: Iterable[Node]) -> Node:
        """The same operation on other arguments."""
        args = tuple(args)
        return node if args == node.args else self._shared(node.op, args, node.data)

    def _simplified(self, op: str, args: tuple[Node, ...], data: Any) -> Node | None:
        if args and args[0].op == "constant" and all(arg.op == "constant" for arg in args):
            value = _folded(op, [arg.data for arg in args], data)
            if value is not None:
                return self.constant(value)
        zero, one = self.zero, self.one
        match op, args:
            case "add" | "sub" | "stage", (a, b) if b is zero:
                return a
            case "mul" | "div", (a, b) if b is one:
                return a
            case "mul", (_, b) if b is zero:
                return zero
            case "sub", (a, b) if a is b:
                return zero
            case "select", (Node(op="constant", data=truth), a, b):
                return a if truth else b
            case "select", (Node(op="not", args=(condition,)), a, b):
                return self.make("select", condition, b, a)
            case "select", (_, a, b) if a is b:
                return a
            case "add", (Node(op="select") as a, Node(op="select") as b) if a.args[0] is b.args[0]:
                # CasADi writes a choice as the sum of two halves.
                for first, second in ((a, b), (b, a)):
                    if first.args[2] is zero and second.args[1] is zero:
                        return self.make("select", a.args[0], first.args[1], second.args[2])
            case "part", (Node(op="sincos", args=(Node(op="constant", data=angle),)),):
                finite = math.isfinite(angle)
                return self.constant((math.sin, math.cos)[data](angle) if finite else math.nan)
        return None


def _folded(op: str, values: list[float], data: Any) -> float | None:
    if op in _FOLD:
        return float(_FOLD[op](*values))
    if op == "search":
        return max(float(np.searchsorted(data.array, values[0], side="right")) - 1, 0.0)
    if op == "fetch" and 0 <= values[0] < len(data.array):
        return float(data.array[int(values[0])])
    return None


def walk(roots: Iterable[Node], done: Container[Node] = ()) -> list[Node]:
    """All nodes under `roots`, each after its arguments. It does not enter those `done`."""
    order: list[Node] = []
    seen: set[Node] = set()
    stack: list[tuple[Node, Iterator[Node]]] = []
    pending = iter(roots)
    while True:
        for node in pending:
            if node not in seen and node not in done:
                seen.add(node)
                stack.append((node, pending))
                pending = iter(node.args)
                break
        else:
            if not stack:
                return order
            node, pending = stack.pop()
            order.append(node)


class Substitution:
    """Maps nodes to what they become when some nodes are replaced by others.

    `rule` gets each other node and the same on replaced arguments, and says what it becomes.
    """

    def __init__(
        self,
        nodes: Nodes,
        replacements: Mapping[Node, Node],
        rule: Callable[[Node, Node], Node] | None = None,
    ) -> None:
        self._nodes, self._rule = nodes, rule
        self.done = dict(replacements)

    def __call__(self, root: Node) -> Node:
        done = self.done
        if root not in done:
            for node in walk([root], done):
                new = self._nodes.rebuilt(node, map(done.__getitem__, node.args))
                done[node] = self._rule(node, new) if self._rule else new
        return done[root]
