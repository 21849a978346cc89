"""The order of a step's work: in pieces, and within each piece in groups of one rate."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

from solvers.engine.operations.nodes import Node, cycles
from solvers.engine.operations.program import Program
from solvers.engine.optimise.rolling import Roll, rolled

T = TypeVar("T")

_LARGEST_PIECE = 1000
"""Nodes. LLVM's time grows faster than a function's size, so a large step becomes several."""

_BAND = 16
"""Processor cycles."""


@dataclass(frozen=True)
class Group:
    """Nodes that are computed together, at the instants of one period."""

    period: int
    nodes: list[Node]


Piece = list[Group] | Roll


def schedule(program: Program, *, may_roll: bool) -> list[Piece]:
    """All nodes but the leaves, each after its arguments. Delay lines are written last.

    The last piece is no loop.
    """
    periods = program.periods()
    if may_roll and (levels := rolled(program, periods)):
        pieces: list[Piece] = []
        for level in levels:
            pieces += _written_out(level.singles, periods)
            pieces += [Roll(r.period, part) for r in level.rolls for part in _cut(r.columns)]
        return [*pieces, []]
    writes = set(program.writes)
    work = [node for node in periods if node.args and node not in writes]
    *others, last = _written_out(work, periods) or [[]]
    return [*others, [*last, *grouped(program.writes, periods)]]


def _written_out(work: list[Node], periods: Mapping[Node, int]) -> list[list[Group]]:
    return [list(grouped(_interleaved(part, periods), periods)) for part in _cut(work)]


def _cut(work: list[T]) -> list[list[T]]:
    return [work[start : start + _LARGEST_PIECE] for start in range(0, len(work), _LARGEST_PIECE)]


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
