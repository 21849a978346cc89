"""A diagram compiled and under way."""

import time
from collections.abc import Callable
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from blocks import InputError
from solvers.engine.events.first_topology import FirstTopology
from solvers.engine.events.switching import Switching
from solvers.engine.llvm.kernel import Kernel, has_fma
from solvers.engine.llvm.reader import Reader
from solvers.engine.operations.nodes import Node
from solvers.engine.operations.program import Program
from solvers.engine.operations.stages import Stages
from solvers.engine.operations.step import StepProgram
from solvers.engine.optimise.passes import optimised
from solvers.engine.start import Start
from solvers.engine.tracing import System

WORTH_OPTIMISING = 100_000
"""Steps. Optimising and the time that it saves both grow with the diagram, so only this counts.
A step that is always split counts for many."""

_CHUNK_SECONDS = 0.05


class Simulation:
    """The state of one run, and the means to advance and examine it."""

    def __init__(self, system: System) -> None:
        self.system, self.stages = system, Stages(system)
        self.step = StepProgram(self.stages)
        self._program = optimised(self.step.program, self.stages.nodes, has_fma=has_fma())
        self.circuits = self.step.splitting.circuits if self.step.splitting else []
        self.first_topology = FirstTopology(self.stages, self.circuits) if self.circuits else None
        self._start_warnings: list[str] = []
        self._final_warnings: list[str] | None = None
        self.memory = np.array(self.stages.nodes.slot_values, dtype=float)
        self.count = 0
        """The next instant; those before it are recorded."""
        self.last_count: int | None = None
        """The last instant, if the run has one."""
        self._kernel: Kernel | None = None
        self.start = Start(self.stages)
        self._initialise()

    @property
    def program(self) -> Program:
        """The step as it is compiled."""
        return self._program

    def compile(self, optimise: bool | None = None) -> Kernel:
        if self._kernel is None:
            if optimise is None:
                is_split = self._program.phases and not self._program.phases_are_rare
                optimise = self.system.diagram.steps * (20 if is_split else 1) >= WORTH_OPTIMISING
            self._kernel = Kernel(self._program, len(self.memory), optimise=optimise)
        return self._kernel

    def close(self) -> None:
        """Free the machine code."""
        if self._kernel is not None:
            self._kernel.close()
            self._kernel = None

    def advance(self, end: int, keep_going: Callable[[], bool] = lambda: True) -> bool:
        """Step until `count` is `end` or `keep_going` says no. False if a check fails."""
        chunk = 1 if self._program.phases else 64
        while self.count < end and keep_going():
            kernel = self.compile()
            started, stop = time.perf_counter(), min(self.count + chunk, end)
            self._final_warnings = None
            if self.circuits and self.last_count is not None:
                if self.count == self.last_count:
                    self._final_warnings = self.warnings()
                elif self.count < self.last_count:
                    stop = min(stop, self.last_count)
            self.count = self._run(kernel, self.count, stop)
            if self.count < stop:
                return self._has_ended()
            elapsed = max(time.perf_counter() - started, 1e-6)
            chunk = max(int(chunk * min(_CHUNK_SECONDS / elapsed, 8)), 1)
        return True

    @property
    def ended_by(self) -> str | None:
        """The block that has ended the run as intended, if one has."""
        return next((b for b, slot in self.step.stops.items() if self.memory[slot.data]), None)

    def warnings(self) -> list[str]:
        """Of what the circuits have been through so far."""
        if self._final_warnings is not None:  # the step after the last instant does not count
            return self._final_warnings
        parts = (each.warnings for c in self.circuits for each in (c, c.motion))
        return self._start_warnings + [w for warnings in parts for w in warnings(self.memory)]

    def _run(self, kernel: Kernel, first: int, end: int) -> int:
        """The loop is also left for a topology that has not been met before."""
        while (first := kernel.run(self.memory, first, end)) < end:
            if not any(map(self._add_topology, self.circuits)):
                break
        return first

    def _add_topology(self, circuit: Switching) -> bool:
        try:
            return circuit.add_topology(self.memory)
        except InputError as error:
            error.within = circuit.block
            error.location = self.system.diagram.blocks[circuit.block].location
            raise

    def _has_ended(self) -> bool:
        """What goes wrong after the last instant is no part of the run."""
        phase, is_last = self._program.phase, self.count == self.last_count
        if phase and self.memory[phase.data] and (is_last or self.ended_by):
            self.count, self.memory[phase.data] = self.count + 1, 0
            return True
        return self.ended_by is not None

    def evaluate(self, values: list[Node]) -> NDArray[np.float64]:
        """What nodes are at the instant `count`. The run does not notice."""
        with closing(Reader(values, self.stages.nodes, len(self.memory))) as reader:
            return reader.read(self.memory, self.count)

    def _initialise(self) -> None:
        self._take_start(self.evaluate(self.start.values))

    def _take_start(self, values: NDArray[np.float64]) -> None:
        self._take(self.start, values)
        if (first := self.first_topology) and not self.start_failures:
            before = self.memory.copy()
            with closing(Kernel(first.program, len(before), optimise=False)) as kernel:
                warnings = first.overruled(self.memory) if self._run(kernel, 0, 1) else None
            if warnings is None:
                self.memory[:] = before
            else:  # filters are to start at rest on what the circuits now give
                self._start_warnings, again = warnings, Start(self.stages, first.states)
                self._take(again, self.evaluate(again.values))

    def _take(self, start: Start, values: NDArray[np.float64]) -> None:
        diagram, results = self.system.diagram, iter(values)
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
