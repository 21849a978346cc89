"""How a signal answers a step."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from blocks.errors import InputError
from blocks.metrics.metric import Chart, Curve, Figure, Measurement, Metric, ProbeName, Recording
from blocks.parameters import ANY, Parameter, optional
from blocks.setup import in_steps
from blocks.units import format_quantity
from models.chunks import Array
from models.thinning import peak_rows

_MOST_POINTS = 2000
_FEWEST_RISING_ROWS = 4


@dataclass(frozen=True, eq=False)
class _Response:
    times: Array
    """Since the step, s."""
    shares: Array
    """0 at the level before the step, and 1 at the final one."""
    initial: float
    final: float

    def level(self, share: float) -> float:
        return self.initial + share * (self.final - self.initial)

    def reaches(self, share: float) -> float:
        row = int(np.argmax(self.shares >= share))
        return self._crossing(row, share) if self.shares[row] >= share else math.nan

    def settles(self, band: float) -> float:
        outside = np.flatnonzero(np.abs(self.shares - 1) > band)
        if not len(outside):
            return 0.0
        if (last := int(outside[-1])) == len(self.shares) - 1:
            return math.nan
        return self._crossing(last + 1, 1 + math.copysign(band, self.shares[last] - 1))

    def _crossing(self, row: int, share: float) -> float:
        """When the line from the row before to `row` passes `share`."""
        if row == 0:
            return float(self.times[0])
        (early, late), (before, after) = (x[row - 1 : row + 1] for x in (self.times, self.shares))
        return float(early + (late - early) * (share - before) / (after - before))


class StepResponse(Metric):
    """The rise time, the overshoot and the settling time of a probe after a step."""

    probe = ProbeName("Any probe")
    from_ = Parameter("s", "When the step comes", default=0.0, at_least=0)
    to = optional(Parameter("s", "When the next change comes; the end if left out", above=0))
    initial = optional(Parameter(ANY, "The level before the step; the row before if left out"))
    final = optional(Parameter(ANY, "The level that it is to reach; the last row if left out"))
    band = Parameter(
        "%", "Of the step: how near to `final` counts as settled", default=0.02, above=0, below=1
    )

    def prepare(self, intervals: Mapping[str, float]) -> None:
        if self.to is not None and self.to <= self.from_:
            raise InputError("'to' does not lie after 'from'", "Swap them.", key="to")

    def measure(self, probes: Mapping[str, Recording]) -> Measurement:
        recording = probes[self.probe]
        response, unit = self._response(recording), recording.unit or ""
        rise, settling = response.reaches(0.9) - response.reaches(0.1), response.settles(self.band)
        top = int(np.argmax(response.shares))
        peak = float(response.shares[top])
        figures = {
            "rise_time": Figure(rise, "s", headline=True),
            "overshoot": Figure(100 * max(peak - 1, 0.0), "%", headline=True),
            "settling_time": Figure(settling, "s", headline=True),
            "peak": Figure(response.level(peak), unit),
            "peak_time": Figure(float(response.times[top]), "s"),
            "final": Figure(response.final, unit),
        }
        warnings = []
        drift = np.ptp(response.shares[-max(len(response.shares) // 5, 2) :])
        if math.isnan(settling):
            warnings.append(
                f"'{self.probe}' ends {100 * abs(response.shares[-1] - 1):.3g} % of the step away "
                "from 'final', so it has no settling time. Stop later, or widen 'band'."
            )
        elif self.final is None and drift > self.band / 10:
            warnings.append(
                f"'{self.probe}' still moves by {100 * drift:.2g} % of the step in the last fifth "
                "of the time, so its last row may not be its final level. Stop later, or give "
                "'final'."
            )
        if 0 < rise < _FEWEST_RISING_ROWS * recording.interval:
            warnings.append(
                f"'{self.probe}' rises within {_FEWEST_RISING_ROWS} rows of "
                f"{format_quantity(recording.interval, 's')}, so the figures are rough. Record it "
                "more often."
            )
        return Measurement(figures, warnings=tuple(warnings))

    def charts(self, probes: Mapping[str, Recording]) -> list[Chart]:
        recording = probes[self.probe]
        response = self._response(recording)
        settling = response.settles(self.band)
        # What comes long after it has settled would only squeeze the picture.
        end = np.searchsorted(response.times, 3 * settling) + 1 if settling > 0 else None
        rows = peak_rows(response.shares[:end], _MOST_POINTS)
        curve = Curve(self.probe, response.times[rows], 100 * response.shares[rows])
        return [
            Chart(
                f"Step response of {self.probe}",
                "line",
                "Time since the step (s)",
                "Share of the step (%)",
                [curve],
                x_limits={"settled": settling} if settling > 0 else {},
                y_limits={
                    f"±{100 * self.band:g} %": 100 + 100 * self.band,
                    "": 100 - 100 * self.band,
                },
            )
        ]

    def _response(self, recording: Recording) -> _Response:
        for key in ("initial", "final"):
            unit = self.given_units.get(key)
            if None not in (unit, recording.unit) and unit != recording.unit:
                raise ValueError(
                    f"'{key}' is in {unit}, but the probe '{self.probe}' is in {recording.unit}. "
                    "Give both in the same kind of unit."
                )
        values, interval, is_sample = (
            recording.values,
            recording.interval,
            recording.keep == "sample",
        )

        def rows_before(time: float) -> int:
            """A sample at a step's instant shows the step, and an interval that ends there not."""
            rows = in_steps(time - recording.start, interval)
            return max(math.ceil(rows) if is_sample else math.floor(rows) + 1, 0)

        first = rows_before(self.from_)
        rows = values[first : None if self.to is None else rows_before(self.to)]
        if len(rows) < 2:
            raise ValueError(f"'{self.probe}' has under two rows after 'from'. Stop later.")
        if self.initial is None and recording.start > self.from_ + 1e-9 * interval:
            raise ValueError(
                f"'{self.probe}' is recorded only from {format_quantity(recording.start, 's')} on. "
                "Set 'from' to the time of the step, and begin the probe no later."
            )
        initial = float(values[max(first - 1, 0)]) if self.initial is None else self.initial
        final = float(rows[-1]) if self.final is None else self.final
        if abs(final - initial) <= 1e-9 * np.abs(rows).max():
            raise ValueError(
                f"'{self.probe}' ends where it began, so it makes no step. Check 'from' and 'to'."
            )
        middle = first - (0.0 if is_sample else 0.5)
        times = recording.start - self.from_ + (middle + np.arange(len(rows))) * interval
        return _Response(np.maximum(times, 0), (rows - initial) / (final - initial), initial, final)
