"""Each operation as LLVM instructions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.engine.llvm.body import Body
from solvers.engine.llvm.matrices import MatrixFunction
from solvers.engine.operations.nodes import WITH_PARTS, Buffer, Node, walk
from solvers.engine.operations.tally import Tally
from solvers.engine.optimise.merging import Lanes, LaneTables, array_of

_ARITHMETIC = {"add": "fadd", "stage": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_COMPARISONS = {"lt": "olt", "le": "ole", "eq": "oeq", "ne": "une"}
_INTRINSICS = {"abs": "fabs"} | {op: op for op in ("sqrt", "floor", "ceil", "copysign", "fma")}
_RUNTIME = ("exp", "omega", "random", "sign", "sincos")
"""Defined in runtime.ll and tabled.ll. Any other function is the C library's."""
_ON_VECTORS = {*_ARITHMETIC, *_COMPARISONS, *_INTRINSICS, "exp", "omega", "sincos"} | {
    "neg", "dropped", "not", "and", "or", "select", "min", "max"
}  # fmt: skip
"""The others are done for one lane after another."""


class Function(Body):
    """A body that computes nodes."""

    def __init__(self, module: "ModuleText", width: int | None = None) -> None:
        """With a `width` of its own, its lanes are not the module's runs, and all may differ."""
        super().__init__(width or module.width)
        self.runs = width or module.runs
        module.widths.add(self.width)
        self.module = module
        self.values: dict[Node, str] = {}

    def table(self, table: Buffer | Tally, lane: int | str) -> tuple[str, int | str]:
        """Where a lane's table lies, and the number of its last row."""
        lanes = self.module.lanes
        if lanes is None or table not in lanes.tables:
            return self.module.address(array_of(table)), len(array_of(table)) - 1
        return self.listed(lanes.tables[table], lane)

    def listed(self, tables: LaneTables, lane: int | str) -> tuple[str, str]:
        directory = self.module.address(tables.directory)
        start, last = (
            self.put(f"getelementptr [2 x i64], ptr {directory}, i64 {lane}, i64 {column}")
            for column in range(2)
        )
        return self.put(f"load ptr, ptr {start}"), self.put(f"load i64, ptr {last}")

    def cursor(self, table: Buffer, lane: int) -> str:
        return self.module.cursor(table, lane)

    def row(self, table: Buffer, index: str, lane: int) -> tuple[str, str]:
        """The table, and an index that lies within it whatever the signal was."""
        start, last = self.table(table, lane)
        whole = self.put(f"freeze i64 {self.put(f'fptosi double {index} to i64')}")
        return start, self.put(f"call i64 @llvm.umin.i64(i64 {whole}, i64 {last})")

    def compute(self, node: Node) -> str:
        """Write a node whose arguments have been written."""
        args, lanes = [self.values[arg] for arg in node.args], self.module.lanes
        if (lanes is None and self.width == 1) or node.op in ("constant", "part"):
            self.values[node] = self._value(node, args)
        elif lanes and node not in lanes.varying:
            self.values[node] = self._lane_by_lane(node, args, 1)
        elif node.op in _ON_VECTORS:
            self.values[node] = self._value(node, args)
        else:
            self.values[node] = self._lane_by_lane(node, args, self.runs)
        return self.values[node]

    def each_lane(self, args: list[str], count: int) -> Iterator[tuple[int, list[str]]]:
        """The first lanes, with what the arguments are there. Meanwhile numbers are single."""
        for lane in range(count):
            singles = args if self.width == 1 else [self.lane(arg, lane) for arg in args]
            with self.in_one_lane():
                yield lane, singles

    def _lane_by_lane(self, node: Node, args: list[str], count: int) -> str:
        values = [self._value(node, singles, lane) for lane, singles in self.each_lane(args, count)]
        if node.op in WITH_PARTS:
            return self.joined_parts(values, self.size_of(node))
        return self.joined(values)

    def _value(self, node: Node, args: list[str], lane: int = 0) -> str:
        op, put, real, flag = node.op, self.put, self.real, self.flag
        if op in _ARITHMETIC:
            return put(f"{_ARITHMETIC[op]} {real} {args[0]}, {args[1]}")
        if op in _COMPARISONS:
            return self.number(put(f"fcmp {_COMPARISONS[op]} {real} {args[0]}, {args[1]}"))
        match op:
            case "constant":
                return self.constant(node.data)
            case "argument":
                return self.load("%arguments", node.data)
            case "neg":
                return put(f"fneg {real} {args[0]}")
            case "dropped":
                return put(f"fsub {real} {args[2]}, {put(f'fsub {real} {args[0]}, {args[1]}')}")
            case "not":
                return self.number(put(f"fcmp oeq {real} {args[0]}, {self.zero}"))
            case "and" | "or":
                return self.number(put(f"{op} {flag} {self.truth(args[0])}, {self.truth(args[1])}"))
            case "select":
                return put(
                    f"select {flag} {self.truth(args[0])}, {real} {args[1]}, {real} {args[2]}"
                )
            case "min" | "max":  # this way round, a NaN passes a constant limit
                beyond = put(f"fcmp {'olt' if op == 'min' else 'ogt'} {real} {args[1]}, {args[0]}")
                return put(f"select {flag} {beyond}, {real} {args[1]}, {real} {args[0]}")
            case "fetch" | "recall":
                return self.load(*self.row(node.data, args[0], lane))
            case "entry":
                return self.load(self._place(node.data, args[0]), int(node.args[1].data))
            case "product" | "flow":
                at = self.entry(self._place(node.data.table, args[0]), node.data.offset)
                operands = "".join(f", double {arg}" for arg in args[1:])
                name = self.module.matrix_function(node)
                return put(f"call {self.type_of(node)} {name}(ptr {at}{operands})")
            case "search":
                table = f"ptr {self.table(node.data, lane)[0]}, i64 {len(node.data.array)}"
                cursor = self.cursor(node.data, lane)
                return self._runtime("search", f"{table}, ptr {cursor}, double {args[0]}")
            case "part":
                return put(f"extractvalue {self.type_of(node.args[0])} {args[0]}, {node.data}")
            case "newton":
                return self._newton(node, args)
        operands = ", ".join(f"{real} {arg}" for arg in args)
        if op in _RUNTIME:
            return self._runtime(op + self.lanes, operands, self.type_of(node))
        if op in _INTRINSICS:
            ((name, declaration),) = self.declared(_INTRINSICS[op], len(args)).items()
        else:
            name, declaration = op, f"declare double @{op}({', '.join(['double'] * len(args))})"
        self.module.declarations[name] = declaration
        return put(f"call {real} @{name}({operands})")

    @staticmethod
    def size_of(node: Node) -> int:
        """How many numbers a node's value holds."""
        if node.op == "newton":
            return len(node.data.residuals) + 1
        if node.op in ("product", "flow"):
            return int(node.data.rows)
        return 2 if node.op == "sincos" else 1

    def type_of(self, node: Node) -> str:
        return f"[{self.size_of(node)} x {self.real}]" if node.op in WITH_PARTS else self.real

    def _place(self, table: Buffer, start: str) -> str:
        """A start that came from the table itself, and so lies within it."""
        return self.entry(
            self.module.address(table.array), self.put(f"fptosi double {start} to i64")
        )

    def _runtime(self, name: str, operands: str, result: str = "double") -> str:
        self.module.routines.add(name)
        return self.put(f"call {result} @sunblock.{name}({operands})")

    def _newton(self, node: Node, args: list[str]) -> str:
        size = len(node.data.residuals)
        arguments = self.module.address(np.zeros(len(args)))
        workspace = self.module.address(np.zeros(size * (size + 3)))
        for index, value in enumerate(args):
            self.store(value, arguments, index)
        body = self.module.newton_body(node)
        problem = f"ptr {body}, i64 {size}, ptr {arguments}, ptr {workspace}"
        status = self._runtime("newton", f"{problem}, i1 {int(node.data.is_cold)}")
        return self.packed([*(self.load(arguments, i) for i in range(size)), status])


