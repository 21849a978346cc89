"""Controller gains from what the loop should do, and controllers in discrete time."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray


def resonant_gains(
    inductance: float,
    resistance: float,
    *,
    bandwidth: float,
    phase_margin: float,
    resonance: float,
    delay: float,
) -> tuple[float, float]:
    """kp and kr of kp + kr s/(s^2 + resonance^2) for the current through an L filter.

    The loop gain is 1 at `bandwidth` (rad/s), with `phase_margin` (rad). `delay` (s) is the
    hold's half period plus any computing time.
    """
    if bandwidth <= resonance:
        raise ValueError("the bandwidth must lie above the resonant frequency")
    impedance, plant_lag = cmath.polar(complex(resistance, bandwidth * inductance))
    most = math.pi - plant_lag - bandwidth * delay
    lag = most - phase_margin
    if not 0 < lag < math.pi / 2:
        raise ValueError(
            f"a phase margin of {math.degrees(phase_margin):.4g} deg at "
            f"{bandwidth / math.tau:.4g} Hz is out of reach: with {delay * 1e6:.4g} us of delay "
            + (
                f"the most is {max(math.degrees(most), 0):.3g} deg; "
                "sample faster, or ask for less bandwidth or margin"
                if lag <= 0
                else f"the least is {math.degrees(most) - 90:.3g} deg; ask for more margin"
            )
        )
    reactive = impedance * math.sin(lag)
    return impedance * math.cos(lag), reactive * (bandwidth**2 - resonance**2) / bandwidth


def tustin_biquad(
    numerator: tuple[float, float, float],
    denominator: tuple[float, float, float],
    period: float,
    exact_at: float,
) -> tuple[list[float], list[float]]:
    """A second-order transfer function in s as one in z, prewarped to match at `exact_at` rad/s."""
    if exact_at * period >= math.pi:
        raise ValueError(
            f"{exact_at / math.tau:.6g} Hz needs a period below {math.pi / exact_at:.3g} s"
        )
    k = exact_at / math.tan(exact_at * period / 2)

    def in_z(s2: float, s1: float, s0: float) -> list[float]:
        return [s2 * k * k + s1 * k + s0, 2 * (s0 - s2 * k * k), s2 * k * k - s1 * k + s0]

    top, bottom = in_z(*numerator), in_z(*denominator)
    return [c / bottom[0] for c in top], [c / bottom[0] for c in bottom]


def zero_order_hold(
    a: NDArray[np.float64], b: NDArray[np.float64], period: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """dx/dt = a x + b u as x[k+1] = A x[k] + B u[k], exact for an input that is held."""
    from scipy.linalg import expm

    states, inputs = b.shape
    joined = expm(np.block([[a, b], [np.zeros((inputs, states + inputs))]]) * period)
    return joined[:states, :states], joined[:states, states:]
