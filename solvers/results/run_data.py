"""What a run recorded and found. Everything that saves, prints or plots a run reads this."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from blocks.errors import suggestion
from blocks.metrics.metric import Chart, Measurement, Recording, Span
from blocks.units import parse_unit, si_unit
from graph import Diagram
from graph.diagram import Timing
from graph.repeats import folded, grouped, spread
from models.thinning import peak_rows
from solvers.limits import BoundLimit

if TYPE_CHECKING:
    import pandas

ALWAYS: Span = (-math.inf, math.inf)

_MOST_CHARTED = 3


@dataclass(frozen=True, eq=False)
class Trace:
    """One probe's rows."""

    si_values: NDArray[np.float64]
    unit: str | None
    """The unit in which it is shown and saved, if known."""
    timing: Timing
    step: float
    saved: NDArray[np.float64] | None = None
    """The very numbers of the file it came from: the way to SI and back can move a last digit."""

    def values(self, rows: Any = slice(None)) -> NDArray[np.float64]:
        """Some or all rows, in `unit`."""
        if self.saved is not None:
            return self.saved[rows]
        return parse_unit(self.unit or "").from_si(self.si_values[rows])

    def times(self, rows: Any = slice(None)) -> NDArray[np.float64]:
        """The times of some or all rows, s."""
        if isinstance(rows, slice):
            rows = np.arange(*rows.indices(self.timing.rows), dtype=np.float64)
        return np.asarray((self.timing.first + rows * self.timing.every) * self.step, dtype=float)

    def in_unit(self, unit: str) -> "Trace":
        return self if unit == self.unit else replace(self, unit=unit, saved=None)

    def cropped(self, span: Span) -> "Trace":
        """The rows within `span`, at their own times."""
        rows, timing = self._rows(span, np.ceil, np.floor), self.timing
        shorter = Timing(
            timing.first + rows.start * timing.every, timing.every, rows.stop - rows.start
        )
        saved = None if self.saved is None else self.saved[rows]
        return replace(self, si_values=self.si_values[rows], timing=shorter, saved=saved)

    def outline(self, span: Span, most: int) -> NDArray[np.intp]:
        """About `most` rows that keep the peaks within `span`, and the row beyond either end."""
        rows = self._rows(span, np.floor, np.ceil)
        return rows.start + peak_rows(self.si_values[rows], most)

    def _rows(self, span: Span, round_first: np.ufunc, round_last: np.ufunc) -> slice:
        low, high = np.round(
            (np.array(span) / self.step - self.timing.first) / self.timing.every, 6
        )
        first = int(np.clip(round_first(low), 0, self.timing.rows))
        return slice(first, int(np.clip(round_last(high) + 1, first, self.timing.rows)))


