"""Each operation as a C expression, with no more brackets and casts than it needs."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from blocks import InputError
from solvers.engine.c.routines import Routines
from solvers.engine.c.spelling import literal
from solvers.engine.c.storage import Storage
from solvers.engine.operations.nodes import Node


class _Binding(IntEnum):
    CHOICE, LOGIC, COMPARISON, SUM, PRODUCT, SIGN, WORD = range(7)


class _Text(NamedTuple):
    code: str
    binding: _Binding = _Binding.WORD

    def within(self, binding: int) -> str:
        return self.code if self.binding >= binding else f"({self.code})"


_ARITHMETIC = {"add": "+", "stage": "+", "sub": "-", "mul": "*", "div": "/"}
_COMPARISONS = {"lt": "<", "le": "<=", "eq": "==", "ne": "!="}
_TRUTHS = frozenset((*_COMPARISONS, "and", "or", "not", "hit"))
_ROUTINES = {"min": "lesser", "max": "greater", "sign": "sign", "omega": "omega"}
_QUICKER = {"exp": "exponential", "sin": "sine", "cos": "cosine"}
"""Than the C library's. Code in single precision is meant to be small, and does without."""
LIBRARY = {"abs": "fabs"} | {
    op: op
    for op in """sqrt exp log pow floor ceil sin cos tan asin acos atan atan2 sinh cosh tanh asinh
    acosh atanh log1p expm1 hypot erf fmod remainder copysign fma""".split()  # noqa: SIM905
}
_LONGEST_UNAIDED = 8
"""Rows of a table that is searched without remembering where the last search ended."""


def is_truth(node: Node) -> bool:
    """Whether it is an int in C."""
    return node.op in _TRUTHS


