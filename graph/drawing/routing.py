"""Running wires through the channels between the columns, level or upright and never as one."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from graph.drawing.picture import Box, Shape, Stroke
from graph.drawing.placing import Net
from graph.drawing.symbols import Pin, Symbol

_TRACK_PITCH = 8
_MARGIN = 14
"""Between a column and the nearest upright wire: room for an arrowhead."""
_NEAR = 3
"""Level wires closer than this would look like one."""
_MERGED = 1000
"""The cost, in crossings, of two wires that look like one."""


@dataclass(eq=False)
class _Branch:
    """One net within one channel: an upright wire on a track, and a level one to each pin."""

    net: Net
    pins: list[Pin]
    track: int = 0

    @property
    def top(self) -> int:
        return min(pin.y for pin in self.pins)

    @property
    def bottom(self) -> int:
        return max(pin.y for pin in self.pins)

    def cost_left_of(self, other: "_Branch") -> int:
        """The crossings if this one's track lies to the left of the other's."""
        rightwards = [pin.y for pin in self.pins if not pin.on_right]
        leftwards = [pin.y for pin in other.pins if pin.on_right]
        return (
            sum(other.top <= y <= other.bottom for y in rightwards)
            + sum(self.top <= y <= self.bottom for y in leftwards)
            + _MERGED * sum(abs(a - b) < _NEAR for a in rightwards for b in leftwards)
        )


def route(symbols: Sequence[Symbol], nets: Sequence[Net]) -> tuple[list[Shape], float]:
    """Give each symbol its x. Returns the wires, and the width of it all."""
    count = max(symbol.column for symbol in symbols) + 1
    channels: list[list[_Branch]] = [[] for _ in range(count + 1)]
    for net in nets:
        for channel, pins in net.by_channel().items():
            channels[channel].append(_Branch(net, pins))
    x, first_tracks = 0.0, []
    for number, branches in enumerate(channels):
        for _ in range(8):
            if _order(branches):
                break
            for symbol in symbols:  # two wires swap places exactly: put the rest out of line
                symbol.y += _NEAR + 1 if symbol.column >= number else 0
        tracks = _assign_tracks(branches)
        first_tracks.append(x + _MARGIN)
        if branches or 0 < number < count:
            x += 2 * _MARGIN + _TRACK_PITCH * max(tracks - 1, 0)
        column = [symbol for symbol in symbols if symbol.column == number]
        width = max((symbol.width for symbol in column), default=0)
        for symbol in column:
            symbol.x = x + (width - symbol.width) // 2
        x += width
    return [
        shape
        for first, branches in zip(first_tracks, channels, strict=True)
        for branch in branches
        for shape in _wires(branch, first + _TRACK_PITCH * branch.track)
    ], x


def _order(branches: list[_Branch]) -> bool:
    """Sort from left to right for few crossings, and tell if all wires then stay apart."""
    costs = {(a, b): a.cost_left_of(b) for a in branches for b in branches if a is not b}
    pending, ordered = list(branches), []
    while pending:
        best = min(
            pending,
            key=lambda a: sum(max(costs[a, b] - costs[b, a], 0) for b in pending if b is not a),
        )
        pending.remove(best)
        ordered.append(best)
    branches[:] = ordered
    return all(costs[pair] < _MERGED for pair in combinations(branches, 2))


def _assign_tracks(branches: Sequence[_Branch]) -> int:
    """Branches that keep clear of each other share a track. Gives the number of tracks."""
    upright = [branch for branch in branches if branch.top < branch.bottom]
    for index, branch in enumerate(upright):
        branch.track = max(
            (
                other.track + 1
                for other in upright[:index]
                if other.top - _TRACK_PITCH < branch.bottom
                and branch.top < other.bottom + _TRACK_PITCH
            ),
            default=0,
        )
    return max((branch.track + 1 for branch in upright), default=0)


def _wires(branch: _Branch, x: float) -> list[Shape]:
    colour = branch.net.colour
    ends = [(pin.symbol.x + pin.symbol.width * pin.on_right, pin.y) for pin in branch.pins]
    first, *between, last = sorted(ends, key=lambda end: end[1])
    shapes: list[Shape] = [Stroke((first, (x, branch.top), (x, branch.bottom), last), colour)]
    for end in between:
        shapes.append(Stroke((end, (x, end[1])), colour))
        shapes.append(Box(x - 2.5, end[1] - 2.5, 5, 5, colour, radius=2.5))
    for pin, (tip, y) in zip(branch.pins, ends, strict=True):
        if pin.is_input:
            base = tip + (8 if pin.on_right else -8)
            shapes.append(Stroke(((tip, y), (base, y - 3.2), (base, y + 3.2)), colour, filled=True))
    return shapes
