"""A diagram compiled and under way."""

import time
from collections.abc import Callable
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from blocks import InputError
from solvers.engine.llvm.kernel import Kernel, has_fma
from solvers.engine.llvm.reader import Reader
from solvers.engine.operations.nodes import Node
from solvers.engine.operations.stages import Stages
from solvers.engine.operations.step import StepProgram
from solvers.engine.optimise.passes import optimised
from solvers.engine.start import Start
from solvers.engine.tracing import System

_WORTH_OPTIMISING = 100_000
"""Steps. Optimising and the time that it saves both grow with the diagram, so only this counts."""

_CHUNK_SECONDS = 0.05


class Simulation:
    """The state of one run, and the means to advance and examine it."""

    def __init__(self, system: System) -> None:
        self.system, self.stages = system, Stages(system)
        self.step = StepProgram(self.stages)
        self._program = optimised(self.step.program, self.stages.nodes, has_fma=has_fma())
        self.memory = np.array(self.stages.nodes.slot_values, dtype=float)
        self.count = 0
        """The next instant; those before it are recorded."""
        self._kernel: Kernel | None = None
        self.start = Start(self.stages)
        self._initialise()

    def compile(self, optimise: bool | None = None) -> Kernel:
        if self._kernel is None:
            if optimise is None:
                optimise = self.system.diagram.steps >= _WORTH_OPTIMISING
            self._kernel = Kernel(self._program, len(self.memory), optimise=optimise)
        return self._kernel

    def close(self) -> None:
        """Free the machine code."""
        if self._kernel is not None:
            self._kernel.close()
            self._kernel = None

    def advance(self, end: int, keep_going: Callable[[], bool] = lambda: True) -> bool:
        """Step until `count` is `end` or `keep_going` says no. False if a check fails."""
        kernel, chunk = self.compile(), 64
        while self.count < end and keep_going():
            started, stop = time.perf_counter(), min(self.count + chunk, end)
            self.count = kernel.run(self.memory, self.count, stop)
            if self.count < stop:
                return self.ended_by is not None
            elapsed = max(time.perf_counter() - started, 1e-6)
            chunk = max(int(chunk * min(_CHUNK_SECONDS / elapsed, 8)), 1)
        return True

    @property
    def ended_by(self) -> str | None:
        """The block that has ended the run as intended, if one has."""
        return next((b for b, slot in self.step.stops.items() if self.memory[slot.data]), None)

    def evaluate(self, values: list[Node]) -> NDArray[np.float64]:
        """What nodes are at the instant `count`. The run does not notice."""
        with closing(Reader(values, self.stages.nodes, len(self.memory))) as reader:
            return reader.read(self.memory, self.count)

    def _initialise(self) -> None:
        self._take_start(self.evaluate(self.start.values))

    def _take_start(self, values: NDArray[np.float64]) -> None:
        start, diagram, results = self.start, self.system.diagram, iter(values)
        for slot, value in zip(start.initial, results, strict=False):
            self.memory[slot.data] = value
        self.start_failures = {
            it: status for it, status in zip(start.iterations, results, strict=False) if status
        }
        """The iterations that found no initial state, with their statuses."""
        for requirement, holds in zip(start.requirements, results, strict=True):
            if not holds and not self.start_failures:
                cause, _, remedy = requirement.message.partition("\n")
                location = diagram.blocks[requirement.block].location
                raise InputError(f"{requirement.block}: {cause}", remedy, location)
