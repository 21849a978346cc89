"""The circuits within a part, each under its name."""

from collections.abc import Iterator

from blocks.library.switched import Circuit
from graph.diagram import Part
from graph.drawing.circuits.glyphs import TwoPoles, two_poles
from graph.drawing.circuits.schematic import schematic
from graph.drawing.picture import GREY, Box, Label, Picture, printable

_MOST_PANELS = 12
_LEAST_WIDTH = 1000
_GAP, _PADDING, _HEADING = 16, 12, 28


def circuits(part: Part) -> Iterator[Part]:
    """The part itself if it is one, else all inside it."""
    if isinstance(part.block, Circuit):
        yield part
    for child in part.children.values():
        for each in child.copies or [child]:
            yield from circuits(each)


def panels(level: Part, width: float) -> Picture:
    """In rows of about that width. Equal circuits share a panel."""
    paths: dict[TwoPoles, list[str]] = {}
    for part in circuits(level):
        assert isinstance(part.block, Circuit)
        paths.setdefault(two_poles(part.block.elements), []).append(part.path)
    picture, x, y = Picture(0, 0), 0.0, 0.0
    for elements, names in list(paths.items())[:_MOST_PANELS]:
        panel = _panel(schematic(elements), names)
        if x and x + panel.width > max(width, _LEAST_WIDTH):
            x, y = 0, picture.height
        picture.add(panel.shapes, x, y + _GAP)
        picture.width = max(picture.width, x + panel.width)
        picture.height = max(picture.height, y + _GAP + panel.height)
        x += panel.width + _GAP
    if (left := len(paths) - _MOST_PANELS) > 0:
        note = Label(f"{left:,} more: draw each with --inside", 11, GREY, anchor="start")
        picture.add([note], 0, picture.height + _GAP)
        picture.height += 2 * _GAP
    return picture


def _panel(inside: Picture, names: list[str]) -> Picture:
    title = names[0] + (f" and {len(names) - 1:,} more" if names[1:] else "")
    heading = Label(printable(title, 80), 13, bold=True, anchor="start")
    width = round(max(inside.width, heading.width)) + 2 * _PADDING
    panel = Picture(width, inside.height + _HEADING)
    panel.add([Box(0, 0, panel.width, panel.height, "#fafbfc", "#aab1ba", 6)], 0, 0)
    panel.add([heading], _PADDING, 16)
    panel.add(inside.shapes, _PADDING, _HEADING)
    return panel
