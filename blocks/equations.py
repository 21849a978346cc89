"""The record of what blocks have stated, in CasADi symbols. Solvers read it; blocks never do."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

import casadi
import numpy as np
from numpy.typing import NDArray

from blocks.circuits.topologies import Topologies
from models.maths import Signal

PrimitiveKind = Literal["fetch", "search", "entry", "slope", "recall", "random", "omega", "frozen"]


@dataclass(eq=False)
class Reset:
    """A condition and an action: a state becomes `value` at each event at which `when` holds."""

    when: Signal
    value: Signal


@dataclass(eq=False)
class State:
    """A value that is carried from step to step.

    A continuous one has a `derivative`. An `update` is taken once an instant is over; with a
    derivative it is a reset, from which the step is integrated.
    A `held` one is a sampled block's output, and its update counts from that very instant.
    A `reset` is taken after any update, and at located events too. A state that has nothing else
    is a mode.
    """

    name: str
    symbol: Signal
    initial: Signal
    period: int
    derivative: Signal | None = None
    update: Signal | None = None
    held: bool = False
    lower: float | None = None
    upper: float | None = None
    is_output: bool = False
    """Whether it holds the block's output of the same name."""
    reset: Reset | None = None


@dataclass(eq=False)
class Passage:
    """A signal that enters a transport delay, and what stands for it before time 0."""

    block: str
    signal: Signal
    initial: Signal
    jumps: list[Fraction]
    """Where in a step the signal can jump, as far as an earlier trace has shown."""


@dataclass(eq=False)
class Snapshot:
    """`state` is to become what `signal` is at `offset` into the step."""

    state: State
    signal: Signal
    offset: Fraction
    is_end: bool
    """Whether that is just before a jump there, or just after."""


@dataclass(eq=False)
class Network:
    """A linear circuit with ideal switches. Its states have their own, exact integration."""

    block: str
    topologies: Topologies
    topology: State
    """Where in the table the present one starts."""
    states: list[State]
    gates: list[Signal]
    sources: list[Signal]
    slopes: list[Signal]
    """Of those sources that need one, per second."""


@dataclass(eq=False)
class Primitive:
    """A value that is not scalar arithmetic. To CasADi it is a symbol, so its slope is zero.

    | kind   | value                                                               |
    |--------|---------------------------------------------------------------------|
    | fetch  | `table[i]`                                                          |
    | search | the last i with `table[i] <= x`, or 0                               |
    | entry  | `table[start + offset]`, of a table that grows during the run       |
    | slope  | the derivative of its argument by time; tracing works it out        |
    | recall | entry i of the delay line `table`                                   |
    | random | uniform in (0, 1), a pure function of a seed and a counter          |
    | omega  | Wright's omega function                                             |
    | frozen | its argument; `x - frozen(x)` is zero, yet carries the slope of `x` |
    """

    kind: PrimitiveKind
    symbol: Signal
    arguments: list[Signal]
    table: NDArray[np.float64] | None = None


@dataclass(eq=False)
class DelayLine:
    """A ring of past values: at each of its instants, `value` is written at `index`."""

    name: str
    ring: NDArray[np.float64]
    index: Signal
    period: int
    outputs: list[Signal]
    """The symbols that stand for what leaves it: from the ring, or its initial value."""
    value: Signal | None = None


@dataclass(eq=False)
class Check:
    """A condition that must hold at every instant of a block."""

    block: str
    condition: Signal
    period: int
    message: str


@dataclass(eq=False)
class Limit:
    """A condition under which a block is held back. See `Engine.limit`."""

    block: str
    condition: Signal
    period: int
    name: str
    key: str | None
    remedy: str
    undersized: bool


@dataclass(eq=False)
class Equations:
    """The states, primitives and checks of a whole diagram."""

    step: float
    count: Signal = field(default_factory=lambda: casadi.SX.sym("count"))
    """Steps since time 0."""
    fraction: Signal = field(default_factory=lambda: casadi.SX.sym("fraction"))
    """How far into the step a stage of the integration method is: 0 at an instant."""
    hits: dict[int, Signal] = field(default_factory=dict)
    """By period in steps: 1 at that period's instants, 0 at others and within a step."""
    states: list[State] = field(default_factory=list)
    primitives: list[Primitive] = field(default_factory=list)
    delay_lines: list[DelayLine] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    requirements: list[Check] = field(default_factory=list)
    """Conditions on the state at time 0, without which the diagram is refused."""
    limits: list[Limit] = field(default_factory=list)
    stops: list[Check] = field(default_factory=list)
    """Conditions on which the run ends as intended."""
    restarts: list[Check] = field(default_factory=list)
    """Conditions under which a state of a gated block is about to take its initial value."""
    located: list[Signal] = field(default_factory=list)
    """Signals that change at their true times, whatever `simulation.events` says."""
    networks: list[Network] = field(default_factory=list)
    inner_resistances: dict[str, float] = field(default_factory=dict)
    """By input: what an earlier trace has shown to lie in series with a circuit's source."""
    breaks: dict[Fraction, Signal] = field(default_factory=dict)
    """By the part of a step at which a delayed jump arrives: 1 from there on, 0 before."""
    passages: list[Passage] = field(default_factory=list)
    known_jumps: dict[int, set[Fraction]] = field(default_factory=dict)
    """For each passage by its number."""
    snapshots: list[Snapshot] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._settings = {state.symbol.element_hash() for state in self.states}

    def is_fixed(self, expression: Signal) -> bool:
        """Whether it is a number, or follows from tunable parameters: the states given at first."""
        return all(symbol.element_hash() in self._settings for symbol in casadi.symvar(expression))

    def hit(self, period: int) -> Signal:
        if period not in self.hits:
            self.hits[period] = casadi.SX.sym(f"hit{period}")
        return self.hits[period]

    def passed(self, offset: Fraction) -> Signal:
        if offset not in self.breaks:
            self.breaks[offset] = casadi.SX.sym("passed")
        return self.breaks[offset]

    def passage(self, block: str, signal: Signal, initial: Signal) -> Passage:
        jumps = sorted(self.known_jumps.get(len(self.passages), ()))
        self.passages.append(Passage(block, casadi.SX(signal), casadi.SX(initial), jumps))
        return self.passages[-1]

    def snapshot(self, passage: Passage, offset: Fraction, *, is_end: bool) -> Signal:
        """What the signal was at `offset` into the step before this one."""
        state = State(f"{passage.block}.kept", casadi.SX.sym("kept"), passage.initial, 1)
        self.states.append(state)
        self.snapshots.append(Snapshot(state, passage.signal, offset, is_end))
        return state.symbol

    def primitive(
        self,
        kind: PrimitiveKind,
        *arguments: Signal,
        table: NDArray[np.float64] | None = None,
    ) -> Signal:
        symbol = casadi.SX.sym(kind)
        self.primitives.append(Primitive(kind, symbol, [casadi.SX(a) for a in arguments], table))
        return symbol

    def variation(self, signal: Signal) -> Signal:
        """Zero, with the slope of `signal`: the way to give a primitive its exact derivative."""
        return signal - self.primitive("frozen", signal)
