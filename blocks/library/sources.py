"""Sources"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from blocks import (
    ANY,
    Block,
    Choice,
    Engine,
    InputError,
    Integer,
    Numbers,
    Output,
    Parameter,
    Sampled,
    Setup,
    optional,
)
from blocks.edges import grid_advice
from blocks.parameters import Difference
from blocks.setup import in_steps
from blocks.units import format_quantity
from models.maths import both, floor, maximum, modulo, sin, where

_CYCLES_EXAMINED = 10_000


class Constant(Block):
    """y = value."""

    value = Parameter(ANY, "The output")
    y = Output(like="value")

    def equations(self, engine: Engine) -> None:
        self.y = self.value


class Step(Block):
    """Jumps at the first instant at or after `time`, never within a step."""

    time = Parameter("s", "When it jumps")
    before = Parameter(ANY, "The output until then", default=0.0, like="after")
    after = Parameter(ANY, "The output from then on", default=1.0)
    y = Output(like="after")

    def equations(self, engine: Engine) -> None:
        self.y = where(engine.reached(self.time), self.after, self.before)


class Ramp(Block):
    """y = initial + slope (t - start), from `start` on."""

    slope = Difference(ANY, "The rise per second", like="y/s")
    start = Parameter("s", "When it begins to rise", default=0.0)
    initial = Parameter(ANY, "The output until then", default=0.0)
    y = Output(like="initial")

    def equations(self, engine: Engine) -> None:
        elapsed = maximum(engine.time - self.start, 0) if self.start else engine.time
        self.y = self.initial + self.slope * elapsed


class Sine(Block):
    """y = offset + amplitude sin(2 pi frequency t + phase)."""

    amplitude = Difference(ANY, "The peak")
    frequency = Parameter("Hz", "Cycles per second")
    phase = Parameter("rad", "The angle at time 0", default=0.0)
    offset = Parameter(ANY, "The mean", default=0.0, like="y")
    y = Output(like="amplitude")

    def equations(self, engine: Engine) -> None:
        angle = math.tau * self.frequency * engine.time + self.phase
        self.y = self.offset + self.amplitude * sin(angle)


class Pulse(Block):
    """A rectangular wave. Each edge comes at the first instant at or after its time."""

    frequency = Parameter("Hz", "Pulses per second", above=0)
    duty = Parameter(
        "%", "The share of each cycle that is high", default=0.5, at_least=0, at_most=1
    )
    amplitude = Difference(ANY, "The high level; the low one is 0", default=1.0)
    delay = Parameter("s", "When the first pulse begins", default=0.0, at_least=0)
    y = Output(like="amplitude")

    def prepare(self, setup: Setup) -> None:
        self.cycle = in_steps(1 / self.frequency, setup.step)
        if self.cycle < 2 * setup.period / setup.step:
            raise InputError(
                "a cycle is shorter than two samples", "Shorten the step.", key="frequency"
            )
        times = [self.delay] if self.duty else []
        if 0 < self.duty < 1:
            times += [1 / self.frequency, self.duty / self.frequency]
        if not all(in_steps(time, setup.period).is_integer() for time in times):
            advice = grid_advice(times, setup.step, self.period)
            setup.warnings.append(
                f"its edges fall between instants, so {self._obtained(setup.period)}. {advice}"
            )

    def _obtained(self, period: float) -> str:
        """What becomes of the wave when each edge is moved to the next instant."""
        cycles = np.arange(_CYCLES_EXAMINED + 1)
        rises, falls = (
            np.ceil((self.delay + (cycles + share) / self.frequency) / period - 1e-6)
            for share in (0, self.duty)
        )
        lengths = np.diff(rises)
        duties = 100 * (falls - rises)[:-1] / lengths

        def span(values: np.ndarray, show: Callable[[float], str]) -> str:
            return " to ".join(dict.fromkeys(map(show, (values.min(), values.max()))))

        told = (
            f"the duty is {span(duties, '{:.6g} %'.format)} for the {100 * self.duty:.6g} % asked"
        )
        if lengths.min() < lengths.max():
            told += f", a cycle lasts {span(lengths * period, lambda t: format_quantity(t, 's'))}"
        if not in_steps(self.delay, period).is_integer():
            told += f", and the first pulse begins at {format_quantity(rises[0] * period, 's')}"
        return told

    def equations(self, engine: Engine) -> None:
        # The millionth of a step keeps rounding from moving an edge that falls on an instant.
        position = engine.count - in_steps(self.delay, engine.step) + 1e-6
        within = position - self.cycle * floor(position / self.cycle)
        self.y = where(both(position >= 0, within < self.duty * self.cycle), self.amplitude, 0)


class RepeatingSequence(Block):
    """Goes through a table against time, and starts again at its last time.

    A jump comes at the first instant at or after its time.
    """

    times = Numbers("s", "Rising from 0; the last is the length of a cycle", at_least=0)
    values = Numbers(ANY, "One for each time; with `hold`, the last time needs none")
    interpolation = Choice(("linear", "hold"), "Between the times", default="linear")
    y = Output(like="values")

    def prepare(self, setup: Setup) -> None:
        times, holds = self.times, self.interpolation == "hold"
        if times[0] or len(times) < 2 or any(a >= b for a, b in pairwise(times)):
            raise InputError(
                "the times do not rise from 0",
                "Begin with 0, end with the length of a cycle, and drop repeats.",
                key="times",
            )
        if len(self.values) not in (len(times), len(times) - holds):
            raise InputError(
                f"there are {len(times)} times but {len(self.values)} values",
                "Give one value for each time.",
                key="values",
            )
        if in_steps(times[-1], setup.period) < 2:
            raise InputError(
                "a cycle is shorter than two samples", "Shorten the step.", key="times"
            )
        self.jumps = times[1:] if holds else times[-1:] * (self.values[0] != self.values[-1])
        if not all(in_steps(time, setup.period).is_integer() for time in self.jumps):
            advice = grid_advice(self.jumps, setup.step, self.period)
            setup.warnings.append(
                f"its jumps fall between instants, and come at the next. {advice}"
            )

    def equations(self, engine: Engine) -> None:
        steps = [in_steps(time, engine.step) for time in self.times]
        if not self.jumps:
            within = modulo(engine.count + engine.fraction, steps[-1])
            self.y = engine.lookup(within, steps, self.values)
            return
        # The millionth of a step keeps rounding from moving a jump that falls on an instant.
        within = engine.count - steps[-1] * floor((engine.count + 1e-6) / steps[-1])
        if self.interpolation == "linear":
            self.y = engine.lookup(within + engine.fraction, steps, self.values)
        else:
            rows = np.arange(len(steps))
            row = floor(engine.lookup(within + 1e-6, steps, rows))
            self.y = engine.lookup(row, rows[:-1], self.values[: len(steps) - 1])


class Clock(Block):
    """y = t."""

    y = Output("s")

    def equations(self, engine: Engine) -> None:
        self.y = engine.time


class Noise(Sampled):
    """One seeded random number per period, the same under every integration method."""

    deviation = Difference(ANY, "The standard deviation", default=1.0, at_least=0)
    mean = Parameter(ANY, "The mean", default=0.0, like="y")
    distribution = Choice(("normal", "uniform"), "The shape", default="normal")
    seed = optional(Integer("Equal seeds give equal numbers; from the block's name if left out"))
    y = Output(like="deviation")

    def equations(self, engine: Engine) -> None:
        if self.distribution == "normal":
            draw = engine.noise(self.seed)
        else:
            draw = (engine.noise(self.seed, uniform=True) - 0.5) * math.sqrt(12)
        self.y = self.mean + self.deviation * draw
