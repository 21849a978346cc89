"""Charts of probes and metrics: made for one case in a worker, then laid over each other."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from blocks.errors import InputError, suggestion
from blocks.metrics.metric import Chart, Curve, Recording
from blocks.setup import Files
from graph import Diagram
from graph.document import YamlNode
from graph.repeats import spread
from models.thinning import peak_rows
from solvers.plots.overlay import overlay_charts
from solvers.plots.palette import evenly
from solvers.results.result import Result
from solvers.running import run
from solvers.studies.measure_case import load_case, narrowed
from solvers.studies.study_file.keys import PanelKeys

_MOST_POINTS = 2000
_MOST_ELEMENTS = 3
"""Of a vector, each with a chart of its own, since colours tell the cases apart."""


def case_charts(
    source: YamlNode, parameters: Mapping[str, YamlNode], panels: Sequence[PanelKeys], files: Files
) -> list[list[Chart] | str]:
    """For each panel the charts of this case alone, or why there are none."""
    probes = [name for panel in panels for name in (panel.probe, panel.behind) if name]
    metrics = [panel.metric for panel in panels if panel.metric]
    diagram = narrowed(load_case(source, parameters, files), metrics, probes)
    result = run(replace(diagram, metrics={}))
    charts: list[list[Chart] | str] = []
    for panel in panels:
        span = _span(panel, diagram)
        try:
            if panel.probe:
                shown = evenly(spread([panel.probe], result.vectors), _MOST_ELEMENTS)
                charts.append([_probe_chart(result, name, panel.behind, span) for name in shown])
            else:
                charts.append(_metric_charts(diagram, result, panel, span))
        except ValueError as error:
            charts.append(str(error))
    return charts


def _probe_chart(
    result: Result, probe: str, behind: str | None, span: tuple[float, float]
) -> Chart:
    """The probe's curve comes first."""
    curves, recordings = [], result.recordings()
    for name in evenly(spread(filter(None, (probe, behind)), result.vectors), 1 + _MOST_ELEMENTS):
        trace, rows = result.traces[name], _rows(recordings[name], span)
        kept = rows.start + peak_rows(trace.si_values[rows], _MOST_POINTS)
        curves.append(Curve(name, trace.times(kept), trace.values(kept)))
    unit = result.units[probe]
    return Chart(probe, "time", "Time", f"{probe} ({unit})" if unit else probe, curves)


def _metric_charts(
    diagram: Diagram, result: Result, panel: PanelKeys, span: tuple[float, float]
) -> list[Chart]:
    recordings = {}
    for name, recording in result.recordings().items():
        rows = _rows(recording, span)
        start = recording.start + rows.start * recording.interval
        recordings[name] = replace(recording, values=recording.values[rows], start=start)
    if members := diagram.vector_metrics.get(panel.metric or ""):
        raise InputError(f"'{panel.metric}' has copies", f"Name one, as in {members[0]}.")
    charts = diagram.metrics[panel.metric or ""].charts(recordings)
    titles = [chart.title for chart in charts]
    if panel.chart and charts and panel.chart not in titles:
        raise InputError(
            f"'{panel.metric}' has no chart '{panel.chart}'", suggestion(panel.chart, titles)
        )
    return [chart for chart in charts if panel.chart in (None, chart.title)]


def _rows(recording: Recording, span: tuple[float, float]) -> slice:
    first, last = ((time - recording.start) / recording.interval for time in span)
    rows = slice(max(math.ceil(first - 1e-9), 0), max(math.floor(last + 1e-9) + 1, 0))
    if not len(recording.values[rows]):
        raise InputError("the run has no rows there", "Change the panel's 'from' and 'to'.")
    return rows


def _span(panel: PanelKeys, diagram: Diagram) -> tuple[float, float]:
    end = diagram.steps * diagram.step
    if panel.zoom is None:
        return panel.from_ or 0.0, min(panel.to or end, end)
    start = 0.0
    if diagram.data:  # the data and not a probe, so that all cases agree on the stretch
        series = diagram.data[0]
        times = series.times[: np.searchsorted(series.times, end, "right")]
        travel = np.cumsum(np.abs(np.diff(series.values[: len(times)], prepend=series.values[0])))
        start = float(times[np.argmax(np.interp(times + panel.zoom, times, travel) - travel)])
    start = max(min(start, end - panel.zoom), 0.0)
    return start, start + panel.zoom


def overlaid_cases(panel: PanelKeys, by_case: Mapping[str, Sequence[Chart]]) -> list[Chart]:
    """`by_case` holds the panel's charts of each case, under the case's label."""
    by_title: dict[str, dict[str, Chart]] = {}
    for label, charts in by_case.items():
        for chart in charts:
            by_title.setdefault(chart.title, {})[label] = chart
    overlaid = []
    for title, of_case in by_title.items():
        title = f"{title}, enlarged" if panel.zoom else title
        title = title if panel.title is None else panel.title
        for chart in overlay_charts(of_case):
            log_x, log_y = chart.log_x or panel.log_x, chart.log_y or panel.log_y
            overlaid.append(replace(chart, title=title, log_x=log_x, log_y=log_y))
    return overlaid
