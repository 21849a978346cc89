"""A linear model with one input and one output: its frequency response and margins."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blocks.metrics.metric import Chart, Curve

_POINTS_PER_DECADE = 100


@dataclass(frozen=True)
class Margins:
    """Of a loop gain under negative feedback. None where there is no such crossing."""

    crossover: float | None
    """Where the gain is 1, rad/s; of several, the one with the least margin."""
    phase_margin: float | None
    """rad."""
    phase_crossover: float | None
    """Where the phase is -180 degrees, rad/s; of several, the one whose gain is nearest 1."""
    gain_margin: float | None
    """The factor on the gain that makes the loop oscillate."""


@dataclass(frozen=True, eq=False)
class LinearModel:
    """dx/dt = A x + B u and y = C x + D u; with a `period`, x[k+1] in place of dx/dt."""

    A: NDArray[np.float64]
    B: NDArray[np.float64]
    C: NDArray[np.float64]
    D: NDArray[np.float64]
    period: float | None
    states: list[str]
    warnings: list[str] = field(default_factory=list)

    def to_control(self) -> Any:
        """The same as a `control.StateSpace`. Needs the python-control package."""
        import control

        return control.ss(self.A, self.B, self.C, self.D, self.period or 0)

    def response(self, frequencies: ArrayLike) -> NDArray[np.complex128]:
        """The complex gain at each frequency, rad/s."""
        from scipy.linalg import solve_triangular

        s = 1j * np.atleast_1d(np.asarray(frequencies, dtype=float))
        points = np.exp(s * self.period) if self.period else s
        triangle, b, c = self._schur
        gains = np.full(len(points), complex(self.D.item()))
        for index, point in enumerate(points if len(b) else []):
            shifted = point * np.eye(len(b)) - triangle
            on_pole = not np.diag(shifted).all()
            gains[index] += math.inf if on_pole else c @ solve_triangular(shifted, b)
        return gains

    def poles(self) -> NDArray[np.complex128]:
        """In the s plane, or with a period in the z plane."""
        return np.diag(self._schur[0])

    def margins(self) -> Margins:
        """Take the model as a loop gain, and find how far it is from oscillating."""
        unity = self._crossings(lambda gain: np.abs(gain) - 1)
        real = self._crossings(lambda gain: np.sin(np.angle(gain)))
        if self.period:
            real.append(math.pi / self.period)
        phases = {w: float(np.angle(-self.response(w)[0])) for w in unity}
        gains = {w: self.response(w)[0] for w in real}
        # The phase also jumps through -180 degrees at a pole or a zero, which is no crossing.
        factors = {
            w: 1 / abs(g)
            for w, g in gains.items()
            if -1e6 < g.real < -1e-9 and abs(g.imag) < -1e-6 * g.real
        }
        crossover = min(phases, key=lambda w: abs(phases[w]), default=None)
        critical = min(factors, key=lambda w: abs(math.log(factors[w])), default=None)
        return Margins(
            crossover,
            None if crossover is None else phases[crossover],
            critical,
            None if critical is None else float(factors[critical]),
        )

    def bode(self, label: str, margins: Margins | None = None) -> list[Chart]:
        """Gain and phase against frequency in Hz."""
        frequencies, gains = self._sweep
        hertz = frequencies / math.tau
        with np.errstate(divide="ignore"):
            decibels = np.clip(20 * np.log10(np.abs(gains)), -200, 200)
        degrees = np.degrees(np.angle(gains))
        # A resonance turns the phase by just 180 degrees; draw that as the drop that it is.
        degrees[1:] = degrees[0] + np.cumsum((np.diff(degrees) + 270) % 360 - 270)
        marks = {}
        if margins and margins.crossover and margins.phase_margin is not None:
            crossover, margin = margins.crossover / math.tau, math.degrees(margins.phase_margin)
            marks[f"{crossover:.4g} Hz, margin {margin:.3g} deg"] = crossover
            at_crossover = np.interp(margins.crossover, frequencies, degrees)
            degrees -= 360 * round((at_crossover + 180) / 360)
        panels = (("Gain", "dB", decibels, 0.0), ("Phase", "deg", degrees, -180.0))
        return [
            Chart(
                title,
                "line",
                "Frequency (Hz)",
                f"{title} ({unit})",
                [Curve(label, hertz, values)],
                x_limits=marks,
                y_limits={f"{critical:g} {unit}": critical} if margins else {},
                log_x=True,
            )
            for title, unit, values, critical in panels
        ]

    @functools.cached_property
    def _schur(self) -> tuple[NDArray[np.complex128], ...]:
        """A as a triangle, with B and C to match: each frequency then costs n^2, not n^3."""
        from scipy.linalg import matrix_balance, schur

        if not len(self.A):
            return np.zeros((0, 0), complex), np.zeros(0, complex), np.zeros(0, complex)
        balanced, (scale, _) = matrix_balance(self.A, permute=False, separate=True)
        triangle, basis = schur(balanced, output="complex")
        return triangle, basis.conj().T @ (self.B[:, 0] / scale), (self.C[0] * scale) @ basis

    @functools.cached_property
    def _sweep(self) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
        """Frequencies that span every pole and crossover, closer at resonances, and gains."""
        poles = self.poles()
        if self.period:
            poles = (np.log(poles[np.abs(poles) > 1e-9]) / self.period).astype(np.complex128)
        nyquist = math.pi / self.period if self.period else math.inf
        fastest = nyquist if self.period else np.abs(poles).max(initial=0)
        sizes = np.abs(poles[np.abs(poles) > 1e-8 * fastest])
        low, high = (sizes.min() / 30, sizes.max() * 30) if len(sizes) else (0.01, 100.0)
        low, high = (
            min(self._beyond_crossover(low, 0.1), nyquist / 1000),
            nyquist if self.period else self._beyond_crossover(high, 10),
        )
        grid = np.geomspace(low, high, round(_POINTS_PER_DECADE * math.log10(high / low)))
        resonances = poles.imag[poles.imag > 10 * np.abs(poles.real)][:20]
        near = np.outer(
            resonances, 1 + np.outer([-1, 1], np.geomspace(1e-4, 0.03, 8)).ravel()
        ).ravel()
        frequencies = np.unique(np.append(grid, near[(near > low) & (near < high)]))
        return frequencies, self.response(frequencies)

    def _beyond_crossover(self, frequency: float, factor: float) -> float:
        """Move an end of the sweep outward while the gain still heads steeply for 1."""
        for _ in range(15):
            with np.errstate(divide="ignore", invalid="ignore"):
                here, further = np.log10(np.abs(self.response([frequency, frequency * factor])))
                if not (abs(further - here) > 0.5 and abs(further) < abs(here) + 0.9):
                    break
            frequency *= factor
        return frequency

    def _crossings(self, measure: Callable[[Any], Any]) -> list[float]:
        from scipy.optimize import brentq

        frequencies, gains = self._sweep
        values = measure(gains)
        return [
            brentq(lambda w: measure(self.response(w)[0]), *frequencies[k : k + 2], rtol=1e-13)
            for k in np.flatnonzero((values[:-1] < 0) != (values[1:] < 0))
        ]
