"""Integration methods as Butcher tables."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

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

    def growth(self, z: complex) -> float:
        """By what factor one step multiplies the mode exp(z t / step)."""
        size = len(self.weights)
        table = np.zeros((size, size))
        for index, row in enumerate(self.stages, start=1):
            table[index, : len(row)] = row
        slopes = np.linalg.solve(np.eye(size) - z * table, np.ones(size))
        return float(abs(1 + z * np.array(self.weights, dtype=float) @ slopes))


METHODS = {
    "euler": Method(1, (), (1,)),
    "heun": Method(2, ((1,),), (_HALF, _HALF)),
    "rk4": Method(4, ((_HALF,), (0, _HALF), (0, 0, 1)), (_SIXTH, _THIRD, _THIRD, _SIXTH)),
    "trapezoidal": Method(2, ((_HALF, _HALF),), (_HALF, _HALF)),
}
