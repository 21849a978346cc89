"""A system at time 0, at an instant, and at the stages of the step that follows it."""

from collections.abc import Callable, Collection, Mapping
from fractions import Fraction

from blocks.equations import Snapshot, State
from models.maths import Signal
from solvers.engine.operations.from_casadi import Translator
from solvers.engine.operations.implicit import Solution, Subject, Unknown
from solvers.engine.operations.methods import METHODS
from solvers.engine.operations.nodes import Node, Nodes, Substitution
from solvers.engine.operations.stretch import Given, Stretch
from solvers.engine.tracing import System, Tear


class Stages:
    """Applies the integration method to a system's equations."""

    def __init__(self, system: System) -> None:
        self.system, self.nodes = system, Nodes()
        self.translator = translator = Translator(system, self.nodes)
        self.slots = translator.slots
        self.method = METHODS[system.diagram.method]
        self._parts = [Fraction(0), *translator.breaks]
        """Where each part of the step begins. Only a delayed jump makes more than one."""
        states = system.equations.states
        switched = {state for network in system.equations.networks for state in network.states}
        slopes = {state: state.derivative for state in states if state not in switched}
        used = [*system.signals.values(), *slopes.values(), *(state.update for state in states)]
        used += [check.condition for check in system.equations.checks]
        used += [limit.condition for limit in system.equations.limits]
        translator.read_ahead([expression for expression in used if expression is not None])
        self._initial = self._translated({state: state.initial for state in states})
        self.slopes = self._translated(slopes)
        """Of the states that the method integrates."""
        self._updates = self._translated({state: state.update for state in states})
        resets = {state: state.reset for state in states if state.reset}
        whens = self._translated({state: reset.when for state, reset in resets.items()})
        values = self._translated({state: reset.value for state, reset in resets.items()})
        self.resets = {state: (whens[state], values[state]) for state in resets}
        for state, (when, value) in self.resets.items():
            otherwise = self._updates.get(state, self.slots[state])
            self._updates[state] = self.nodes.make("select", when, value, otherwise)
        self.jumps_at_instants = any(s in self.slopes or s.reset for s in self._updates)
        self.torn = dict(
            zip(system.tears, translator([tear.definition for tear in system.tears]), strict=True)
        )
        self.guess_slots = {tear: self.nodes.slot() for tear in system.tears}
        self.dropped = {state: self.nodes.slot() for state in self.slopes}
        """What rounding drops from one step is carried to the next (Kahan)."""
        self.instant = self.instant_with(self.nodes.hit)
        """Maps a node to its value at the instant that begins the step."""

    def at(self, expressions: list[Signal]) -> list[Node]:
        """Expressions at the instant."""
        return list(map(self.instant, self.translator(expressions)))

    def instant_with(self, hit: Callable[[int], Node]) -> Solution:
        """An instant at which `hit` says of each period whether its blocks act."""
        translator = self.translator
        known = {leaf: hit(period) for period, leaf in translator.hits.items()} | self._passed(0)
        given = Substitution(self.nodes, known | {translator.fraction: self.nodes.zero})
        return Solution(translator, given, self.loops(given, self.guess_slots))

    def just_after(self) -> Solution:
        """Maps a node to its value once the instant is over and sampled outputs are held."""
        return self.whole_step().stage(())

    def start(self, settled: Collection[State] = ()) -> Solution:
        """Maps a node to its value at time 0, with every state at its initial value.

        The `settled` ones are taken from their slots.
        """
        nodes, translator = self.nodes, self.translator
        known = dict.fromkeys(translator.hits.values(), nodes.one) | self._passed(0)
        given = Substitution(
            nodes, known | {translator.fraction: nodes.zero, nodes.count: nodes.zero}
        )
        unknowns = self.loops(given, dict.fromkeys(self.system.tears, nodes.zero))
        for state, initial in self._initial.items():
            if state not in settled:
                subject = Subject(
                    f"the state of rest of '{self.system.diagram.owner(state.name)}', whose input "
                    "depends on its own output,",
                    "Give that block an 'initial' value.",
                )
                slot, definition = self.slots[state], given(initial)
                unknowns.append(
                    Unknown(slot, definition, state.symbol, state.initial, nodes.zero, subject)
                )
        return Solution(translator, given, unknowns, is_cold=True)

    def guesses(self, solution: Solution) -> dict[Node, Node]:
        """Each torn output's value, for the slot from which its next iteration starts."""
        return {slot: solution(self.translator.torn[t]) for t, slot in self.guess_slots.items()}

    def after_instant(self) -> dict[Node, Node]:
        """The slots that the instant itself changes, with their new values."""
        updates = {self.slots[state]: self.instant(new) for state, new in self._updates.items()}
        return updates | self.guesses(self.instant)

    def whole_step(self) -> Stretch:
        """The method from this instant to the next, not yet applied."""
        translator, nodes, after = self.translator, self.nodes, self.after_instant()
        at_once = [self.slots[state] for state in self._updates if state.held or state.reset]
        known = {slot: after[slot] for slot in at_once}
        known |= dict.fromkeys(translator.hits.values(), nodes.zero)
        guesses = {tear: after[slot] for tear, slot in self.guess_slots.items()}
        return Stretch(
            translator,
            self.method.split(list(translator.breaks)),
            self.slopes,
            {state: after.get(self.slots[state], self.slots[state]) for state in self.slopes},
            known=lambda part: known | self._passed(part),
            loops=lambda given: self.loops(given, guesses),
            start=nodes.zero,
            length=nodes.one,
        )

    def changes(self, whole: Stretch) -> dict[State, Node]:
        """Of the continuous states over a step. A reset leaves nothing of earlier rounding."""
        make, carried = self.nodes.make, dict(self.dropped)
        for state, origin in whole.origins.items():
            if origin is not self.slots[state]:
                is_kept = make("eq", origin, self.slots[state])
                carried[state] = make("select", is_kept, carried[state], 0.0)
        return whole.changes(carried)

    def snapshots(self, whole: Stretch) -> dict[Node, Node]:
        """What each delay keeps of a step."""
        snapshots: list[Snapshot] = self.system.equations.snapshots
        size, ends, values = len(self.method.weights), {}, {}
        signals = self.translator([snapshot.signal for snapshot in snapshots])
        for snapshot, signal in zip(snapshots, signals, strict=True):
            part = sum(begin < snapshot.offset for begin in self._parts)
            if snapshot.is_end and part not in ends:
                ends[part] = whole.stage(whole.table.weights[: part * size], part - 1)
            stage = ends[part] if snapshot.is_end else whole.all[part * size]
            values[self.slots[snapshot.state]] = stage(signal)
        return values

    def loops(self, given: Given, guesses: Mapping[Tear, Node]) -> list[Unknown]:
        """The torn outputs as unknowns."""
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
            for tear, definition in self.torn.items()
        ]

    def _passed(self, part: int) -> dict[Node, Node]:
        breaks = enumerate(self.translator.breaks.values())
        return {leaf: self.nodes.constant(index < part) for index, leaf in breaks}

    def _translated(self, expressions: dict[State, Signal | None]) -> dict[State, Node]:
        present = {state: value for state, value in expressions.items() if value is not None}
        return dict(zip(present, self.translator(list(present.values())), strict=True))
