"""Controllers"""

import math

from blocks import (
    ANY,
    Engine,
    Input,
    InputError,
    Integer,
    Output,
    Parameter,
    Sampled,
    Setup,
    VectorOf,
    optional,
)
from blocks.library._integrating import Integrating
from blocks.library.linear import difference_equation
from blocks.units import format_quantity
from models.maths import Signal, clip, floor
from models.transforms import park
from models.tuning import resonant_gains, tustin_biquad


class PI(Integrating):
    """y = kp u + ki integral(u), within limits. Forward Euler if sampled.

    Against wind-up, what the limits cut off is fed back to the integral. Give kp and ki, or have
    them follow from a bandwidth and the inductor or capacitor that the loop drives.
    """

    kp = optional(Parameter(ANY, "Proportional gain; bandwidth x storage if left out"))
    ki = optional(Parameter(ANY, "Integral gain, per second", like="kp/s"))
    bandwidth = optional(Parameter("rad/s", "For tuning: where kp gives a loop gain of 1", above=0))
    storage = optional(
        Parameter(ANY, "For tuning: the inductance or capacitance", above=0, like="y*s/u")
    )
    integral_share = Parameter(
        "%", "For tuning: ki / kp, as a share of the bandwidth", default=0.1, at_least=0
    )
    initial = Parameter(ANY, "The integral term at time 0", default=0.0, like="y")
    tracking_time = optional(
        Parameter("s", "How fast a limit unwinds the integral; kp / ki if left out", above=0)
    )
    u = Input(meaning="The error")
    start = Input(meaning="Replaces `initial` by its value at time 0", optional=True, like="y")
    y = Output(like="kp*u")

    def prepare(self, setup: Setup) -> None:
        super().prepare(setup)
        if self.bandwidth and self.storage:
            tuned = self.bandwidth * self.storage
            self.kp = self.given.get("kp", tuned)
            self.ki = self.given.get("ki", tuned * self.bandwidth * self.integral_share)
        if self.kp is None or self.ki is None:
            raise InputError(
                f"'{'kp' if self.kp is None else 'ki'}' is missing",
                "Give either kp and ki, or bandwidth and storage.",
            )
        if "kp" not in self.given and self.period and self.period * (self.bandwidth or 0) >= 1.9:
            highest = format_quantity(float(f"{0.2 / self.period:.3g}"), "Hz")
            raise InputError(
                f"a loop of {(self.bandwidth or 0) / math.tau:.4g} Hz is unstable at a period of "
                + format_quantity(self.period, "s"),
                f"Keep its bandwidth below {highest}, or shorten the period.",
                key="bandwidth",
            )
        self.gains = self.kp, self.ki

    def equations(self, engine: Engine) -> None:
        kp, ki = self.gains
        initial = self.initial if self.start is None else self.start
        integral = engine.state(clip(initial, *self.bounds), name="integral")
        self.check_inputs(engine)
        if self.start is not None and self.reset is not None:
            initial = engine.state(initial, name="start")
        self.restart_integral(engine, integral, initial)
        wanted = self.direct_terms(engine) + integral
        self.y = self.clipped(engine, wanted)
        if ki:
            tracking_time = max(self.tracking_time or abs(kp / ki), engine.period)
            slope = ki * self.u + (self.y - wanted) / tracking_time
            engine.derivative(integral, self.unless_held(slope))

    def direct_terms(self, engine: Engine) -> Signal:
        return self.gains[0] * self.u


class PID(PI):
    """A PI with kd s / (filter_time s + 1) added.

    The derivative starts at rest on the first error, so a step at time 0 gives no kick. With
    `initial_input: 0` it starts from zero, as a textbook's step response does.
    A reset starts it in the same way.
    """

    kd = Parameter(ANY, "Derivative gain, in seconds", like="kp*s")
    filter_time = Parameter("s", "The lag that bounds the derivative", above=0)
    initial_input = optional(
        Parameter(ANY, "The error before time 0; the first one if left out", like="u")
    )

    def prepare(self, setup: Setup) -> None:
        super().prepare(setup)
        if self.period is not None and self.period >= 2 * self.filter_time:
            raise InputError(
                "forward Euler is unstable: the filter_time must be above half the period",
                "Lengthen it.",
                key="filter_time",
            )

    def direct_terms(self, engine: Engine) -> Signal:
        before = self.u if self.initial_input is None else self.initial_input
        lagged = engine.state(before, name="lagged")
        slope = (self.u - lagged) / self.filter_time
        engine.derivative(lagged, slope)
        self.restart(engine, lagged, before)
        return super().direct_terms(engine) + self.kd * self.unless_held(slope)


