"""Converters and grid"""

import math

from blocks import Block, Engine, Input, Output, Parameter, VectorOf, optional
from blocks.library.limits import Sized
from blocks.units import format_quantity
from models.converters import LARGEST_MODULATION, THREE_PHASE_POWER, inductor_slope, leg_duty
from models.maths import Signal, absolute, both, clip


class _WithInductor(Block):
    inductance = Parameter("H", "Per phase", above=0)
    resistance = Parameter(
        "ohm", "The inductor's; it stands for all losses", default=0.0, at_least=0
    )

    def drive(self, engine: Engine, current: Signal, voltage: Signal) -> Signal:
        """Put `voltage` across the inductor. Gives the current's slope."""
        slope = inductor_slope(voltage, current, self.inductance, self.resistance)
        engine.derivative(current, slope)
        return slope


class Boost(_WithInductor):
    """An average boost converter with its input capacitor. The diode blocks reverse current.

    It starts with the inductor carrying `i_in`.
    """

    capacitance = Parameter("F", "Across the input", above=0)
    initial_voltage = Parameter("V", "The input's at time 0", at_least=0)
    i_in = Input("A", "From the source")
    v_out = Input("V")
    duty = Input("", "Of the switch, 0 to 1")
    start = Input("V", "Replaces `initial_voltage` by its value at time 0", optional=True)
    v_in = Output("V")
    i = Output("A", "In the inductor")
    i_out = Output("A")
    loss = Output("W")

    def equations(self, engine: Engine) -> None:
        start = self.initial_voltage if self.start is None else self.start
        self.v_in = engine.state(start, name="v_in")
        self.i = engine.state(self.i_in, name="i", lower=0)
        engine.derivative(self.v_in, (self.i_in - self.i) / self.capacitance)
        self.drive(engine, self.i, self.v_in - (1 - self.duty) * self.v_out)
        self.i_out = (1 - self.duty) * self.i
        self.loss = self.resistance * self.i**2


class BidirectionalConverter(_WithInductor):
    """An average half bridge between a battery and a higher bus. Positive is toward the bus."""

    v_in = Input("V", "The battery's")
    v_out = Input("V", "The bus's")
    duty = Input("", "Of the lower switch, 0 to 1")
    start = Input("A", "The current at time 0", default=0.0)
    i = Output("A", "In the inductor and the battery")
    i_out = Output("A")
    loss = Output("W")

    def equations(self, engine: Engine) -> None:
        self.i = engine.state(self.start, name="i")
        self.drive(engine, self.i, self.v_in - (1 - self.duty) * self.v_out)
        self.i_out = (1 - self.duty) * self.i
        self.loss = self.resistance * self.i**2


class DutyCycle(Sized):
    """The duty that puts u volts across the inductor of a boost or bidirectional converter."""

    largest = Parameter("%", "The highest duty", default=0.95, above=0, at_most=1)
    working_voltage = optional(
        Parameter("V", "The usual v_in; below half of it, as at night, no limit counts", above=0)
    )
    u = Input("V")
    v_in = Input("V")
    v_out = Input("V")
    y = Output("")

    def equations(self, engine: Engine) -> None:
        self.y = leg_duty(self.v_in, self.u, self.v_out, self.largest)
        across, key = self.v_in - self.u, self.size_key()
        setting = " {key}" if key else " it"
        engine.limit(
            across > self.v_out,
            "at a duty of 0",
            key=key,
            remedy=f"The bus must lie above the source's voltage: raise{setting}, or put fewer "
            "modules or cells in series.",
            undersized=True,
        )
        engine.limit(
            both(
                across < (1 - self.largest) * self.v_out,
                self.v_in > (self.working_voltage or 0) / 2,
            ),
            "at its largest duty",
            key=key,
            remedy=f"The bus can be at most {1 / (1 - self.largest or 1e-9):.3g} times the "
            f"source's voltage: put more modules or cells in series, or lower{setting}.",
            undersized=self.working_voltage is not None,
        )


class DCBus(Block):
    """A capacitor that a source and a store feed and a load drains.

    With a `nominal_voltage`, the run warns if it strays beyond the tolerance, and stops if it
    strays by half. Without one, the run warns if it doubles.
    """

    capacitance = Parameter("F", "Of the whole bus", above=0)
    initial_voltage = Parameter("V", "At time 0", at_least=0)
    nominal_voltage = optional(Parameter("V", "What a controller is to hold it at", above=0))
    tolerance = Parameter("%", "Of the nominal voltage, either way", default=0.1, above=0)
    i_source = Input("A", "Inward")
    i_storage = Input("A", "Inward", default=0.0)
    i_load = Input("A", "Outward")
    v = Output("V")

    def equations(self, engine: Engine) -> None:
        self.v = engine.state(self.initial_voltage, name="v")
        engine.derivative(self.v, (self.i_source + self.i_storage - self.i_load) / self.capacitance)
        if self.nominal_voltage is not None:
            self._keep_near(engine, self.nominal_voltage)
        elif self.initial_voltage:
            engine.limit(
                self.v > 2 * self.initial_voltage,
                "above twice its initial voltage",
                remedy="More flows in than out: look for a converter at its limit.",
                undersized=True,
            )

    def _keep_near(self, engine: Engine, nominal: float) -> None:
        deviation, volts = absolute(self.v - nominal), format_quantity(nominal, "V")
        engine.limit(
            deviation > self.tolerance * nominal,
            f"more than {100 * self.tolerance:g} % from {volts}",
            key="capacitance",
            remedy="If no converter was at a limit, raise {key}.",
            undersized=True,
        )
        start = abs(self.initial_voltage - nominal)
        far = max(nominal / 2, start + self.tolerance * nominal)
        engine.check(
            deviation <= far,
            f"its voltage is more than {format_quantity(far, 'V')} from {volts}\n"
            "What flows into it and out of it does not balance.",
        )


