"""A diagram's `plots` as charts: which probes share a chart, a unit and a time axis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from blocks.metrics.metric import Chart, Curve, Span
from blocks.units import parse_unit, si_name
from graph.repeats import unnumbered
from models.chunks import chunks
from solvers.plots.overlay import overlay
from solvers.plots.palette import evenly
from solvers.results.run_data import ALWAYS, RunData, Trace

MOST_PANELS = 24
"""More would be slow to lay out, and nobody could read them."""

_MOST_PENS = 6
"""Elements of a vector that each get a colour and a place in the legend."""
_MOST_ELEMENTS = 100
_LARGEST_DRAWN = 1e300
_MOST_XY_POINTS = 10_000
_QUANTITIES = {
    "W": "Power",
    "V": "Voltage",
    "A": "Current",
    "J": "Energy",
    "C": "Charge",
    "K": "Temperature",
    "W/m2": "Irradiance",
}


@dataclass(frozen=True, eq=False)
class ProbeCurve(Curve):
    """A probe against time. It may be a year long, so `x` and `y` stay empty and `points` reads."""

    trace: Trace = field(kw_only=True)

    def points(self, span: Span, most: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        rows = self.trace.outline(span, most)
        return self.trace.times(rows), drawable(self.trace, rows)

    def coincides(self, other: Curve) -> bool:
        return (
            isinstance(other, ProbeCurve)
            and (self.trace.timing, self.trace.step) == (other.trace.timing, other.trace.step)
            and all(map(np.array_equal, *(chunks(c.trace.si_values) for c in (self, other))))
        )


def probe_charts(
    results: Sequence[RunData],
    labels: Sequence[str],
    plots: Sequence[Sequence[str]],
    xy_plots: Sequence[tuple[str, Sequence[str]]],
    span: Span = ALWAYS,
) -> tuple[list[Chart], list[Chart]]:
    """The charts against time, with whole runs first, and those against another probe."""
    in_time = [chart for names in plots for chart in _charts(results, labels, "", names, span)]
    in_time.sort(key=lambda chart: (chart.extent[0] - chart.extent[1], chart.extent))
    return in_time, [c for x, names in xy_plots for c in _charts(results, labels, x, names, span)]


def drawable(trace: Trace, rows: NDArray[np.intp]) -> NDArray[np.float64]:
    """Some rows' values, less the last of a run that blew up, on which an axis would overflow."""
    with np.errstate(over="ignore"):
        values = trace.values(rows)
    return np.where(np.abs(values) <= _LARGEST_DRAWN, values, np.nan)


def _charts(
    results: Sequence[RunData], labels: Sequence[str], x: str, names: Sequence[str], span: Span
) -> Iterator[Chart]:
    """One plot against the probe `x`, or else time. It is split where axes or windows differ."""
    whole = (0.0, max(result.steps * result.step for result in results))
    parts: dict[tuple[object, Span, tuple[str, ...]], list[tuple[int, str, Trace, Trace]]] = {}
    titles: dict[str, str] = {}
    for name in dict.fromkeys(names):
        for run, result in enumerate(results):
            pairs = _pairs(result, x or name, name)
            if len(pairs) > _MOST_ELEMENTS:
                titles[name] = f"{_MOST_ELEMENTS} of the {len(pairs):,} elements of {name}"
            for label, along, trace in evenly(pairs, _MOST_ELEMENTS):
                if trace.timing.rows and along.timing == trace.timing:
                    low, high = span if x else _window(trace, result) or whole
                    shown = (max(low, span[0]), min(high, span[1]))
                    unit = parse_unit(trace.unit or "")
                    kind = unit.dimension, unit.cycles, unit.radians  # Hz, rad/s and 1/s stay apart
                    states = tuple(result.state_names.get(label, ()))
                    if shown[0] <= shown[1]:
                        members = parts.setdefault((kind, shown, states), [])
                        members.append((run, label, along, trace))
    vectors = {name for result in results for name in result.vectors}
    for (_, shown, states), members in parts.items():
        x_unit, y_unit = (trace.unit or "" for trace in members[0][2:])
        runs: list[list[Curve]] = [[] for _ in results]
        for run, name, along, trace in members:
            up = trace.in_unit(y_unit)
            if x:
                along = along.in_unit(x_unit)
                rows = np.union1d(*(each.outline(span, _MOST_XY_POINTS) for each in (along, up)))
                runs[run].append(Curve(name, drawable(along, rows), drawable(up, rows)))
            else:
                runs[run].append(ProbeCurve(name, np.empty(0), np.empty(0), trace=up))
        probes = [name for _, name, _, _ in members]
        if len(set(probes)) > 1:
            probes = [unnumbered(n) if unnumbered(n) in vectors else n for n in probes]
        y_label, curves = _label(probes, y_unit), _shaded(overlay(runs, labels))
        title = "; ".join(text for name, text in titles.items() if name in probes)
        if x:
            yield Chart(title, "line", _label([x], x_unit), y_label, curves)
        else:
            yield Chart(title, "time", "Time", y_label, curves, span=shown, y_names=states)


def _pairs(result: RunData, x: str, y: str) -> list[tuple[str, Trace, Trace]]:
    """Each curve's label and its two probes. A scalar goes with every element of a vector."""
    xs, ys = (result.vectors.get(name, [name]) for name in (x, y))
    labels = ys if len(ys) >= len(xs) else [f"{y} against {name}" for name in xs]
    traces = [[result.traces.get(name) for name in names] * len(labels) for names in (xs, ys)]
    return [(n, a, b) for n, a, b in zip(labels, *traces, strict=False) if a and b]


def _shaded(curves: list[Curve]) -> list[Curve]:
    """The many elements of one vector in one run share a pen, and differ in its shade."""
    families: dict[str, list[Curve]] = {}
    for curve in curves:
        families.setdefault(unnumbered(curve.label), []).append(curve)
    wide = [members for members in families.values() if len(members) > _MOST_PENS]
    others = [c for members in families.values() if members not in wide for c in members]
    if not wide:
        return curves
    return [
        replace(curve, pen=pen, shade=place / (len(members) - 1))
        for pen, members in enumerate(wide)
        for place, curve in enumerate(members)
    ] + [replace(curve, pen=pen) for pen, curve in enumerate(others, len(wide))]


def _label(probes: Sequence[str], unit: str) -> str:
    """The probe's name, or what several have in common, and the unit."""
    quantity = _QUANTITIES.get(si_name(parse_unit(unit).dimension), "")
    name = probes[0] if len(set(probes)) == 1 else quantity
    unit = "" if unit == "1" else unit
    return f"{name} ({unit})" if name and unit else name or unit


def _window(trace: Trace, result: RunData) -> Span | None:
    """A probe's own span, unless it covers the run."""
    timing = trace.timing
    if timing.first == 0 and timing.rows * timing.every >= result.steps:
        return None
    return float(trace.times(0)), float(trace.times(timing.rows - 1))
