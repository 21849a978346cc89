"""Finding which of a circuit's diodes conduct, and entering that topology.

One diode is changed at a time, always the first that objects (Murty's rule, which ends for any
passive circuit). What sources that conflict would drive counts first, then the impulse that a jump
of the states would take, and only then the ordinary voltage or current.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from blocks.circuits.exponentials import RADIANS
from blocks.circuits.netlist import Branch
from blocks.circuits.topologies import ROUNDING
from blocks.units import format_quantity
from solvers.engine.events.motion import CONFLICT, Motion
from solvers.engine.events.phases import Algebra, Evaluate, Phase, listed
from solvers.engine.events.search import tolerance
from solvers.engine.operations.nodes import Node, Nodes
from solvers.engine.operations.stretch import Given

_NOTICED = 1e-6
"""Of the largest voltage or current so far: a jump that is reported."""
_RESTLESS_AFTER = 100
"""Passes at one time."""
_BRIEFEST = 1e-8
"""Steps. An event's time is found to a hundredth of this, so a briefer time constant is blurred."""


@dataclass(frozen=True)
class Pass:
    """What one look at the diodes has led to."""

    is_open: Node
    has_switched: Node
    has_jumped: Node


class Switching:
    """One circuit at an event."""

    def __init__(self, nodes: Nodes, motion: Motion) -> None:
        self.motion, self._topologies = motion, motion.topologies
        self._nodes, self._n, self.block = nodes, Algebra(nodes), motion.network.block
        self.is_disturbed = nodes.slot(1.0)
        self._gates = [nodes.slot() for _ in motion.gates]
        self._slopes = [nodes.slot() for _ in motion.slopes]
        self._forward, self.restless = (
            {diode: nodes.slot() for diode in self._topologies.diodes} for _ in range(2)
        )
        capacitors = self._topologies.netlist.of_kind("capacitor")
        self._lost = {capacitor: nodes.slot() for capacitor in capacitors}
        self._first_loss = nodes.slot(math.inf)
        self._least_pace = nodes.slot(1.0)

    def inputs(self, now: Given) -> dict[Node, Node]:
        """The slots from which `switch` takes the block's inputs, with their values."""
        motion = self.motion
        values = [self._n.ne(now(gate), 0.0) for gate in motion.gates]
        values += map(now, [*motion.sources, *motion.slopes])
        return dict(zip([*self._gates, *motion.last_sources, *self._slopes], values, strict=True))

    def note_inputs(self, phase: Phase, now: Given) -> Node:
        """Gives whether the diodes need a look."""
        n, motion, inputs = self._n, self.motion, self.inputs(now)
        for slot, value in inputs.items():
            phase.set(slot, value)
        has_jumped = n.any(
            n.lt(n.mul(peak, 1e-7), n.abs(n.sub(inputs[last], last)))
            for last, peak in zip(motion.last_sources, motion.peaks, strict=True)
        )
        phase.set(motion.age, n.select(has_jumped, 0.0, motion.age))
        gated = (n.ne(inputs[gate], gate) for gate in self._gates)
        phase.set(self.is_disturbed, is_disturbed := n.any([self.is_disturbed, has_jumped, *gated]))
        return is_disturbed

    def switch(self, phase: Phase, time: Node, passes: Node, may_jump: bool = False) -> Pass:
        """Try the topology that the gates and the diodes stand for. `time` is in steps."""
        n, motion, topologies = self._n, self.motion, self._topologies
        is_on = {valve: self._is_on(valve) for valve in topologies.valves}
        start = self._start(phase, [n.mul(on, 2.0**bit) for bit, on in enumerate(is_on.values())])
        volts, amperes = self._largest("voltage", "capacitor"), self._largest("current", "inductor")
        rows = motion.product(start, topologies.entry, [*self._z(), volts, amperes])
        diodes = len(topologies.diodes)
        jumps = dict(zip(topologies.states, rows[3 * diodes : -2], strict=True))
        flux, charge = self._negligible_impulses(volts, amperes)

        is_open = self._nodes.zero
        for number, (diode, forward) in enumerate(self._forward.items()):
            steady, impulse, unbounded = rows[number : 3 * diodes : diodes]
            objects, on = n.lt(0.0, steady), is_on[diode]
            objects = self._unless(impulse, n.select(on, charge, flux), objects)
            if self._can_conflict("voltage", "current"):
                zero = n.mul(n.select(on, volts, amperes), CONFLICT / 100)
                objects = self._unless(unbounded, zero, objects)
            is_free = motion.is_free(diode, self._gates)
            flips = n.all([is_free, objects, n.no(is_open)])
            phase.set(forward, n.all([is_free, n.ne(forward, flips)]))
            is_late = n.lt(_RESTLESS_AFTER, passes)
            phase.set(self.restless[diode], n.all([is_late, n.any([self.restless[diode], flips])]))
            is_open = n.any([is_open, n.all([is_free, objects])])

        is_large = {
            state: n.lt(
                flux if state.kind == "inductor" else charge, n.abs(n.mul(jump, state.value))
            )
            for state, jump in jumps.items()
        }
        # A jump that is only rounding is taken at once, or it could keep a diode from settling.
        is_taken = n.no(n.all([is_open, n.any(is_large.values())]))
        for slot, jump in zip(motion.states, jumps.values(), strict=True):
            phase.set(slot, n.select(is_taken, n.add(slot, jump), slot))
        is_settled = n.no(is_open)
        has_switched = n.all([is_settled, n.ne(start, motion.topology)])
        has_jumped = n.all([is_settled, n.any(is_large.values())])
        phase.set(motion.topology, n.select(is_open, motion.topology, start))
        phase.set(motion.age, n.select(n.any([has_switched, has_jumped]), 0.0, motion.age))
        pace = n.entry(start, topologies.paces.offset, data=self._nodes.table(topologies.table))
        phase.set(self._least_pace, n.min(self._least_pace, n.select(is_open, 1.0, pace)))
        phase.set(motion.volts, volts)
        phase.set(motion.amperes, amperes)
        phase.set(self.is_disturbed, n.any([is_open, has_jumped]))

        self._check_sources(phase, is_open, rows[-2:], volts, amperes)
        is_excused = self._nodes.one if may_jump else is_open
        scales = {
            "inductor": self._size("current", amperes),
            "capacitor": self._size("voltage", volts),
        }
        noticed = {}
        for state, jump in jumps.items():
            is_noticed = [
                n.no(is_excused),
                is_large[state],
                n.lt(n.mul(scales[state.kind], _NOTICED), n.abs(jump)),
            ]
            noticed[state] = n.all(is_noticed)
        self._check_inductors(phase, noticed, jumps)
        for capacitor, lost in self._lost.items():
            energy = n.mul(n.mul(jumps[capacitor], jumps[capacitor]), capacitor.value / 2)
            phase.set(lost, n.add(lost, n.select(noticed[capacitor], energy, 0.0)))
        has_lost = n.any(noticed[capacitor] for capacitor in self._lost)
        phase.set(
            self._first_loss, n.select(has_lost, n.min(self._first_loss, time), self._first_loss)
        )
        return Pass(is_open, has_switched, has_jumped)

    def add_topology(self, memory: NDArray[np.float64]) -> bool:
        """Add the one that was to be tried. False if it was there."""
        code = self._code(memory)
        if code in self._topologies.starts:
            return False
        self._topologies.add(code)
        return True

    def warnings(self, memory: NDArray[np.float64]) -> list[str]:
        """What the run so far gives cause for."""
        return [*self._of_jumps(memory), *self._of_brief_modes(memory)]

    def _of_brief_modes(self, memory: NDArray[np.float64]) -> list[str]:
        steps = memory[self._least_pace.data] / RADIANS
        if steps >= _BRIEFEST:
            return []
        lag = steps * self._topologies.step
        step = format_quantity(10.0 ** math.floor(math.log10(lag / _BRIEFEST / 2)), "s")
        return [
            f"{self.block}: it has a time constant of {lag:.2g} s, too short to follow at this "
            "step, so the peaks and the rms of spikes can be wrong. Look for a tiny resistance at "
            "a capacitor or a huge one at an inductor: an ideal circuit needs neither. Or use a "
            f"step of {step} or less."
        ]

    def _of_jumps(self, memory: NDArray[np.float64]) -> list[str]:
        """Of capacitors that switching has charged or emptied in no time."""
        lost = {c.name: memory[slot.data] for c, slot in self._lost.items() if memory[slot.data]}
        if not lost:
            return []
        first = memory[self._first_loss.data] * self._topologies.step
        energy = format_quantity(float(f"{sum(lost.values()):.4g}"), "J")
        return [
            f"{self.block}: the voltage of {listed(lost)} was forced to jump, first at t = "
            f"{first:.9g} s. Such jumps lost {energy} that no element shows, and no current "
            "shows their charge. If that is no mistake in the gates, give a switch or the "
            "capacitor a 'resistance'."
        ]

    def _is_on(self, valve: Branch) -> Node:
        n = self._n
        if valve.diode == "always":
            return self._forward[valve]
        gate = self.motion.gate_of(valve, self._gates)
        if valve.diode == "never":
            return gate
        return (n.all if valve.diode == "if gated" else n.any)([gate, self._forward[valve]])

    def _code(self, memory: NDArray[np.float64]) -> int:
        def holds(node: Node) -> bool:
            if node.op == "slot":
                return bool(memory[node.data])
            return (all if node.op == "and" else any)(map(holds, node.args))

        return sum(holds(self._is_on(v)) << bit for bit, v in enumerate(self._topologies.valves))

    def _start(self, phase: Phase, bits: list[Node]) -> Node:
        """Where the topology lies in the table. The loop is left if it does not yet."""
        n, topologies = self._n, self._topologies
        while len(bits) > 1:
            bits.append(n.add(bits.pop(0), bits.pop(0)))
        code, table = bits[0] if bits else self._nodes.zero, self._nodes.table(topologies.table)
        if topologies.codes is None:
            start = n.entry(code, 0.0, data=table)
        else:
            codes = self._nodes.table(topologies.codes)
            row = n.search(code, data=codes)
            start = n.select(
                n.eq(n.fetch(row, data=codes), code), n.entry(row, 0.0, data=table), 0.0
            )
        phase.program.effects.append(self._nodes.make("check", start, data=(1,)))
        return start

    def _z(self) -> list[Node]:
        return [*self.motion.states, *self.motion.last_sources, *self._slopes, self._nodes.one]

    def _largest(self, source: str, state: str) -> Node:
        n, motion, topologies = self._n, self.motion, self._topologies
        given = zip(
            [*topologies.states, *topologies.sources],
            [*motion.states, *motion.last_sources],
            strict=True,
        )
        so_far = motion.volts if source == "voltage" else motion.amperes
        return n.greatest(so_far, (n.abs(slot) for b, slot in given if b.kind in (source, state)))

    def _size(self, kind: str, largest: Node) -> Node:
        """`largest`, or what a source changes by in a step, for one that starts at 0."""
        n, topologies = self._n, self._topologies
        sloped = [source for source in topologies.sources if source in topologies.sloped]
        slopes = [s for source, s in zip(sloped, self._slopes, strict=True) if source.kind == kind]
        return n.greatest(largest, (n.mul(n.abs(slope), topologies.step) for slope in slopes))

    def _negligible_impulses(self, volts: Node, amperes: Node) -> tuple[Node, Node]:
        """The flux and the charge that come of passing an event by a hair."""
        n, topologies, late = self._n, self._topologies, self._n.mul(tolerance(self._nodes), 100.0)
        henries, farads = topologies.largest("inductor"), topologies.largest("capacitor")
        flux = n.mul(late, n.add(n.mul(volts, topologies.step), n.mul(amperes, henries)))
        rounding = n.mul(volts, 100 * ROUNDING * henries * topologies.conductance)
        charge = n.mul(late, n.add(n.mul(amperes, topologies.step), n.mul(volts, farads)))
        return n.add(flux, rounding), charge

    def _unless(self, demand: Node, negligible: Node, otherwise: Node) -> Node:
        n = self._n
        return n.select(n.lt(negligible, n.abs(demand)), n.lt(0.0, demand), otherwise)

    def _can_conflict(self, *kinds: str) -> bool:
        branches = self._topologies.netlist.branches
        drops = "voltage" in kinds and self._topologies.largest("valve") > 0
        return drops or any(branch.kind in kinds for branch in branches)

    def _check_sources(
        self, phase: Phase, is_open: Node, conflicts: list[Node], volts: Node, amperes: Node
    ) -> None:
        n = self._n

        def shorted(evaluate: Evaluate) -> tuple[str, str]:
            loop = self._involved(evaluate, "unbounded", "currents")
            diodes = [branch for branch in loop if branch.diode in ("always", "unless gated")]
            turned = [diode for diode in diodes if evaluate([self._forward[diode]])[0]]
            causes = [
                f"'{diode.name}' conducts as a diode from '{anode}' to '{cathode}': check the "
                "order of its nodes."
                for diode in turned
                for anode, cathode in [diode.nodes]
            ]
            if sum(b.kind == "valve" and b not in turned for b in loop) > 1:
                causes.append("If switches in it overlap, mend their gates or give a dead_time.")
            causes = causes or ["Check the nodes of each."]
            return (
                f"{self.block}: a source is shorted, round the loop of "
                f"{listed(branch.name for branch in loop)}",
                " ".join(
                    [*causes, "If the loop is meant, put a resistance or an inductor into it."]
                ),
            )

        def opened(evaluate: Evaluate) -> tuple[str, str]:
            cut = self._involved(evaluate, "unbounded", "voltages")
            sources = listed(branch.name for branch in cut if branch.kind == "current")
            return (
                f"{self.block}: the current of {sources} has no way to flow{_while_open(cut)}",
                "Put a capacitor, a resistor or a diode across it.",
            )

        for kind, conflict, scale, explain in zip(
            ("voltage", "current"), conflicts, (volts, amperes), (shorted, opened), strict=True
        ):
            if self._can_conflict(kind):
                phase.check(
                    n.any([is_open, n.le(n.abs(conflict), n.mul(scale, CONFLICT))]), explain
                )

    def _check_inductors(
        self, phase: Phase, noticed: dict[Branch, Node], jumps: dict[Branch, Node]
    ) -> None:
        inductors = self._topologies.netlist.of_kind("inductor")

        def interrupted(evaluate: Evaluate) -> tuple[str, str]:
            slots = dict(zip(self._topologies.states, self.motion.states, strict=True))
            flags, currents = evaluate(
                [noticed[i] for i in inductors] + [slots[i] for i in inductors]
            ).reshape(2, -1)
            told = " and ".join(
                f"'{inductor.name}', {format_quantity(float(f'{current:.4g}'), 'A')},"
                for inductor, flag, current in zip(inductors, flags, currents, strict=True)
                if flag
            )
            cut = self._involved(evaluate, "impulse", "voltages")
            if sources := [b.name for b in cut if b.kind == "current"]:
                return (
                    f"{self.block}: the current in {told} is forced to jump by {listed(sources)}"
                    f"{_while_open(cut)}",
                    "Put a capacitor or a resistor across the source.",
                )
            netlist = self._topologies.netlist
            is_wound = any(
                b.kind == "winding" or any(b in pair for pair in netlist.mutuals) for b in cut
            )
            windings = " Check the windings' dots too. Their leakage needs a clamp of its own."
            return (
                f"{self.block}: the current in {told} is interrupted{_while_open(cut)}",
                "Give it a way to flow on: a freewheeling diode, or a snubber. Check each diode's "
                f"direction; its first node is the anode.{windings * is_wound}",
            )

        phase.check(self._n.no(self._n.any(noticed[each] for each in inductors)), interrupted)

    def _involved(self, evaluate: Evaluate, response: str, part: str) -> list[Branch]:
        valves = self._topologies.valves
        values = evaluate([*map(self._is_on, valves), *self._z()])
        code = sum(int(on) << bit for bit, on in enumerate(values[: len(valves)]))
        return self._topologies.involved(code, values[len(valves) :], response, part)


def _while_open(cut: list[Branch]) -> str:
    valves = [branch.name for branch in cut if branch.kind == "valve"]
    return f", with {listed(valves)} open" if valves else ""
