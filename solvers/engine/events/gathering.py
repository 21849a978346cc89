"""What a probe's `keep` gathers over a part of a step."""

from dataclasses import dataclass

from solvers.engine.events.crossings import Crossings
from solvers.engine.events.phases import Algebra
from solvers.engine.operations.implicit import Solution
from solvers.engine.operations.nodes import Node
from solvers.engine.operations.stretch import Stretch


@dataclass(eq=False)
class Gathering:
    """`slot` is the integral, or the extreme, of `signal` since the probe's last row."""

    slot: Node
    first: Node
    """What it is just after the instant."""
    kind: str
    """`integral`, `min` or `max`."""
    signal: Node
    is_switched: bool
    """Whether the signal depends on a circuit, whose stages are too rough for it."""

    def over(self, stretch: Stretch, middle: Solution, end: Solution, crossings: Crossings) -> Node:
        """The slot's value after the stretch."""
        nodes = stretch.translator.nodes
        n = Algebra(nodes)
        if self.kind == "integral" and not self.is_switched:
            return nodes.total([self.slot, *stretch.integral(self.signal)])
        a, b = stretch.all[0](self.signal), end(self.signal)
        if self.kind == "integral":  # Simpson's rule
            both = n.add(n.add(a, b), n.mul(middle(self.signal), 4.0))
            return n.add(self.slot, n.mul(both, n.mul(stretch.length, 1 / 6)))
        inside = crossings.inside(self.signal)
        if not crossings.moves(inside) and not self.is_switched:
            return self.slot
        extreme = getattr(n, self.kind)
        ends = extreme(extreme(a, b), self.slot)
        if not self.is_switched or not crossings.is_smooth(self.signal):
            return ends
        # The vertex of the parabola through the ends and the middle, if it lies between them.
        m, rise = middle(self.signal), n.sub(b, a)
        bow = n.sub(n.mul(m, 2.0), n.add(a, b))
        vertex = n.add(m, n.div(n.mul(rise, rise), n.mul(bow, 8.0)))
        return extreme(ends, n.select(n.lt(n.abs(rise), n.mul(n.abs(bow), 2.0)), vertex, m))
