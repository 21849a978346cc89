"""Each operation as LLVM instructions."""

import numpy as np
from numpy.typing import NDArray

from solvers.engine.llvm.body import Body, literal
from solvers.engine.llvm.matrices import MatrixFunction
from solvers.engine.operations.nodes import WITH_PARTS, Buffer, Node, walk

_ARITHMETIC = {"add": "fadd", "stage": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_COMPARISONS = {"lt": "olt", "le": "ole", "eq": "oeq", "ne": "une"}
_INTRINSICS = {"abs": "fabs"} | {op: op for op in ("sqrt", "floor", "ceil", "copysign", "fma")}
_RUNTIME = ("exp", "omega", "random", "sign")
"""Defined in runtime.ll. Any other function is the C library's."""


class Function(Body):
    """A body that computes nodes."""

    def __init__(self, module: "ModuleText") -> None:
        super().__init__()
        self.module = module
        self.values: dict[Node, str] = {}

    def row(self, table: Buffer, index: str) -> str:
        """An index that lies within the table whatever the signal was."""
        whole = self.put(f"freeze i64 {self.put(f'fptosi double {index} to i64')}")
        return self.put(f"call i64 @llvm.umin.i64(i64 {whole}, i64 {len(table.array) - 1})")

    def compute(self, node: Node) -> str:
        """Write a node whose arguments have been written."""
        self.values[node] = self._value(node, [self.values[arg] for arg in node.args])
        return self.values[node]

    def _value(self, node: Node, args: list[str]) -> str:
        op, put, address = node.op, self.put, self.module.address
        if op in _ARITHMETIC:
            return put(f"{_ARITHMETIC[op]} double {args[0]}, {args[1]}")
        if op in _COMPARISONS:
            return self.number(put(f"fcmp {_COMPARISONS[op]} double {args[0]}, {args[1]}"))
        match op:
            case "constant":
                return literal(node.data)
            case "argument":
                return self.load("%arguments", node.data)
            case "neg":
                return put(f"fneg double {args[0]}")
            case "dropped":
                return put(f"fsub double {args[2]}, {put(f'fsub double {args[0]}, {args[1]}')}")
            case "not":
                return self.number(put(f"fcmp oeq double {args[0]}, 0.0"))
            case "and" | "or":
                return self.number(put(f"{op} i1 {self.truth(args[0])}, {self.truth(args[1])}"))
            case "select":
                return put(f"select i1 {self.truth(args[0])}, double {args[1]}, double {args[2]}")
            case "min" | "max":  # this way round, a NaN passes a constant limit
                beyond = put(f"fcmp {'olt' if op == 'min' else 'ogt'} double {args[1]}, {args[0]}")
                return put(f"select i1 {beyond}, double {args[1]}, double {args[0]}")
            case "fetch" | "recall":
                return self.load(address(node.data.array), self.row(node.data, args[0]))
            case "entry":
                return self.load(self._place(node.data, args[0]), int(node.args[1].data))
            case "product" | "flow":
                at = self.entry(self._place(node.data.table, args[0]), node.data.offset)
                operands = "".join(f", double {arg}" for arg in args[1:])
                name = self.module.matrix_function(node)
                return put(f"call {self.type_of(node)} {name}(ptr {at}{operands})")
            case "search":
                table = f"ptr {address(node.data.array)}, i64 {len(node.data.array)}"
                cursor = self.module.cursor(node.data)
                return self._runtime("search", f"{table}, ptr {cursor}, double {args[0]}")
            case "sincos":
                return self._runtime("sincos", f"double {args[0]}", self.type_of(node))
            case "part":
                return put(f"extractvalue {self.type_of(node.args[0])} {args[0]}, {node.data}")
            case "newton":
                return self._newton(node, args)
        operands = ", ".join(f"double {arg}" for arg in args)
        if op in _RUNTIME:
            return self._runtime(op, operands)
        name = f"llvm.{_INTRINSICS[op]}.f64" if op in _INTRINSICS else op
        self.module.declarations[name] = (
            f"declare double @{name}({', '.join(['double'] * len(args))})"
        )
        return put(f"call double @{name}({operands})")

    @staticmethod
    def size_of(node: Node) -> int:
        """How many numbers a node's value holds."""
        if node.op == "newton":
            return len(node.data.residuals) + 1
        if node.op in ("product", "flow"):
            return int(node.data.rows)
        return 2 if node.op == "sincos" else 1

    def type_of(self, node: Node) -> str:
        return f"[{self.size_of(node)} x double]" if node.op in WITH_PARTS else "double"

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
        result = "poison"
        for index, value in enumerate([*(self.load(arguments, i) for i in range(size)), status]):
            result = self.put(f"insertvalue {self.type_of(node)} {result}, double {value}, {index}")
        return result


class ModuleText:
    """Functions, and the arrays whose addresses they hold."""

    def __init__(self) -> None:
        self.functions: list[str] = []
        self.declarations: dict[str, str] = {}
        self.routines: set[str] = set()
        """The names of the run-time routines that are called."""
        self.arrays: list[NDArray[np.float64]] = []
        self._cursors: dict[Buffer, str] = {}

    def address(self, array: NDArray[np.float64]) -> str:
        self.arrays.append(array)
        return f"inttoptr (i64 {array.ctypes.data} to ptr)"

    def cursor(self, table: Buffer) -> str:
        """Where the last row found in a table is kept."""
        if table not in self._cursors:
            self._cursors[table] = self.address(np.zeros(1))
        return self._cursors[table]

    def define(self, signature: str, function: Body) -> None:
        self.functions.append("\n".join([f"define {signature} {{", "entry:", *function.lines, "}"]))

    def matrix_function(self, node: Node) -> str:
        name, function = f"@{node.op}{len(self.functions)}", MatrixFunction(node)
        self.declarations[function.declaration] = function.declaration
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
