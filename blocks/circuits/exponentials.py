"""One topology's motion over any part of a step, and how finely that must be looked at."""

import math

import numpy as np

from blocks.circuits.analysis import Matrix

TERMS = 8
_SERIES_REACH = 1 / 8
"""Times the matrix's norm. The first term that is left out is then 2e-14."""

PACES = 3
RADIANS = 0.15
"""Of a mode that has just been set off, in one stretch. A parabola follows that to 3e-5."""


def flow_matrices(slopes: Matrix, inputs: int, norm: float) -> tuple[float, list[Matrix]]:
    """The longest time for the series; its matrices, the last first; and then the ladder's.

    `slopes` acts on (states, inputs, their slopes, 1), and time is in steps. The matrices give
    the states' change from (states, u0, u1, u2, 1), where the inputs are u0 + u1 s + u2 s^2.
    """
    states = len(slopes)
    size = states + 3 * inputs + 1
    whole = np.zeros((size, size))
    whole[:states, : states + 2 * inputs], whole[:states, -1] = slopes[:, :-1], slopes[:, -1]
    for power in (1, 2):
        start = states + power * inputs
        whole[start - inputs : start, start : start + inputs] = power * np.eye(inputs)
    shortest = _SERIES_REACH / max(norm, _SERIES_REACH / (1 - 1e-12))
    halvings = math.ceil(-math.log2(shortest))
    # Less the identity, squaring keeps the digits of slow modes beside fast ones.
    ladder = [np.sum(_series(whole / 2**halvings, 2 * TERMS)[::-1], axis=0)]
    for _ in range(halvings):
        ladder.append(2 * ladder[-1] + ladder[-1] @ ladder[-1])
    matrices = [*_series(whole, TERMS)[::-1], *ladder[::-1]]
    return shortest, [matrix[:states] for matrix in matrices]


def _series(matrix: Matrix, terms: int) -> list[Matrix]:
    series = [matrix]
    for power in range(2, terms + 1):
        series.append(series[-1] @ matrix / power)
    return series


def paces(modes: Matrix) -> list[tuple[float, float]]:
    """Pairs (h, r): `age` steps after a switching, a stretch may be h (1 + r age)^4 steps long.

    So each mode is followed closely for as long as it lasts, and no longer. `modes` are per step.
    """
    found: list[tuple[float, float]] = []
    for mode in sorted(modes, key=abs, reverse=True):
        fading = max(-mode.real, 0.0) / 16
        if abs(mode) > RADIANS and (not found or fading < found[-1][1]):
            found.append((RADIANS / abs(mode), fading))
    while len(found) > PACES:
        at = min(range(1, len(found)), key=lambda k: found[k - 1][1] / max(found[k][1], 1e-300))
        found[at - 1 : at + 1] = [(found[at - 1][0], found[at][1])]
    return found + [(1.0, 0.0)] * (PACES - len(found))
