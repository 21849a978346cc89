"""Running wires through the channels between the columns, level or upright and never as one."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from graph.drawing.nets import MERGED, NEAR, Fork, Net, forks_by_channel
from graph.drawing.picture import Box, Label, Shape, Stroke
from graph.drawing.symbols import Symbol

_TRACK_PITCH = 8
_MOST_NUDGES = 8
_MARGIN = 14
"""Between a column and the nearest upright wire: room for an arrowhead."""


def route(symbols: Sequence[Symbol], nets: Sequence[Net]) -> tuple[list[Shape], float]:
    """Give each symbol its x. Returns the wires, and the width of it all."""
    count = max(symbol.column for symbol in symbols) + 1
    used = forks_by_channel(nets)
    channels = [used.get(number, []) for number in range(count + 1)]
    x, first_tracks = 0.0, []
    for number, forks in enumerate(channels):
        for _ in range(_MOST_NUDGES):
            if _order(forks):
                break
            for symbol in symbols:  # two wires swap places exactly: put the rest out of line
                symbol.y += NEAR + 1 if symbol.column >= number else 0
            for later in channels[number:]:
                later[:] = [Fork(fork.net, fork.pins) for fork in later]
        else:
            _order(forks)
        tracks = _assign_tracks(forks)
        first_tracks.append(x + _MARGIN)
        if forks or 0 < number < count:
            x += 2 * _MARGIN + _TRACK_PITCH * max(tracks - 1, 0)
        column = [symbol for symbol in symbols if symbol.column == number]
        width = max((symbol.width for symbol in column), default=0)
        for symbol in column:
            symbol.x = x + (width - symbol.width) // 2
        x += width
    return [
        shape
        for first, forks in zip(first_tracks, channels, strict=True)
        for fork in forks
        for shape in _wires(fork, first + _TRACK_PITCH * fork.track)
    ], x


def _order(forks: list[Fork]) -> bool:
    """Sort from left to right for few crossings, and tell if all wires then stay apart."""
    costs = {(a, b): a.cost_left_of(b) for a in forks for b in forks if a is not b}
    regrets = dict.fromkeys(forks, 0)  # what it would cost to take each one next
    for (one, other), cost in costs.items():
        regrets[one] += max(cost - costs[other, one], 0)
    forks.clear()
    while regrets:
        forks.append(best := min(regrets, key=regrets.__getitem__))
        del regrets[best]
        for other in regrets:
            regrets[other] -= max(costs[other, best] - costs[best, other], 0)
    return all(costs[pair] < MERGED for pair in combinations(forks, 2))


def _assign_tracks(forks: Sequence[Fork]) -> int:
    """Branches that keep clear of each other share a track. Gives the number of tracks."""
    upright = [fork for fork in forks if fork.top < fork.bottom]
    for index, fork in enumerate(upright):
        fork.track = max(
            (
                other.track + 1
                for other in upright[:index]
                if other.top - _TRACK_PITCH < fork.bottom and fork.top < other.bottom + _TRACK_PITCH
            ),
            default=0,
        )
    return max((fork.track + 1 for fork in upright), default=0)


def _wires(fork: Fork, x: float) -> list[Shape]:
    colour, bold = fork.net.colour, fork.net.is_vector
    ends = [(pin.symbol.x + pin.symbol.width * pin.on_right, pin.y) for pin in fork.pins]
    first, *between, last = sorted(ends, key=lambda end: end[1])
    corners = [(x, fork.top), (x, fork.bottom)] if fork.top < fork.bottom else []
    shapes: list[Shape] = [Stroke((first, *corners, last), colour, bold=bold)]
    for end in between:
        shapes.append(Stroke((end, (x, end[1])), colour, bold=bold))
        shapes.append(Box(x - 2.5, end[1] - 2.5, 5, 5, colour, radius=2.5))
    for pin, (tip, y) in zip(fork.pins, ends, strict=True):
        if pin.is_input:
            base = tip + (8 if pin.on_right else -8)
            shapes.append(Stroke(((tip, y), (base, y - 3.2), (base, y + 3.2)), colour, filled=True))
        if pin.note:
            note = Label(pin.note, 9, colour, x=tip - 1, y=y - 9, anchor="end")
            shapes.append(replace(note, x=tip + 1, anchor="start") if pin.on_right else note)
    return shapes
