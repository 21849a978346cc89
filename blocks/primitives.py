"""What a block's equations can ask for beyond arithmetic."""

import math
import zlib
from collections import Counter
from collections.abc import Container, Mapping

import casadi
import numpy as np
from numpy.typing import ArrayLike, NDArray

from blocks.circuits.netlist import Netlist
from blocks.circuits.tracing import trace_network
from blocks.edges import grid_advice
from blocks.equations import Check, DelayLine, Equations, Limit, Reset, State
from blocks.setup import LONGEST_DELAY_LINE, in_steps
from blocks.transport import interpolated, piecewise
from blocks.units import format_quantity
from models.maths import Signal, clip, cos, either, log, maximum, minimum, sqrt, where

_SNAP = 1e-6
"""Of a step: how much later than an instant a data row may lie and still count as at it."""

_NEXT_STREAM = 2**40
"""Added to a seed that a block uses again. No seed is as large."""

TRIGGERS = ("rising", "falling", "either", "level")


class Engine:
    """One block's access to time, state and the other primitives."""

    def __init__(self, equations: Equations, block: str, steps_per_period: int | None) -> None:
        self._equations = equations
        self._block = block
        self._steps = steps_per_period or 1
        self._offset = 0
        self._states: dict[int, State | DelayLine] = {}
        self._handles: list[Signal] = []  # a symbol's hash is its address: keep it alive
        self._slopes: dict[State, Signal] = {}
        self._resets: dict[State, Signal] = {}
        self._modes: set[State] = set()
        self._actions: dict[State, Reset] = {}
        self._draws = Counter[int]()
        self.sampled = steps_per_period is not None
        """Whether the block acts only at instants."""
        self.step = equations.step
        """The simulation's step, s."""
        self.count = equations.count
        """Steps since time 0. Compare this, not `time`, to switch cleanly at an instant."""
        self.fraction: Signal = 0.0 if self.sampled else equations.fraction
        """How far the step has advanced, from 0 to 1."""

    @property
    def period(self) -> float:
        """The time between the block's instants, s."""
        return self._steps * self.step

    @property
    def age(self) -> Signal:
        """Steps for which the block has run: `count`, less any offset and any time disabled."""
        return self.count

    @property
    def time(self) -> Signal:
        """Seconds since the start."""
        return (self.count + self.fraction) * self.step

    def reached(self, time: float) -> Signal:
        """1 from the first instant at or after `time`, 0 before. Warns if that is later."""
        first = self._offset * self.step
        instants = in_steps(time - first, self.period)
        if time > first and not instants.is_integer():
            wanted, got = (
                format_quantity(t, "s") for t in (time, first + math.ceil(instants) * self.period)
            )
            moved = f"its edge at {wanted} falls between two instants, and comes at {got}"
            self._warn(moved, time - first)
        return self.count >= math.ceil(in_steps(time, self.step))

    def state(
        self,
        initial: Signal = 0.0,
        *,
        name: str = "state",
        lower: float | None = None,
        upper: float | None = None,
    ) -> Signal:
        """A new state, kept within any limits. Give it a `derivative` or an `update`.

        `initial` may be a signal, such as an input: it is taken at time 0.
        """
        state = self._new_state(name, clip(initial, lower, upper), self._steps)
        state.lower, state.upper = lower, upper
        value = state.symbol if self.sampled else clip(state.symbol, lower, upper)
        return self._handle(value, state)

    def derivative(self, state: Signal, slope: Signal) -> None:
        """d state / dt = slope. In a sampled block this is a forward-Euler update."""
        record = self._state_record(state)
        if self.sampled:
            self._slopes[record] = casadi.SX(slope)
            self._step_forward(record)
        else:
            record.derivative = casadi.SX(slope)

    def update(self, state: Signal, value: Signal) -> None:
        """The state's value at the block's next instant, or what enters a delay line now.

        A state with a derivative is reset: it moves on from `value` once this instant is over.
        """
        record = self._record(state)
        if isinstance(record, DelayLine):
            record.value = casadi.SX(value)
        elif record in self._modes:
            record.reset = Reset(casadi.SX(1), casadi.SX(value))
        else:
            self._update(record, value)

    def mode(self, initial: Signal = 0.0, *, name: str = "mode") -> Signal:
        """A state that is constant between events, such as a relay's position.

        Its `update` is taken at each instant. Where events are located it is taken at each of them
        too, over and over until nothing changes.
        """
        mode = self.state(initial, name=name)
        if not self.sampled:
            self._modes.add(self._state_record(mode))
        return mode

    def edge(self, condition: Signal, trigger: str = "rising") -> Signal:
        """1 at the event at which `condition` has turned true (`rising`), false, or `either`.

        There is no edge at time 0. `level` gives the condition itself.
        """
        if trigger not in TRIGGERS:
            raise ValueError(f"the trigger must be one of {', '.join(TRIGGERS)}, not {trigger!r}")
        holds = casadi.SX(condition) != 0
        if trigger == "level":
            return holds
        held = self.mode(holds, name="was")
        self.update(held, holds)
        return {"rising": holds > held, "falling": holds < held, "either": holds != held}[trigger]

    def reset(self, state: Signal, when: Signal, value: Signal, trigger: str = "rising") -> None:
        """The state moves on from `value` once the event is over at which `when` turns true.

        `trigger` is as for `edge`. Of several resets at one event, the last one written counts.
        """
        record, fires = self._state_record(state), self.edge(when, trigger)
        value = casadi.SX(clip(value, record.lower, record.upper))
        if earlier := self._actions.get(record):
            fires, value = either(earlier.when, fires), where(fires, value, earlier.value)
        self._actions[record] = Reset(fires, value)

    def locate(self, signal: Signal) -> Signal:
        """`signal`, with all comparisons behind it located, whatever `simulation.events` says."""
        if not self.sampled:
            self._equations.located.append(casadi.SX(signal))
        return signal

    def stop(self, condition: Signal) -> None:
        """End the run, as intended, after the first instant at or before which this has held."""
        if not self.sampled:
            has_held = self.mode(name="has_held")
            condition = either(has_held, condition)
            self.update(has_held, condition)
        self._equations.stops.append(Check(self._block, casadi.SX(condition), self._steps, ""))

    def network(
        self,
        netlist: Netlist,
        gates: list[Signal],
        sources: list[Signal],
        starts: list[Signal | None],
    ) -> list[Signal]:
        """For `Circuit`: the voltages and then the currents of a switched linear network."""
        return trace_network(self._equations, self._block, netlist, gates, sources, starts)

    def _finish(self) -> None:
        """Join each state's resets to what else the block has said of it, in whatever order."""
        for state, reset in self._actions.items():
            if self.sampled or (state.update is not None and state.derivative is None):
                otherwise = self._resets.get(state, state.symbol)
                self._update(state, where(reset.when, reset.value, otherwise))
            elif state.reset:
                state.reset.value = where(reset.when, reset.value, state.reset.value)
            else:
                state.reset = reset

    def _outputs(self, outputs: Mapping[str, Signal], leaving: Container[str]) -> dict[str, Signal]:
        """The block's outputs as others see them. Those `leaving` are read outside its gate."""
        seen = dict(outputs)
        for name in outputs if self.sampled else ():
            seen[name] = self.hold(outputs[name], name)
            self._equations.states[-1].is_output = True
        return seen

    def delay_line(self, samples: int, initial: Signal = 0.0) -> Signal:
        """What `update` put into the line `samples` instants ago; `initial` until then."""
        if not 1 <= samples <= LONGEST_DELAY_LINE:
            raise ValueError(
                f"a delay line holds 1 to {LONGEST_DELAY_LINE:,} samples, not {samples}"
            )
        if samples == 1:
            return self.state(initial, name="delayed")
        index = self.state(name="index")
        self.update(index, where(index >= samples - 1, 0, index + 1))
        ring, first = np.zeros(samples), self.state(initial, name="first")
        recalled = self._equations.primitive("recall", index, table=ring)
        outputs = [recalled, self._state_record(first).symbol]
        line = DelayLine(self._block, ring, index, self._steps, outputs)
        self._equations.delay_lines.append(line)
        return self._handle(where(self.age >= samples * self._steps, recalled, first), line)

    def delay(self, signal: Signal, samples: int, initial: Signal | None = None) -> Signal:
        """`signal` as it was `samples` instants ago; until then `initial`, or its first value."""
        if samples == 0:
            return signal
        past = self.delay_line(samples, signal if initial is None else initial)
        self.update(past, signal)
        return past

    def delay_by(self, signal: Signal, time: float, initial: Signal = 0.0) -> Signal:
        """`signal` as it was `time` seconds ago, a period at least; `initial` until then."""
        lag = in_steps(time, self.period)
        if lag < 1:
            raise ValueError(f"a delay of {time:g} s is shorter than a period, {self.period:g} s")
        passage = None if self.sampled else self._equations.passage(self._block, signal, initial)
        if passage and passage.jumps:
            return piecewise(self, self._equations, passage, lag)
        return interpolated(self, signal, lag, initial)

    def hold(self, signal: Signal, name: str = "held") -> Signal:
        """`signal` at the block's latest instant. A sampled block's outputs get this unasked."""
        return self._hold(signal, self._steps, name)

    def lookup(self, x: Signal, xs: ArrayLike, ys: ArrayLike) -> Signal:
        """Linear interpolation in a table with rising `xs`; level beyond its ends."""
        xs, ys = _table(xs), _table(ys)
        if xs.shape != ys.shape or np.any(np.diff(xs) <= 0):
            raise ValueError("a table needs as many outputs as inputs, and inputs that rise")
        row = self._equations.primitive("search", x, table=xs)
        run = maximum(x, xs[0]) - self._fetch(xs, row)
        return self._fetch(ys, row) + self._fetch(_slopes(ys, np.diff(xs)), row) * run

    def series(
        self, times: ArrayLike, values: ArrayLike, *, hold: bool = False, lead: float = 0.0
    ) -> Signal:
        """Data at time + `lead`, interpolated or held; level beyond its ends."""
        times, values = _table(times), _table(values)
        spacing = _steps_between_rows(times, self.step)
        ahead = in_steps(lead - times[0], self.step)
        if spacing and ahead.is_integer():
            return self._regular_series(values, spacing, int(ahead), hold)
        if not hold:
            return self.lookup(self.time + lead, times, values)
        self._warn_of_moved_rows(times - lead, values)
        now = (self.count + _SNAP) * self.step + lead
        return self._fetch(values, self._equations.primitive("search", now, table=times))

    def noise(self, seed: int | None = None, *, uniform: bool = False) -> Signal:
        """One draw per instant: standard normal, or uniform in (0, 1).

        Each call in a block is independent of the others. Blocks with equal seeds get equal draws.
        The default seed comes from the block's name.
        """
        seed = zlib.crc32(self._block.encode()) if seed is None else seed
        self._draws[seed] += 1
        seed += (self._draws[seed] - 1) * _NEXT_STREAM
        draw = casadi.floor(self.count / self._steps)
        first = self._equations.primitive("random", seed, 2 * draw)
        if uniform:
            return first
        second = self._equations.primitive("random", seed, 2 * draw + 1)
        return sqrt(-2 * log(first)) * cos(2 * math.pi * second)  # Box and Muller

    def omega(self, z: Signal) -> Signal:
        """Wright's omega function, which solves a diode with series resistance outright."""
        w = self._equations.primitive("omega", z)
        return w + w / (1 + w) * self._equations.variation(casadi.SX(z))

    def corrected(self, signal: Signal, value: Signal) -> Signal:
        """`value`, with the slopes of `signal`: for a correction that linearizing is to ignore."""
        return self._equations.primitive("frozen", value) + self._equations.variation(signal)

    def check(self, condition: Signal, message: str) -> None:
        """Stop the run, with the time and `message`, at the first instant that breaks this."""
        self._equations.checks.append(
            Check(self._block, casadi.SX(condition), self._steps, message)
        )

    def require(self, condition: Signal, message: str) -> None:
        """Refuse the diagram with `message` unless this holds at time 0."""
        self._equations.requirements.append(
            Check(self._block, casadi.SX(condition), self._steps, message)
        )

    def limit(
        self,
        condition: Signal,
        name: str,
        *,
        key: str | None = None,
        remedy: str = "Raise {key}.",
        undersized: bool = False,
    ) -> None:
        """Report when, and for how long, `condition` holds. It changes no signal.

        `name` says what the block then is, as in 'at its current limit'. `key` is the parameter
        that moves the limit: `{key}` in the `remedy` becomes the diagram's setting behind it.
        The run warns of a limit that means an `undersized` part.
        """
        remedy = remedy if key or "{key}" not in remedy else ""
        self._equations.limits.append(
            Limit(self._block, casadi.SX(condition), self._steps, name, key, remedy, undersized)
        )

    def _warn(self, moved: str, *times: float) -> None:
        advice = grid_advice(times, self.step, self.period if self.sampled else None)
        self._equations.warnings.append(f"{self._block}: {moved}. {advice}")

    def _warn_of_moved_rows(self, times: NDArray[np.float64], values: NDArray[np.float64]) -> None:
        edges = times[1:][np.diff(values) != 0]
        steps = edges / self.step
        moved = edges[(edges > 0) & (np.abs(steps - np.round(steps)) > _SNAP)]
        if len(moved):
            self._warn(
                f"{len(moved):,} of its changes fall between two steps and come at the later one, "
                f"the first at {format_quantity(moved[0], 's')}",
                *moved[:: len(moved) // 100 + 1].tolist(),
            )

    def _update(self, state: State, value: Signal) -> None:
        self._resets[state] = casadi.SX(clip(value, state.lower, state.upper))
        self._at_instants(state, self._resets[state])
        if state in self._slopes:
            self._step_forward(state)

    def _at_instants(self, state: State, value: Signal) -> None:
        state.update = where(self._equations.hit(self._steps), value, state.symbol)

    def _step_forward(self, changed: State) -> None:
        """Forward Euler, from where any resets have put the block's states."""
        resets = {s: value for s, value in self._resets.items() if s in self._slopes}
        for state in self._slopes if resets else [changed]:
            value = state.symbol + self.period * self._slopes[state]
            if resets:
                symbols = casadi.vcat([s.symbol for s in resets])
                value = casadi.substitute(value, symbols, casadi.vcat(list(resets.values())))
            self._at_instants(state, clip(value, state.lower, state.upper))

    def _regular_series(
        self, values: NDArray[np.float64], spacing: int, ahead: int, hold: bool
    ) -> Signal:
        """Rows that fall on instants: the segment is fetched only when it can change."""
        period = math.gcd(spacing, ahead)
        position = self.count + ahead
        row = clip(casadi.floor(position / spacing), 0, len(values) - 1)
        level = self._hold(self._fetch(values, row), period, "level")
        if hold or (self.sampled and self._steps % spacing == 0 and period == spacing):
            return level
        slope = self._fetch(values, minimum(row + 1, len(values) - 1)) - self._fetch(values, row)
        slope = where(position >= 0, slope / spacing, 0)
        start = self._hold(row * spacing - ahead, period, "start")
        return level + self._hold(slope, period, "slope") * (self.count - start + self.fraction)

    def _hold(self, signal: Signal, period: int, name: str) -> Signal:
        state = self._new_state(name, 0.0, period)
        state.held = True
        state.update = where(self._equations.hit(period), signal, state.symbol)
        return state.update

    def _fetch(self, table: NDArray[np.float64], row: Signal) -> Signal:
        return self._equations.primitive("fetch", row, table=table)

    def _new_state(self, name: str, initial: Signal, period: int) -> State:
        state = State(f"{self._block}.{name}", casadi.SX.sym(name), casadi.SX(initial), period)
        self._equations.states.append(state)
        return state

    def _handle(self, value: Signal, record: State | DelayLine) -> Signal:
        self._states[value.element_hash()] = record
        self._handles.append(value)
        return value

    def _state_record(self, state: Signal) -> State:
        record = self._record(state)
        if not isinstance(record, State):
            raise ValueError("a delay line takes an update, and neither a derivative nor a reset")
        return record

    def _record(self, state: Signal) -> State | DelayLine:
        record = self._states.get(state.element_hash()) if isinstance(state, casadi.SX) else None
        if record is None:
            raise ValueError("the first argument must come from engine.state or engine.delay_line")
        return record


def _table(numbers: ArrayLike) -> NDArray[np.float64]:
    table = np.ascontiguousarray(numbers, dtype=np.float64)
    if table.ndim != 1 or not table.size or not np.isfinite(table).all():
        raise ValueError("a table must be a list of finite numbers")
    return table


def _slopes(ys: NDArray[np.float64], runs: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.append(np.diff(ys) / runs, 0.0)


def _steps_between_rows(times: NDArray[np.float64], step: float) -> int | None:
    """The spacing in steps, if it is the same whole number throughout."""
    spacing = round((times[-1] - times[0]) / max(len(times) - 1, 1) / step)
    if spacing < 1:
        return None
    regular = times[0] + np.arange(len(times)) * (spacing * step)
    return spacing if np.abs(times - regular).max() <= _SNAP * step else None
