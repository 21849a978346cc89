"""`product` and `flow` as LLVM functions, with a whole column in one vector."""

from solvers.engine.llvm.body import Body, literal
from solvers.engine.operations.matrices import Matrices
from solvers.engine.operations.nodes import Node

_CHAINS = 4
"""Sums that run side by side, since each multiply-add waits four cycles for the last."""
_MOST_UNROLLED = 24
"""Columns in all of a series' terms."""


class MatrixFunction(Body):
    """The body for one node. It takes the matrices' address, then the node's other arguments."""

    def __init__(self, node: Node) -> None:
        super().__init__()
        self._shape: Matrices = node.data
        self._vector = f"<{self._shape.stride} x double>"
        self._fused = f"@llvm.fmuladd.v{self._shape.stride}f64"
        declaration = f"declare {self._vector} {self._fused}({', '.join([self._vector] * 3)})"
        self.declarations = {self._fused.removeprefix("@"): declaration}
        # Columns that a constant 0 multiplies are left out.
        given = [
            None if arg.op == "constant" and not arg.data else f"%a{number}"
            for number, arg in enumerate(node.args[1:])
        ]
        if node.op == "flow":
            result = self._flow(given[0] or literal(0.0), given[1:])
        else:
            result = self._times("%at", self._spread(given))
        packed = "poison"
        for row, value in enumerate(self._elements(result)):
            packed = self.put(
                f"insertvalue [{self._shape.rows} x double] {packed}, double {value}, {row}"
            )
        self.do(f"ret [{self._shape.rows} x double] {packed}")

    def _flow(self, length: str, given: list[str | None]) -> str:
        shape, vector = self._shape, self._vector
        inputs, size = given[shape.rows :], (len(given) + 1) * shape.stride
        first = "zeroinitializer"
        for row, value in enumerate(given[: shape.rows]):
            first = self.put(f"insertelement {vector} {first}, double {value or '0.0'}, i32 {row}")
        shortest, ladder = self.load("%at", -1), self.entry("%at", size * shape.terms)
        is_long = self.put(f"fcmp ogt double {length}, {shortest}")
        self.do(f"br i1 {is_long}, label %rung, label %series")

        self.begin("rung")
        self.do(f"%x = phi {vector} [{first}, %entry], [%x_on, %on]")
        self.do(f"%left = phi double [{length}, %entry], [%left_on, %on]")
        self.do("%height = phi double [1.0, %entry], [%half, %on]")
        self.do(f"%matrix = phi ptr [{ladder}, %entry], [%following, %on]")
        self.do(f"br i1 {self.put('fcmp oge double %left, %height')}, label %climb, label %on")
        self.begin("climb")
        z = self._spread(self._z("%x", inputs, self.put(f"fsub double {length}, %left")))
        moved = self.put(f"fadd {vector} %x, {self._times('%matrix', z)}")
        less = self.put("fsub double %left, %height")
        self.do("br label %on")
        self.begin("on")
        self.do(f"%x_on = phi {vector} [{moved}, %climb], [%x, %rung]")
        self.do(f"%left_on = phi double [{less}, %climb], [%left, %rung]")
        self.do("%half = fmul double %height, 0.5")
        self.do(f"%following = getelementptr double, ptr %matrix, i64 {size}")
        self.do(
            f"br i1 {self.put(f'fcmp ogt double %left_on, {shortest}')}, label %rung, label %top"
        )
        self.begin("top")
        self.do(f"br i1 {self.put('fcmp ogt double %left_on, 0.0')}, label %rest, label %done")
        self.begin("rest")
        later = self._z("%x_on", inputs, self.put(f"fsub double {length}, %left_on"))
        self.do("br label %series")

        self.begin("series")
        x = self.put(f"phi {vector} [{first}, %entry], [%x_on, %rest]")
        left, *z = (
            new and self.put(f"phi double [{old or '0.0'}, %entry], [{new}, %rest]")
            for old, new in zip([length, *given, "1.0"], ["%left_on", *later], strict=True)
        )
        summed, series = self._series(x, self._spread(z), str(left), size), self.label
        self.do("br label %done")
        self.begin("done")
        return self.put(f"phi {vector} [%x_on, %top], [{summed}, %{series}]")

    def _series(self, x: str, z: list[str | None], length: str, size: int) -> str:
        """By Horner's rule."""
        (time,), first, terms = self._spread([length]), self._shape.skipped, self._shape.terms
        work = (terms - first) * len([*filter(None, z)]) * -(-self._shape.stride // 8)
        if work <= _MOST_UNROLLED:
            total = self._times(self.entry("%at", first * size), z, chains=1)
            for term in range(first + 1, terms):
                total = self._fma(
                    total, time, self._times(self.entry("%at", term * size), z, chains=1)
                )
            return self._fma(total, time, x)
        before, body, after, following, total = (
            self.label,
            *map(self.name, ("term", "summed", "%next", "%sum")),
        )
        self.do(f"br label %{body}")
        self.begin(body)
        offset = self.put(f"phi i64 [{first * size}, %{before}], [{following}, %{body}]")
        so_far = self.put(f"phi {self._vector} [zeroinitializer, %{before}], [{total}, %{body}]")
        new = self._fma(so_far, time, self._times(self.entry("%at", offset), z))
        self.do(f"{total} = bitcast {self._vector} {new} to {self._vector}")
        self.do(f"{following} = add i64 {offset}, {size}")
        is_more = self.put(f"icmp ult i64 {following}, {terms * size}")
        self.do(f"br i1 {is_more}, label %{body}, label %{after}")
        self.begin(after)
        return self._fma(total, time, x)

    def _z(self, x: str, inputs: list[str | None], time: str) -> list[str | None]:
        """With the inputs' parabolas taken from `time` on."""
        count = len(inputs) // 3
        levels, slopes, bends = (inputs[k * count : (k + 1) * count] for k in range(3))

        def plus(first: str | None, rate: str | None) -> str | None:
            change = rate and self.put(f"fmul double {rate}, {time}")
            return (
                self.put(f"fadd double {first}, {change}") if first and change else first or change
            )

        halfway = list(map(plus, slopes, bends))
        moved = [*map(plus, levels, halfway), *map(plus, halfway, bends), *bends]
        return [*self._elements(x), *moved, "1.0"]

    def _times(self, matrix: str, z: list[str | None], chains: int = _CHAINS) -> str:
        """The last columns first, since the states are the last to be known."""
        vector, sums = self._vector, list[str]()
        columns = [(number, value) for number, value in enumerate(z) if value][::-1]
        chains = min(chains, max(len(columns) // 3, 1))
        for number, value in columns:
            column = self.put(
                f"load {vector}, ptr {self.entry(matrix, number * self._shape.stride)}, align 8"
            )
            if len(sums) < chains:
                sums.append(self.put(f"fmul {vector} {column}, {value}"))
            else:
                sums.append(self._fma(column, value, sums.pop(0)))
        while len(sums) > 1:
            sums.append(self.put(f"fadd {vector} {sums.pop(0)}, {sums.pop(0)}"))
        return sums[0] if sums else "zeroinitializer"

    def _fma(self, *values: str | None) -> str:
        operands = ", ".join(f"{self._vector} {value}" for value in values)
        return self.put(f"call {self._vector} {self._fused}({operands})")

    def _spread(self, values: list[str | None]) -> list[str | None]:
        """Each in all lanes of a vector."""
        vector, mask = self._vector, f"<{self._shape.stride} x i32> zeroinitializer"

        def spread(value: str) -> str:
            one = self.put(f"insertelement {vector} poison, double {value}, i32 0")
            return self.put(f"shufflevector {vector} {one}, {vector} poison, {mask}")

        return [value and spread(value) for value in values]

    def _elements(self, vector: str) -> list[str]:
        rows = range(self._shape.rows)
        return [self.put(f"extractelement {self._vector} {vector}, i32 {row}") for row in rows]
