"""The tables and constants from which every back end takes exp, sin, cos and Wright's omega."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

_PI = Fraction("3.14159265358979323846264338327950288")
_LN_2 = Fraction("0.69314718055994530941723212145817657")
_ROUNDER = 1.5 * 2**52
"""Adding it rounds to a whole number, which then stands in the lowest bits."""


def constants() -> dict[str, float]:
    return {
        "rounder": _ROUNDER,
        "omega_rounder": _ROUNDER / 16 + 64,
        **_reduction("exp", _LN_2 / 128),
        **_reduction("sine", _PI / 256),
        **{f"over_{n}_factorial": 1 / math.factorial(n) for n in range(3, 7)},
        **{f"minus_over_{n}_factorial": -1 / math.factorial(n) for n in range(3, 7)},
    }


def tables() -> dict[str, NDArray[np.float64]]:
    return {
        "exp_table": np.array([2 ** (row / 128) for row in range(128)]),
        "sine_table": _sine_table(),
        "omega_table": _omega_table(),
    }


def _reduction(name: str, row: Fraction) -> dict[str, float]:
    """Minus a row's width in two parts, the first so short that its multiples are exact."""
    high = Fraction(round(row * 2**38), 2**38)
    return {
        f"{name}_rows_per_unit": float(1 / row),
        f"{name}_row_high": -float(high),
        f"{name}_row_low": -float(row - high),
    }


def _sine_table() -> NDArray[np.float64]:
    """One and a quarter turns, mirrored from the first eighth so that zeros are exact."""
    angles = [float(_PI * row / 256) for row in range(65)]
    quarter = [*map(math.sin, angles[:64]), *map(math.cos, reversed(angles))]
    half = np.array(quarter + quarter[-2:0:-1])
    return np.concatenate([half, -half, half[:128]])


def _omega_table() -> NDArray[np.float64]:
    """Eight Taylor coefficients at each sixteenth from -64 to 64, from (1 + w) w' = w."""
    z = np.arange(-1024, 1025) / 16
    w = np.log1p(np.exp(z))
    for _ in range(8):
        # The residual z - w - ln w, in the form that keeps its digits on each side.
        residual = np.where(z < 0, np.log(np.exp(z) / w) - w, z - w - np.log(w))
        w = w + w * residual / (1 + w)
    series = [w]
    for n in range(7):
        known = sum(series[j] * (n + 1 - j) * series[n + 1 - j] for j in range(1, n + 1))
        series.append((series[n] - known) / ((n + 1) * (1 + w)))
    return np.ascontiguousarray(np.transpose(series))