class ModuleText:
    """Functions, and the arrays whose addresses they hold."""

    def __init__(self, lanes: Lanes | None = None) -> None:
        self.lanes = lanes
        self.width, self.runs = (lanes.width, lanes.runs) if lanes else (1, 1)
        self.widths: set[int] = set()
        """Of its functions' numbers."""
        self.functions: list[str] = []
        self.declarations: dict[str, str] = {}
        self.routines: set[str] = set()
        """The names of the run-time routines that are called."""
        self.arrays: list[NDArray[Any]] = []
        self._cursors: dict[tuple[Buffer, int], str] = {}

    def address(self, array: NDArray[Any]) -> str:
        self.arrays.append(array)
        return f"inttoptr (i64 {array.ctypes.data} to ptr)"

    def cursor(self, table: Buffer, lane: int) -> str:
        """Where the last row found in a table is kept."""
        if (table, lane) not in self._cursors:
            self._cursors[table, lane] = self.address(np.zeros(1))
        return self._cursors[table, lane]

    def define(self, signature: str, function: Body) -> None:
        self.functions.append(function.defined(signature))

    def matrix_function(self, node: Node) -> str:
        name, function = f"@{node.op}{len(self.functions)}", MatrixFunction(node)
        self.declarations |= function.declarations
        operands = "".join(f", double %a{number}" for number in range(len(node.args) - 1))
        result = f"[{node.data.rows} x double]"
        self.define(f"internal {result} {name}(ptr %at{operands}) alwaysinline", function)
        return name

    def newton_body(self, node: Node) -> str:
        """A function that fills in the residuals and the Jacobian's non-zero entries."""
        body, function = node.data, Function(self)
        for inner in walk([*body.residuals, *body.jacobian.values()]):
            function.compute(inner)
        for row, residual in enumerate(body.residuals):
            function.store(function.values[residual], "%residuals", row)
        for (row, column), entry in body.jacobian.items():
            function.store(function.values[entry], "%jacobian", row * len(body.residuals) + column)
        function.do("ret void")
        name = f"@body{len(self.functions)}"
        self.define(
            f"internal void {name}(ptr %arguments, ptr %residuals, ptr %jacobian)", function
        )
        return name
