"""The harmonics of a periodic signal."""

import cmath
import math
from collections.abc import Mapping

import numpy as np

from blocks.errors import InputError
from blocks.metrics.metric import Chart, Curve, Figure, Measurement, Metric, ProbeName, Recording
from blocks.parameters import Integer, Parameter
from blocks.setup import in_steps
from blocks.units import format_quantity
from models.harmonics import FourierSeries, highest_order

_NEGLIGIBLE = 1e-4
"""Of the fundamental: a doubt that is not worth a warning."""
_MOST_FOLDED = 0.01
_MOST_BETWEEN = 0.1
"""Of the distortion. What folds can add to a harmonic outright, and the rest only in squares."""
_MOST_BARS = 2000


class Harmonics(Metric):
    """The fundamental and the total harmonic distortion of a probe, over whole cycles."""

    probe = ProbeName("Any probe that keeps samples or means")
    fundamental = Parameter("Hz", "The frequency at which the signal repeats", above=0)
    from_ = Parameter("s", "Leave out what comes before this time", default=0.0, at_least=0)
    highest = Integer("The highest harmonic that counts", default=50, at_least=2)

    def prepare(self, intervals: Mapping[str, float]) -> None:
        interval = intervals[self.probe]
        most = highest_order(1 / (self.fundamental * interval))
        if self.highest > most:
            longest = 1 / (self.fundamental * (2 * self.highest + 1))
            raise InputError(
                f"the rows of '{self.probe}' are {format_quantity(interval, 's')} apart, too "
                f"coarse for harmonic {self.highest} of {format_quantity(self.fundamental, 'Hz')}",
                f"Record it at least every {format_quantity(_round_down(longest), 's')}"
                + (f", or set 'highest' to {most} or less." if most >= 2 else "."),
                key="highest" if "highest" in self.given else "probe",
            )

    def measure(self, probes: Mapping[str, Recording]) -> Measurement:
        recording = probes[self.probe]
        series, unit = self._series(recording), recording.unit or ""
        phase = math.nan if math.isnan(series.thd) else cmath.phase(1j * series.phasors[1])
        figures = {
            "amplitude": Figure(float(series.amplitudes[1]), unit, headline=True),
            "thd": Figure(100 * series.thd, "%", headline=True),
            "phase": Figure(math.degrees(phase), "deg"),
            "mean": Figure(float(series.phasors[0].real), unit),
            "cycles": Figure(series.cycles),
        }
        return Measurement(figures, warnings=tuple(self._doubts(series, recording)))

    def charts(self, probes: Mapping[str, Recording]) -> list[Chart]:
        series = self._series(probes[self.probe])
        if math.isnan(series.thd):
            return []
        shares = 100 * series.amplitudes[2:] / series.amplitudes[1]
        group = math.ceil(len(shares) / _MOST_BARS)
        firsts = np.arange(0, len(shares), group)
        orders = firsts.astype(np.float64) + 2 + (group - 1) / 2
        bars = Curve(self.probe, orders, np.maximum.reduceat(shares, firsts))
        title = f"Harmonics of {self.probe}: THD {100 * series.thd:.4g} %"
        order = f"Multiple of {format_quantity(self.fundamental, 'Hz')}"
        return [Chart(title, "bars", order, "Share of the fundamental (%)", [bars])]

    def _series(self, recording: Recording) -> FourierSeries:
        if recording.keep not in ("sample", "mean"):
            raise ValueError(
                f"'{self.probe}' keeps the {recording.keep} of each interval, which has other "
                "harmonics than the signal. Give it 'keep: sample' or 'keep: mean'."
            )
        interval, means = recording.interval, recording.keep == "mean"
        # The row at time 0 has no interval to be the mean of.
        begin = max(self.from_, interval if means else 0)
        skipped = max(math.ceil(in_steps(begin - recording.start, interval)), 0)
        rows = recording.values[skipped:]
        if len(rows) + 1 <= in_steps(1 / self.fundamental, interval):
            raise ValueError(
                f"'{self.probe}' has less than one cycle, "
                f"{format_quantity(1 / self.fundamental, 's')}, from "
                f"{format_quantity(max(self.from_, recording.start), 's')} on. "
                "Stop later, or begin earlier."
            )
        start = recording.start + skipped * interval
        return FourierSeries(
            rows, interval, self.fundamental, self.highest, start=start, means=means
        )

    def _doubts(self, series: FourierSeries, recording: Recording) -> list[str]:
        hertz = format_quantity(self.fundamental, "Hz")
        if math.isnan(series.thd):
            return [f"'{self.probe}' holds nothing at {hertz}, so it has no thd."]
        doubts, amplitude = [], series.amplitudes[1]
        least, between, folded = _NEGLIGIBLE * amplitude, series.between(), series.folded()
        is_coarse = folded > max(_MOST_FOLDED * series.distortion, least)
        # What folds lands between the harmonics too, and one warning is enough for it.
        if between > max(_MOST_BETWEEN * series.distortion, least, 2 * folded * is_coarse):
            doubts.append(
                f"'{self.probe}' differs from cycle to cycle by {100 * between / amplitude:.2g} % "
                "of its fundamental, which thd leaves out. If it is still settling, set 'from' "
                f"later. Otherwise it holds frequencies that are no multiples of {hertz}."
            )
        if is_coarse:
            doubts.append(
                f"Rows {format_quantity(recording.interval, 's')} apart look too coarse for "
                f"'{self.probe}': what is faster may fold onto its harmonics, by up to about "
                f"{100 * folded / amplitude:.2g} % of the fundamental. Record it more often"
                + ("." if recording.keep == "mean" else ", and with 'keep: mean'.")
            )
        return doubts


def _round_down(number: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(number))
    return max(digit * decade for digit in (0.5, 1, 2, 5) if digit * decade <= number)
