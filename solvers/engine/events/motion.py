"""A switched circuit's share in the phases: its diodes, its exact motion and its pace."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from blocks.circuits.exponentials import PACES, TERMS
from blocks.circuits.netlist import Branch
from blocks.circuits.topologies import Place
from blocks.equations import Network
from blocks.units import format_quantity
from solvers.engine.events.caution import SHORTEST, Caution
from solvers.engine.events.crossings import Crossings, Guard
from solvers.engine.events.phases import Algebra, Phase
from solvers.engine.operations.implicit import Solution
from solvers.engine.operations.matrices import Matrices
from solvers.engine.operations.methods import Row
from solvers.engine.operations.nodes import Node
from solvers.engine.operations.stages import Stages
from solvers.engine.operations.stretch import Given, Stretch

CONFLICT = 1e-9
"""Of the largest voltage or current so far: by how much two sources may differ."""

_SHORTEST = 1e-9
"""Steps, of a stretch."""
_ROUGH_TERMS = 4
"""Of the series, for a stage that only leads to a guess of the sources. The middle has one more."""
_BENT = 3e-4
"""Of a source's peak: its second difference over a stretch. A sine turns by 0.035 rad for that, and
the parabola's slope is then good to 1e-4."""
_BENT_BY_STATES = 5e-3
_MISJUDGED = 2e-5
"""Of its peak: how far the method's last stage may be off for a source that follows states."""
_MISJUDGED_CHANGE = 0.02
"""The same, of its change in the stretch. Behind a small resistance, little is much current."""
_NOISE = 1e-9


