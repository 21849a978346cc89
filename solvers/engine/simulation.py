"""A diagram compiled and under way."""

import math
import time
from collections.abc import Callable
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from blocks import InputError
from solvers.engine.llvm.kernel import Kernel, has_fma
from solvers.engine.operations.nodes import Node
from solvers.engine.operations.program import Program
from solvers.engine.operations.stages import Stages
from solvers.engine.operations.step import StepProgram
from solvers.engine.optimise.passes import optimised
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
        results = np.array([node.data if node.op == "constant" else math.nan for node in values])
        nodes = self.stages.nodes
        stores = [
            nodes.make("store", 1.0, index, node, data=(1, nodes.table(results)))
            for index, node in enumerate(values)
            if node.op != "constant"
        ]
        if stores:
            with closing(Kernel(Program(stores), len(self.memory), optimise=False)) as kernel:
                kernel.run(self.memory.copy(), self.count, self.count + 1)
        return results

    def _initialise(self) -> None:
        stages, diagram = self.stages, self.system.diagram
        start, requirements = stages.start(), self.system.equations.requirements
        initial = {slot: start(slot) for slot in stages.slots.values()} | stages.guesses(start)
        conditions = map(start, stages.translator([item.condition for item in requirements]))
        statuses = [iteration.status for iteration in start.iterations]
        results = iter(self.evaluate([*initial.values(), *statuses, *conditions]))
        for slot, value in zip(initial, results, strict=False):
            self.memory[slot.data] = value
        self.start_failures = {
            it: status for it, status in zip(start.iterations, results, strict=False) if status
        }
        """The iterations that found no initial state, with their statuses."""
        for requirement, holds in zip(requirements, results, strict=True):
            if not holds and not self.start_failures:
                cause, _, remedy = requirement.message.partition("\n")
                location = diagram.blocks[requirement.block].location
                raise InputError(f"{requirement.block}: {cause}", remedy, location)
