"""Finding a step's equal parts, so that a loop can do them and their code is written once.

Nodes have one shape if they do the same to arguments of the same shapes, whatever their constants,
slots and tables are. None of them can then need another, so they can be computed side by side.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from solvers.engine.operations.nodes import Node
from solvers.engine.operations.program import Program, sampling_period
from solvers.engine.optimise.merging import ALONE, form_of

Column = tuple[Node, ...]
"""What stands in one place of each of the equal parts."""

_FEWEST_PARTS = 8
_FEWEST_NODES = 1000
"""A smaller step is one function, whose values stay in registers."""
_LEAST_SHARE = 0.5
"""Of the nodes. Fewer are alike by chance, and loops over those would only cut up the step."""


@dataclass(frozen=True)
class Roll:
    """Columns of one length, each after its arguments, for a loop at the instants of a period."""

    period: int
    columns: list[Column]


@dataclass
class Level:
    """The nodes that are computed singly, then loops that need nothing of each other."""

    singles: list[Node] = field(default_factory=list)
    rolls: list[Roll] = field(default_factory=list)


def arguments(column: Column) -> list[Column]:
    return list(zip(*(node.args for node in column), strict=True))


def rolled(program: Program, periods: Mapping[Node, int]) -> list[Level] | None:
    """All nodes but the leaves, each after its arguments. None if few parts are equal."""
    work = sum(bool(node.args) for node in periods)
    if work <= _FEWEST_NODES:
        return None
    columns = _columns(_alike(program, periods))
    if sum(len(column) for column in columns if len(column) > 1) <= _LEAST_SHARE * work:
        return None
    return _levels(program, periods, columns)


def _alike(program: Program, periods: Mapping[Node, int]) -> list[list[Node]]:
    """The nodes of each shape, after those of their arguments' shapes. Leaves are left out."""
    numbers: dict[Hashable, int] = {}
    shapes: dict[Node, int] = {}
    alike: dict[int, list[Node]] = defaultdict(list)
    kept, writes = Counter(program.updates.values()), set(program.writes)
    for node, period in periods.items():
        if node.op in ("slot", "constant"):
            key: Hashable = node.op
        else:
            own = None if node.op in ALONE else form_of(node)
            key = node.op, own, period, kept.get(node), node in writes, *map(shapes.get, node.args)
        shapes[node] = shape = numbers.setdefault(key, len(numbers))
        if node.args:
            alike[shape].append(node)
    return list(alike.values())


def _columns(alike: list[list[Node]]) -> list[Column]:
    """Each after its arguments. A node that is computed singly is a column of one.

    They are found from the results back, so that a column's arguments are columns in its order.
    """
    free = {
        node
        for nodes in alike
        if len(nodes) >= _FEWEST_PARTS and not _is_alone(nodes[0])
        for node in nodes
    }
    homes: dict[Node, Column] = {}
    for nodes in reversed(alike):
        pending = [tuple(filter(free.__contains__, nodes))]
        while pending:
            column = pending.pop()
            if free.issuperset(column) and len(set(column)) == len(column) >= _FEWEST_PARTS:
                free.difference_update(column)
                homes |= dict.fromkeys(column, column)
                pending += arguments(column)
    found = ((node, homes.get(node, (node,))) for nodes in alike for node in nodes)
    return [column for node, column in found if column[0] is node]


def _is_alone(node: Node) -> bool:
    return node.op in ALONE or (node.op == "part" and node.args[0].op in ALONE)


def _levels(program: Program, periods: Mapping[Node, int], columns: list[Column]) -> list[Level]:
    """Each column as early as it can be, but for tallies and delay lines.

    Those come when all checks have passed, so that a failed step has counted for none of the parts.
    """
    levels: dict[int, Level] = defaultdict(Level)
    rolls: dict[tuple[int, int, int], Roll] = {}
    homes: dict[Column, tuple[int, int]] = {}
    """A column's level and period."""
    known_from = dict.fromkeys(periods, 0)
    writes = set(program.writes)

    def place(column: Column, earliest: int) -> None:
        first = column[0]
        if len(column) == 1:
            known_from[first] = level = max(earliest, *map(known_from.__getitem__, first.args))
            levels[level].singles.append(first)
            return
        period = 1 if sampling_period(first) else periods[first]  # between instants it is its slot
        level = earliest
        for args in arguments(column):
            home, its_period = homes.get(args, (0, None))
            is_in_step = its_period == period
            level = max(level, home if is_in_step else max(map(known_from.__getitem__, args)))
        homes[column] = level, period
        known_from.update(dict.fromkeys(column, level + 1))
        if (key := (level, period, len(column))) not in rolls:
            rolls[key] = Roll(period, [])
            levels[level].rolls.append(rolls[key])
        rolls[key].columns.append(column)

    late = []
    for column in columns:
        if column[0].op == "tally" or column[0] in writes:
            late.append(column)
        else:
            place(column, 0)
    last = max(levels, default=0) + 1
    for column in late:
        place(column, last)
    return [levels[number] for number in sorted(levels)]
