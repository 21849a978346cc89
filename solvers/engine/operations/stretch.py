"""An integration method applied once: to a whole step, or to the part of one between two events."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from blocks.equations import State
from solvers.engine.operations.from_casadi import Translator
from solvers.engine.operations.implicit import Solution, Subject, Unknown
from solvers.engine.operations.methods import Method, Row
from solvers.engine.operations.nodes import Node, Substitution

Given = Callable[[Node], Node]


@dataclass(eq=False)
class Stretch:
    """The stages from `start` over `length`, both in steps."""

    translator: Translator
    table: Method
    slopes: Mapping[State, Node]
    origins: Mapping[State, Node]
    known: Callable[[int], dict[Node, Node]]
    """For each part of the table, what stands for the leaves that do not move."""
    loops: Callable[[Given], list[Unknown]]
    start: Node
    length: Node
    rewrite: Given = lambda node: node
    """Applied to every expression first."""
    alongside: Callable[[Row], dict[Node, Node]] = lambda row: {}
    """The slots of states that have an integration of their own, at the stage of a row."""
    all: list[Solution] = field(default_factory=list)

    def integrate(self, first: Solution) -> None:
        """Fill in `all`."""
        self.all = [first]
        for row in self.table.stages:
            self.all.append(self.stage(row, len(self.all) // self.table.stages_per_part))

    def stage(self, row: Row, part: int = 0) -> Solution:
        """Maps a node to its value where the slopes so far, so weighted, lead."""
        nodes = self.translator.nodes
        earlier = {state: nodes.total(self._terms(state, row)) for state in self.slopes}
        if len(row) <= len(self.all):
            return self._solution(earlier, row, part)
        changes = {state: nodes.variable() for state in earlier}
        own = nodes.make("mul", self.length, self.translator.step * float(row[-1]))

        def implicit(given: Given) -> list[Unknown]:
            return [
                Unknown(
                    changes[state],
                    nodes.make("add", earlier[state], nodes.make("mul", given(slope), own)),
                    state.symbol,
                    state.derivative,
                    nodes.zero,
                    Subject(f"the implicit step of '{state.name}'", "Use a shorter step."),
                    own,
                )
                for state, slope in self.slopes.items()
            ]

        return self._solution(changes, row, part, implicit)

    def changes(self, carried: Mapping[State, Node]) -> dict[State, Node]:
        """Of each state over the whole stretch, with what rounding has dropped before."""
        total, weights = self.translator.nodes.total, self.table.weights
        return {s: total([carried[s], *self._terms(s, weights)]) for s in self.slopes}

    def end(self, changes: Mapping[State, Node]) -> Solution:
        """Maps a node to its value after those changes, before any limit is applied."""
        last = len(self.all) // self.table.stages_per_part - 1
        return self._solution(changes, self.table.weights, last)

    def middle(self) -> Solution:
        """Maps a node to its value halfway through, once all stages are known."""
        return self.stage(self.table.halfway)

    def ends(
        self, changes: Mapping[State, Node], dropped: Mapping[State, Node]
    ) -> dict[Node, Node]:
        """The new values of the states' slots, and of those that keep what rounding drops."""
        make, values = self.translator.nodes.make, {}
        for state, change in changes.items():
            value = make("add", self.origins[state], change)
            values[dropped[state]] = make("dropped", value, self.origins[state], change)
            if state.lower is not None:
                value = make("max", value, state.lower)
            if state.upper is not None:
                value = make("min", value, state.upper)
            values[self.translator.slots[state]] = value
        return values

    def integral(self, integrand: Node) -> list[Node]:
        """The terms of an integral over the stretch, with time in steps."""
        return self.weighted((stage(integrand) for stage in self.all), self.table.weights)

    def weighted(self, values: Iterable[Node], weights: Row, scale: float = 1.0) -> list[Node]:
        """The terms of a weighted sum. Equal values merge, so a constant integrates exactly."""
        make = self.translator.nodes.make
        merged: dict[Node, Fraction] = defaultdict(Fraction)
        for value, weight in zip(values, weights, strict=False):
            merged[value] += weight
        return [
            make("mul", value, make("mul", self.length, scale * w.numerator / w.denominator))
            for value, w in merged.items()
        ]

    def _terms(self, state: State, weights: Row) -> list[Node]:
        values = (stage(self.slopes[state]) for stage in self.all)
        return self.weighted(values, weights, self.translator.step)

    def _solution(
        self,
        changes: Mapping[State, Node],
        row: Row,
        part: int,
        implicit: Callable[[Given], list[Unknown]] = lambda given: [],
    ) -> Solution:
        translator, make = self.translator, self.translator.nodes.make
        known = self.known(part) | self.alongside(row)
        known |= {
            translator.slots[s]: make("stage", self.origins[s], c) for s, c in changes.items()
        }
        known[translator.fraction] = make(
            "add", self.start, make("mul", self.length, float(sum(row)))
        )
        substitution = Substitution(translator.nodes, known)

        def given(node: Node) -> Node:
            return substitution(self.rewrite(node))

        return Solution(translator, given, self.loops(given) + implicit(given))
