"""A picture as PNG."""

import math
import warnings
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Polygon
from matplotlib.transforms import Affine2D

from graph.drawing.picture import BOLD_WIDTH, FONTS, LINE_WIDTH, Box, Picture, Stroke, baseline

_MOST_PIXELS = 50e6
_LONGEST_SIDE = 30_000
_ALIGNMENT = {"start": "left", "middle": "center", "end": "right"}


def save_png(picture: Picture, path: Path) -> None:
    """At twice the SVG's size, or less where that would be huge."""
    width, height = picture.width, picture.height
    scale = min(2, math.sqrt(_MOST_PIXELS / (width * height)), _LONGEST_SIDE / max(width, height))
    figure = Figure((width / 72, height / 72), dpi=72 * scale)
    place = Affine2D().translate(0, -height).scale(scale, -scale)
    installed = font_manager.get_font_names()
    # Matplotlib's own font is always there, but wider.
    font, shrink = next(((name, 1.0) for name in FONTS if name in installed), ("DejaVu Sans", 0.88))
    for order, shape in enumerate(picture.shapes):
        if isinstance(shape, Box):
            artist = figure.add_artist(
                FancyBboxPatch(
                    (shape.x, shape.y),
                    shape.width,
                    shape.height,
                    f"round,pad=0,rounding_size={shape.radius}",
                    facecolor=shape.fill,
                    edgecolor=shape.stroke,
                    linewidth=LINE_WIDTH,
                )
            )
        elif isinstance(shape, Stroke):
            artist = figure.add_artist(
                Polygon(
                    shape.points,
                    closed=shape.filled,
                    fill=shape.filled,
                    color=shape.colour,
                    linewidth=0 if shape.filled else BOLD_WIDTH if shape.bold else LINE_WIDTH,
                )
            )
        else:
            artist = figure.text(
                shape.x,
                baseline(shape),
                shape.text,
                color=shape.colour,
                family=[font, "DejaVu Sans"],
                size=shape.size * shrink,
                weight="bold" if shape.bold else "normal",
                ha=_ALIGNMENT[shape.anchor],
                parse_math=False,
            )
        artist.set(transform=place, zorder=order)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        figure.savefig(path, format="png", dpi="figure")
