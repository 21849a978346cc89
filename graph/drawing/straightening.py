"""Taking the small steps out of wires. dot settles between two neighbours, in line with neither."""

from collections.abc import Sequence
from itertools import pairwise

from graph.drawing.symbols import PITCH, Pin, Symbol

GAP = 18
"""Between two symbols in a column."""

_BEND = 60
"""A step in a wire costs as much as this many pixels of its height."""
_MOST_WORK = 100_000
"""Trials times wires: bounds the time that a large drawing takes."""


def straighten(symbols: Sequence[Symbol], links: Sequence[tuple[Pin, Pin]]) -> None:
    """Move symbols up and down, keeping their order, while that makes the wires simpler."""
    ties = _Ties(symbols, links)
    trials, improved = 0, True
    while improved:
        improved = False
        for left, right in links:
            if left.y == right.y or (trials := trials + 1) * len(links) > _MOST_WORK:
                continue
            options = [
                ties.moves(pin.symbol, goal.y - pin.y, goal.symbol, drag)
                for pin, goal in ((left, right), (right, left))
                for drag in (False, True)
            ]
            best = min(options, key=ties.change)
            if ties.change(best) < 0:
                improved = True
                for symbol, distance in best.items():
                    symbol.y += distance
    top = min(symbol.y for symbol in symbols)
    for symbol in symbols:
        symbol.y -= top


class _Ties:
    """What follows a symbol that moves: its neighbours in the column, and its straight wires."""

    def __init__(self, symbols: Sequence[Symbol], links: Sequence[tuple[Pin, Pin]]) -> None:
        self.links: dict[Symbol, list[tuple[Pin, Pin]]] = {symbol: [] for symbol in symbols}
        for left, right in links:
            self.links[left.symbol].append((left, right))
            self.links[right.symbol].append((right, left))
        ordered = sorted(symbols, key=lambda symbol: (symbol.column, symbol.y))
        self.below = {a: b for a, b in pairwise(ordered) if a.column == b.column}
        self.above = {b: a for a, b in self.below.items()}

    def moves(self, first: Symbol, distance: int, fixed: Symbol, drag: bool) -> dict[Symbol, int]:
        """How far each symbol moves down if `first` does. With `drag`, straight wires stay so."""
        sign = 1 if distance > 0 else -1
        moved: dict[Symbol, int] = {}
        pending = [(first, abs(distance))]
        while pending:
            symbol, way = pending.pop()
            if way <= moved.get(symbol, 0):
                continue
            moved[symbol] = way
            if neighbour := (self.below if sign > 0 else self.above).get(symbol):
                upper, lower = (symbol, neighbour)[::sign]
                # Passing wires may run as close together as the pins that they join.
                gap = GAP if upper.width and lower.width else PITCH - 2
                slack = max(lower.y - upper.y - upper.height - gap, 0)
                pending.append((neighbour, way - slack))
            if drag:
                pending += [
                    (far.symbol, way)
                    for near, far in self.links[symbol]
                    if near.y == far.y and far.symbol is not fixed
                ]
        return {symbol: sign * way for symbol, way in moved.items()}

    def change(self, moves: dict[Symbol, int]) -> float:
        """What the moves would add to the wires' cost."""
        return sum(
            (step_cost(near, far, way - moves.get(far.symbol, 0)) - step_cost(near, far))
            / (2 if far.symbol in moves else 1)  # met from both ends
            for symbol, way in moves.items()
            for near, far in self.links[symbol]
        )


def step_cost(one: Pin, other: Pin, shift: int = 0) -> int:
    """Of a wire's step, with `one` moved down by `shift`.

    A tiny step looks like a flaw, and the wires between named ports are a diagram's backbone.
    """
    height = abs(one.y + shift - other.y)
    cost = height + _BEND * (2 if height < 8 else 1) if height else 0
    return 2 * cost if one.label and other.label else cost
