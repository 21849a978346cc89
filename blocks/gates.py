"""A block that acts only while a gate is open: it has an offset, is enabled, or is triggered.

Everything that the block states is wrapped in a choice, so solvers see ordinary equations.
"""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import casadi
from numpy.typing import ArrayLike

from blocks.equations import Check, Equations, Reset, Snapshot, State
from blocks.errors import InputError
from blocks.primitives import Engine
from blocks.setup import needs_a_period
from models.maths import Signal, absolute, both, either, modulo, negate, where


@dataclass(frozen=True)
class Opening:
    """What the subsystems around a block say to it, taken together."""

    enabled: Signal = field(default_factory=lambda: casadi.SX(1))
    cleared: Signal = field(default_factory=lambda: casadi.SX(0))
    """1 while it is to return to how it was before it first acted."""
    fires: Signal | None = None
    """1 at the instant of a trigger; None if there is no trigger to wait for."""
    looks: tuple[int, int] = (1, 0)
    """The period and offset, in steps, of the instants at which it can fire."""


class GatedEngine(Engine):
    """An engine whose block's instants, and whose states' motion, wait for a gate."""

    def __init__(
        self, equations: Equations, block: str, steps: int | None, offset: int, opening: Opening
    ) -> None:
        super().__init__(equations, block, steps)
        self._offset, self._opening = offset, opening
        self._rate = math.gcd(self._steps, offset)
        self._ungated = Engine(equations, block, self._rate if self.sampled else None)
        self._is_open = self._when_open()
        self._own: list[State] = []
        self._late: dict[State, tuple[State, Signal]] = {}
        """For a state that starts from a signal: a flag that is 1 until it has, and its value."""
        self._age: Signal | None = None
        self._first_line, self._first_snapshot = (
            len(equations.delay_lines),
            len(equations.snapshots),
        )
        self._first_network = len(equations.networks)

    @property
    def period(self) -> float:
        if self._opening.fires is not None:
            raise needs_a_period()
        return super().period

    @property
    def age(self) -> Signal:
        if self._age is None:
            self._age = self.state(name="age")
            self.update(self._age, self._age + self._steps)
        return self._age

    def state(self, initial: Signal = 0.0, **options: Any) -> Signal:
        value = super().state(initial, **options)
        record = self._state_record(value)
        self._own.append(record)
        if self._equations.is_fixed(record.initial):
            return value
        flag = self._new_state("waiting", negate(self._is_open), self._rate)
        value = self._handle(where(flag.symbol, record.initial, value), record)
        record.initial = where(self._is_open, record.initial, 0)
        self._late[record] = flag, value
        is_starting = both(flag.symbol, self._opening.enabled)
        self._equations.restarts.append(Check(self._block, is_starting, self._rate, ""))
        if self.sampled:
            self._update(record, value)
        return value

    def reached(self, time: float) -> Signal:
        return super().reached(time) if self._opening.fires is None else self._ungated.reached(time)

    def hold(self, signal: Signal, name: str = "held") -> Signal:
        return signal if self.sampled else self._held(signal, name)

    def series(self, times: ArrayLike, values: ArrayLike, **options: Any) -> Signal:
        return self._ungated.series(times, values, **options)

    def check(self, condition: Signal, message: str) -> None:
        self._ungated.check(where(self._is_open, casadi.SX(condition), 1), message)

    def require(self, condition: Signal, message: str) -> None:
        condition = casadi.SX(condition)
        if not self._equations.is_fixed(condition):
            self.check(either(self.age > 0, condition), message)
            condition = where(self._is_open, condition, 1)
        self._ungated.require(condition, message)

    def limit(self, condition: Signal, name: str, **options: Any) -> None:
        if self._rate < self._steps or self._opening.fires is not None:
            condition = self._held(condition, "limited")
        self._ungated.limit(where(self._opening.enabled, casadi.SX(condition), 0), name, **options)

    def stop(self, condition: Signal) -> None:
        self._ungated.stop(where(self._is_open, casadi.SX(condition), 0))

    def inside(
        self, enable: Signal, trigger: Signal, enabled: str | None, edge: str | None, located: bool
    ) -> Opening:
        """What the blocks of a subsystem wait for, if this is that subsystem's own engine."""
        outer = self._opening
        is_on, cleared, fires, looks = outer.enabled, outer.cleared, outer.fires, outer.looks
        if enabled:
            level = self._held(enable > 0, "enabled") if self.sampled else enable > 0
            if enabled == "reset":
                cleared = either(cleared, both(is_on, negate(level)))
            is_on = both(is_on, level)
        if edge:
            acts = both(self._equations.hit(self._rate), self._is_open)
            has_crossed = self.edge(trigger > 0, edge)
            if located and fires is None and (self._steps, self._offset) == (1, 0):
                has_crossed = either(has_crossed, self._has_pulsed(trigger > 0))
            fires, looks = both(acts, has_crossed), (self._steps, self._offset)
        self._finish()
        self._outputs({}, ())
        return Opening(is_on, cleared, fires, looks)

    def _has_pulsed(self, condition: Signal) -> Signal:
        """Whether it has changed and changed back since the last instant, which no instant sees."""
        watcher = Engine(self._equations, self._block, None)
        before, seen = watcher.mode(name="changes"), self._ungated.state(name="changes_seen")
        changes = before + both(watcher.edge(condition, "either"), self._opening.enabled)
        watcher.update(before, changes)
        self._ungated.update(seen, changes)
        return changes - seen > 1

    def _when_open(self) -> Signal:
        """1 if the block acts. For a sampled one this holds good only where its rate hits."""
        opening, is_due = self._opening, casadi.SX(1)
        if self._offset:
            is_due = self.count >= self._offset
        if self._rate < self._steps:
            is_due = both(is_due, modulo(self.count - self._offset, self._steps) == 0)
        fires = opening.fires
        if fires is not None and (self._steps, self._offset) not in ((1, 0), opening.looks):
            pending = self._new_state("pending", 0.0, 1)
            fires = either(fires, pending.symbol)
            is_taken = either(both(self._equations.hit(self._rate), is_due), opening.cleared)
            pending.update = both(fires, negate(is_taken))
        is_open = _all(opening.enabled, is_due)
        return is_open if fires is None else _all(is_open, fires)

    def _at_instants(self, state: State, value: Signal) -> None:
        state.update = casadi.SX(value)  # `_outputs` gates it

    def _gated(self, state: State, value: Signal, start: Signal | None) -> Signal:
        """`value` at an instant at which the block acts, and `start` at one that clears it."""
        hit, cleared = self._equations.hit, self._opening.cleared
        value = where(hit(self._rate), where(self._is_open, value, state.symbol), state.symbol)
        if start is None or cleared.is_zero():
            return value
        return where(both(hit(1), cleared), start, value)

    def _held(self, signal: Signal, name: str, resting: Signal = 0.0) -> Signal:
        state = self._new_state(name, resting, self._rate)
        state.held, state.update = True, self._gated(state, signal, resting)
        return state.update

    def _outputs(self, outputs: Mapping[str, Signal], leaving: Container[str]) -> dict[str, Signal]:
        if len(self._equations.networks) > self._first_network:
            raise InputError(
                "a circuit cannot be paused, so it cannot be enabled, triggered or given an offset",
                "Move it out of the subsystem, and cut it off with a switch of its own.",
            )
        gated = {name: self._output(y, name, name in leaving) for name, y in outputs.items()}
        for state in self._own:
            self._gate_state(state)
        for line in self._equations.delay_lines[self._first_line :]:
            # A ring is written at every hit of the rate. At a closed gate it gets what it has.
            line.period, line.value = self._rate, where(self._is_open, line.value, line.outputs[0])
        return gated

    def _finish(self) -> None:
        super()._finish()
        for shot in self._equations.snapshots[self._first_snapshot :]:
            kept = where(self._is_open, shot.signal, shot.state.symbol)
            shot.signal = where(self._opening.cleared, shot.state.initial, kept)

    def _output(self, y: Signal, name: str, is_leaving: bool) -> Signal:
        """Held while the gate is shut. Before the block first acts, a state's start, or else 0."""
        starts = {s.symbol.element_hash(): s for s in self._own if s not in self._late}
        is_fixed = self._equations.is_fixed
        states = [
            starts.get(each.element_hash()) for each in casadi.symvar(y) if not is_fixed(each)
        ]
        resting: Signal = 0.0
        if known := [state for state in states if state]:
            symbols, initials = ([s.symbol for s in known], [s.initial for s in known])
            start = casadi.substitute(y, casadi.vcat(symbols), casadi.vcat(initials))
            resting = where(absolute(start) < math.inf, start, 0) if is_fixed(start) else 0.0
        if self.sampled:
            y = self._held(y, name, resting)
            self._equations.states[-1].is_output = True
            return y
        if not states or not all(states):  # else it stands still with its states
            y = self._last_seen(y, name, resting) if is_leaving else where(self._is_open, y, 0)
        return where(self._opening.cleared, resting, y)

    def _last_seen(self, y: Signal, name: str, resting: Signal) -> Signal:
        """It is noted on both sides of every event, as the gate may shut at one or after it."""
        last = self._new_state(name, resting, 1)
        y = where(self._is_open, y, last.symbol)
        kept = where(self._opening.cleared, resting, y)
        last.held, last.reset = True, Reset(casadi.SX(1), kept)
        self._equations.snapshots.append(Snapshot(last, kept, Fraction(1), is_end=True))
        return y

    def _gate_state(self, state: State, start: Signal | None = None) -> None:
        is_open, cleared = self._is_open, self._opening.cleared
        follows_events = state.derivative is not None or state.reset is not None
        if state in self._late:
            self._start_late(state, follows_events)
        elif start is None:
            start = state.initial
        state.period = self._rate
        if state.derivative is not None:
            state.derivative = where(is_open, state.derivative, 0)
        if state.update is not None:
            state.update = self._gated(state, state.update, None if follows_events else start)
        if state.reset:
            state.reset.when = _all(is_open, state.reset.when)
        if follows_events and start is not None and not cleared.is_zero():
            reset = state.reset or Reset(casadi.SX(0), start)
            state.reset = Reset(either(cleared, reset.when), where(cleared, start, reset.value))

    def _start_late(self, state: State, follows_events: bool) -> None:
        """The state takes over its initial value, and its flag drops at the same moment."""
        flag, value = self._late[state]
        if follows_events:
            flag.reset = Reset(casadi.SX(1), casadi.SX(0))
            if state.update is not None:
                value = where(self._equations.hit(1), state.update, value)
            reset = state.reset or Reset(casadi.SX(0), value)
            when = either(flag.symbol, reset.when)
            state.reset = Reset(when, where(reset.when, reset.value, value))
        else:
            flag.update = casadi.SX(0)
            state.update = value if state.update is None else state.update
        self._gate_state(flag, casadi.SX(1))


def _all(first: Signal, second: Signal) -> Signal:
    """CasADi does not drop a constant 1 from an `and`."""
    return second if first.is_one() else first if second.is_one() else both(first, second)
