"""The order of a step's work: in pieces, and within each piece in groups of one rate."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from solvers.engine.operations.nodes import Node, cycles
from solvers.engine.operations.program import Program

_LARGEST_PIECE = 1000
"""Nodes. LLVM's time grows faster than a function's size, so a large step becomes several."""

_BAND = 16
"""Processor cycles."""


@dataclass(frozen=True)
class Group:
    """Nodes that are computed together, at the instants of one period."""

    period: int
    nodes: list[Node]


def schedule(program: Program) -> list[list[Group]]:
    """All nodes but the leaves, each after its arguments. Delay lines are written last."""
    periods, writes = program.periods(), set(program.writes)
    work = [node for node in periods if node.args and node not in writes]
    pieces = [
        list(grouped(_interleaved(work[start : start + _LARGEST_PIECE], periods), periods))
        for start in range(0, max(len(work), 1), _LARGEST_PIECE)
    ]
    pieces[-1] += grouped(program.writes, periods)
    return pieces


def _interleaved(order: list[Node], periods: Mapping[Node, int]) -> list[Node]:
    """Independent chains side by side: the processor overlaps only what it sees together.

    Within a band each chain stays whole, which keeps its values in registers.
    """
    ready: dict[Node, int] = {}
    for node in order:
        own = cycles(node.op) if periods[node] == 1 else 0
        ready[node] = own + max(ready.get(arg, 0) for arg in node.args)
    return sorted(order, key=lambda node: ready[node] // _BAND)


def grouped(order: list[Node], periods: Mapping[Node, int]) -> Iterator[Group]:
    """A rate's nodes wait until another rate needs one, so that they share few branches."""
    waiting: dict[int, dict[Node, None]] = defaultdict(dict)
    for node in order:
        for arg in node.args:
            if periods[arg] != periods[node] and arg in waiting.get(periods[arg], ()):
                yield Group(periods[arg], list(waiting.pop(periods[arg])))
        waiting[periods[node]][node] = None
    yield from (Group(period, list(nodes)) for period, nodes in waiting.items())
