"""The table from which every back end takes Wright's omega function."""

import numpy as np
from numpy.typing import NDArray


def omega_table() -> NDArray[np.float64]:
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
