"""Smoothing filters"""

from blocks import (
    ANY,
    Block,
    Engine,
    Flag,
    Input,
    InputError,
    Integer,
    Output,
    Parameter,
    Sampled,
    Setup,
    optional,
)
from blocks.setup import in_steps
from blocks.units import format_quantity
from models.maths import Signal, maximum, sqrt, where
from models.smoothing import butterworth_dampings


class _Filter(Block):
    initial = optional(
        Parameter(
            ANY, "The level at which it rests before time 0; the first input if left out", like="u"
        )
    )
    u = Input()
    y = Output(like="u")

    @property
    def rest(self) -> Signal:
        return self.u if self.initial is None else self.initial

    def check_forward_euler(self, longest: float, key: str) -> None:
        if self.period is not None and self.period >= longest:
            raise InputError(
                f"forward Euler is unstable: the period, {format_quantity(self.period, 's')}, "
                f"must be below {longest:.6g} s for this {key}",
                "Shorten the period, or make the filter slower.",
                key=key,
            )


class LowPass(_Filter):
    """First-order lag: time_constant dy/dt = u - y. Forward Euler if sampled (Martins eq. 3)."""

    time_constant = Parameter("s", "The time to reach 63 % of a step", above=0)

    def prepare(self, setup: Setup) -> None:
        self.check_forward_euler(2 * self.time_constant, "time_constant")

    def equations(self, engine: Engine) -> None:
        self.y = engine.state(self.rest)
        engine.derivative(self.y, (self.u - self.y) / self.time_constant)


class Derivative(_Filter):
    """s / (filter_time s + 1): the slope of u, behind a lag. Forward Euler if sampled.

    With a `period` equal to `filter_time`, it is the change since the last instant over the period.
    """

    filter_time = Parameter("s", "The lag that bounds the derivative", above=0)
    y = Output(like="u/s")

    def prepare(self, setup: Setup) -> None:
        self.check_forward_euler(2 * self.filter_time, "filter_time")

    def equations(self, engine: Engine) -> None:
        lagged = engine.state(self.rest, name="lagged")
        self.y = (self.u - lagged) / self.filter_time
        engine.derivative(lagged, self.y)


class SecondOrderLowPass(_Filter):
    """w^2 / (s^2 + 2 damping w s + w^2). Forward Euler if sampled (Martins eq. 4)."""

    natural_frequency = Parameter("rad/s", "w", above=0)
    damping = Parameter("", "The damping ratio", default=0.707, above=0)

    def prepare(self, setup: Setup) -> None:
        w, zeta = self.natural_frequency, self.damping
        longest = 2 * zeta / w if zeta < 1 else 2 / (w * (zeta + (zeta**2 - 1) ** 0.5))
        self.check_forward_euler(longest, "natural_frequency")

    def equations(self, engine: Engine) -> None:
        self.y = _second_order(engine, self.u, self.rest, self.natural_frequency, self.damping)


class Butterworth(_Filter):
    """A maximally flat low-pass filter of any order. Forward Euler if sampled.

    Its group delay at 0 Hz is 1 / (cutoff sin(pi / (2 order))).
    """

    cutoff = Parameter("rad/s", "Where the gain is 1 / sqrt(2)", above=0)
    order = Integer("The number of poles", default=2, at_least=1, at_most=20)

    def prepare(self, setup: Setup) -> None:
        self.dampings = butterworth_dampings(self.order)
        self.check_forward_euler(2 * min(self.dampings, default=1.0) / self.cutoff, "cutoff")

    def equations(self, engine: Engine) -> None:
        self.y = self.u
        if self.order % 2:
            self.y = engine.state(self.rest)
            engine.derivative(self.y, self.cutoff * (self.u - self.y))
        for damping in self.dampings:
            self.y = _second_order(engine, self.y, self.rest, self.cutoff, damping)


def _second_order(engine: Engine, u: Signal, rest: Signal, w: float, damping: float) -> Signal:
    y, slope = engine.state(rest), engine.state(name="slope")
    engine.derivative(y, slope)
    engine.derivative(slope, w * w * (u - y) - 2 * damping * w * slope)
    return y


