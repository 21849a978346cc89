"""The operations that apply a matrix, which lies column by column at a place in a table.

`product(base, *z)` is the matrix times z.

`flow(base, length, *x, *u0, *u1, *u2)` is the state x of a linear system after `length` steps,
under the inputs u0 + u1 s + u2 s^2 at the time s. With z = (x, u0, u1, u2, 1), it is taken from:

| At `base + offset` | Is                                                                        |
|--------------------|---------------------------------------------------------------------------|
| one number         | `shortest`: the longest time for which the series is good, below 1        |
| `terms` matrices   | from the highest power down: x gains the sum of (matrix k) z length^k     |
| further matrices   | a ladder: in the times 1, 1/2, 1/4 and so on, x gains (that matrix) z     |

Each rung that fits is taken in turn while more than `shortest` is left, and then the series.
Both operations have a `part` for each row.
"""

from dataclasses import dataclass

from solvers.engine.operations.nodes import Buffer


@dataclass(frozen=True)
class Matrices:
    """The `data` of those operations."""

    table: Buffer
    offset: int
    """Of the first matrix. A flow's `shortest` lies just before it."""
    rows: int
    stride: int
    """From one column to the next: the rows, and zeros that fill a vector register."""
    terms: int = 0
    skipped: int = 0
    """How many of the highest powers are left out."""
