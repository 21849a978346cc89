"""A circuit's elements as parts with two ends, each with its symbol and its caption.

A symbol runs along x, from -REACH at its first node to REACH at its second.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from blocks.circuits.elements import Element
from graph.drawing.captions import typeset
from graph.drawing.picture import INK, Point, Stroke, printable

REACH = 22

Glyph = tuple[Stroke, ...]


@dataclass(frozen=True)
class TwoPole:
    """An element, one switch of a half bridge, or one winding."""

    name: str
    nodes: tuple[str, str]
    glyph: Glyph
    values: tuple[str, ...]
    uprightness: float
    """How much it should stand with its first node on top; if negative, with its second."""
    winding: int = 0
    """Its number on its core."""

    @property
    def is_of_leg(self) -> bool:
        return self.glyph is _WITH_DIODE

    @property
    def is_inductor(self) -> bool:
        return self.glyph is _GLYPHS["Inductor"][0]


TwoPoles = tuple[tuple[TwoPole, ...], ...]
"""Those of each element."""


def _line(*points: Point, filled: bool = False) -> Stroke:
    return Stroke(points, INK, filled)


def _arc(x: float, y: float, radius: float, turn: float = 1) -> Iterator[Point]:
    for step in range(round(24 * turn) + 1):
        angle = step * math.tau / 24
        yield round(x - radius * math.cos(angle), 2), round(y + radius * math.sin(angle), 2)


def _leads(reach: float) -> Glyph:
    return _line((-REACH, 0), (-reach, 0)), _line((reach, 0), (REACH, 0))


def _plus(x: float, y: float) -> Glyph:
    return _line((x - 2.5, y), (x + 2.5, y)), _line((x, y - 2.5), (x, y + 2.5))


_FIRST = _plus(-20, -7)
_COIL = (_line(*(point for x in (-12, -4, 4, 12) for point in _arc(x, 0, 4, 0.5))), *_leads(16))
_CIRCLE = (*(_line(*_arc(0, 0, radius, 0.5)) for radius in (-12, 12)), *_leads(12))
_SWITCH = (
    *_leads(10),
    _line((-10, 0), (9, -9)),
    *(_line(*_arc(x, 0, 2), filled=True) for x in (-10, 10)),
)
_WITH_DIODE = (
    *_SWITCH,
    _line((-17, 0), (-17, 10), (17, 10), (17, 0)),
    _line((4, 5.5), (4, 14.5), (-4, 10), filled=True),
    _line((-4, 5.5), (-4, 14.5)),
)
_WINDING = (*_COIL, _line((-16, 10), (16, 10)), _line(*_arc(-19, -6, 2.2), filled=True))
_GLYPHS: dict[str, tuple[Glyph, float]] = {
    "Resistor": (
        (*(_line((-14, 0), (-14, y), (14, y), (14, 0)) for y in (-5, 5)), *_leads(14), *_FIRST),
        0.2,
    ),
    "Capacitor": ((*(_line((x, -11), (x, 11)) for x in (-3, 3)), *_leads(3), *_plus(-10, -7)), 1),
    "Inductor": ((*_COIL, *_FIRST), 0.2),
    "VoltageSource": ((*_CIRCLE, *_plus(-5, 0)), 1),
    "CurrentSource": (
        (*_CIRCLE, _line((-8, 0), (2, 0)), _line((1, -4), (1, 4), (9, 0), filled=True)),
        -0.2,
    ),
    "Switch": ((*_SWITCH, *_FIRST), 1),
    "Diode": (
        (*_leads(0), _line((-7, -8), (-7, 8), (7, 0), filled=True), _line((7, -8), (7, 8))),
        -3,
    ),
}
_WORDS = {"initial": "from {}", "forward_voltage": "drops {}", "coupling": "k = {}"}
_WORDS |= {"magnetizing": "core {}", "turns": "N = {}"}
_ALWAYS = 30


def two_poles(elements: Mapping[str, Element]) -> TwoPoles:
    kinds = {kind: name for name, kind in Element.types.items()}
    return tuple(
        tuple(_of(printable(name, 24), kinds[type(element)], element))
        for name, element in elements.items()
    )


def _of(name: str, kind: str, element: Element) -> Iterable[TwoPole]:
    nodes = element.nodes
    if kind == "HalfBridge":
        yield TwoPole(name, (nodes[0], nodes[1]), _WITH_DIODE, _values(element), _ALWAYS)
        yield TwoPole(f"{name}.lower", (nodes[1], nodes[2]), _WITH_DIODE, (), _ALWAYS)
    elif kind in _GLYPHS:
        glyph, uprightness = _GLYPHS[kind]
        is_driven = kind.endswith("Source") and "value" not in element.given
        values = ("input",) * is_driven + _values(element)
        yield TwoPole(name, (nodes[0], nodes[1]), glyph, values, uprightness)
    else:
        for number, pair in enumerate(zip(nodes[::2], nodes[1::2], strict=True)):
            values = _values(element, number)
            yield TwoPole(
                f"{name} {number + 1}", pair, _WINDING, values, 0.2 if number else 2, number + 1
            )


def _values(element: Element, winding: int = 0) -> tuple[str, ...]:
    """What the file gives. Of a list, this winding's; a single value stands by the first."""
    texts, declarations = [], element.declarations()
    for key in sorted(declarations, key=lambda key: key not in ("value", "turns")):
        declaration, value = declarations[key], element.given.get(key)
        if key == "nodes" or value is None or (winding and not isinstance(value, tuple)):
            continue
        if isinstance(value, tuple):
            text = declaration.show((value[winding % len(value)],))
        else:
            text = declaration.show(value)
        text = typeset(text.replace("[", "").replace("]", ""))
        texts.append(_WORDS.get(key, "{}").format(text))
    return tuple(texts)
