"""Running a diagram to the instant at which it is to be linearized, and cutting into it there."""

import math
from collections.abc import Sequence

import casadi

from blocks.equations import Equations, State
from blocks.setup import in_steps
from graph import Diagram
from models.maths import Signal, where
from solvers.engine.diagnosis import diagnose
from solvers.engine.simulation import Simulation
from solvers.engine.tracing import trace
from solvers.running import RunError


class _Tap:
    """Stands in a wire. It passes the signal unchanged while the diagram runs."""

    def __call__(self, equations: Equations, signal: Signal) -> Signal:
        self.is_open, self.level, self.added = (
            State("tap", casadi.SX.sym("tap"), casadi.SX(0), 1) for _ in range(3)
        )
        equations.states += [self.is_open, self.level, self.added]
        return where(self.is_open.symbol, self.level.symbol, signal) + self.added.symbol


def reach(
    diagram: Diagram, time: float, source: str, opened: Sequence[str]
) -> tuple[Simulation, Signal]:
    """The run at `time`, and a symbol that is added to `source`.

    The loops are closed on the way there. Then each `opened` signal is fixed at its value.
    """
    taps = {port: _Tap() for port in (source, *opened)}
    simulation = Simulation(trace(diagram, taps))
    steps = math.floor(in_steps(time, diagram.step))
    if simulation.start_failures or not simulation.advance(max(steps, 0)):
        raise RunError(diagnose(simulation))
    simulation.close()
    stages = simulation.stages
    levels = simulation.evaluate(stages.at([simulation.system.signals[port] for port in opened]))
    for port, level in zip(opened, levels, strict=True):
        simulation.memory[stages.slots[taps[port].is_open].data] = 1
        simulation.memory[stages.slots[taps[port].level].data] = level
    return simulation, taps[source].added.symbol
