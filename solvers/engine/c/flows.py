"""The operation `flow` as a C function, written out for one circuit's size."""

from solvers.engine.c.spelling import comment, statement
from solvers.engine.operations.matrices import Matrices
from solvers.engine.operations.nodes import Node


def used_columns(flow: Node) -> tuple[int, ...]:
    """The places in z that are not 0 throughout."""
    given, rows = flow.args[2:], flow.data.rows
    sources = (len(given) - rows) // 3
    is_zero = [arg.op == "constant" and not arg.data for arg in given]
    return tuple(j for j in range(len(given)) if j < rows or not all(is_zero[j::sources]))


def flow_function(name: str, shape: Matrices, width: int, columns: tuple[int, ...]) -> str:
    """`width` is the length of z, without its final 1."""
    rows, size, sources = range(shape.rows), (width + 1) * shape.stride, (width - shape.rows) // 3

    def product(row: int) -> str:
        terms = (f"m[{j * shape.stride + row}] * z[{j}]" for j in reversed(columns))
        return " + ".join([f"m[{width * shape.stride + row}]", *terms])

    shifts = []
    for level in range(shape.rows, shape.rows + sources):
        slope, bend = level + sources, level + 2 * sources
        if bend in columns:
            shifts += [f"z[{level}] += (z[{slope}] + z[{bend}] * rung) * rung;"]
            shifts += [f"z[{slope}] += 2 * z[{bend}] * rung;"]
        elif slope in columns:
            shifts += [f"z[{level}] += z[{slope}] * rung;"]
    ladder = f"at + {size * shape.terms}"
    code = [
        (1, f"const double *m = {ladder};"),
        (1, f"for (double rung = 1; left > at[-1]; rung /= 2, m += {size}) {{"),
        (2, "if (left < rung) continue;"),
        *((2, f"const double gain{row} = {product(row)};") for row in rows),
        *((2, line) for line in (*(f"z[{row}] += gain{row};" for row in rows), *shifts)),
        (2, "left -= rung;"),
        (1, "}"),
        (1, "if (left == 0) return;"),
        (1, f"double {', '.join(f'sum{row} = 0' for row in rows)};"),
        (1, f"for (m = at + {size * shape.skipped}; m < {ladder}; m += {size}) {{"),
        *((2, f"sum{row} = sum{row} * left + ({product(row)});") for row in rows),
        (1, "}"),
        *((1, f"z[{row}] += sum{row} * left;") for row in rows),
    ]
    return "\n".join(
        [
            comment("Moves a circuit's states on by `left` steps: by exponentials, then a series."),
            f"static inline void {name}(const double *at, double left, double *z)",
            "{",
            *(line for depth, text in code for line in statement(text, "    " * depth)),
            "}",
        ]
    )
