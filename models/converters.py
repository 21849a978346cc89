"""Average models of switched converters: each switch is replaced by its mean over a period."""

import math

from models.maths import Signal, clip

THREE_PHASE_POWER = 1.5
"""Three-phase power over the alpha-beta product, with the amplitude-invariant Clarke transform."""

LARGEST_MODULATION = 1 / math.sqrt(3)
"""Phase peak over bus voltage that a three-phase bridge reaches with space-vector modulation."""


def inductor_slope(
    voltage: Signal, current: Signal, inductance: float, resistance: float
) -> Signal:
    """di/dt of an inductor with a winding resistance, given the voltage across both."""
    return (voltage - resistance * current) / inductance


def leg_duty(v_low: Signal, v_inductor: Signal, v_bus: Signal, largest: float) -> Signal:
    """The lower switch's duty that puts `v_inductor` across a boost leg's inductor."""
    return clip(1 - (v_low - v_inductor) / v_bus, 0, largest)
