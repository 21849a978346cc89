"""What a metric is: figures, a verdict and pictures, computed from probes after a run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from blocks.component import Component
from blocks.parameters import Text
from models.thinning import peak_rows

Span: TypeAlias = tuple[float, float]
"""From and to, s."""


class ProbeName(Text):
    """The name of one of the diagram's probes. With a `unit`, the probe's dimension is checked."""

    kind = "probe"

    def __init__(self, meaning: str, unit: str = "") -> None:
        super().__init__(meaning)
        self.unit = unit


@dataclass(frozen=True, eq=False)
class Recording:
    """One probe's evenly spaced rows, in SI."""

    values: NDArray[np.float64]
    interval: float
    start: float = 0.0
    unit: str | None = None
    """The SI unit, if known."""
    gaps: tuple[tuple[float, float], ...] = ()
    """From and to, in s, of each stretch in which the diagram's data was not measured."""
    data_step: float | None = None
    """The usual time between the rows of the diagram's finest data file, s."""
    keep: str = "sample"
    """What a row holds: a `sample`, or the `mean`, `rms`, `min` or `max` up to its time."""


@dataclass(frozen=True)
class Figure:
    """One number of a metric: `value` is in `unit`, as people read it."""

    value: float
    unit: str = ""
    headline: bool = False
    """Whether short tables show it."""
    rated: float | None = None
    """For a share of a rated power, that power in W. A study can then bound it in W too."""


@dataclass(frozen=True)
class Verdict:
    """Whether a limit was kept, and one plain sentence that says so."""

    met: bool
    text: str


@dataclass(frozen=True)
class Measurement:
    """What a metric found."""

    figures: dict[str, Figure]
    verdict: Verdict | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Curve:
    """Points of a chart. `weight` colours the points of a `points` chart."""

    label: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    weight: NDArray[np.float64] | None = None
    pen: int = field(default=0, kw_only=True)
    """The number of its colour and dashes. Whatever draws the chart chooses it."""
    shade: float | None = field(default=None, kw_only=True)
    """Its place among the many elements of a vector, from 0 to 1, which then sets its colour."""

    def points(self, span: Span, most: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Of a curve against time, about `most` points that cover `span` and keep the peaks.

        A NaN breaks the line, and is kept with the points on either side of it.
        """
        is_break = np.isnan(self.y)
        rows = np.flatnonzero(~is_break)
        beside = np.flatnonzero(is_break)[:, None] + (-1, 0, 1)
        rows = np.union1d(rows[peak_rows(self.y[rows], most)], beside.clip(0, len(self.y) - 1))
        return self.x[rows], self.y[rows]

    def coincides(self, other: "Curve") -> bool:
        return np.array_equal(self.x, other.x) and np.array_equal(self.y, other.y, equal_nan=True)


@dataclass(frozen=True, eq=False)
class Chart:
    """A picture as plain data, which both the PNG and the report can draw.

    A `time` chart is a line chart whose x is the run's time in s. Bars are centred on x.
    """

    title: str
    kind: Literal["time", "line", "bars", "points"]
    x_label: str
    y_label: str
    curves: list[Curve]
    x_limits: dict[str, float] = field(default_factory=dict)
    """Labelled vertical lines."""
    y_limits: dict[str, float] = field(default_factory=dict)
    """Labelled horizontal lines."""
    log_x: bool = False
    log_y: bool = False
    weight_label: str = ""
    broken: list[tuple[float, float]] = field(default_factory=list)
    """Points to cross out, because a limit is broken there."""
    span: Span | None = field(default=None, kw_only=True)
    """What the axis of a `time` chart shows, if not just its curves."""
    y_names: tuple[str, ...] = field(default=(), kw_only=True)
    """What the values 1, 2, ... of a `time` chart stand for, if they are states."""

    @property
    def extent(self) -> Span:
        """The `span`, or else from the curves' first x to their last."""
        ends = [float(end) for curve in self.curves if len(curve.x) for end in curve.x[[0, -1]]]
        return self.span or (min(ends, default=0.0), max(ends, default=0.0))


class Metric(Component, abstract=True):
    """Derive from it to write your own metric.

    Declare parameters as class attributes, and compute figures from probes in `measure`.
    """

    types: ClassVar[dict[str, Any]] = {}

    def prepare(self, intervals: Mapping[str, float]) -> None:
        """Check the parameters, given each probe's interval. Raise `InputError` to refuse them."""

    def measure(self, probes: Mapping[str, Recording]) -> Measurement:
        """The figures. Raise `ValueError` if the recording cannot give them."""
        raise NotImplementedError

    def violations(self, probes: Mapping[str, Recording]) -> list[Span]:
        """From and to, in s, of each stretch that breaks the verdict, the worst first."""
        return [(0.0, math.inf)]

    def charts(self, probes: Mapping[str, Recording]) -> list[Chart]:
        """The pictures, each of a few thousand points at most."""
        return []
