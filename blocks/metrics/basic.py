"""Plain figures of one probe."""

from collections.abc import Mapping

from blocks.metrics.metric import Figure, Measurement, Metric, ProbeName, Recording
from models.chunks import chunks, extremes
from models.integrals import integral, time_active


class Energy(Metric):
    """The integral of a power over the run."""

    probe = ProbeName("A power", "W")

    def measure(self, probes: Mapping[str, Recording]) -> Measurement:
        power = probes[self.probe]
        total = integral(power.values, power.interval) / 3600
        return Measurement({"total": Figure(total, "Wh", headline=True)})


class Range(Metric):
    """The extremes, the mean over time and the last value of a probe, in its SI unit."""

    probe = ProbeName("Any probe")

    def measure(self, probes: Mapping[str, Recording]) -> Measurement:
        values, unit = probes[self.probe].values, probes[self.probe].unit or ""
        low, high = extremes(chunks(values))
        mean = integral(values, 1.0) / (len(values) - 1) if len(values) > 1 else low
        return Measurement(
            {
                "minimum": Figure(low, unit, headline=True),
                "maximum": Figure(high, unit, headline=True),
                "span": Figure(high - low, unit),
                "mean": Figure(mean, unit),
                "final": Figure(float(values[-1]), unit),
            }
        )


class Duration(Metric):
    """The time for which a probe is not zero."""

    probe = ProbeName("Any probe, such as a flag")

    def measure(self, probes: Mapping[str, Recording]) -> Measurement:
        recording = probes[self.probe]
        active = time_active(recording.values, recording.interval)
        run = max(len(recording.values) - 1, 1) * recording.interval
        return Measurement(
            {"total": Figure(active, "s", headline=True), "share": Figure(100 * active / run, "%")}
        )