class PR(Sampled):
    """Proportional-resonant: kp + kr s / (s^2 + w^2), by Tustin's rule prewarped at w.

    Give kp and kr, or have them tuned for an L filter from bandwidth and phase margin.
    """

    frequency = Parameter("rad/s", "w, at which the gain is infinite", above=0)
    kp = optional(Parameter(ANY, "Proportional gain"))
    kr = optional(Parameter(ANY, "Resonant gain", like="kp/s"))
    bandwidth = optional(Parameter("rad/s", "For tuning: where the loop gain is to be 1", above=0))
    phase_margin = optional(Parameter("deg", "For tuning", above=0, below=math.pi))
    inductance = optional(Parameter("H", "For tuning: the filter's", above=0))
    resistance = Parameter("ohm", "For tuning: the filter's", default=0.0, at_least=0)
    computing_delay = Integer("For tuning: periods of delay beyond the hold's half", default=0)
    u = Input(meaning="The error")
    y = Output(like="kp*u")

    def prepare(self, setup: Setup) -> None:
        if self.kp is not None and self.kr is not None and self.bandwidth is None:
            self.gains = self.kp, self.kr
        elif (
            self.bandwidth and self.phase_margin and self.inductance and self.kp is self.kr is None
        ):
            self.gains = resonant_gains(
                self.inductance,
                self.resistance,
                bandwidth=self.bandwidth,
                phase_margin=self.phase_margin,
                resonance=self.frequency,
                delay=(self.computing_delay + 0.5) * setup.period,
            )
        else:
            raise InputError(
                "its gains are not settled",
                "Give either kp and kr, or bandwidth, phase_margin and inductance.",
            )
        w = self.frequency
        self.resonator = tustin_biquad((0, self.gains[1], 0), (1, 0, w * w), setup.period, w)

    def equations(self, engine: Engine) -> None:
        self.y = self.gains[0] * self.u + difference_equation(engine, *self.resonator, self.u)


class Notch(Sampled):
    """(s^2 + w^2) / (s^2 + w s / quality + w^2), prewarped at w. It starts at rest."""

    frequency = Parameter("rad/s", "w, which it blocks", above=0)
    quality = Parameter("", "The frequency over the notch's width", default=1.0, above=0)
    initial = optional(
        Parameter(
            ANY, "The level at which it rests before time 0; the first input if left out", like="u"
        )
    )
    u = Input()
    y = Output(like="u")

    def prepare(self, setup: Setup) -> None:
        w = self.frequency
        self.biquad = tustin_biquad((1, 0, w * w), (1, w / self.quality, w * w), setup.period, w)

    def equations(self, engine: Engine) -> None:
        first = engine.state(self.u if self.initial is None else self.initial, name="first")
        self.y = first + difference_equation(engine, *self.biquad, self.u - first)


class PLL(Sampled):
    """A three-phase phase-locked loop: a PI turns its frame until the q voltage is 0."""

    frequency = Parameter("rad/s", "The nominal frequency", above=0)
    amplitude = Parameter("V", "The nominal phase peak, by which the error is scaled", above=0)
    kp = Parameter(ANY, "rad/s per rad of error", default=180.0)
    ki = Parameter(ANY, "rad/s^2 per rad of error", default=16000.0)
    initial = Parameter("rad", "The angle at time 0", default=0.0)
    v_alpha = Input("V")
    v_beta = Input("V")
    v = VectorOf(v_alpha, v_beta)
    angle = Output("rad", "From -pi to pi; 0 at the peak of phase a")
    speed = Output("rad/s")
    f = Output("Hz", "The speed as a frequency")

    def equations(self, engine: Engine) -> None:
        self.angle = engine.state(self.initial, name="angle")
        integral = engine.state(name="integral")
        error = park(self.v_alpha, self.v_beta, self.angle)[1] * (1 / self.amplitude)
        self.speed = self.frequency + integral + self.kp * error
        self.f = self.speed / math.tau
        engine.derivative(integral, self.ki * error)
        turned = self.angle + engine.period * self.speed
        engine.update(self.angle, turned - math.tau * floor(turned * (1 / math.tau) + 0.5))
