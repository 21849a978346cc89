"""Drawing one chart on Matplotlib axes."""

import math
import re
import textwrap
from collections.abc import Sequence
from datetime import datetime
from operator import attrgetter
from typing import Any

import numpy as np
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D

from blocks.metrics.metric import Chart, Curve
from solvers.plots import palette
from solvers.plots.static.time_axis import TimeAxis

_MOST_POINTS = 4000
_MOST_MARKED = 30
"""A curve of so few points shows each of them."""
_MARKERS = {"-": "o", "--": "s", ":": "^"}
"""For points, in place of dashes."""
_MOST_WIDE_BARS = 250
_LONGEST_LABEL = 70
_LEAST_RANGE = 1e-3
"""Of a chart against time, relative to its level: a steady signal is to look steady."""


def literal(text: str, width: int = 120) -> str:
    """A user's text, wrapped, which Matplotlib will not take for a formula."""
    printable = "".join(mark if mark.isprintable() else " " for mark in text)
    return textwrap.fill(printable, width, max_lines=3, placeholder="...").replace("$", r"\$")


def add_legend(
    owner: Axes | FigureBase,
    curves: Sequence[Curve],
    inches: float,
    as_points: bool = False,
    **place: Any,
) -> None:
    """In as many columns as fit."""
    curves = palette.in_legend(curves)
    labels = [literal(curve.label, _LONGEST_LABEL) for curve in curves]
    column = 0.55 + 0.075 * min(max(map(len, labels)), _LONGEST_LABEL)
    rows = math.ceil(len(labels) / max(int(inches / column), 1))
    handles = [Line2D([], [], linewidth=2, **_pen(curve)) for curve in curves]
    if as_points:
        for handle in handles:
            handle.set(marker=_MARKERS[str(handle.get_linestyle())], linestyle="")
    legend = owner.legend(
        handles,
        ["label"] * len(labels),
        ncols=math.ceil(len(labels) / rows),
        frameon=False,
        fontsize=9,
        handlelength=1.8,
        columnspacing=1.4,
        borderpad=0.1,
        **place,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # only now: a label that starts with _ would have been dropped


def draw_chart(
    axes: Axes, chart: Chart, start: datetime | None, inches: float, beside: Sequence[Chart] = ()
) -> None:
    """`start` is what the clock showed at time 0, and `inches` the width.

    Weighted points share their scales with those of the same kind among the charts `beside`.
    """
    _style(axes)
    time = TimeAxis.over(chart.extent, start) if chart.kind == "time" else None
    for curve in chart.curves:
        style: dict[str, Any] = _pen(curve) | {"label": curve.label}
        if chart.kind == "bars":
            _draw_bars(axes, curve, style, alone=len(chart.curves) == 1)
        elif chart.kind == "points" and _is_weighted(curve):
            _draw_weighted(axes, curve, chart.weight_label, _weighted_alike(chart, beside))
        elif chart.kind == "points":
            axes.plot(curve.x, curve.y, _MARKERS[style.pop("linestyle")], linestyle="", **style)
        else:
            _draw_line(axes, curve, style, time)
    if chart.y_names:
        _name_levels(axes, chart.y_names)
    if chart.log_x and any((curve.x > 0).any() for curve in chart.curves):
        axes.set_xscale("log", nonpositive="mask")
        _plain_decades(axes.xaxis)
    if chart.log_y and any((curve.y > 0).any() for curve in chart.curves):
        axes.set_yscale("log", nonpositive="clip" if chart.kind == "bars" else "mask")
        _plain_decades(axes.yaxis)
    _draw_limits(axes, chart, time)
    if chart.broken:
        _cross_out(axes, chart.broken)
    if time:
        low, high = axes.get_ylim()
        middle = low / 2 + high / 2
        if high - low < (least := _LEAST_RANGE * abs(middle)):
            axes.set_ylim(middle - least / 2, middle + least / 2)
        time.apply(axes, most_ticks=int(1.3 * inches))
    letters = int(10 * inches)
    axes.set_title(literal(palette.chart_title(chart), letters), loc="left", fontsize=10.5)
    axes.set_xlabel(literal(time.label if time else chart.x_label, letters))
    axes.set_ylabel(literal(chart.y_label, 30))


class _Grouped(ticker.ScalarFormatter):
    """1,200,000 for 1200000."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        text = super().__call__(x, pos)
        return re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", text) if "." not in text else text


def _pen(curve: Curve) -> dict[str, Any]:
    dashes = ("-", "--", ":")[palette.dashes(curve.pen)]
    return {"color": palette.colour_of(curve), "linestyle": dashes}


def _style(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color("#8a9099")
    axes.grid(color="#e6e8eb", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.tick_params(which="both", labelsize=9, color="#8a9099")
    axes.yaxis.set_major_formatter(_Grouped(useOffset=False))
    axes.ticklabel_format(axis="y", scilimits=(-4, 9))
    axes.yaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], min_n_ticks=3))
    axes.yaxis.get_offset_text().set_fontsize(9)


def _name_levels(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(1, len(names) + 1), [literal(name, 20) for name in names])
    axes.update_datalim([(0, 0.8), (0, len(names) + 0.2)], updatex=False)
    axes.autoscale_view(scalex=False)
    for line in axes.lines:
        line.set_drawstyle("steps-post")


def _plain_decades(axis: Axis) -> None:
    """0.1, 1, 10 on a logarithmic axis, with 2 and 5 between them where there is room."""
    low, high = sorted(axis.get_view_interval())
    if high < 4 * low:
        axis.set_major_locator(ticker.AutoLocator())
    elif high < 300 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5), numticks=99))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def _is_busy(values: np.ndarray) -> bool:
    """Whether a curve goes up and down so often that a thin line reads better."""
    finite = values[np.isfinite(values)] / 1e9  # so that differences cannot overflow
    return len(finite) > 1 and bool(np.abs(np.diff(finite)).sum() > 25 * np.ptp(finite))


def _draw_line(axes: Axes, curve: Curve, style: dict[str, Any], time: TimeAxis | None) -> None:
    """Zooming in a window brings back the rows that thinning left out."""
    x, y = curve.points(time.span, _MOST_POINTS) if time else (curve.x, curve.y)
    marker = "o" if len(y) <= (1 if time else _MOST_MARKED) else ""
    style = style | {"linewidth": 0.8 if _is_busy(y) else 1.4, "marker": marker, "markersize": 4}
    if curve.shade is not None:
        style |= {"linewidth": 0.6, "markersize": 2}
    (line,) = axes.plot(time.position(x) if time else x, y, **style)
    if time:

        def thin_again(_: Axes) -> None:
            low, high = sorted(map(time.seconds, axes.get_xlim()))
            x, y = curve.points((low, high), _MOST_POINTS)
            line.set_data(time.position(x), y)

        axes.callbacks.connect("xlim_changed", thin_again)


def _draw_bars(axes: Axes, curve: Curve, style: dict[str, Any], alone: bool) -> None:
    """Several histograms in one chart are outlines, so that none hides another."""
    if not alone:
        axes.plot(curve.x, curve.y, drawstyle="steps-mid", linewidth=1.2, **style)
        return
    gaps = np.diff(np.unique(curve.x))
    # A bar that is thinner than a pixel can vanish, unless it has an edge.
    edge = {"linewidth": 0.7 * (len(curve.x) > _MOST_WIDE_BARS), "edgecolor": style["color"]}
    axes.bar(curve.x, curve.y, 0.9 * (gaps.min() if len(gaps) else 1), **edge, **style)


def _is_weighted(curve: Curve) -> bool:
    return curve.weight is not None and len(curve.weight) > 0


def _weighted_alike(chart: Chart, others: Sequence[Chart]) -> list[Curve]:
    labels = attrgetter("x_label", "y_label", "weight_label")
    alike = [each for each in (chart, *others) if labels(each) == labels(chart)]
    return [curve for each in alike for curve in each.curves if _is_weighted(curve)]


def _draw_weighted(axes: Axes, curve: Curve, weight_label: str, alike: list[Curve]) -> None:
    rows = np.vstack([np.c_[each.x, each.y, each.weight] for each in alike])
    axes.update_datalim(rows[:, :2])
    least, most = rows[:, 2].min(), rows[:, 2].max()
    norm = (colors.LogNorm if 0 < 30 * least < most else colors.Normalize)(least, most)
    points = axes.scatter(curve.x, curve.y, 22, curve.weight, norm=norm, linewidths=0)
    bar = axes.figure.colorbar(points, axes.inset_axes((1.02, 0, 0.03, 1)))
    bar.set_label(literal(weight_label, 30))
    bar.ax.tick_params(labelsize=9)


def _draw_limits(axes: Axes, chart: Chart, time: TimeAxis | None) -> None:
    line: dict[str, Any] = {"color": palette.LIMIT_COLOUR, "linewidth": 0.9, "linestyle": "--"}
    text: dict[str, Any] = {
        "color": palette.LIMIT_COLOUR,
        "fontsize": 8,
        "textcoords": "offset points",
    }
    for label, y in chart.y_limits.items():
        axes.axhline(y, **line)
        place = axes.get_yaxis_transform()
        axes.annotate(literal(label, 12), (1, y), (3, 0), place, va="center", **text)
    for label, x in chart.x_limits.items():
        x = time.position(x) if time else x
        axes.axvline(x, **line)
        place = axes.get_xaxis_transform()
        axes.annotate(literal(label), (x, 1), (2, -2), place, va="top", rotation=90, **text)


def _cross_out(axes: Axes, points: list[tuple[float, float]]) -> None:
    crosses = axes.plot(*np.transpose(points), "x", color="black", markersize=8, markeredgewidth=1)
    axes.legend(crosses, ["limit broken"], fontsize=8, handletextpad=0, borderpad=0.3)
