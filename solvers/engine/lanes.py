"""Advancing several runs in one loop, each in a lane of the processor's vectors.

The loop only takes steps that are sound in every lane. A run whose next step is not is left at that
instant, so it fails or ends by its own code, just as it does alone.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing

from solvers.engine.llvm.kernel import Kernel, has_fma
from solvers.engine.optimise.merging import Lanes, Shapes, can_merge
from solvers.engine.optimise.rolling import rolled
from solvers.engine.simulation import WORTH_OPTIMISING, Simulation

MOST_LANES = 8

_MOST_SLOTS = 4000
"""They lie on the stack, which is small on Windows."""

_WORK_PER_ROW = 30
"""Operations for each recorded value. With fewer, getting memory for all the runs' probes at once
costs more than lanes save."""

_WORTH_NARROWING = 5_000_000
"""Steps with half of the lanes idle, which cost about as much as compiling for the others."""


def suits_lanes(simulation: Simulation) -> bool:
    """Alone it must be optimised too. Without FMA, LLVM would round some constants otherwise."""
    steps, rows = simulation.system.diagram.steps, sum(map(len, simulation.step.rows.values()))
    if not (
        steps >= WORTH_OPTIMISING
        and len(simulation.memory) <= _MOST_SLOTS
        and has_fma()
        and can_merge(simulation.program)
    ):
        return False
    periods = simulation.program.periods()
    return (
        not rolled(simulation.program, periods)  # it has lanes already
        and sum(steps / each for each in periods.values()) >= _WORK_PER_ROW * rows
    )


def sharing_a_loop(simulations: Sequence[Simulation]) -> list[list[Simulation]]:
    """In groups that can advance together. One that fits no other is a group by itself."""
    shapes, groups = Shapes(), defaultdict(list)
    for each in simulations:
        sizes = each.system.diagram.steps, len(each.memory)
        groups[(shapes(each.program), *sizes) if suits_lanes(each) else each].append(each)
    return list(groups.values())


def advance_together(simulations: Sequence[Simulation], end: int) -> None:
    """Take a group towards `end`. What is left of each run is for its own `advance`."""
    while len(simulations) > 1:
        simulations = _advance(simulations, end)


def _advance(simulations: Sequence[Simulation], end: int) -> list[Simulation]:
    """Gives the runs that are to go on in fewer lanes."""
    lanes = Lanes([each.program for each in simulations], [each.memory for each in simulations])
    running, count, stop = dict(enumerate(simulations)), simulations[0].count, end
    with closing(Kernel(lanes.program, len(lanes.memory), optimise=True, lanes=lanes)) as kernel:
        while running and count < stop:
            count = kernel.run(lanes.memory, count, stop)
            for lane, simulation in list(running.items()):
                simulation.count = count
                simulation.memory[:] = lanes.memory[: len(simulation.memory), lane]
                if count < stop and lanes.failed[lane]:
                    running.pop(lane).compile(optimise=False)  # for that one instant
            for lane in set(range(lanes.width)).difference(running) if running else ():
                lanes.follow(lane, min(running))
            if 2 * len(running) <= lanes.width and count + 2 * _WORTH_NARROWING < stop:
                stop = count + _WORTH_NARROWING
    return list(running.values()) if count < end else []
