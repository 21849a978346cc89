"""A system at time 0, at an instant, and at the stages of the step that follows it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction

from blocks.equations import Snapshot, State
from models.maths import Signal
from solvers.engine.operations.from_casadi import Translator
from solvers.engine.operations.implicit import Solution, Subject, Unknown
from solvers.engine.operations.methods import METHODS, Row
from solvers.engine.operations.nodes import Node, Nodes, Substitution
from solvers.engine.tracing import System, Tear


class Stages:
    """Applies the integration method to a system's equations."""

    def __init__(self, system: System) -> None:
        self.system, self.nodes = system, Nodes()
        self.translator = translator = Translator(system, self.nodes)
        self.slots = translator.slots
        self.method = METHODS[system.diagram.method]
        self._table = self.method.split(list(translator.breaks))
        self._parts = [Fraction(0), *translator.breaks]
        """Where each part of the step begins. Only a delayed jump makes more than one."""
        self.weights = self._table.weights
        """Of the stages in `all`."""
        states = system.equations.states
        self._initial = self._translated({state: state.initial for state in states})
        self._slopes = self._translated({state: state.derivative for state in states})
        self._updates = self._translated({state: state.update for state in states})
        for state, reset in ((state, state.reset) for state in states if state.reset):
            when, value = translator([reset.when, reset.value])
            otherwise = self._updates.get(state, self.slots[state])
            self._updates[state] = self.nodes.make("select", when, value, otherwise)
        self._resets = [s for s in self._updates if s in self._slopes or s.reset]
        self._torn = dict(
            zip(system.tears, translator([tear.definition for tear in system.tears]), strict=True)
        )
        self._guesses = {tear: self.nodes.slot() for tear in system.tears}
        self.instant = self.instant_with(self.nodes.hit)
        """Maps a node to its value at the instant that begins the step."""
        self.all = [self.instant]
        """The same for every stage of the method, once `next_state` has run."""

    def at(self, expressions: list[Signal]) -> list[Node]:
        """Expressions at the instant."""
        return list(map(self.instant, self.translator(expressions)))

    def instant_with(self, hit: Callable[[int], Node]) -> Solution:
        """An instant at which `hit` says of each period whether its blocks act."""
        translator = self.translator
        known = {leaf: hit(period) for period, leaf in translator.hits.items()} | self._passed(0)
        given = Substitution(self.nodes, known | {translator.fraction: self.nodes.zero})
        return Solution(translator, given, self._loops(given, self._guesses))

    def just_after(self) -> Solution:
        """Maps a node to its value once the instant is over and sampled outputs are held."""
        return self._stage(())

    def start(self) -> Solution:
        """Maps a node to its value at time 0, with every state at its initial value."""
        nodes, translator = self.nodes, self.translator
        known = dict.fromkeys(translator.hits.values(), nodes.one) | self._passed(0)
        given = Substitution(
            nodes, known | {translator.fraction: nodes.zero, nodes.count: nodes.zero}
        )
        unknowns = self._loops(given, dict.fromkeys(self.system.tears, nodes.zero))
        for state, initial in self._initial.items():
            block = state.name.rpartition(".")[0]
            subject = Subject(
                f"the state of rest of '{block}', whose input depends on its own output,",
                "Give that block an 'initial' value.",
            )
            slot, definition = self.slots[state], given(initial)
            unknowns.append(
                Unknown(slot, definition, state.symbol, state.initial, nodes.zero, subject)
            )
        return Solution(translator, given, unknowns, is_cold=True)

    def guesses(self, solution: Solution) -> dict[Node, Node]:
        """Each torn output's value, for the slot from which its next iteration starts."""
        return {slot: solution(self.translator.torn[t]) for t, slot in self._guesses.items()}

    def next_state(self) -> dict[Node, Node]:
        """Each slot's value one step on."""
        nodes, make = self.nodes, self.nodes.make
        updates = {self.slots[state]: self.instant(new) for state, new in self._updates.items()}
        snapshots, probes = self.system.equations.snapshots, self.system.diagram.probes.values()
        if self._slopes or snapshots or any(p.keep in ("mean", "rms") for p in probes):
            self.all = [self.just_after() if self._resets else self.instant]
            for row in self._table.stages:
                self.all.append(self._stage(row, len(self.all) // len(self.method.weights)))
        updates |= self._snapshots(snapshots)
        for state, slope in self._slopes.items():
            # What rounding drops from one step is carried to the next (Kahan).
            slot, dropped = self.slots[state], nodes.slot()
            origin, carried = self._origin(state), dropped
            if origin is not slot:
                carried = make("select", make("eq", origin, slot), dropped, 0.0)
            change = nodes.total([carried, *self._terms(slope, self.weights)])
            value = make("add", origin, change)
            updates[dropped] = make("dropped", value, origin, change)
            if state.lower is not None:
                value = make("max", value, state.lower)
            updates[slot] = value if state.upper is None else make("min", value, state.upper)
        return updates | self.guesses(self.instant)

    def weighted(self, values: Iterable[Node], weights: Row, scale: float = 1.0) -> list[Node]:
        """The terms of a weighted sum. Equal values merge, so a constant integrates exactly."""
        merged: dict[Node, Fraction] = defaultdict(Fraction)
        for value, weight in zip(values, weights, strict=False):
            merged[value] += weight
        return [
            self.nodes.make("mul", value, scale * weight.numerator / weight.denominator)
            for value, weight in merged.items()
        ]

    def _terms(self, slope: Node, weights: Row) -> list[Node]:
        values = (stage(slope) for stage in self.all)
        return self.weighted(values, weights, self.system.diagram.step)

    def _origin(self, state: State) -> Node:
        """From where a continuous state is integrated."""
        return self.instant(self._updates[state]) if state in self._updates else self.slots[state]

    def _passed(self, part: int) -> dict[Node, Node]:
        breaks = enumerate(self.translator.breaks.values())
        return {leaf: self.nodes.constant(index < part) for index, leaf in breaks}

    def _snapshots(self, snapshots: list[Snapshot]) -> dict[Node, Node]:
        size, ends, values = len(self.method.weights), {}, {}
        signals = self.translator([snapshot.signal for snapshot in snapshots]) if snapshots else []
        for snapshot, signal in zip(snapshots, signals, strict=True):
            part = sum(begin < snapshot.offset for begin in self._parts)
            if snapshot.is_end and part not in ends:
                ends[part] = self._stage(self.weights[: part * size], part - 1)
            stage = ends[part] if snapshot.is_end else self.all[part * size]
            values[self.slots[snapshot.state]] = stage(signal)
        return values

    def _stage(self, row: Row, part: int = 0) -> Solution:
        nodes, make, translator = self.nodes, self.nodes.make, self.translator
        earlier = {
            state: nodes.total(self._terms(slope, row)) for state, slope in self._slopes.items()
        }
        is_implicit = len(row) > len(self.all)
        changes = {state: nodes.variable() for state in earlier} if is_implicit else earlier
        at_once = (s for s in self._updates if s.held or s.reset)
        known = {self.slots[s]: self.instant(self._updates[s]) for s in at_once}
        known |= dict.fromkeys(translator.hits.values(), nodes.zero) | self._passed(part)
        known |= {
            self.slots[s]: make("stage", self._origin(s), change) for s, change in changes.items()
        }
        given = Substitution(nodes, known | {translator.fraction: nodes.constant(float(sum(row)))})
        guesses = {tear: self.instant(leaf) for tear, leaf in translator.torn.items()}
        unknowns = self._loops(given, guesses)
        for state, slope in self._slopes.items() if is_implicit else ():
            own = self.system.diagram.step * float(row[-1])
            change = make("add", earlier[state], make("mul", given(slope), own))
            subject = Subject(f"the implicit step of '{state.name}'", "Use a shorter step.")
            unknowns.append(
                Unknown(
                    changes[state], change, state.symbol, state.derivative, nodes.zero, subject, own
                )
            )
        return Solution(translator, given, unknowns)

    def _loops(self, given: Substitution, guesses: dict[Tear, Node]) -> list[Unknown]:
        return [
            Unknown(
                self.translator.torn[tear],
                given(definition),
                tear.symbol,
                tear.definition,
                guesses[tear],
                Subject(
                    "the algebraic loop " + " -> ".join([*tear.cycle, tear.cycle[0]]),
                    "Check its signs and gains, or break it with a UnitDelay or a LowPass.",
                ),
            )
            for tear, definition in self._torn.items()
        ]

    def _translated(self, expressions: dict[State, Signal | None]) -> dict[State, Node]:
        present = {state: value for state, value in expressions.items() if value is not None}
        return dict(zip(present, self.translator(list(present.values())), strict=True))
