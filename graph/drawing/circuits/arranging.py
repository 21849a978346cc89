"""Choosing a row for each node and an order for the elements.

A node is a level wire, from its first element to its last. An element stands upright between two
rows, or lies in a row between two nodes that follow each other there. With a row for each node any
order can be drawn, so annealing starts from that and from the file's order.
"""

import math
import random
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from graph.drawing.circuits.glyphs import TwoPole, TwoPoles

# What each costs
_CROSSING, _ROW, _HEIGHT, _LENGTH = 0.5, 1.0, 0.25, 0.05
_MOVED, _BACKWARD, _STACKED = 0.9, 0.3, -1.6
_UNLIKE = 3.0
"""Equal elements that follow each other in the file, as three phases do, drawn differently."""
_MISPLACED = 6.0
"""A node that is not above node 0, or windings that do not face each other."""
_TRIALS_PER_PART = 100
_MOST_WORK = 50_000
"""Trials times parts, in one annealing."""


@dataclass(frozen=True)
class Arrangement:
    elements: TwoPoles
    """From the left."""
    rows: dict[str, int]
    """Of each node, from the top."""

    def extent(self, part: TwoPole) -> tuple[int, int]:
        """Its upper and its lower row."""
        first, second = self.rows[part.nodes[0]], self.rows[part.nodes[1]]
        return (first, second) if first < second else (second, first)


class _Layout(NamedTuple):
    cost: float
    order: list[int]
    rows: dict[str, int]


def arrange(elements: TwoPoles) -> Arrangement:
    """The same for the same circuit. The rows are sought first, since the order is often good."""
    nodes = dict.fromkeys(node for element in elements for part in element for node in part.nodes)
    rows = _numbered({node: math.inf if node == "0" else n for n, node in enumerate(nodes)})
    search = _Search(elements)
    first = search.judged(list(range(len(elements))), rows)
    starts = first, *[search.with_inductors_laid(first)] * 2
    best = min((search.annealed(start, 0) for start in starts), key=lambda layout: layout.cost)
    for _ in range(2):
        best = search.annealed(best, 0.5)
    return Arrangement(tuple(elements[number] for number in best.order), best.rows)


class _Search:
    def __init__(self, elements: TwoPoles) -> None:
        self._elements, self._choose = elements, random.Random(0)
        count = sum(map(len, elements))
        self._trials = min(_TRIALS_PER_PART * count, _MOST_WORK // count)
        self._twins = [
            (number, one, other)
            for number, ((one, *_), (other, *_)) in enumerate(pairwise(elements))
            if one.glyph is other.glyph and one.values == other.values
        ]

    def judged(self, order: list[int], rows: dict[str, int]) -> _Layout:
        cost = _cost(self._elements, order, rows)
        if cost < math.inf:
            cost += _unlikeness(self._twins, order, rows)
        return _Layout(cost, order, rows)

    def with_inductors_laid(self, layout: _Layout) -> _Layout:
        for part, *_ in self._elements:
            if part.is_inductor and "0" not in part.nodes:
                rows = _numbered({**layout.rows, part.nodes[1]: layout.rows[part.nodes[0]]})
                laid = self.judged(layout.order, rows)
                layout = laid if laid.cost < math.inf else layout
        return layout

    def annealed(self, layout: _Layout, reordering: float) -> _Layout:
        """The best that it meets. `reordering` is the share of trials that move an element."""
        best, choose = layout, self._choose
        for trial in range(self._trials):
            if choose.random() < reordering:
                order = list(layout.order)
                order.insert(choose.randrange(len(order)), order.pop(choose.randrange(len(order))))
                new = self.judged(order, layout.rows)
            else:
                new = self.judged(layout.order, self._moved(layout.rows))
            heat = (1 - reordering) * 1.5 * 0.1 ** (trial / self._trials)
            if new.cost < layout.cost + heat * choose.expovariate(1):
                layout = new
                best = new if new.cost < best.cost else best
        return best

    def _moved(self, rows: dict[str, int]) -> dict[str, int]:
        """A node goes to another row or between two, alone or with the others of its row."""
        choose = self._choose
        node, neighbour = choose.sample(choose.choice(choose.choice(self._elements)).nodes, 2)
        anywhere = choose.randint(-1, 2 * max(rows.values()) + 1) / 2
        row = rows[neighbour] if choose.random() < 0.3 else anywhere
        moved = [n for n in rows if rows[n] == rows[node]] if choose.random() < 0.4 else [node]
        return _numbered({**rows, **dict.fromkeys(moved, row)})


def _numbered(heights: dict[str, float]) -> dict[str, int]:
    rows = {height: row for row, height in enumerate(sorted(set(heights.values())))}
    return {node: rows[height] for node, height in heights.items()}


def _cost(elements: TwoPoles, order: list[int], rows: dict[str, int]) -> float:
    """Infinite if two nodes would run into each other."""
    parts = [part for number in order for part in elements[number]]
    starts: dict[str, int] = {}
    ends: dict[str, int] = {}
    for place, part in enumerate(parts):
        for node in part.nodes:
            starts.setdefault(node, place)
            ends[node] = place
    # Each row has a bit for each place that one of its wires passes.
    passed, taken_until = [0] * len(rows), [0] * len(rows)
    cost = _MOVED * sum(b != a + 1 for a, b in pairwise([-1, *order]))
    for node in sorted(starts, key=lambda node: starts[node] + ends[node]):
        row, start, end = rows[node], starts[node], ends[node]
        if start < taken_until[row]:
            return math.inf
        taken_until[row] = end
        passed[row] |= (1 << end) - (1 << start)
        cost += _LENGTH * (end - start) + _MISPLACED * (row > rows.get("0", row))
    above = below = -1
    for place, part in enumerate(parts):
        first, second = rows[part.nodes[0]], rows[part.nodes[1]]
        top, bottom = (first, second) if first < second else (second, first)
        if top == bottom:
            is_shunt = "0" in part.nodes or part.winding or part.is_of_leg
            cost += 3 * _MISPLACED * bool(is_shunt) + _BACKWARD * (ends[part.nodes[0]] > place)
        else:
            cost += _HEIGHT * (bottom - top + 5 * part.is_inductor)
            if (top == below or bottom == above) and part.glyph is parts[place - 1].glyph:
                cost += _STACKED * (not part.is_of_leg)
            cost += max(part.uprightness if first > second else -part.uprightness, 0)
            for row in range(top + 1, bottom):
                cost += _CROSSING * (passed[row] >> place & 1)
        if part.winding > 1:
            cost += _MISPLACED * (top >= below or bottom <= above)
        above, below = (top, bottom) if top < bottom else (-1, -1)
    return cost + _ROW * max(rows.values())


def _unlikeness(
    twins: list[tuple[int, TwoPole, TwoPole]], order: list[int], rows: dict[str, int]
) -> float:
    """The second should point the same way as the first, and lie neither above it nor before it."""
    cost = 0.0
    for number, one, other in twins:
        a, b, c, d = map(rows.__getitem__, one.nodes + other.nodes)
        cost += _UNLIKE * ((a < b, a > b) != (c < d, c > d))
        cost += _MOVED * ((a + b > c + d) + (order.index(number) > order.index(number + 1)))
    return cost