class MovingMean(Sampled, _Filter, abstract=True):
    """Without a period, it is continuous if its input follows a PWM or a circuit with gates."""

    def sample(self, engine: Engine, signal: Signal, rest: Signal) -> Signal:
        """The signal itself, or for a continuous block its mean over the step just past."""
        if engine.sampled:
            return signal
        mean = engine.state(rest, name="step_mean")
        engine.derivative(mean, signal / engine.step)
        engine.update(mean, 0.0)
        return mean

    def give(self, engine: Engine, y: Signal) -> None:
        self.y = y if engine.sampled else engine.hold(y)


class MovingAverage(MovingMean):
    """The mean of the last `window`, the present sample included (Martins eq. 1).

    Behind a `PWM` or a circuit with gates, it sees inside each step unless it has a `period`.
    """

    window = Parameter("s", "Rounded to whole periods", default=600.0, above=0)
    offset_losses = Flag("Subtract the mean of `loss` over the window (Marcos 4.2)", default=False)
    loss = Input("W", "What the store loses; only for `offset_losses`", optional=True)

    def prepare(self, setup: Setup) -> None:
        self.samples = setup.nearest_samples(self.window, "window")

    def equations(self, engine: Engine) -> None:
        net = self.u
        if self.offset_losses:
            engine.require(
                self.loss is not None,
                "offset_losses needs the store's losses\nWire them to the input 'loss'.",
            )
            # The present loss depends on the present output, so the one before stands in.
            net = self.u - engine.delay(0.0 if self.loss is None else self.loss, 1, 0.0)
        total = moving_sum(engine, self.sample(engine, net, self.rest), self.samples, self.rest)
        self.give(engine, total / self.samples)


class MovingRMS(MovingMean):
    """The root of the mean square of the last `window`, the present sample included.

    Behind a `PWM` or a circuit with gates, it sees inside each step unless it has a `period`.
    """

    window = Parameter("s", "It need not be whole periods: the oldest counts in part", above=0)

    def prepare(self, setup: Setup) -> None:
        self.samples = in_steps(self.window, setup.period)
        setup.nearest_samples(self.window, "window")  # refuses one too short or too long

    def equations(self, engine: Engine) -> None:
        whole, part = divmod(self.samples, 1)
        rest = self.rest * self.rest
        square = self.sample(engine, self.u * self.u, rest)
        total = moving_sum(engine, square, int(whole), rest)
        if part:
            total += part * engine.delay(square, int(whole), rest)
        self.give(engine, sqrt(maximum(total, 0) / self.samples))  # rounding can leave it below 0


def moving_sum(engine: Engine, u: Signal, samples: int, rest: Signal) -> Signal:
    """The sum of the last `samples` values, at the same cost for any number of them.

    A running sum gathers rounding errors for ever. So a second sum starts afresh in every
    window, and replaces the running one when it is complete.
    """
    running = engine.state(samples * rest, name="sum")
    fresh, taken = engine.state(name="fresh_sum"), engine.state(name="taken")
    is_complete = taken >= samples - 1
    total = running + (u - engine.delay(u, samples, rest))
    total = engine.corrected(total, where(is_complete, fresh + u, total))
    engine.update(running, total)
    engine.update(fresh, where(is_complete, 0, fresh + u))
    engine.update(taken, where(is_complete, 0, taken + 1))
    return total


class ExponentialAverage(Sampled, _Filter):
    """y = alpha sum (1 - alpha)^n u(t - n spacing), over a window (Martins eq. 2).

    The weights sum to less than 1 unless normalised, so a store behind it fills up.
    """

    alpha = Parameter("", "The newest sample's weight", default=0.05, above=0, at_most=1)
    window = Parameter("s", "Rounded to whole spacings", default=1200.0, above=0)
    spacing = Parameter("s", "The time between the samples that it weighs", default=20.0, above=0)
    normalize = Flag("Scale the weights to a sum of 1", default=False)

    def prepare(self, setup: Setup) -> None:
        self.stride = setup.samples(self.spacing, "spacing")
        if self.window < self.spacing:
            raise InputError("the window is shorter than the spacing", "Lengthen it.", key="window")
        self.terms = round(self.window / self.spacing)
        setup.fit_in_memory(self.terms * self.stride, "window")

    def equations(self, engine: Engine) -> None:
        decay = 1 - self.alpha
        cut_off = decay**self.terms
        earlier = engine.delay_line(self.stride, (1 - cut_off) * self.rest)
        leaving = engine.delay(self.u, self.terms * self.stride, self.rest)
        total = self.alpha * (self.u - cut_off * leaving) + decay * earlier
        engine.update(earlier, total)
        self.y = total / (1 - cut_off) if self.normalize else total
