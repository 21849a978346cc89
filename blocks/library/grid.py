"""Converters and grid"""

import math

from blocks import Block, Engine, Input, InputError, Output, Parameter, VectorOf
from models.converters import THREE_PHASE_POWER, inductor_slope
from models.maths import Signal, cos, sin
from models.transforms import clarke, inverse_clarke


class Grid(Block):
    """A three-phase source behind an impedance. Alpha is phase a, which peaks at time 0.

    Unless keys or inputs say otherwise, it is stiff, balanced and steady. The currents of its
    three wires sum to zero.
    """

    voltage = Parameter("V", "Line to line, rms", above=0)
    frequency = Parameter("Hz", "Unless the input `f` is wired", above=0)
    phase = Parameter("rad", "Of phase a at time 0", default=0.0)
    unbalance = Parameter("%", "Negative over positive sequence", default=0.0, at_least=0)
    unbalance_phase = Parameter("rad", "By which the negative sequence leads, in a", default=0.0)
    resistance = Parameter("ohm", "Per phase", default=0.0, at_least=0)
    inductance = Parameter("H", "Per phase; it needs the input `slope`", default=0.0, at_least=0)

    i_alpha, i_beta = Input("A", "Inward", default=0.0), Input("A", "Inward", default=0.0)
    slope_alpha = Input("A/s", "Of i_alpha", optional=True)
    slope_beta = Input("A/s", "Of i_beta", optional=True)
    f = Input("Hz", "The frequency; the angle is its integral", optional=True)
    shift = Input("rad", "Added to the angle", optional=True)
    magnitude = Input("", "The source's voltage, as a share of `voltage`", optional=True)
    magnitude_a = Input("", "A further factor on phase a alone", optional=True)
    magnitude_b = Input("", "A further factor on phase b alone", optional=True)
    magnitude_c = Input("", "A further factor on phase c alone", optional=True)
    v_alpha, v_beta = Output("V", "At the terminals"), Output("V", "At the terminals")
    p = Output("W", "Active power taken in")
    q = Output("var", "Reactive power taken in")
    v_a, v_b, v_c = (Output("V", "From that terminal to the source's neutral") for _ in "abc")
    e_alpha, e_beta = (Output("V", "The source's, behind the impedance") for _ in range(2))
    i, slope = VectorOf(i_alpha, i_beta), VectorOf(slope_alpha, slope_beta)
    v, v_abc, e = VectorOf(v_alpha, v_beta), VectorOf(v_a, v_b, v_c), VectorOf(e_alpha, e_beta)

    def equations(self, engine: Engine) -> None:
        self.e_alpha, self.e_beta, common = self._source(engine)
        self.v_alpha = self._terminal(self.e_alpha, self.i_alpha, self.slope_alpha)
        self.v_beta = self._terminal(self.e_beta, self.i_beta, self.slope_beta)
        self.p = THREE_PHASE_POWER * (self.v_alpha * self.i_alpha + self.v_beta * self.i_beta)
        self.q = THREE_PHASE_POWER * (self.v_beta * self.i_alpha - self.v_alpha * self.i_beta)
        phases = inverse_clarke(self.v_alpha, self.v_beta)
        self.v_a, self.v_b, self.v_c = (phase + common for phase in phases)

    def _source(self, engine: Engine) -> tuple[Signal, Signal, Signal]:
        """Alpha, beta and what the three phases have in common."""
        peak = self.voltage * math.sqrt(2 / 3)
        angle = math.tau * self.frequency * engine.time + self.phase
        if self.f is not None:
            lead = engine.state(name="lead")  # smaller than the angle, so it keeps more digits
            engine.derivative(lead, math.tau * (self.f - self.frequency))
            angle += lead
        if self.shift is not None:
            angle += self.shift
        if self.magnitude is not None:
            peak *= self.magnitude
        alpha, beta = peak * cos(angle), peak * sin(angle)
        if self.unbalance:
            alpha += self.unbalance * peak * cos(angle + self.unbalance_phase)
            beta -= self.unbalance * peak * sin(angle + self.unbalance_phase)
        factors = self.magnitude_a, self.magnitude_b, self.magnitude_c
        if all(factor is None for factor in factors):
            return alpha, beta, 0.0
        a, b, c = (
            phase if factor is None else phase * factor
            for phase, factor in zip(inverse_clarke(alpha, beta), factors, strict=True)
        )
        return *clarke(a, b, c), (a + b + c) / 3

    def _terminal(self, source: Signal, current: Signal, slope: Signal | None) -> Signal:
        if self.resistance:
            source = source + self.resistance * current
        if not self.inductance or isinstance(current, float):
            return source
        if slope is None:
            raise InputError(
                "the drop across its inductance needs the slope of the current",
                "Wire the output 'slope' of the inverter or the filter to the input 'slope'.",
            )
        return source + self.inductance * slope


class LCLFilter(Block):
    """One phase or axis of an LCL filter. Wire vectors to it for alpha and beta.

    The capacitor is in series with a damping resistor. Currents flow toward the grid.
    """

    bridge_inductance = Parameter("H", "On the bridge's side", above=0)
    capacitance = Parameter("F", "From a phase to the star point", above=0)
    grid_inductance = Parameter("H", "On the grid's side", above=0)
    bridge_resistance = Parameter("ohm", "That inductor's", default=0.0, at_least=0)
    damping_resistance = Parameter("ohm", "In series with the capacitor", default=0.0, at_least=0)
    grid_resistance = Parameter("ohm", "That inductor's", default=0.0, at_least=0)
    v_bridge = Input("V")
    v_grid = Input("V")
    start = Input("V", "The capacitor's voltage at time 0, such as a Grid's `e`", default=0.0)
    i_bridge = Output("A")
    i_grid = Output("A")
    v_capacitor = Output("V")
    slope = Output("A/s", "Of i_grid, for a Grid with an inductance")

    def equations(self, engine: Engine) -> None:
        self.i_bridge, self.i_grid = engine.state(name="i_bridge"), engine.state(name="i_grid")
        self.v_capacitor = engine.state(self.start, name="v_capacitor")
        charging = self.i_bridge - self.i_grid
        middle = self.v_capacitor + self.damping_resistance * charging
        rise = inductor_slope(
            self.v_bridge - middle, self.i_bridge, self.bridge_inductance, self.bridge_resistance
        )
        self.slope = inductor_slope(
            middle - self.v_grid, self.i_grid, self.grid_inductance, self.grid_resistance
        )
        engine.derivative(self.i_bridge, rise)
        engine.derivative(self.i_grid, self.slope)
        engine.derivative(self.v_capacitor, charging / self.capacitance)
