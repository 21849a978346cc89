"""The Fourier series of evenly spaced rows, whether or not a cycle is a whole number of them.

A plain Fourier transform leaks unless the rows end with a cycle. So every harmonic that the rows
can hold is fitted at once, by least squares. Where the rows do end with a cycle, the two agree.
"""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.chunks import Array, as_series, finite

_Phasors: TypeAlias = NDArray[np.complex128]

_PIECE = 2**17
"""Rows that are transformed at once."""
_ENOUGH_ORDERS = 2**15
"""Harmonics beyond so many leak too little to be worth fitting."""


def highest_order(rows_per_cycle: float) -> int:
    """The highest harmonic that one cycle of rows tells from its alias."""
    return math.floor((rows_per_cycle - 1) / 2 + 1e-9)


class FourierSeries:
    """The harmonics up to `highest`, over as many whole cycles as end at the last row.

    `interval` and `start`, the first row's time, are in s, and `fundamental` is in Hz. If the rows
    are `means` over the interval before each, the droop and the delay of that mean are undone.

    >>> t = np.arange(100) * 0.0007
    >>> wave = 10 * np.sin(100 * np.pi * t) + np.sin(500 * np.pi * t)
    >>> series = FourierSeries(wave, interval=0.0007, fundamental=50, highest=7)
    >>> series.cycles, round(float(series.amplitudes[1]), 9), round(series.thd, 9)
    (3, 10.0, 0.1)
    """

    def __init__(
        self,
        values: ArrayLike,
        interval: float,
        fundamental: float,
        highest: int,
        *,
        start: float = 0.0,
        means: bool = False,
    ) -> None:
        series, cycle = as_series(values), 1 / (fundamental * interval)
        if not 1 <= highest <= highest_order(cycle):
            raise ValueError(f"{cycle:.6g} rows to a cycle cannot hold harmonic {highest}")
        # A span of whole cycles loses up to a row at its ends, where those fall between rows.
        self.cycles = math.floor((len(series) + 1) / cycle - 1e-9)
        if self.cycles < 1 or len(series) <= 2 * highest:
            raise ValueError(f"the rows cover less than one cycle of {1 / fundamental:.6g} s")
        self._rows = series[-round(self.cycles * cycle) :]
        self._cycle, self._highest, self._means = cycle, highest, means
        finite(self._rows.sum())
        count = len(self._rows)
        orders = min(highest_order(cycle), (count - 1) // 2, max(_ENOUGH_ORDERS, 4 * highest))
        self._fitted = _fit(self._rows, cycle, orders)

        order = np.arange(highest + 1)
        first = start / interval + len(series) - count - means / 2
        self.phasors = self._fitted[: highest + 1] * _turned(-order * first, cycle)
        """By order k from 0: the signal is the real part of their sum, each turning k times."""
        self.phasors[1:] *= 2 / np.sinc(order[1:] / cycle) if means else 2
        self.amplitudes = np.abs(self.phasors)
        """Peak values by order."""
        self.distortion = float(np.linalg.norm(self.amplitudes[2:]))
        """The root of the sum of the squared amplitudes from order 2 on."""

    @property
    def thd(self) -> float:
        """The distortion as a share of the fundamental; NaN if that is mere rounding."""
        is_there = self.amplitudes[1] > 1e-12 * np.abs(self._fitted).max()
        return self.distortion / float(self.amplitudes[1]) if is_there else math.nan

    def between(self) -> float:
        """Like `distortion`, what lies between the harmonics: all that differs among cycles."""
        total, weights = 0.0, self._fitted * np.where(np.arange(len(self._fitted)), 2, 1)
        for piece, shift in _pieces(self._rows, self._cycle, len(weights)):
            fit = _chirp_sums((weights * shift).conj(), self._cycle, len(piece)).real
            lines = np.fft.rfft(piece - fit)
            reach = math.ceil((self._highest + 0.5) / self._cycle * len(piece))
            total += 4 * np.sum(np.abs(lines[:reach]) ** 2) / len(piece)
        return math.sqrt(total / len(self._rows))

    def folded(self) -> float:
        """Like `distortion`, an estimate of what folds onto the harmonics from above the rows.

        It continues the fall from the second highest octave that the rows hold to the highest.
        """
        # The taper keeps a drift, whose ends do not meet, from looking like a fast edge.
        rows = self._rows[-max(_PIECE, math.ceil(self._cycle)) :]
        taper = np.sin(np.pi * np.arange(len(rows)) / len(rows)) ** 2
        lines = np.abs(np.fft.rfft((rows - rows.mean()) * taper)) * (
            2 / len(rows) / math.sqrt(3 / 8)
        )
        lines[: math.ceil(1.5 * len(rows) / self._cycle) + 1] = 0  # the fundamental
        top = len(lines)
        lower, upper = (
            float(np.linalg.norm(x)) for x in (lines[top // 4 : top // 2], lines[top // 2 :])
        )
        fall, share = upper / max(lower, upper, 1e-300), self._highest / self._cycle
        # A mean all but cancels what lies near a multiple of the rows' rate.
        return upper * fall**1.5 * math.sqrt(4 * share) * (2 * share if self._means else 1)


def _fit(rows: Array, cycle: float, orders: int) -> _Phasors:
    """Half of each harmonic's phasor at the first row, and the mean, by conjugate gradients."""
    from scipy.sparse.linalg import LinearOperator, cg

    sums = np.zeros(orders + 1, complex)
    for piece, shift in _pieces(rows, cycle, orders + 1):
        sums += _chirp_sums(piece, cycle, orders + 1) * shift.conj() / len(rows)
    # How much of one harmonic the sum for another picks up depends only on their distance.
    size, apart = 2 * orders + 1, np.arange(1, 2 * orders + 1)
    overlap = (1 - _turned(-apart * len(rows), cycle)) / (1 - _turned(-apart, cycle)) / len(rows)
    circle = np.zeros(_fast_length(2 * size), complex)
    circle[0], circle[1:size], circle[:-size:-1] = 1, overlap, overlap.conj()
    kernel = np.fft.fft(circle)
    gram = LinearOperator(
        (size, size),
        lambda x: np.fft.ifft(kernel * np.fft.fft(x, len(kernel)))[:size],
        dtype=complex,
    )
    scale = np.abs(sums).max() or 1.0
    solution, status = cg(gram, np.r_[sums[:0:-1].conj(), sums] / scale, rtol=1e-13, maxiter=200)
    if status:
        raise ValueError("the harmonics cannot be told apart in so few rows")
    return solution[orders:] * scale


def _pieces(rows: Array, cycle: float, orders: int) -> Iterator[tuple[Array, _Phasors]]:
    """Parts of `rows`, each with how far every harmonic has turned at its start."""
    first = 0
    for piece in np.array_split(rows, max(len(rows) // max(_PIECE, math.ceil(cycle)), 1)):
        yield piece, _turned(np.arange(orders) * first, cycle)
        first += len(piece)


def _chirp_sums(values: Array | _Phasors, cycle: float, count: int) -> _Phasors:
    """The sum of values[n] exp(-2 pi j k n / cycle) for each k below `count`, after Bluestein.

    SciPy's `czt` raises a rounded root of unity to the power n^2, which costs digits.
    """
    chirp = _turned(np.arange(max(len(values), count)) ** 2, 2 * cycle)
    kernel = np.zeros(_fast_length(len(values) + count), complex)
    kernel[:count], kernel[: -len(values) : -1] = chirp[:count], chirp[1 : len(values)]
    spread = np.fft.fft(values * chirp[: len(values)].conj(), len(kernel))
    return np.fft.ifft(spread * np.fft.fft(kernel))[:count] * chirp[:count].conj()


def _turned(rows: ArrayLike, cycle: float) -> _Phasors:
    return np.exp(2j * np.pi / cycle * np.fmod(rows, cycle))


def _fast_length(least: int) -> int:
    return 1 << (least - 1).bit_length()
