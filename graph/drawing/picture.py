"""Shapes on a sheet, and their SVG. Lengths are in pixels, and y points down."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from html import escape
from typing import Literal, TypeAlias

Point: TypeAlias = tuple[float, float]

INK, GREY, WHITE = "#1c2128", "#59636e", "#ffffff"
BOLD_WIDTH = 2.8
FONTS = ("Helvetica", "Arial", "Liberation Sans")
"""These three have the same widths."""

_WIDTHS = {
    **dict.fromkeys("ijl'|", 0.23),
    **dict.fromkeys(" ftI.,:;/[]!", 0.28),
    **dict.fromkeys("r()-*", 0.34),
    **dict.fromkeys("cksvxyzJ", 0.5),
    **dict.fromkeys("ABCDEFGHKNOPQRSUVXYZw", 0.72),
    **dict.fromkeys("mMW%@\N{RIGHTWARDS ARROW}\N{HORIZONTAL ELLIPSIS}", 0.92),
}


@dataclass(frozen=True)
class Box:
    x: float
    y: float
    width: float
    height: float
    fill: str
    stroke: str = "none"
    radius: float = 0


@dataclass(frozen=True)
class Stroke:
    """Straight lines through `points`; with `filled`, the area inside them."""

    points: tuple[Point, ...]
    colour: str
    filled: bool = False
    bold: bool = False


@dataclass(frozen=True)
class Label:
    """One line of text, centred on y."""

    text: str
    size: float
    colour: str = INK
    bold: bool = False
    x: float = 0
    y: float = 0
    anchor: Literal["start", "middle", "end"] = "middle"

    @property
    def width(self) -> float:
        """Estimated, so that a picture is the same whichever fonts are installed."""
        ems = sum(
            1 if unicodedata.east_asian_width(mark) in "WF" else _WIDTHS.get(mark, 0.57)
            for mark in self.text
        )
        return ems * self.size * (1.1 if self.bold else 1)


Shape: TypeAlias = Box | Stroke | Label

LINE_WIDTH = 1.2


@dataclass
class Picture:
    """Shapes, from the back to the front."""

    width: float
    height: float
    shapes: list[Shape] = field(default_factory=list)
    title: str = ""

    def add(self, shapes: Iterable[Shape], x: float, y: float) -> None:
        """Add shapes with their origin at x, y."""
        for shape in shapes:
            if isinstance(shape, Stroke):
                points = tuple((x + across, y + down) for across, down in shape.points)
                self.shapes.append(replace(shape, points=points))
            else:
                self.shapes.append(replace(shape, x=x + shape.x, y=y + shape.y))

    def svg(self) -> str:
        """The picture as an SVG file's text."""
        width, height = f"{self.width:.0f}", f"{self.height:.0f}"
        lines = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="{", ".join(FONTS)}, sans-serif" '
            f'stroke-width="{LINE_WIDTH}" stroke-linejoin="round" role="img">',
            f"<title>{escape(printable(self.title))}</title>",
            *map(_element, [Box(0, 0, self.width, self.height, WHITE), *self.shapes]),
            "</svg>\n",
        ]
        return "\n".join(lines)


def printable(text: str, most: int = 200) -> str:
    """A user's text on one line of at most `most` characters, with none that XML forbids."""
    text = "".join(mark if mark.isprintable() else " " for mark in text)
    return text if len(text) <= most else text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"


def _element(shape: Shape) -> str:
    if isinstance(shape, Box):
        return (
            f'<rect x="{shape.x:g}" y="{shape.y:g}" width="{shape.width:g}" '
            f'height="{shape.height:g}" rx="{shape.radius:g}" fill="{shape.fill}" '
            f'stroke="{shape.stroke}"/>'
        )
    if isinstance(shape, Stroke):
        points = " ".join(f"{x:g},{y:g}" for x, y in shape.points)
        if shape.filled:
            return f'<polygon points="{points}" fill="{shape.colour}"/>'
        width = f' stroke-width="{BOLD_WIDTH}"' if shape.bold else ""
        return f'<polyline points="{points}" fill="none" stroke="{shape.colour}"{width}/>'
    weight = ' font-weight="bold"' if shape.bold else ""
    return (
        f'<text x="{shape.x:g}" y="{baseline(shape):g}" font-size="{shape.size:g}"{weight} '
        f'text-anchor="{shape.anchor}" fill="{shape.colour}">{escape(shape.text)}</text>'
    )


def baseline(label: Label) -> float:
    return round(label.y + 0.33 * label.size, 1)