class Motion:
    """One circuit between two switchings."""

    def __init__(self, stages: Stages, crossings: Crossings, network: Network) -> None:
        nodes, self.network, self.topologies = stages.nodes, network, network.topologies
        self._nodes, self._n, self._crossings = nodes, Algebra(nodes), crossings
        self.topology = stages.slots[network.topology]
        """Where in the table the present one starts."""
        self.states = [stages.slots[state] for state in network.states]
        self.gates, self.sources, self.slopes = (
            stages.translator(signals)
            for signals in (network.gates, network.sources, network.slopes)
        )
        self.age = nodes.slot()
        """Steps since its fast modes were last set off."""
        self.volts = nodes.slot(max(map(self.topologies.largest, ("voltage", "valve"))))
        self.amperes = nodes.slot(self.topologies.largest("current"))
        """The largest at any switching so far."""
        self.last_sources, self.peaks = ([nodes.slot() for _ in self.sources] for _ in range(2))
        self._moving = [crossings.moves(crossings.frozen(source)) for source in self.sources]
        self._caution = Caution(nodes)
        self._forced = nodes.slot()
        """Steps for which a source followed the circuit faster than the shortest stretch."""
        self.guards = self._guards()

    def product(self, base: Node, place: Place, z: list[Node]) -> list[Node]:
        return self._parts("product", base, place, z)

    def is_free(self, diode: Branch, gates: list[Node]) -> Node:
        """Whether a valve acts as a diode."""
        if diode.diode == "always":
            return self._nodes.one
        gate = self.gate_of(diode, gates)
        return gate if diode.diode == "if gated" else self._n.no(gate)

    def gate_of(self, valve: Branch, gates: list[Node]) -> Node:
        return gates[[each for each in self.topologies.valves if each.input].index(valve)]

    def longest(self) -> Node:
        """The stretch that may be taken now, in steps."""
        n, lengths = self._n, [self._caution.reach] * any(self._moving)
        for pace in range(PACES if self.states else 0):
            length, fading = (
                self._entry(self.topologies.paces.offset + 2 * pace + k) for k in (0, 1)
            )
            growth = n.add(n.mul(fading, self.age), 1.0)
            square = n.mul(growth, growth)
            lengths.append(n.mul(n.mul(length, square), square))
        return n.max(n.least(1.0, lengths), _SHORTEST)

    def states_at(
        self, stretch: Stretch, row: Row, at: Callable[[Node], Solution]
    ) -> dict[Node, Node]:
        """Exact for sources that are parabolas. The stages are those of Krogstad's method."""
        if not sum(row) or not self.states:
            return {}
        n, share = self._n, sum(row)
        is_complete = len(stretch.all) == stretch.table.stages_per_part
        curves = []
        for source in self.sources:
            if not self._crossings.follows_states(source):
                times = (n.add(stretch.start, n.mul(stretch.length, part)) for part in (0, 0.5, 1))
                first, middle, last = (at(time)(source) for time in times)
                mean = n.add(n.mul(n.sub(middle, first), 2 / 3), n.mul(n.sub(last, first), 1 / 6))
                curves.append(self._parabola(first, mean, last, stretch.length))
                continue
            values = [stage(source) for stage in stretch.all]
            weights, span = (stretch.table.weights, 1) if is_complete else (row, share)
            mean = self._nodes.total(
                n.mul(n.sub(value, values[0]), float(weight / span))
                for value, weight in zip(values, weights, strict=False)
            )
            length = n.mul(stretch.length, float(span))
            if is_complete and stretch.table.order > 2:
                curves.append(self._parabola(values[0], mean, values[-1], length))
            else:
                curves.append((values[0], n.mul(n.div(2.0, length), mean), self._nodes.zero))
        z = [*self.states, *(term for terms in zip(*curves, strict=True) for term in terms)]
        length = n.mul(stretch.length, float(share))
        skipped = 0
        if any(map(self._crossings.follows_states, self.sources)):  # else stages share their flows
            skipped = TERMS - (
                TERMS if row == stretch.table.weights else _ROUGH_TERMS + is_complete
            )
        moved = self._parts(
            "flow", self.topology, self.topologies.flow, [length, *z], TERMS, skipped
        )
        return dict(zip(self.states, moved, strict=True))

    def ends(self, stretch: Stretch, end: Solution) -> dict[Node, Node]:
        """The slots' values once a stretch is accepted."""
        n, ends = self._n, {slot: end(slot) for slot in self.states}
        for source, last, peak in zip(self.sources, self.last_sources, self.peaks, strict=True):
            ends[last], ends[peak] = end(source), n.max(peak, n.abs(end(source)))
        return ends | {self.age: n.add(self.age, stretch.length)}

    def rejects(self, phase: Phase, may: Node, stretch: Stretch, middle: Given, end: Given) -> Node:
        """Whether to try half the stretch, since the sources change too much within it."""
        n, points = self._n, (stretch.all[0], middle, end)
        if not any(self._moving):
            return self._nodes.zero
        diodes = self.guards[: len(self.topologies.diodes)]
        doubts = [self._caution.is_grazed(*(at(g.excess) for at in points)) for g in diodes]
        misjudged = []
        for source, peak, moves in zip(self.sources, self.peaks, self._moving, strict=True):
            if moves:
                a, m, b = (at(source) for at in points)
                size = n.greatest(peak, map(n.abs, (m, b)))
                follows = self._crossings.follows_states(source)
                allowed = n.mul(size, _BENT_BY_STATES if follows else _BENT)
                doubts.append(n.lt(allowed, n.abs(n.sub(n.add(a, b), n.mul(m, 2.0)))))
                if len(stretch.all) > 1 and follows:
                    change = n.max(n.abs(n.sub(m, a)), n.abs(n.sub(b, a)))
                    allowed = n.max(n.mul(change, _MISJUDGED_CHANGE), n.mul(size, _NOISE))
                    allowed = n.min(allowed, n.mul(size, _MISJUDGED))
                    misjudged.append(n.lt(allowed, n.abs(n.sub(stretch.all[-1](source), b))))
        is_rejected = self._caution.rejects(phase, may, stretch.length, doubts + misjudged)
        is_forced = n.all([may, n.no(is_rejected), n.any(misjudged)])
        phase.set(self._forced, n.add(self._forced, n.select(is_forced, stretch.length, 0.0)))
        return is_rejected

    def warnings(self, memory: NDArray[np.float64]) -> list[str]:
        """Of sources that the shortest stretches could not follow, for more than a few of them."""
        steps = memory[self._forced.data]
        if steps < 1000 * SHORTEST:
            return []
        time = format_quantity(float(f"{steps * self.topologies.step:.2g}"), "s")
        return [
            f"{self.network.block}: for {time} in all, a source answered the circuit's own voltage "
            "or current faster than can be followed, so the waveforms are rough there. Put a "
            "capacitor across an array, give a battery's source a larger 'resistance', or shorten "
            "the step."
        ]

    def _guards(self) -> list[Guard]:
        """The diodes' first. They allow twice the rounding that switching does, so it follows."""
        n, topologies = self._n, self.topologies
        scales = [n.mul(self.volts, 2.0), n.mul(self.amperes, 2.0)]
        z = [*self.states, *self.sources, *self.slopes, self._nodes.one, *scales]
        *demands, volts, amperes = self.product(self.topology, topologies.watch, z)
        gates = [n.ne(gate, 0.0) for gate in self.gates]
        excesses = [
            n.select(self.is_free(diode, gates), demand, -1.0)
            for diode, demand in zip(topologies.diodes, demands, strict=True)
        ]
        moving = {
            s.kind for s, moves in zip(topologies.sources, self._moving, strict=True) if moves
        }
        for kind, conflict, scale in (
            ("voltage", volts, scales[0]),
            ("current", amperes, scales[1]),
        ):
            if kind in moving:
                excesses.append(n.sub(n.abs(conflict), n.mul(scale, CONFLICT)))
        return [Guard(n.lt(0.0, excess), excess, self.topology) for excess in excesses]

    def _parabola(
        self, first: Node, mean: Node, last: Node, length: Node
    ) -> tuple[Node, Node, Node]:
        """The coefficients from both ends, and from how far the mean lies above the first."""
        n = self._n
        rise, per_step = n.sub(last, first), n.div(1.0, length)
        linear = n.sub(n.mul(mean, 6.0), n.mul(rise, 2.0))
        return first, n.mul(per_step, linear), n.mul(n.mul(per_step, per_step), n.sub(rise, linear))

    def _entry(self, offset: int) -> Node:
        return self._n.entry(self.topology, offset, data=self._nodes.table(self.topologies.table))

    def _parts(self, op: str, base: Node, place: Place, z: list[Node], *series: int) -> list[Node]:
        table = self._nodes.table(self.topologies.table)
        matrices = Matrices(table, place.offset, place.rows, place.stride, *series)
        whole = self._nodes.make(op, base, *z, data=matrices)
        return [self._nodes.make("part", whole, data=row) for row in range(place.rows)]
