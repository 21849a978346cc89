"""How a block, a subsystem and a subsystem's own port look, and where wires meet them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from graph.drawing.picture import GREY, INK, WHITE, Box, Label, Picture, Shape, Stroke

PITCH = 16
"""Between the pins of one side."""

_LINE = 14
_PADDING = 7
_TAG_HEIGHT = 20
_PROBE_INK, _PROBE_FILL = "#7a4b00", "#fff3cd"


@dataclass(frozen=True)
class Paint:
    """The colours of one rate."""

    line: str
    fill: str


@dataclass(eq=False)
class Pin:
    """Where a wire meets a symbol."""

    symbol: "Symbol"
    port: str
    label: str
    on_right: bool
    is_input: bool
    offset: int = 0
    """Below the symbol's top."""
    note: str = ""
    """Beside the wire: the index that it picks."""

    @property
    def y(self) -> int:
        return self.symbol.y + self.offset

    @property
    def channel(self) -> int:
        """The gap that it faces. Channel n lies to the left of column n."""
        return self.symbol.column + self.on_right


@dataclass(eq=False)
class Symbol:
    """Anything that takes room in a column. Plain, it is the room for a passing wire."""

    pins: list[Pin] = field(default_factory=list, kw_only=True)
    column: int = field(default=0, kw_only=True)
    x: float = 0
    y: int = 0
    width: float = 0
    height: int = 2

    def arrange(self) -> None:
        """Work out the size, and place the pins in the order in which they are listed."""

    def shapes(self) -> list[Shape]:
        """With the origin at the top left."""
        return []

    def side(self, right: bool) -> list[Pin]:
        return [pin for pin in self.pins if pin.on_right == right]


@dataclass(eq=False, kw_only=True)
class Terminal(Symbol):
    """An input or output of the subsystem that is being drawn."""

    name: str
    is_input: bool

    def arrange(self) -> None:
        self.width, self.height = math.ceil(Label(self.name, 11).width) + 18, 18
        for pin in self.pins:
            pin.offset = self.height // 2

    def shapes(self) -> list[Shape]:
        return [
            Box(0, 0, self.width, self.height, WHITE, GREY, self.height / 2),
            Label(self.name, 11, x=self.width / 2, y=self.height / 2),
        ]


