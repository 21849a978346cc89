"""Writing the phases that a step goes through once its instant is over."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.engine.operations.nodes import Node, Nodes
from solvers.engine.operations.program import Program

Operand = Node | float
Evaluate = Callable[[list[Node]], NDArray[np.float64]]
Explanation = Callable[[Evaluate], tuple[str, str]]
"""Gives a cause and a remedy from the memory as it was when a check failed."""


def listed(names: Iterable[str], most: int = 8) -> str:
    """'a', 'b' and 'c'."""
    quoted = [f"'{name}'" for name in dict.fromkeys(names)]
    if len(quoted) > most:
        quoted[most - 1 :] = [f"{len(quoted) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]]))


class Algebra:
    """Nodes in short: `n.lt(a, b)` for any operation, and logic on whole lists."""

    def __init__(self, nodes: Nodes) -> None:
        self.nodes = nodes

    def __getattr__(self, op: str) -> Callable[..., Node]:
        return functools.partial(self.nodes.make, op)

    def no(self, condition: Node) -> Node:
        return self.nodes.make("not", condition)

    def any(self, conditions: Iterable[Node]) -> Node:
        return self._joined("or", conditions, self.nodes.zero, self.nodes.one)

    def all(self, conditions: Iterable[Node]) -> Node:
        return self._joined("and", conditions, self.nodes.one, self.nodes.zero)

    def least(self, first: Operand, others: Iterable[Node]) -> Node:
        """A NaN among the `others` is passed over."""
        return functools.reduce(self.min, others, self.add(first, 0.0))

    def greatest(self, first: Operand, others: Iterable[Node]) -> Node:
        return functools.reduce(self.max, others, self.add(first, 0.0))

    def _joined(self, op: str, conditions: Iterable[Node], neutral: Node, decisive: Node) -> Node:
        left = [condition for condition in dict.fromkeys(conditions) if condition is not neutral]
        if decisive in left:
            return decisive
        while len(left) > 1:
            left.append(self.nodes.make(op, left.pop(0), left.pop(0)))
        return left[0] if left else neutral


@dataclass(eq=False)
class PhaseCheck:
    """A check of a phase, and how to say why it failed."""

    phase: int
    holds: Node
    explain: Explanation


class Phase:
    """One of them, while it is written. Its updates all read the slots as they were before it."""

    def __init__(self, phases: "Phases") -> None:
        self._phases, self._nodes = phases, phases.nodes
        self.program = Program([])
        phases.programs.append(self.program)
        self.number = len(phases.programs)

    def set(self, slot: Node, value: Operand) -> None:
        if value is not slot:
            self.program.updates[slot] = self._nodes.make("add", value, 0.0)

    def check(self, holds: Node, explain: Explanation) -> None:
        if holds is not self._nodes.one:
            self.program.effects.append(self._nodes.make("check", holds, data=(1,)))
            self._phases.checks.append(PhaseCheck(self.number, holds, explain))

    def then(self, choices: Sequence[tuple[Node, "Phase | None"]], last: "Phase | None") -> None:
        """Go on with the first phase whose condition holds, or the `last`. None ends the step."""
        following = self._nodes.constant(last.number if last else 0)
        for condition, phase in reversed(choices):
            number = phase.number if phase else 0
            following = self._nodes.make("select", condition, number, following)
        self.set(self._phases.slot, following)


class Phases:
    """All of one step."""

    def __init__(self, nodes: Nodes) -> None:
        self.nodes = nodes
        self.slot = nodes.slot()
        """The number of the phase that is to run next, or 0 between two steps."""
        self.programs: list[Program] = []
        self.checks: list[PhaseCheck] = []

    def hoist(self, first: Phase) -> None:
        """Have the `first` phase work out what the others need and none of them changes."""
        others = [program for program in self.programs if program is not first.program]
        varying = {slot for program in self.programs for slot in program.updates}
        kept: dict[Node, Node] = {}
        for program in others:
            order = program.nodes()
            for node in order:
                if node.op == "check" or not varying.isdisjoint(node.args):
                    varying.add(node)
            used = [arg for node in order if node in varying for arg in node.args]
            for node in (*used, *program.updates.values()):
                if node.args and node not in varying and node not in kept:
                    kept[node] = self.nodes.slot()
                    first.set(kept[node], node)
            new = program.rewritten(self.nodes, lambda node, same: kept.get(node, same))
            program.effects, program.updates = new.effects, new.updates
