"""The compiled side of a run that is stepped from outside."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from solvers.driven.opened import OpenSystem
from solvers.driven.recorder import Recorded, Recorder, into_ring, with_rings
from solvers.engine.llvm.reader import Reader
from solvers.engine.operations.nodes import Node
from solvers.engine.simulation import Simulation

_USUAL_STEPS = 2**24
"""Over which limits are logged finely, if the diagram has no stop time."""


@dataclass(frozen=True, eq=False)
class Moment:
    """All that stepping changes."""

    rows: Recorded
    arrays: list[NDArray[np.float64]]


class Stepper(Simulation):
    """The same step as in a whole run, so the same digits. Only the probes' rows go elsewhere."""

    def __init__(self, opened: OpenSystem) -> None:
        diagram = opened.system.diagram
        planned = replace(with_rings(diagram), steps=diagram.steps or _USUAL_STEPS)
        with opened.left_open():
            super().__init__(replace(opened.system, diagram=planned))
        nodes, rings = self.stages.nodes, self.step.rows
        self.settable = {
            name: self.stages.slots[state].data
            for name, state in (opened.inputs | opened.parameters).items()
        }
        """The places in `memory` of the inputs and tunable parameters."""
        for name, value in opened.ledger.values.items():
            self.memory[self.settable[name]] = value
        probes = {nodes.table(ring): name for name, ring in rings.items()}
        recorded: dict[str, Node] = {}

        def redirected(_: Node, node: Node) -> Node:
            if node.op != "store" or node.data[1] not in probes:
                return node
            recorded[name := probes[node.data[1]]] = node.args[2]
            return into_ring(node, diagram.probes[name].timing, nodes)

        self._program = self._program.rewritten(nodes, redirected)
        self.recorder = Recorder(diagram, rings)
        shown = self._shown(opened, recorded)
        self.readable = {name: index for index, name in enumerate(shown)}
        """The places in `reader.results` of the outputs and probes."""
        self.reader = Reader(list(shown.values()), nodes, len(self.memory), optimise=True)
        self._starter: Reader | None = Reader(self.start.values, nodes, len(self.memory))
        self.compile(optimise=True)

    def _shown(self, opened: OpenSystem, recorded: dict[str, Node]) -> dict[str, Node]:
        """A signal that is recorded is read with the very digits of its row."""
        probes, make = opened.system.diagram.probes, self.stages.nodes.make
        wanted = {name: (probe.signal, probe.factor) for name, probe in probes.items()}
        sampled = {wanted[n]: node for n, node in recorded.items() if probes[n].keep == "sample"}
        wanted |= {name: (port, 1.0) for name, port in opened.outputs.items()}
        signals = self.stages.at([self.system.signals[port] for port, _ in wanted.values()])
        in_range = self.stages.nodes.one
        for condition in self.stages.at([check.condition for check in opened.range_checks]):
            in_range = make("and", in_range, condition)
        return {
            name: make(
                "select", in_range, sampled.get(key) or make("mul", signal, key[1]), math.nan
            )
            for (name, key), signal in zip(wanted.items(), signals, strict=True)
        }

    def _initialise(self) -> None:
        """It waits for the inputs: see `begin`."""

    def begin(self) -> None:
        """Work out the state at time 0 from the inputs and parameters as they stand."""
        starter, values, places = self._starter, self.start.values, [*self.settable.values()]
        given = self.memory[places]
        self.memory[:] = self.stages.nodes.slot_values
        self.memory[places] = given
        self._take_start(starter.read(self.memory, 0) if starter else self.evaluate(values))

    def record_until(self, end: int, keep_going: Callable[[], bool]) -> bool:
        """`advance`, emptying the probes' rings as they fill."""
        while self.count < end and keep_going() and not self.ended_by:
            if self.count >= self.recorder.room():
                self.recorder.empty(self.count)
            if not self.advance(min(end, self.recorder.room()), keep_going):
                return False
        return True

    def remembered(self) -> Moment:
        return Moment(self.recorder.empty(self.count), [array.copy() for array in self._changing()])

    def recall(self, moment: Moment) -> None:
        for array in self._changing():
            array[:] = 0  # the limits' logs reach further than they did
        self.count, self.recorder.rows = moment.rows.count, moment.rows
        for array, kept in zip(self._changing(), moment.arrays, strict=True):
            array[:] = kept

    def _changing(self) -> list[NDArray[np.float64]]:
        rings = (line.ring for line in self.system.equations.delay_lines)
        logs = (
            tally.bins[: (self.count >> tally.shift) + 1] for tally in self.step.tallies.values()
        )
        return [self.memory, *rings, *logs]

    def close(self) -> None:
        super().close()
        if self._starter:
            self.reader.close()
            self._starter.close()
            self._starter = None
