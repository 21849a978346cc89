"""Charts as JSON for draw_chart.js. Arrays travel as Base64, with every digit."""

import base64
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blocks.metrics.metric import Chart, Curve, Span
from graph.repeats import unnumbered
from solvers.plots import palette
from solvers.plots.prefixes import with_prefixes
from solvers.plots.probe_charts import ProbeCurve, drawable
from solvers.results.run_data import ALWAYS, clock_zone

MOST_POINTS = 750_000
"""Of all scopes together. At 16 bytes of text each, the page still opens at once."""

_FEWEST_POINTS = 2000
"""Of one curve, however many there are."""


def chart_data(charts: Sequence[Chart], start: datetime | None) -> dict[str, Any]:
    """Scopes, which are the charts against time in groups that share an axis, and the others."""
    charts = with_prefixes(charts)
    scopes = [chart for chart in charts if chart.kind == "time" and any(map(_size, chart.curves))]
    most = _fair_share([_size(curve) for chart in scopes for curve in chart.curves])
    spans = [chart.span for chart in scopes if chart.span]
    for extent in sorted((chart.extent for chart in scopes), key=lambda span: span[0] - span[1]):
        if not any(_fills(extent, span) for span in spans):
            spans.append(extent)
    groups: dict[Span, list[dict[str, Any]]] = {}
    for chart in scopes:
        span = chart.span or next(span for span in spans if _fills(chart.extent, span))
        groups.setdefault(span, []).append(_chart(chart, most))
    return {
        # The script counts in UTC, so that the reader's own zone never shifts the clock.
        "clock": start
        and {"start": start.replace(tzinfo=UTC).timestamp(), "zone": clock_zone(start)},
        "limitColour": palette.LIMIT_COLOUR,
        "scopes": [{"span": span, "panels": group} for span, group in groups.items()],
        "charts": [_chart(chart) for chart in charts if chart.kind != "time"],
    }


def _size(curve: Curve) -> int:
    return curve.trace.timing.rows if isinstance(curve, ProbeCurve) else len(curve.x)


def _fills(inner: Span, outer: Span) -> bool:
    """Whether a chart can join an axis. A close-up would be a sliver there, and gets its own."""
    is_long = 3 * (inner[1] - inner[0]) >= outer[1] - outer[0]
    return is_long and outer[0] <= inner[0] and inner[1] <= outer[1]


def _fair_share(sizes: Sequence[int]) -> int:
    """The most points for one curve, such that what short curves leave goes to the long ones."""
    room = MOST_POINTS
    for index, size in enumerate(sorted(sizes)):
        share = room // (len(sizes) - index)
        if size > share:
            return max(share, _FEWEST_POINTS)
        room -= size
    return MOST_POINTS


def _chart(chart: Chart, most: int | None = None) -> dict[str, Any]:
    named = palette.in_legend(chart.curves)
    return {
        "title": palette.chart_title(chart),
        "kind": chart.kind,
        "xLabel": chart.x_label,
        "yLabel": chart.y_label,
        "yNames": chart.y_names,
        "weightLabel": chart.weight_label,
        "logX": chart.log_x,
        "logY": chart.log_y,
        "xLimits": [(label, float(x)) for label, x in chart.x_limits.items() if np.isfinite(x)],
        "yLimits": [(label, float(y)) for label, y in chart.y_limits.items() if np.isfinite(y)],
        "broken": [(float(x), float(y)) for x, y in chart.broken],
        "curves": [_curve(curve, most) | {"named": curve in named} for curve in chart.curves],
    }


def _curve(curve: Curve, most: int | None) -> dict[str, Any]:
    """`most` is given for curves against time."""
    dash = ("solid", "dash", "dot")[palette.dashes(curve.pen)]
    pen = {"label": curve.label, "colour": palette.colour_of(curve), "dash": dash}
    pen["family"] = "" if curve.shade is None else unnumbered(curve.label)
    if isinstance(curve, ProbeCurve):  # its times follow from its rows, which saves half the page
        trace = curve.trace
        rows = trace.outline(ALWAYS, most or _size(curve))
        return pen | {
            "unit": "" if trace.unit == "1" else trace.unit,
            "first": trace.timing.first,
            "every": trace.timing.every,
            "step": trace.step,
            "rows": _packed(rows, "<u4") if len(rows) < _size(curve) else None,
            "y": _packed(drawable(trace, rows)),
            "thinned": len(rows) < _size(curve),
        }
    x, y = curve.points(ALWAYS, most or _size(curve))
    gaps = np.diff(x)  # uneven also if the metric has thinned it already
    return pen | {
        "x": _packed(x),
        "y": _packed(y),
        "weight": None if curve.weight is None else _packed(curve.weight),
        "thinned": bool(most and len(gaps) and gaps.max() > 1.5 * gaps.min()),
    }


def _packed(values: ArrayLike, kind: str = "<f8") -> str:
    return base64.b64encode(np.asarray(values, dtype=kind).tobytes()).decode()
