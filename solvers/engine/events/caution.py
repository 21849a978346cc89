"""Keeping stretches so short that three values show what a signal does within one."""

from collections.abc import Iterable

from solvers.engine.events.phases import Algebra, Phase
from solvers.engine.operations.nodes import Node, Nodes

SHORTEST = 1e-4
"""Steps. A stretch this short is taken whatever the doubts."""

_WAVY = 0.05
"""Of a guard's largest size: its second difference over a stretch, half a radian of a sine."""


class Caution:
    """A trial that is in doubt is made again at half the length, which then grows slowly."""

    def __init__(self, nodes: Nodes, longest: float = 1.0) -> None:
        self._nodes, self._n, self._longest = nodes, Algebra(nodes), longest
        self.reach = nodes.slot(1 / 64)
        """The longest stretch, in steps. It starts short, so as to skip no whole cycle."""

    def rejects(self, phase: Phase, may: Node, length: Node, doubts: Iterable[Node]) -> Node:
        """Whether the trial is to be made again. It `may` not while an event is sought."""
        n = self._n
        is_rejected = n.all([may, n.lt(SHORTEST, length), n.any(doubts)])
        is_tried = n.lt(n.mul(self.reach, 0.5), length)
        kept = n.select(is_tried, n.min(n.mul(self.reach, 1.1), self._longest), self.reach)
        phase.set(self.reach, n.select(is_rejected, n.mul(length, 0.5), kept))
        return is_rejected

    def is_grazed(self, a: Node, m: Node, b: Node, *, span: float = 0.9) -> Node:
        """Whether the parabola through three values peaks near 0 or above, and ends below.

        Only a peak in the middle `span` counts: a diode that has just changed often starts level.
        """
        n = self._n
        rise, bow = n.sub(b, a), n.sub(n.mul(m, 2.0), n.add(a, b))
        is_inside = n.lt(n.abs(rise), n.mul(bow, 2 * span))
        is_above = n.lt(n.mul(n.mul(n.add(m, n.mul(bow, 0.1)), bow), -8.0), n.mul(rise, rise))
        return n.all([is_inside, is_above, n.le(b, 0.0)])

    def hides_crossings(self, phase: Phase, a: Node, m: Node, b: Node) -> Node:
        """Whether a guard may have been passed more often than its ends show."""
        n, size = self._n, self._nodes.slot()
        phase.set(size, largest := n.max(size, n.abs(m)))
        bow = n.abs(n.sub(n.mul(m, 2.0), n.add(a, b)))
        return n.any([n.lt(n.mul(largest, _WAVY), bow), self.is_grazed(a, m, b, span=1.1)])