@dataclass(eq=False)
class RunData:
    """All of a `Result` but its ways to plot and save itself."""

    name: str
    traces: dict[str, Trace]
    step: float
    steps: int
    """How many steps were taken."""
    record: int
    """Steps between the rows of ordinary probes."""
    plots: list[list[str]]
    parameters: dict[str, Any]
    xy_plots: list[tuple[str, list[str]]] = field(default_factory=list)
    start: datetime | None = None
    """What the clock showed at time 0, if the data tells."""
    measurements: dict[str, Measurement] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    """How long it took to `load`, `compile`, `run` and `measure`."""
    stopped: str | None = None
    """Why the run ended early, if it did. The probes are then partial."""
    diagram: Diagram | None = None
    limits: list[BoundLimit] = field(default_factory=list)
    """The limits that held a block back."""
    vectors: dict[str, list[str]] = field(default_factory=dict)
    """For each probe of a vector, the probes that are its elements."""
    state_names: dict[str, list[str]] = field(default_factory=dict)
    """For each probe of a state machine, what its values 1, 2, ... stand for."""
    ended_by: str | None = None
    """The block that ended the run as intended, if one did."""

    def __post_init__(self) -> None:
        if self.diagram and not self.state_names:
            self.state_names = self.diagram.state_names()
        known = self.vectors or (self.diagram.vector_probes if self.diagram else {})
        self.vectors = {
            name: members for name, members in known.items() if self.traces.keys() >= set(members)
        }

    def __getitem__(self, probe: str) -> NDArray[np.float64]:
        if probe in self.vectors:
            return np.column_stack([self[element] for element in self.vectors[probe]])
        return self._trace(probe).values()

    def __iter__(self) -> Iterator[str]:
        return iter(self.traces)

    def __repr__(self) -> str:
        names = ", ".join(folded(self.traces, self.vectors))
        return f"<Result '{self.name}': {self.steps:,} steps; probes {names}>"

    def __contains__(self, probe: object) -> bool:
        return probe in self.traces or probe in self.vectors

    @property
    def partial(self) -> bool:
        return self.stopped is not None

    @property
    def ending(self) -> str:
        """When and by which block the run was ended; empty if it ran to its stop time."""
        time = self.steps * self.step
        return f"ended by '{self.ended_by}' at t = {time:.12g} s" if self.ended_by else ""

    @property
    def time(self) -> NDArray[np.float64]:
        """The times of the ordinary probes' rows, s."""
        main = self.groups()[0]
        if main:
            return self.time_of(main[0])
        return np.arange(0, self.steps + 1, self.record, dtype=np.float64) * self.step

    def time_of(self, probe: str) -> NDArray[np.float64]:
        """The times of one probe's rows, s: it may have an interval or a span of its own."""
        return self._trace(self.vectors.get(probe, [probe])[0]).times()

    @property
    def units(self) -> dict[str, str]:
        """Each probe's unit; empty where it has none or it is unknown."""
        return {name: trace.unit or "" for name, trace in self.traces.items()}

    @property
    def metrics(self) -> dict[str, dict[str, float]]:
        """Each metric's figures, in the units that `metric_units` gives."""
        return {
            name: {key: float(figure.value) for key, figure in measurement.figures.items()}
            for name, measurement in self.measurements.items()
        }

    @property
    def metric_units(self) -> dict[str, dict[str, str]]:
        return {
            name: {key: figure.unit for key, figure in measurement.figures.items()}
            for name, measurement in self.measurements.items()
        }

    def groups(self) -> list[list[str]]:
        """The probes that share their rows. The ordinary ones come first."""
        groups: dict[Timing, list[str]] = {}
        for name, trace in self.traces.items():
            groups.setdefault(trace.timing, []).append(name)
        order = sorted(
            groups, key=lambda t: (t.first > 0, t.every != self.record, -t.rows * t.every)
        )
        return [groups[timing] for timing in order] or [[]]

    def recordings(self) -> dict[str, Recording]:
        """The probes as metrics take them."""
        data = self.diagram.data if self.diagram else []
        gaps = tuple(sorted(gap for series in data for gap in series.gaps))
        finest = min((series.step for series in data), default=None)
        keeps = {n: probe.keep for n, probe in self.diagram.probes.items()} if self.diagram else {}
        return {
            name: Recording(
                trace.si_values,
                trace.timing.every * self.step,
                trace.timing.first * self.step,
                None if trace.unit is None else si_unit(trace.unit),
                gaps,
                finest,
                keeps.get(name, "sample"),
            )
            for name, trace in self.traces.items()
        }

    def charts(self) -> dict[str, list[Chart]]:
        """Each metric's pictures, as data. Of its copies, the first few are drawn."""
        if self.diagram is None:
            return {}
        metrics, recordings, charts = self.diagram.metrics, self.recordings(), {}
        for stem, names in grouped(self.measurements, self.diagram.vector_metrics).items():
            for name in (name for name in names[:_MOST_CHARTED] if name in metrics):
                charts[name] = [
                    chart if name == stem else replace(chart, title=f"{name}: {chart.title}")
                    for chart in metrics[name].charts(recordings)
                ]
        return charts

    def to_pandas(self, probes: Sequence[str] | None = None) -> "pandas.DataFrame":
        """A column for each probe, indexed by time in s. By default, the ordinary probes."""
        import pandas

        names = self.groups()[0] if probes is None else spread(probes, self.vectors)
        columns = {name: pandas.Series(self[name], self.time_of(name)) for name in names}
        return pandas.DataFrame(columns).rename_axis("time")

    def _trace(self, probe: str) -> Trace:
        if probe not in self.traces:
            raise KeyError(
                f"there is no probe '{probe}'. {suggestion(probe, [*self.vectors, *self.traces])}"
            )
        return self.traces[probe]


def common_start(results: Sequence[RunData]) -> datetime | None:
    """The clock at time 0, if the runs agree on it."""
    return results[0].start if len({result.start for result in results}) == 1 else None


def clock_zone(start: datetime) -> str:
    """A remark on the zone, if known. Axes keep the offset of time 0 through summer time."""
    offset = f"{start:%z}"
    return f" (UTC{offset[:3]}:{offset[3:5]})".replace("+00:00", "") if offset else ""
