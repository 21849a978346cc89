"""Several runs' programs as one, whose numbers are vectors with a lane for each run."""

import copy
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.engine.operations.nodes import Buffer, Node
from solvers.engine.operations.program import Program
from solvers.engine.operations.tally import Tally

_CHECKS = ("check", "finite")
ALONE = ("newton", "entry", "product", "flow")


def can_merge(program: Program) -> bool:
    """Phases, circuits and Newton's method take their own course in each run."""
    return not program.phases and all(node.op not in ALONE for node in program.nodes())


class Shapes:
    """Gives programs the same number if they differ only in constants and in what tables hold."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def __call__(self, program: Program) -> int:
        shapes: dict[Node, int] = {}
        for node in program.nodes():
            shapes[node] = self._number((node.op, form_of(node), *map(shapes.get, node.args)))
        parts = program.effects, program.writes, program.updates.values()
        slots = tuple(slot.data for slot in program.updates)
        return self._number((slots, *(tuple(map(shapes.get, part)) for part in parts)))

    def _number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))


def form_of(node: Node) -> Hashable:
    """What must be the same in all lanes, besides the operation and the arguments' shapes."""
    match node.op:
        case "constant" | "fetch" | "recall":
            return None
        case "search":
            return len(node.data.array)
        case "store":
            return int(node.data[0])
        case "tally":
            return node.data[0], *(tally.shift for tally in node.data[1:])
        case "pow":  # LLVM has a way of its own with some constants, which may round otherwise
            return tuple(arg.data if arg.op == "constant" else None for arg in node.args)
    form: Hashable = node.data
    return form


def data_of(nodes: Sequence[Node], stand_in: Callable[[tuple[Any, ...], bool], Any]) -> Any:
    """For the one node that does for all. `stand_in` gets their tables, and if they are written."""
    first, each = nodes[0], (node.data for node in nodes)
    if isinstance(first.data, Buffer):
        return stand_in(tuple(each), first.op == "recall")
    if first.op in ("store", "tally"):
        _, *tables = zip(*each, strict=True)
        return first.data[0], *(stand_in(table, True) for table in tables)
    return first.data


def array_of(table: Buffer | Tally) -> NDArray[np.float64]:
    return table.bins if isinstance(table, Tally) else table.array


class LaneTables:
    """Each lane's own table. The machine code finds it in the `directory`."""

    def __init__(self, arrays: list[NDArray[np.float64]]) -> None:
        self.arrays = arrays
        self.directory = np.zeros((len(arrays), 2), dtype=np.int64)
        """The address and the last row."""
        for lane, array in enumerate(arrays):
            self.point(lane, array)

    def point(self, lane: int, array: NDArray[np.float64]) -> None:
        self.directory[lane] = array.ctypes.data, len(array) - 1


class Lanes:
    """Programs of one shape as one `program`, with a column of `memory` for each.

    Constants that differ become slots. Every check comes before any store or tally, so a step that
    fails in one lane has changed nothing in any. A lane whose run has ended follows another, and
    those beyond the `runs` always do as the first.
    """

    def __init__(self, programs: Sequence[Program], memories: Sequence[NDArray[np.float64]]):
        self.runs = runs = len(programs)
        self.width = 1 << (runs - 1).bit_length()
        spare = self.width - runs
        programs = [*programs, *[programs[0]] * spare]
        self.failed = np.zeros(self.width)
        """After a failed check, 1 for each lane in which it failed."""
        self.tables: dict[Buffer | Tally, LaneTables] = {}
        """Those that the lanes do not share."""
        self._slots = list(np.column_stack([*memories, *[memories[0]] * spare]))
        self._merged: dict[tuple[Node, ...], Node] = {}
        self._stand_ins: dict[tuple[Any, ...], Any] = {}
        self._nowhere = np.zeros((1, 3))

        def merged(parts: Any) -> list[Node]:
            return [*map(self._merge, zip(*parts, strict=True))]

        effects = merged(program.effects for program in programs)
        self.program = Program(
            [effect for effect in effects if effect.op in _CHECKS],
            [effect for effect in effects if effect.op not in _CHECKS]
            + merged(program.writes for program in programs),
            dict(
                zip(
                    merged(program.updates for program in programs),
                    merged(program.updates.values() for program in programs),
                    strict=True,
                )
            ),
        )
        self.memory = np.array(self._slots).reshape(-1, self.width)
        self.varying = self._varying()
        """The nodes that can differ from lane to lane."""
        for lane in range(runs, self.width):
            self.follow(lane, 0)

    def follow(self, lane: int, leader: int) -> None:
        """From here on the lane does just what the leader does, and counts nothing."""
        self.memory[:, lane] = self.memory[:, leader]
        for table, own in self.tables.items():
            own.point(lane, self._nowhere if isinstance(table, Tally) else own.arrays[leader])

    def _merge(self, root: tuple[Node, ...]) -> Node:
        """By the nodes that stand in one place, since equal constants let one run share more."""
        stack, merged = [root], self._merged
        while stack:
            args = list(zip(*(node.args for node in stack[-1]), strict=True))
            if missing := [arg for arg in args if arg not in merged]:
                stack += missing
            elif (nodes := stack.pop()) not in merged:
                merged[nodes] = self._as_one(nodes, tuple(merged[arg] for arg in args))
        return merged[root]

    def _as_one(self, nodes: tuple[Node, ...], args: tuple[Node, ...]) -> Node:
        first, each = nodes[0], [node.data for node in nodes]
        if first.op == "constant" and _differ(np.array(each)):
            self._slots.append(np.array(each))
            return Node("slot", (), len(self._slots) - 1, 0)
        return Node(first.op, args, data_of(nodes, self._stand_in), first.ready)

    def _stand_in(self, tables: tuple[Any, ...], is_written: bool) -> Any:
        if tables not in self._stand_ins:
            self._stand_ins[tables] = stand_in = copy.copy(tables[0])
            arrays = [*map(array_of, tables)]
            if is_written or not all(_are_same(arrays[0], array) for array in arrays):
                self.tables[stand_in] = LaneTables(arrays)
        return self._stand_ins[tables]

    def _varying(self) -> set[Node]:
        users: dict[Node, list[Node]] = defaultdict(list)
        pending = []
        for slot, value in self.program.updates.items():
            users[value].append(slot)
        for node in self._merged.values():
            for arg in node.args:
                users[arg].append(node)
            has_own_table = isinstance(node.data, Buffer) and node.data in self.tables
            if has_own_table or (node.op == "slot" and _differ(self.memory[node.data])):
                pending.append(node)
        varying: set[Node] = set()
        while pending:
            if (node := pending.pop()) not in varying:
                varying.add(node)
                pending += users[node]
        return varying


def _differ(values: NDArray[np.float64]) -> bool:
    """In any bit."""
    bits = values.view(np.int64)
    return bool((bits != bits[0]).any())


def _are_same(a: NDArray[np.float64], b: NDArray[np.float64]) -> bool:
    return a is b or np.array_equal(a.view(np.int64), b.view(np.int64))
