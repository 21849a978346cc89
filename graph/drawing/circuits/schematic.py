"""An arranged circuit's shapes."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, pairwise

from graph.drawing.circuits.arranging import Arrangement, arrange
from graph.drawing.circuits.glyphs import REACH, TwoPole, TwoPoles
from graph.drawing.picture import GREY, INK, Box, Label, Picture, Stroke, printable

WIRE = "#27496d"

_LINE = 13
_BESIDE = 19
"""From a symbol's axis to its caption."""
_CLEAR = 26
"""Between upright wires, and between windings that face each other."""
_TOP = 30


@lru_cache(maxsize=32)  # a report shows a circuit at each level that holds it
def schematic(elements: TwoPoles) -> Picture:
    """Wires are joined where they end or have a dot. A plus marks an element's first node."""
    return _Schematic(arrange(elements)).picture


class _Schematic:
    """Places the parts in their order, each as far left as its rows allow.

    Gap n lies below row n. An upright part has its symbol in one of the gaps that it spans.
    """

    def __init__(self, arrangement: Arrangement) -> None:
        self._rows, self._extent = arrangement.rows, arrangement.extent
        groups = list(self._groups(arrangement.elements))
        self._gaps = self._choose_gaps(groups)
        self._heights = self._row_heights([part for group in groups for part in group])
        self._free_in_row, self._free_in_gap = ([14.0] * len(self._heights) for _ in range(2))
        self._taps: dict[str, list[float]] = defaultdict(list)
        """Where parts meet each node's wire."""
        self.picture = Picture(0, self._heights[-1] + 16)
        for group in groups:
            if group[0] in self._gaps:
                self._stand(group)
            else:
                self._lay(group[0])
        for node, taps in self._taps.items():
            self._wire(node, sorted(taps))
        self.picture.width = math.ceil(max(self._free_in_row + self._free_in_gap))

    def _groups(self, elements: TwoPoles) -> Iterator[list[TwoPole]]:
        """Upright parts stay together if they stand on each other, or share a core."""
        group: list[TwoPole] = []
        for element in elements:
            for part in element:
                is_new_leg = part.is_of_leg and part is element[0]
                if group and (is_new_leg or not self._belongs(part, group)):
                    yield group
                    group = []
                group.append(part)
        yield group

    def _belongs(self, part: TwoPole, group: list[TwoPole]) -> bool:
        (top, bottom), extents = self._extent(part), list(map(self._extent, group))
        if top == bottom or extents[0][0] == extents[0][1]:
            return False
        if part.winding or group[0].winding:
            return part.winding > 1
        touches = top == max(low for _, low in extents) or bottom == min(extents)[0]
        return touches and any(node in other.nodes for node in part.nodes for other in group)

    def _choose_gaps(self, groups: list[list[TwoPole]]) -> dict[TwoPole, int]:
        """As few as can be, since each takes height."""
        choices: dict[TwoPole, set[int]] = {}
        for group in groups:
            spans = {part: set(range(*self._extent(part))) for part in group}
            common = set.intersection(*spans.values())
            choices |= {part: common or span for part, span in spans.items() if span}
        gaps: dict[TwoPole, int] = {}
        for part in sorted(choices, key=lambda part: len(choices[part])):
            options = sorted(choices[part] & set(gaps.values()) or choices[part])
            gaps[part] = options[-1 if self._extent(part)[1] == max(self._rows.values()) else 0]
        return gaps

    def _row_heights(self, parts: list[TwoPole]) -> list[int]:
        count = max(self._rows.values()) + 1
        above, below, between = [14] * count, [8] * count, [8] * count
        for part in parts:
            if part in self._gaps:
                gap = self._gaps[part]
                between[gap] = max(between[gap], 2 * REACH + 8, _LINE * len(_caption(part)))
            else:
                row = self._extent(part)[0]
                above[row], below[row] = 28, 28
        pitches = (below[n] + between[n] + above[n + 1] for n in range(count - 1))
        heights = list(accumulate(pitches, initial=_TOP))
        self._middles = [y + below[n] + between[n] // 2 for n, y in enumerate(heights)]
        return heights

    def _stand(self, group: list[TwoPole]) -> None:
        offsets = [0.0]
        for before, part in pairwise(group):
            room = _width(before) + _BESIDE if before.winding > 1 else 0
            offsets.append(offsets[-1] + (_CLEAR + room if part.winding else 0))
        left = 0.0
        for part, offset in zip(group, offsets, strict=True):
            top, bottom = self._extent(part)
            lead = _BESIDE + _width(part) if part.winding == 1 else 12
            frees = [*self._free_in_row[top : bottom + 1], *self._free_in_gap[top:bottom]]
            if part.winding == 1:
                new = (node for node in part.nodes if node not in self._taps)
                frees += [self._free_in_row[self._rows[n]] + _name(n).width + 6 for n in new]
            left = max(left, max(*frees, self._free_in_gap[self._gaps[part]] + lead) - offset)
        for part, offset in zip(group, offsets, strict=True):
            self._upright(part, math.ceil(left + offset))

    def _upright(self, part: TwoPole, x: float) -> None:
        (top, bottom), gap = self._extent(part), self._gaps[part]
        y, side = self._middles[gap], -1 if part.winding == 1 else 1
        down = 1 if self._rows[part.nodes[0]] == top else -1
        across = -side if part.winding else 1
        for stroke in part.glyph:
            points = tuple((x + across * b, y + down * a) for a, b in stroke.points)
            self.picture.shapes.append(replace(stroke, points=points))
        for row, end in ((top, y - REACH), (bottom, y + REACH)):
            self.picture.shapes.append(Stroke(((x, self._heights[row]), (x, end)), WIRE))
        lines = _caption(part)
        for number, line in enumerate(lines):
            line = replace(line, anchor="start" if side > 0 else "end")
            self.picture.add(
                [line], x + side * _BESIDE, y + (number - (len(lines) - 1) / 2) * _LINE
            )
        for row in range(top, bottom + 1):
            self._free_in_row[row] = max(self._free_in_row[row], x + _CLEAR)
        self._free_in_gap[top:bottom] = [x + 6] * (bottom - top)
        self._free_in_gap[gap] = x + (_BESIDE + _width(part) + 12) * (side > 0)
        for node in part.nodes:
            self._tap(node, x, side)

    def _lay(self, part: TwoPole) -> None:
        row = self._extent(part)[0]
        name, values = _caption(part)[0], Label(", ".join(part.values), 11, GREY)
        half = math.ceil(max(REACH, name.width / 2, values.width / 2))
        # The node that has met a part already lies on the left.
        rightward = 1 if part.nodes[0] in self._taps or part.nodes[1] not in self._taps else -1
        left, right = part.nodes[::rightward]
        if left not in self._taps:
            self._tap(left, self._free_in_row[row])
        x, y = math.ceil(self._free_in_row[row]) + half, self._heights[row]
        for stroke in part.glyph:
            points = tuple((x + rightward * a, y + b) for a, b in stroke.points)
            self.picture.shapes.append(replace(stroke, points=points))
        self.picture.add(
            [replace(name, y=-21), replace(values, y=21)][: 1 + bool(part.values)], x, y
        )
        self._tap(left, x - REACH)
        self._tap(right, x + REACH)
        self._free_in_row[row] = max(self._free_in_row[row], x + half + 12)
        self.picture.height = max(self.picture.height, y + 32)

    def _tap(self, node: str, x: float, side: int = 1) -> None:
        """A node's name stands on that side of its first."""
        if node not in self._taps:
            row = self._rows[node]
            label = replace(_name(node), anchor="start" if side > 0 else "end")
            self.picture.add([label], x + 6 * side, self._heights[row] - 8)
            self._free_in_row[row] = max(self._free_in_row[row], x + side * label.width + 18)
        self._taps[node].append(x)

    def _wire(self, node: str, taps: list[float]) -> None:
        y, first, last = self._heights[self._rows[node]], taps[0], taps[-1]
        self.picture.shapes.append(Stroke(((first, y), (last, y)), WIRE))
        for x in dict.fromkeys(taps):
            if taps.count(x) + (x > first) + (x < last) > 2 or first == last:
                self.picture.shapes.append(Box(x - 3, y - 3, 6, 6, WIRE, radius=3))


def _name(node: str) -> Label:
    return Label(printable(node, 24), 11, "#b0407f", bold=True)


def _caption(part: TwoPole) -> list[Label]:
    return [Label(part.name, 12, INK, bold=True), *(Label(v, 11, GREY) for v in part.values)]


def _width(part: TwoPole) -> float:
    return max(line.width for line in _caption(part))
