"""Several cases' charts laid over each other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from blocks.metrics.metric import Chart, Curve
from solvers.studies.study import Panel


def overlay(panel: Panel, sketches: Mapping[str, Sequence[Chart]]) -> list[Chart]:
    """`sketches` holds the panel's charts of each case, under the case's label."""
    by_title: dict[str, dict[str, Chart]] = {}
    for label, charts in sketches.items():
        for chart in charts:
            by_title.setdefault(chart.title, {})[label] = chart
    overlaid = []
    for title, of_case in by_title.items():
        title = f"{title}, enlarged" if panel.zoom else title
        title = title if panel.title is None else panel.title
        for chart in _joined(of_case):
            log_x, log_y = chart.log_x or panel.log_x, chart.log_y or panel.log_y
            overlaid.append(replace(chart, title=title, log_x=log_x, log_y=log_y))
    return overlaid


def merged(curves: Sequence[Curve], name: str) -> list[Curve]:
    """One curve called `name` in place of several that are all the same."""
    first, *others = curves
    if others and all(_coincide(first, other) for other in others):
        return [replace(first, label=name)]
    return list(curves)


def _joined(charts: Mapping[str, Chart]) -> list[Chart]:
    first = next(iter(charts.values()))
    if first.kind == "points":  # coloured by weight, so colour cannot tell the cases apart
        return [
            replace(chart, curves=[replace(curve, label=label) for curve in chart.curves])
            for label, chart in charts.items()
        ]
    curves: list[Curve] = []
    # A chart's further curves are what the first is compared with, and lie behind it.
    for place in reversed(range(len(first.curves))):
        name = first.curves[place].label
        own = {k: chart.curves[place] for k, chart in charts.items() if chart.curves[place:]}
        if len(charts) == 1:
            curves += own.values()
        else:
            labelled = [replace(c, label=f"{name}, {k}" if place else k) for k, c in own.items()]
            curves += merged(labelled, name)
    has_holes = any(np.ptp(np.diff(c.x)) > 1e-6 * np.ptp(c.x) for c in curves if len(c.x) > 2)
    return [
        replace(
            first,
            curves=curves,
            kind="points" if first.kind == "bars" and has_holes and curves[1:] else first.kind,
            x_limits=_common([chart.x_limits for chart in charts.values()]),
            y_limits=_common([chart.y_limits for chart in charts.values()]),
        )
    ]


def _coincide(one: Curve, other: Curve) -> bool:
    return np.array_equal(one.x, other.x) and np.array_equal(one.y, other.y, equal_nan=True)


def _common(limits: Sequence[dict[str, float]]) -> dict[str, float]:
    return {k: line for k, line in limits[0].items() if all(o.get(k) == line for o in limits)}