@dataclass(eq=False, kw_only=True)
class Closed(Symbol):
    """A block or a closed subsystem: a heading, its pins below, and its probes hanging from it."""

    name: str
    kind: str
    parameters: Sequence[str]
    tags: Sequence[str]
    paints: Sequence[Paint]
    """One for each rate inside."""
    is_subsystem: bool
    inset: Picture | None = None
    """What it shows below its heading."""

    def arrange(self) -> None:
        sides = self.side(False), self.side(True)
        left, right = (max((_pin_label(p).width for p in side), default=0) for side in sides)
        heading = max(item.width for item in (*self._heading(), self.inset) if item)
        rows = max(map(len, sides))
        if self.has_port_names:
            width, top = max(heading, left + right + 12), self._heading_height()
            body = top + rows * PITCH + 6
        else:
            width, top = heading + max(left, right) * 3, 0
            body = max(self._heading_height(), rows * PITCH + 6)
        self.width = (
            math.ceil(max([width, *(tag.width + 8 for tag in self._tags())])) + 2 * _PADDING
        )
        self.height = body + _TAG_HEIGHT * len(self.tags) + (4 if self.tags else 0)
        for side in sides:
            count = rows if self.has_port_names else len(side)
            for row, pin in enumerate(side):
                pin.offset = (top + body - (count - 1) * PITCH) // 2 + row * PITCH

    @property
    def has_port_names(self) -> bool:
        return any(pin.label.isidentifier() or pin.label[1:] for pin in self.pins)

    def shapes(self) -> list[Shape]:
        body = self.height - _TAG_HEIGHT * len(self.tags) - (4 if self.tags else 0)
        paint = self.paints[0] if len(self.paints) == 1 else Paint(GREY, "#f3f4f6")
        width, middle, heading = self.width, self.width / 2, self._heading_height()
        shapes: list[Shape] = []
        if self.tags:
            shapes.append(Stroke(((middle, body), (middle, self.height - 8)), _PROBE_INK))
        if self.is_subsystem:
            shapes.append(Box(3, -3, width, body, WHITE, paint.line, 4))
        shapes.append(Box(0, 0, width, body, paint.fill, paint.line, 4))
        if self.has_port_names:
            shapes.append(Box(0.6, heading, width - 1.2, body - heading - 0.6, WHITE, radius=3.4))
            shapes.append(Box(0.6, heading, width - 1.2, 4, WHITE))
        if len(self.paints) > 1:
            share = (width - 1.2) / len(self.paints)
            top = heading - 3 if self.has_port_names else body - 4
            shapes += [
                Box(round(0.6 + n * share, 1), top, round(share, 1), 3, each.line)
                for n, each in enumerate(self.paints)
            ]
        first = 12 + (0 if self.has_port_names else (body - heading) / 2)
        shapes += [replace(n, x=middle, y=first + i * _LINE) for i, n in enumerate(self._heading())]
        if self.inset:
            top = round(first) + _LINE * len(self._heading())
            placed = Picture(0, 0)
            placed.add(self.inset.shapes, round(middle - self.inset.width / 2), top)
            shapes += placed.shapes
        for pin in self.pins:
            if pin.label:
                label = replace(_pin_label(pin), x=width - 5 if pin.on_right else 5, y=pin.offset)
                shapes.append(replace(label, anchor="end" if pin.on_right else "start"))
        for row, tag in enumerate(self._tags()):
            shapes += probe_tag(tag.text, middle, body + 16 + row * _TAG_HEIGHT)
        return shapes

    def _heading(self) -> list[Label]:
        return [
            Label(self.name, 13, bold=True),
            Label(self.kind, 11, GREY),
            *(Label(line, 11) for line in self.parameters),
        ]

    def _heading_height(self) -> int:
        inset = 2 * math.ceil(self.inset.height / 2) + 12 if self.inset else 0
        return _LINE * len(self._heading()) + inset + (12 if len(self.paints) > 1 else 10)

    def _tags(self) -> list[Label]:
        return [Label(tag, 11) for tag in self.tags]


@dataclass(eq=False, kw_only=True)
class Opened(Symbol):
    """A frame around a subsystem's own drawing."""

    name: str
    kind: str
    inside: Picture
    heights: dict[str, int]
    """Where each port meets the edge of `inside`."""

    _TOP = 32

    def arrange(self) -> None:
        heading = sum(label.width for label in self._heading()) + 30
        self.width = max(self.inside.width, math.ceil(heading))
        self.height = self._TOP + 2 * math.ceil(self.inside.height / 2) + 12
        for pin in self.pins:
            pin.offset = self._TOP + self.heights[pin.port]

    def shapes(self) -> list[Shape]:
        frame = Picture(self.width, self.height)
        frame.add([Box(0, 0, self.width, self.height, "#fafbfc", "#aab1ba", 6)], 0, 0)
        frame.add(self._heading(), 10, 15)
        frame.add(self.inside.shapes, 0, self._TOP)
        for pin in self.side(True):
            if self.width > self.inside.width:
                ends = (self.inside.width, pin.offset), (self.width, pin.offset)
                frame.shapes.append(Stroke(ends, GREY))
        return frame.shapes

    def _heading(self) -> list[Label]:
        name = Label(self.name, 13, bold=True, anchor="start")
        return [name, Label(self.kind, 11, GREY, x=math.ceil(name.width) + 8, anchor="start")]


def probe_tag(text: str, x: float, y: float) -> list[Shape]:
    """A probe's name, centred on x, y."""
    label = Label(text, 11, _PROBE_INK, x=x, y=y)
    width = math.ceil(label.width) + 14
    return [Box(x - width / 2, y - 8, width, 16, _PROBE_FILL, "#d9b44a", 8), label]


def _pin_label(pin: Pin) -> Label:
    return Label(pin.label, 11 if pin.label.isidentifier() or pin.label[1:] else 14, INK)
