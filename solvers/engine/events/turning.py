"""The sine of a steadily advancing angle within a step, as a small turn from the instant's."""

import math

from solvers.engine.events.phases import Algebra
from solvers.engine.operations.nodes import Node, Nodes

_SMALL = 0.05
"""Radians in a step, for which four terms of each series are right to rounding."""


def farthest(rate: float) -> float:
    """In steps: up to which fraction `turned` is right."""
    return _SMALL / abs(rate) if 0 < abs(rate) <= _SMALL else math.inf


def turned(nodes: Nodes, at_instant: Node, rate: float, fraction: Node) -> tuple[Node, Node]:
    """Sine and cosine of `at_instant` + `rate` `fraction`.

    The costly part is then needed once a step, and phases of one frequency share the rest.
    """
    n, turn = Algebra(nodes), nodes.make("mul", fraction, rate)
    sine, cosine = _pair(nodes, at_instant)
    if abs(rate) > _SMALL:
        s, c = _pair(nodes, turn)
    else:
        square = n.mul(turn, turn)
        s, c = n.mul(turn, _series(n, square, 1)), _series(n, square, 0)
    return n.add(n.mul(sine, c), n.mul(cosine, s)), n.sub(n.mul(cosine, c), n.mul(sine, s))


def _pair(nodes: Nodes, angle: Node) -> tuple[Node, Node]:
    pair = nodes.make("sincos", angle)
    return nodes.make("part", pair, data=0), nodes.make("part", pair, data=1)


def _series(n: Algebra, square: Node, first: int) -> Node:
    a, b, c, d = ((-1) ** k / math.factorial(first + 2 * k) for k in range(4))
    tail = n.mul(n.mul(square, square), n.add(n.mul(square, d), c))
    return n.add(n.add(n.mul(square, b), a), tail)
