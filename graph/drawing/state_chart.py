"""A state machine's states and transitions, drawn to go inside its block."""

import math
import textwrap

from blocks.state_table import MachineState, StateTable
from graph.diagram import Part
from graph.drawing.captions import typeset
from graph.drawing.picture import GREY, INK, WHITE, Box, Label, Picture, Point, Stroke, printable

_ROW = 16
_LEFT = 18
"""Room for the mark of the initial state."""
_LANE = 9
_LONGEST_LINE = 44
_MOST_LINES = 3
_SIGNS = {">=": "\N{GREATER-THAN OR EQUAL TO}", "<=": "\N{LESS-THAN OR EQUAL TO}"}


def state_chart(part: Part) -> Picture | None:
    """None for any other part."""
    given = part.block.given if part.block else {}
    states = given.get("states")
    if not isinstance(states, StateTable):
        return None
    return _Column(states).picture(given.get("initial") or next(iter(states)))


class _Column:
    """The states below each other. An arrow to the next goes down, and others round the side."""

    def __init__(self, states: StateTable) -> None:
        self._texts = {name: _state_labels(name, state) for name, state in states.items()}
        self._width = math.ceil(max(t.width for ts in self._texts.values() for t in ts)) + 16
        self._down: dict[str, list[Label]] = {}
        self._aside: list[tuple[str, str, list[Label]]] = []
        for name, below in zip(states, [*list(states)[1:], None], strict=True):
            for number, transition in enumerate(states[name].transitions):
                labels = _condition_labels(states[name], number)
                if transition.to == below and name not in self._down:
                    self._down[name] = labels
                else:
                    self._aside.append((name, transition.to, labels))
        self._leaves: dict[int, float] = {}
        self._arrives: dict[int, float] = {}
        """The heights of the arrows that go round the side."""

    def picture(self, initial: str) -> Picture:
        right, top = _LEFT + self._width, 0.0
        chart = Picture(right, 0)
        for name, texts in self._texts.items():
            height = max(self._make_room(name, top) - top + 8, 14 * len(texts) + 10)
            middle, chart.height = top + height / 2, top + height
            chart.shapes.append(Box(_LEFT, top, self._width, height, WHITE, GREY, 8))
            for row, label in enumerate(texts):
                chart.add([label], (_LEFT + right) / 2, middle + 14 * (row - (len(texts) - 1) / 2))
            if name == initial:
                chart.shapes.append(Box(0, middle - 3, 6, 6, INK, radius=3))
                _arrow(chart, (6, middle), (_LEFT, middle))
            top = chart.height + 10
            if name in self._down:
                top += 2 + _ROW * max(len(self._down[name]), 1)
                _arrow(chart, (_LEFT + 14, chart.height), (_LEFT + 14, top))
                _write(chart, self._down[name], _LEFT + 21, top - 6)
        for index, (_, _, labels) in enumerate(self._aside):
            _write(chart, labels, right + 6, self._leaves[index])
        ends = [(self._leaves[index], self._arrives[index]) for index in self._leaves]
        chart.width += 6 * bool(ends)
        for start, end in sorted(ends, key=lambda pair: abs(pair[0] - pair[1])):
            chart.width += _LANE
            _arrow(chart, (right, start), (chart.width, start), (chart.width, end), (right, end))
        return chart

    def _make_room(self, name: str, y: float) -> float:
        """Give each arrow at a state's side its height, from `y` down. Gives the last."""
        for index, (source, _, labels) in enumerate(self._aside):
            if source == name:
                self._leaves[index] = y = y + _ROW * max(len(labels), 1)
        for index, (_, target, _) in enumerate(self._aside):
            if target == name:
                self._arrives[index] = y = y + 12
        return y


def _state_labels(name: str, state: MachineState) -> list[Label]:
    outputs = (f"{key} = {written.formula.text}" for key, written in state.outputs.items())
    return [
        Label(printable(name, _LONGEST_LINE), 12, bold=True),
        *(Label(printable(typeset(text), _LONGEST_LINE), 11) for text in outputs),
    ]


def _condition_labels(state: MachineState, number: int) -> list[Label]:
    """Numbered where there are several, since the first that holds is taken."""
    when = state.transitions[number].when
    text = typeset(when.formula.text) if when else ""
    for plain, sign in _SIGNS.items():
        text = text.replace(plain, sign)
    text = f"{number + 1}: {text or 'else'}" if len(state.transitions) > 1 else text
    lines = textwrap.wrap(text, _LONGEST_LINE, max_lines=_MOST_LINES, placeholder=" ...")
    return [Label(printable(line), 11, anchor="start") for line in lines]


def _write(chart: Picture, labels: list[Label], x: float, bottom: float) -> None:
    for row, label in enumerate(reversed(labels)):
        chart.add([label], x, bottom - _ROW * (row + 0.5))
        chart.width = max(chart.width, math.ceil(x + label.width))


def _arrow(chart: Picture, *points: Point) -> None:
    (x0, y0), (x, y) = points[-2:]
    length = math.hypot(x - x0, y - y0)
    dx, dy = (x - x0) / length, (y - y0) / length
    wings = ((x - 7 * dx + side * dy, y - 7 * dy - side * dx) for side in (3, -3))
    chart.shapes += [Stroke(points, GREY), Stroke(((x, y), *wings), GREY, filled=True)]
