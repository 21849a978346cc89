"""Laying charts out in a figure, and saving or showing it. Only a window needs pyplot."""

import math
import sys
import warnings
from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import groupby
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec

from blocks.metrics.metric import Chart, Span
from blocks.units import format_quantity
from solvers.plots.overlay import run_labels
from solvers.plots.palette import LIMIT_COLOUR, in_legend, with_pens
from solvers.plots.prefixes import with_prefixes
from solvers.plots.probe_charts import MOST_PANELS, probe_charts
from solvers.plots.static.draw_chart import add_legend, draw_chart, literal
from solvers.results.run_data import ALWAYS, RunData, common_start

_WIDTH = 10.0
_DOTS_PER_INCH = 130


def plot_probes(
    results: Sequence[RunData],
    *,
    in_pyplot: bool = False,
    plots: Sequence[Sequence[str]] | None = None,
    span: Span = ALWAYS,
    labels: Sequence[str] | None = None,
) -> Figure:
    """The probes of one run, or of several laid over each other from their time 0.

    `plots` names each panel's probes in place of the diagram's own, `span` limits the time, in s,
    and `labels` name the runs.
    """
    labels = labels or run_labels(results)
    xy_plots = [] if plots else [(x, tuple(names)) for r in results for x, names in r.xy_plots]
    plots = plots or list(dict.fromkeys(tuple(names) for r in results for names in r.plots))
    panels, charts = probe_charts(results, labels, plots, list(dict.fromkeys(xy_plots)), span)
    remarks = [
        f"Partial result{label and f' ({label})'}: {result.stopped.splitlines()[0]}"
        for result, label in zip(results, labels, strict=True)
        if result.stopped
    ]
    if len(panels) > MOST_PANELS:
        remarks.append(f"The first {MOST_PANELS} of {len(panels)} panels")
    panels, charts = with_prefixes(panels[:MOST_PANELS]), with_prefixes(charts[:MOST_PANELS])
    columns = min(len(charts), 2) or 1
    heights = [_height(panel, len(panels)) for panel in panels]
    heights += [3.6] * math.ceil(len(charts) / columns)
    close_ups = max(len({panel.span for panel in panels}) - 1, 0)
    figure = _new_figure(_WIDTH, 0.9 + 0.8 * close_ups + (sum(heights) or 1), in_pyplot)
    _add_title(figure, ", ".join(dict.fromkeys(result.name for result in results)), remarks)
    if not heights:
        figure.text(0.5, 0.5, "Nothing was recorded", ha="center")
        return figure
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    _stack(figure, grid, panels, common_start(results))
    for index, chart in enumerate(charts):
        axes = figure.add_subplot(grid[len(panels) + index // columns, index % columns])
        draw_chart(axes, chart, None, _WIDTH / columns)
        _add_legend_above(axes, chart, _WIDTH / columns - 0.5)
    return figure


def plot_charts(
    charts: Sequence[Chart], title: str, start: datetime | None = None, *, in_pyplot: bool = False
) -> Figure:
    """Charts in a grid, with one legend for all. Overlays against time take a whole row.

    `start` is what the clock showed at time 0.
    """
    charts = with_pens(with_prefixes(charts), one_legend=True)
    wide = [chart for chart in charts if chart.kind == "time" and len(chart.curves) > 1]
    small = [chart for chart in charts if chart not in wide]
    columns = 3 if len(small) > 4 else 2 if len(small) > 1 else 1
    rows = [[chart] for chart in wide]
    rows += [small[first : first + columns] for first in range(0, len(small), columns)]
    named = {curve.label: curve for chart in charts if chart.curves[1:] for curve in chart.curves}
    width = 13.0 if columns == 3 else _WIDTH
    height = 0.5 + max(3.0 * len(rows), 4.0) + 0.2 * math.ceil(len(named) / 3)
    figure = _new_figure(width, height, in_pyplot)
    _add_title(figure, title, [])
    grid = figure.add_gridspec(len(rows) or 1, columns, hspace=0.06, wspace=0.04)
    for index, row in enumerate(rows):
        for column, chart in enumerate(row):
            if chart in wide:
                axes, inches = figure.add_subplot(grid[index, :]), width
            else:
                axes, inches = figure.add_subplot(grid[index, column]), width / columns
            draw_chart(axes, chart, start, inches, charts)
    if named:
        as_points = all(chart.kind == "points" for chart in charts if chart.curves[1:])
        add_legend(figure, [*named.values()], width - 0.3, as_points, loc="outside lower center")
    return figure


def save_figure(figure: Figure, path: Path) -> None:
    """In the format that the path's ending names."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        figure.savefig(path, dpi=_DOTS_PER_INCH)


def show_window(make_figure: Callable[[], Figure]) -> None:
    """Show a pyplot figure until its window is closed. Without a screen, say so."""
    from matplotlib import pyplot
    from matplotlib.backends import backend_registry

    try:
        _, toolkit = backend_registry.resolve_backend(pyplot.get_backend())
        if toolkit not in (None, "headless"):
            make_figure()
            pyplot.show()
            return
    except ImportError:  # the backend that the user's settings name cannot start
        pass
    print(
        "warning: cannot open a window: there is no screen, or neither Tk nor Qt is installed\n"
        "  Open the saved files instead.",
        file=sys.stderr,
    )


def _new_figure(width: float, height: float, in_pyplot: bool) -> Figure:
    if not in_pyplot:
        return Figure((width, height), layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def _add_title(figure: Figure, title: str, remarks: Sequence[str]) -> None:
    text = "\n".join(literal(line, 100) for line in (title, *remarks))
    colour = LIMIT_COLOUR if remarks else "black"
    figure.suptitle(text, x=0.01, ha="left", fontsize=11.5, fontweight="bold", color=colour)


def _add_legend_above(axes: Axes, chart: Chart, inches: float) -> None:
    if chart.curves[1:]:
        add_legend(
            axes, chart.curves, inches, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0.2
        )


def _height(panel: Chart, panels: int) -> float:
    """Inches. A panel that compares curves gets more, also for its legend."""
    named = len(in_legend(panel.curves))
    return max(3.6 / panels, 1.5, 0.2 * len(panel.y_names)) + (
        0.9 + 0.04 * named if named > 1 else 0
    )


def _stack(figure: Figure, grid: GridSpec, panels: list[Chart], start: datetime | None) -> None:
    """Panels from the top down; only the last on each time axis labels it.

    A further time axis gets a heading, so that nobody reads its panels by the axis above.
    """
    for (low, high), group in groupby(enumerate(panels), key=lambda item: item[1].extent):
        above: Axes | None = None
        for row, panel in group:
            axes = figure.add_subplot(grid[row, :], sharex=above)
            draw_chart(axes, panel, start, _WIDTH - 2)
            axes.set_ylabel(literal(panel.y_label, 24))  # a panel is lower than other charts
            _add_legend_above(axes, panel, _WIDTH - 1)
            if above:
                above.tick_params(labelbottom=False)
                above.set_xlabel("")
            elif row:
                length = format_quantity(float(f"{high - low:.4g}"), "s")
                heading = f"\nClose-up: {length} from t = {low:.12g} s"
                heading = ", ".join(filter(None, (heading, axes.get_title("left"))))
                axes.set_title(heading, loc="left", fontsize=10.5, fontweight="bold")
            above = axes
    figure.align_ylabels()
