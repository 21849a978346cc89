"""Letting the circuits' diodes settle before the row of time 0 is taken."""

import math

import numpy as np
from numpy.typing import NDArray

from blocks.units import format_quantity
from solvers.engine.events.phases import Algebra, Phase, Phases
from solvers.engine.events.switching import Switching
from solvers.engine.operations.program import Program
from solvers.engine.operations.stages import Stages

_MOST_PASSES = 2000


class FirstTopology:
    """`program`, run once at time 0, brings the states into line with the sources and gates.

    If it fails, the memory is to be put back: the run's own first step then says why.
    """

    def __init__(self, stages: Stages, circuits: list[Switching]) -> None:
        nodes, n, self._circuits = stages.nodes, Algebra(stages.nodes), circuits
        phases, passes = Phases(nodes), nodes.slot()
        switch = Phase(phases)
        looks = [each.switch(switch, nodes.zero, passes, may_jump=True) for each in circuits]
        switch.set(passes, n.add(passes, 1.0))
        switch.program.effects.append(n.check(n.lt(passes, _MOST_PASSES), data=(1,)))
        switch.then([(n.any(n.any([p.is_open, p.has_jumped]) for p in looks), switch)], None)
        updates = {phases.slot: nodes.constant(switch.number), passes: nodes.zero}
        self.given = {slot: nodes.slot() for each in circuits for slot in each.motion.states}
        """For each state's slot, one that keeps what it was before."""
        updates |= {copy: slot for slot, copy in self.given.items()}
        for circuit in circuits:
            updates |= circuit.inputs(stages.instant)
        self.program = Program([], [], updates, phases.programs, phases.slot, (switch.number,))
        networks = [circuit.motion.network for circuit in circuits]
        self.states = [state for each in networks for state in (each.topology, *each.states)]

    def overruled(self, memory: NDArray[np.float64]) -> list[str] | None:
        """Warnings of initial values that could not be kept. None if a current was cut off."""
        warnings = []
        for circuit in self._circuits:
            motion = circuit.motion
            for branch, slot in zip(motion.topologies.states, motion.states, strict=True):
                initial, value = memory[self.given[slot].data], memory[slot.data]
                is_given, is_coil = initial or branch.initial is not None, branch.kind == "inductor"
                if not is_given or math.isclose(value, initial, rel_tol=1e-6, abs_tol=1e-12):
                    continue
                if is_coil and not value:
                    return None
                given, got = (format_quantity(x, "VA"[is_coil]) for x in (initial, value))
                warnings.append(
                    f"{circuit.block}: '{branch.name}' starts at {got}, not at its initial "
                    f"{given}, since it shares its {'flux' if is_coil else 'charge'} with what "
                    f"is in {'series' if is_coil else 'parallel'} with it. Make their values agree."
                )
        return warnings
