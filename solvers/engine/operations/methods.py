"""Integration methods as Butcher tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

_HALF, _THIRD, _SIXTH = Fraction(1, 2), Fraction(1, 3), Fraction(1, 6)

Row = tuple[Fraction | int, ...]


@dataclass(frozen=True)
class Method:
    """A Runge-Kutta method whose first stage is the instant itself.

    `stages` has a row for each later stage, with the weights of the slopes before it.
    One more weight than that is the stage's own, and makes it implicit.
    """

    order: int
    stages: tuple[Row, ...]
    weights: Row
    halfway: Row
    """The weights that lead to the middle of the step."""
    stages_per_part: int

    def split(self, breaks: Sequence[Fraction]) -> "Method":
        """The method applied to each part of a step in turn, as one table."""
        rows: list[Row] = []
        done: Row = ()
        for begin, end in pairwise([Fraction(0), *breaks, Fraction(1)]):
            rows += [(*done, *(a * (end - begin) for a in row)) for row in ((), *self.stages)]
            done = (*done, *(a * (end - begin) for a in self.weights))
        return replace(self, stages=tuple(rows[1:]), weights=done)

    def growth(self, z: complex) -> float:
        """By what factor one step multiplies the mode exp(z t / step)."""
        values: list[complex] = [1]
        for row in (*self.stages, self.weights):
            earlier = sum(float(a) * value for a, value in zip(row, values, strict=False))
            own = float(row[-1]) if len(row) > len(values) else 0
            values.append((1 + z * earlier) / (1 - z * own))
        return math.hypot(values[-1].real, values[-1].imag)


def _method(order: int, stages: tuple[Row, ...], weights: Row, twenty_fourths: Row) -> Method:
    halfway = tuple(Fraction(weight, 24) for weight in twenty_fourths)
    return Method(order, stages, weights, halfway, len(weights))


METHODS = {
    "euler": _method(1, (), (1,), (12,)),
    "heun": _method(2, ((1,),), (_HALF, _HALF), (9, 3)),
    "rk4": _method(
        4, ((_HALF,), (0, _HALF), (0, 0, 1)), (_SIXTH, _THIRD, _THIRD, _SIXTH), (5, 4, 4, -1)
    ),
    "trapezoidal": _method(2, ((_HALF, _HALF),), (_HALF, _HALF), (9, 3)),
}