class Expressions:
    """Writes the nodes of one function. One that has a variable goes by its name."""

    def __init__(
        self, storage: Storage, routines: Routines, hit: Callable[[int], str] | None
    ) -> None:
        """`hit` names a period's flag. Without it, the function has no state at hand."""
        self._storage, self._routines, self._hit = storage, routines, hit
        self.variables: dict[Node, str] = {}

    def definition(self, node: Node) -> str:
        """What the node's variable is to be set to."""
        return self._operation(node).code

    def number(self, node: Node, is_double: bool) -> str:
        return self._number(node, is_double).code

    def term(self, node: Node, is_double: bool) -> str:
        """For one side of a sum."""
        return self._number(node, is_double).within(_Binding.PRODUCT)

    def truth(self, node: Node) -> str:
        return self._truth(node).code

    def falsehood(self, node: Node) -> str:
        return self._falsehood(node).code

    def row(self, index: Node, rows: int) -> str:
        if index.op == "constant" and 0 <= index.data < rows:
            return str(int(index.data))
        is_double = self._storage.is_double(index)
        return f"{self._routines.use('row', is_double)}({self.number(index, is_double)}, {rows})"

    def place(self, start: Node, offset: Node | int) -> str:
        """In a circuit's table. The start came from the table itself, and so lies within it."""
        whole = int(offset if isinstance(offset, int) else offset.data)
        return f"(long){self._number(start, True).within(_Binding.SIGN)}" + f" + {whole}" * bool(
            whole
        )

    def _plain(self, node: Node) -> _Text:
        return _Text(self.variables[node]) if node in self.variables else self._operation(node)

    def _number(self, node: Node, is_double: bool) -> _Text:
        if node.op == "constant":
            code = literal(node.data, is_double)
            return _Text(code, _Binding.SIGN if code[0] == "-" else _Binding.WORD)
        return _cast(
            self._plain(node), None if is_truth(node) else self._is_double(node), is_double
        )

    def _is_double(self, node: Node) -> bool:
        return self._storage.is_double(node)

    def _truth(self, node: Node) -> _Text:
        if node.op == "constant":
            return _Text(str(int(node.data != 0)))
        if is_truth(node):
            return self._plain(node)
        return _Text(f"{self._plain(node).within(_Binding.SUM)} != 0", _Binding.COMPARISON)

    def _falsehood(self, node: Node) -> _Text:
        if node.op == "not" and node not in self.variables:
            return self._truth(node.args[0])
        if is_truth(node) or node.op == "constant":
            return _Text("!" + self._truth(node).within(_Binding.WORD), _Binding.SIGN)
        return _Text(f"{self._plain(node).within(_Binding.SUM)} == 0", _Binding.COMPARISON)

    def _operation(self, node: Node) -> _Text:
        op, args, is_double = node.op, node.args, self._is_double(node)
        match op:
            case "slot":
                return _Text(self._storage.places[node])
            case "argument":
                return _Text(f"x[{node.data}]")
            case "count":
                return _Text("(double)state->count", _Binding.SIGN)
            case "hit" if self._hit:
                return _Text(self._hit(node.data))
            case "part":
                return _Text(f"{self.variables[args[0]]}[{node.data}]")
            case "not":
                return self._falsehood(args[0])
            case "and" | "or":
                sides = (self._truth(arg).within(_Binding.COMPARISON) for arg in args)
                return _Text((" && " if op == "and" else " || ").join(sides), _Binding.LOGIC)
            case "select":
                test = self._truth(args[0]).within(_Binding.LOGIC)
                yes, no = (self._number(x, is_double).within(_Binding.SUM) for x in args[1:])
                return _Text(f"{test} ? {yes} : {no}", _Binding.CHOICE)
            case "fetch" | "recall" | "search":
                return self._from_table(node)
            case "entry":
                return _Text(f"{self._storage.table(node.data, True)}[{self.place(*args)}]")
            case "random":
                draw = ", ".join(self.number(arg, True) for arg in args)
                number = _Text(f"{self._routines.use('uniform', True)}({draw})")
                return _cast(number, True, is_double)
            case "sin" | "cos":
                is_exact = self._is_double(args[0])  # a late angle needs all its digits
                wave = _Text(f"{self._function(op, is_exact)}({self.number(args[0], is_exact)})")
                return _cast(wave, is_exact, is_double)
        return self._arithmetic(node, [self._number(arg, is_double) for arg in args])

    def _arithmetic(self, node: Node, args: list[_Text]) -> _Text:
        op, is_double = node.op, self._is_double(node)
        if op in _ARITHMETIC:
            return _infix(args[0], _ARITHMETIC[op], args[1])
        if op in _COMPARISONS:
            a, b = (arg.within(_Binding.SUM) for arg in args)
            return _Text(f"{a} {_COMPARISONS[op]} {b}", _Binding.COMPARISON)
        if op == "neg":
            return _Text("-" + args[0].within(_Binding.WORD), _Binding.SIGN)
        if op == "dropped":
            return _infix(args[2], "-", _infix(args[0], "-", args[1]))
        return _Text(f"{self._function(op, is_double)}({', '.join(arg.code for arg in args)})")

    def _function(self, op: str, is_double: bool) -> str:
        if op in _QUICKER and self._storage.real == "double":
            return self._routines.use(_QUICKER[op], True)
        if op in _ROUTINES:
            return self._routines.use(_ROUTINES[op], is_double)
        if op not in LIBRARY:
            raise InputError(f"the operation '{op}' has no form in C", "Leave its block out.")
        return LIBRARY[op] + ("" if is_double else "f")

    def _from_table(self, node: Node) -> _Text:
        storage, table, (where,) = self._storage, node.data, node.args
        rows, is_double = len(table.array), self._is_double(node)
        if node.op != "search":
            name = storage.ring(table) if node.op == "recall" else storage.table(table, is_double)
            return _Text(f"{name}[{self.row(where, rows)}]")
        problem = f"{storage.table(table, is_double)}, {rows}, {self.number(where, is_double)}"
        if self._hit and rows > _LONGEST_UNAIDED:
            call = f"{self._routines.use('search', is_double)}({problem}, &{storage.cursor(table)})"
        else:
            call = f"{self._routines.use('bisect', is_double)}({problem})"
        return _cast(_Text(call), None, is_double)


def _cast(text: _Text, is_double: bool | None, to_double: bool) -> _Text:
    if is_double == to_double:
        return text
    kind = "double" if to_double else "float"
    return _Text(f"({kind}){text.within(_Binding.SIGN)}", _Binding.SIGN)


def _infix(left: _Text, sign: str, right: _Text) -> _Text:
    """Rounding depends on the order, so a right side of the same rank keeps its brackets."""
    binding = _Binding.SUM if sign in "+-" else _Binding.PRODUCT
    if binding == _Binding.SUM and right.binding == _Binding.SIGN and right.code[0] == "-":
        sign, right = "-" if sign == "+" else "+", _Text(right.code[1:])
    return _Text(f"{left.within(binding)} {sign} {right.within(binding + 1)}", binding)
