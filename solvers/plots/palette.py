"""The colours of curves, the same in pictures and in the report."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import TypeVar

import numpy as np

from blocks.metrics.metric import Chart, Curve
from graph.repeats import unnumbered

T = TypeVar("T")

# The first six stay apart for colour-blind readers (after Okabe and Ito).
_COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#6a3d9a",
    "#8c564b",
    "#9aa520",
    "#7d848d",
)
COLOURS, DASHES = len(_COLOURS), 3
LIMIT_COLOUR = "#b3261e"


_FIRST_FAMILY = ("#440154", "#3b528b", "#21918c", "#5ec962", "#e3cf1c")  # after viridis
_NAMED_SHADES = 5


def colour(index: int) -> str:
    return _COLOURS[index % COLOURS]


def colour_of(curve: Curve) -> str:
    """A vector's elements run through a scale; those of further ones from dark to light."""
    if curve.shade is None:
        return colour(curve.pen)
    stops = np.array([list(bytes.fromhex(each[1:])) for each in _FIRST_FAMILY], dtype=float)
    if curve.pen:
        own = np.array(list(bytes.fromhex(colour(curve.pen)[1:])))
        stops = np.array([0.6 * own, own, 0.4 * own + 0.6 * 255])
    places = np.linspace(0, 1, len(stops))
    return "#" + bytes(round(np.interp(curve.shade, places, part)) for part in stops.T).hex()


def in_legend(curves: Sequence[Curve]) -> list[Curve]:
    """Of a vector's many elements only a few, evenly spaced, which show the scale."""
    families: dict[object, list[Curve]] = {}
    for curve in curves:
        family = curve if curve.shade is None else unnumbered(curve.label)
        families.setdefault(family, []).append(curve)
    return [curve for members in families.values() for curve in evenly(members, _NAMED_SHADES)]


def evenly(items: Sequence[T], most: int) -> list[T]:
    """The first, the last and some between."""
    places = np.linspace(0, len(items) - 1, min(most, len(items)))
    return [items[round(place)] for place in places]


def dashes(index: int) -> int:
    """0 for solid, 1 for dashed, 2 for dotted: what tells curves apart once colours repeat."""
    return index // COLOURS % DASHES


def with_pens(charts: Sequence[Chart], *, one_legend: bool) -> list[Chart]:
    """Each label that shares a chart gets one pen in all charts.

    Where each chart has a legend of its own, labels that never meet may share a pen.
    """
    shared = [c for c in charts if c.curves[1:] and all(x.shade is None for x in c.curves)]
    meetings = [[curve.label for curve in chart.curves] for chart in shared]
    pens: dict[str, int] = {}
    for label in dict.fromkeys(label for labels in meetings for label in labels):
        taken = {
            pens.get(n) for labels in meetings if one_legend or label in labels for n in labels
        }
        pens[label] = next(number for number in count() if number not in taken)
    return [
        replace(chart, curves=[replace(c, pen=pens.get(c.label, 0)) for c in chart.curves])
        if chart in shared or not chart.curves[1:]
        else chart
        for chart in charts
    ]


def chart_title(chart: Chart) -> str:
    """A lone curve has no legend, so the title names it."""
    label = chart.curves[0].label if len(chart.curves) == 1 else ""
    is_named = label in f"{chart.title} {chart.y_label}"
    return chart.title if is_named else ": ".join(filter(None, (chart.title, label)))
