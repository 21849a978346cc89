"""Probes of a run that has no end: the machine code fills rings, which are emptied in time."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from graph import Diagram
from graph.diagram import Timing
from solvers.engine.operations.nodes import Node, Nodes

RING_ROWS = 2**12


@dataclass(frozen=True, eq=False)
class Recorded:
    """Each probe's rows of the instants before `count`, of which `earlier` has the first.

    They never change, so snapshots share them.
    """

    count: int
    values: dict[str, NDArray[np.float64]]
    earlier: "Recorded | None" = None

    def joined(self) -> dict[str, NDArray[np.float64]]:
        parts, rows = [self], self
        while rows.earlier:
            parts.append(rows := rows.earlier)
        return {n: np.concatenate([part.values[n] for part in parts[::-1]]) for n in self.values}


def with_rings(diagram: Diagram) -> Diagram:
    """The same diagram with the rows of one ring for each probe."""
    probes = {
        name: replace(probe, timing=replace(probe.timing, rows=RING_ROWS))
        for name, probe in diagram.probes.items()
    }
    return replace(diagram, probes=probes)


def into_ring(store: Node, timing: Timing, nodes: Nodes) -> Node:
    """A probe's store that goes round its table. What it writes out of its span is never read."""
    make, (_, _, value) = nodes.make, store.args
    row = make("div", nodes.count, timing.every)
    turns = make("floor", make("mul", row, 1 / RING_ROWS))
    return make(
        "store", 1.0, make("sub", row, make("mul", turns, RING_ROWS)), value, data=store.data
    )


class Recorder:
    """Takes rows out of the rings."""

    def __init__(self, diagram: Diagram, rings: dict[str, NDArray[np.float64]]) -> None:
        self._timings = {name: probe.timing for name, probe in diagram.probes.items()}
        self._rings = rings
        self.rows = Recorded(0, {name: np.empty(0) for name in rings})

    def room(self) -> int:
        """The count that the run may reach before the rings must be emptied."""
        count = self.rows.count
        ends = (
            max(count, timing.first) + (RING_ROWS - 1) * timing.every
            for timing in self._timings.values()
            if _taken(timing, count) < timing.rows
        )
        return min(ends, default=2**62)

    def empty(self, count: int) -> Recorded:
        if count > self.rows.count:
            values = {}
            for name, timing in self._timings.items():
                rows = np.arange(_taken(timing, self.rows.count), _taken(timing, count))
                values[name] = self._rings[name][(rows + timing.first // timing.every) % RING_ROWS]
            self.rows = Recorded(count, values, self.rows)
        return self.rows


def _taken(timing: Timing, count: int) -> int:
    """The rows of the instants before `count`."""
    return min(max((count - 1 - timing.first) // timing.every + 1, 0), timing.rows)
