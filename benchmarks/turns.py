"""Two compiled runs taking turns, so that the machine's swings fall on both alike."""

import time
from collections.abc import Sequence

import numpy as np

from benchmarks.measuring import agree
from solvers.engine.simulation import Simulation


def in_turns(runs: Sequence[Simulation], turns: int, steps: int) -> tuple[float, float, float]:
    """The medians of each one's ns per step, and of the first's time over the second's."""
    seconds = np.zeros((turns, 2))
    for turn in range(turns):
        for index in (turn % 2, 1 - turn % 2):
            kernel, memory = runs[index].compile(), runs[index].memory
            started = time.thread_time()
            end = kernel.run(memory, turn * steps, (turn + 1) * steps)
            seconds[turn, index] = time.thread_time() - started
            agree("the step reached", end, (turn + 1) * steps, 0)
    first, second = np.median(seconds, axis=0) / steps * 1e9
    return first, second, float(np.median(seconds[:, 0] / seconds[:, 1]))