class Modulator(Sized):
    """The modulation index for the voltage u + feed_forward, within what the bridge can give."""

    largest = Parameter(
        "", "1/sqrt(3) for three phases, 1 for a full bridge", default=LARGEST_MODULATION, above=0
    )
    u = Input("V")
    feed_forward = Input("V", "The grid's voltage", default=0.0)
    v_dc = Input("V")
    y = Output("")

    def equations(self, engine: Engine) -> None:
        wanted, key = (self.u + self.feed_forward) / self.v_dc, self.size_key()
        self.y = clip(wanted, -self.largest, self.largest)
        engine.limit(
            absolute(wanted) > self.largest,
            "at its largest modulation",
            key=key,
            remedy=f"The bus is too low for the grid's voltage and the filter's drop: raise "
            f"{'{key}' if key else 'it'}, or lower the filter's inductance.",
            undersized=True,
        )


class ThreePhaseInverter(_WithInductor):
    """An average three-phase bridge with an L filter, in alpha and beta. Its voltage is m v_dc."""

    start_phase = Parameter("rad", "The angle of the current at time 0", default=0.0)
    m_alpha, m_beta = Input(""), Input("")
    v_dc = Input("V")
    v_alpha, v_beta = Input("V", "The grid's"), Input("V", "The grid's")
    start = Input("A", "The current's amplitude at time 0", default=0.0)
    i_alpha, i_beta = Output("A", "Into the grid"), Output("A", "Into the grid")
    i_dc = Output("A", "From the bus")
    loss = Output("W")
    slope_alpha = Output("A/s", "Of i_alpha, for a Grid with an inductance")
    slope_beta = Output("A/s", "Of i_beta")
    m, v, i = VectorOf(m_alpha, m_beta), VectorOf(v_alpha, v_beta), VectorOf(i_alpha, i_beta)
    slope = VectorOf(slope_alpha, slope_beta)

    def equations(self, engine: Engine) -> None:
        self.i_alpha = engine.state(self.start * math.cos(self.start_phase), name="i_alpha")
        self.i_beta = engine.state(self.start * math.sin(self.start_phase), name="i_beta")
        self.slope_alpha = self.drive(engine, self.i_alpha, self.m_alpha * self.v_dc - self.v_alpha)
        self.slope_beta = self.drive(engine, self.i_beta, self.m_beta * self.v_dc - self.v_beta)
        self.i_dc = THREE_PHASE_POWER * (self.m_alpha * self.i_alpha + self.m_beta * self.i_beta)
        self.loss = THREE_PHASE_POWER * self.resistance * (self.i_alpha**2 + self.i_beta**2)


class ThreePhaseBridge(Block):
    """An average three-phase bridge without a filter, in alpha and beta. Its voltage is m v_dc."""

    m_alpha, m_beta = Input(""), Input("")
    v_dc = Input("V")
    i_alpha, i_beta = Input("A", "Into the filter"), Input("A", "Into the filter")
    v_alpha, v_beta = Output("V"), Output("V")
    i_dc = Output("A", "From the bus")
    m, i, v = VectorOf(m_alpha, m_beta), VectorOf(i_alpha, i_beta), VectorOf(v_alpha, v_beta)

    def equations(self, engine: Engine) -> None:
        self.v_alpha, self.v_beta = self.m_alpha * self.v_dc, self.m_beta * self.v_dc
        self.i_dc = THREE_PHASE_POWER * (self.m_alpha * self.i_alpha + self.m_beta * self.i_beta)


class SinglePhaseInverter(_WithInductor):
    """An average full bridge with an L filter. Its voltage is m v_dc."""

    m = Input("")
    v_dc = Input("V")
    v_grid = Input("V")
    i = Output("A", "Into the grid")
    i_dc = Output("A", "From the bus")
    loss = Output("W")

    def equations(self, engine: Engine) -> None:
        self.i = engine.state(name="i")
        self.drive(engine, self.i, self.m * self.v_dc - self.v_grid)
        self.i_dc = self.m * self.i
        self.loss = self.resistance * self.i**2
