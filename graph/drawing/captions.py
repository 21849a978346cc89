"""What is written on a block: its key parameters, its ports' names and its probes."""

import math
import re
import textwrap
from collections.abc import Container, Iterator

from blocks import ANY, Block
from blocks.units import format_quantity
from graph.diagram import Diagram, Part
from graph.drawing.picture import printable
from graph.repeats import grouped, unnumbered

_MOST_PARAMETERS = 3
_LONGEST_LINE = 34
_LONG_NUMBER = re.compile(r"(?<![\w.])\d+\.\d{4,}(e[-+]\d+)?\b")
_OPERATORS = {
    "+": "+",
    "-": "\N{MINUS SIGN}",
    "*": "\N{MULTIPLICATION SIGN}",
    "/": "\N{DIVISION SIGN}",
}


def blocks_in(part: Part) -> Iterator[Part]:
    """The part itself if it is a block, else all blocks inside it."""
    if part.block:
        yield part
    for child in part.children.values():
        yield from blocks_in(child)


def key_parameters(part: Part) -> list[str]:
    """The first few that the diagram sets. The colour tells the period."""
    values = _of_copies(part.copies) if part.copies else _values(part)
    lines = [
        text if key == part.type_name.lower() else f"{key} = {text}"
        for key, text in values.items()
        if key != "period"
    ]
    if len(lines) > _MOST_PARAMETERS + 1:
        lines[_MOST_PARAMETERS:] = ["\N{HORIZONTAL ELLIPSIS}"]
    most = 4 if len(lines) == 1 else 1  # a lone formula has room to run on
    return [
        printable(piece, _LONGEST_LINE)
        for line in map(typeset, lines)
        for piece in (textwrap.wrap(line, _LONGEST_LINE, max_lines=most) if most > 1 else [line])
    ]


def typeset(text: str) -> str:
    """Four digits, and the signs for micro and ohm."""
    text = _LONG_NUMBER.sub(lambda number: f"{float(f'{float(number[0]):.4g}'):g}", text)
    text = re.sub(r"(?<=\d )u(?=[sFHAVW]\b)", "\N{MICRO SIGN}", text)
    return re.sub(r"(\d [mkM]?)ohm\b", "\\1\N{GREEK CAPITAL LETTER OMEGA}", text)


def port_label(part: Part, port: str, wired: Container[str]) -> str:
    """An input's sign where it has one, and nothing for a plain `u` or `y`."""
    if part.block and port in part.inputs and (signs := _signs(part.block)):
        return _OPERATORS[signs[list(part.inputs).index(port)]]
    inputs = dict.fromkeys([*part.inputs, *part.vector_inputs])
    if port in inputs:
        is_alone = sum(part.inner(name) in wired for name in inputs) == 1
    else:
        is_alone = len(part.outputs) == len(part.vectors.get(port, [port]))
    return "" if is_alone and port in ("u", "y") else printable(port, _LONGEST_LINE)


def probe_tags(diagram: Diagram, part: Part) -> list[str]:
    """The probes on a part's outputs or inside it, each with its port if that is not plain."""
    tags, inside = [], f"{part.path}[" if part.copies else f"{part.path}."
    for name, members in grouped(diagram.probes, diagram.vector_probes).items():
        signals = [s for m in members if (s := diagram.probes[m].signal).startswith(inside)]
        if not signals:
            continue
        owner = next(c for c in part.copies or [part] if signals[0].startswith(f"{c.path}."))
        ports = [p for p in owner.outputs if diagram.sources.get(owner.inner(p)) in signals]
        port = ports[0] if ports else signals[0].removeprefix(f"{owner.path}.")
        if name in diagram.vector_probes:
            port = next(
                (v for v, names in owner.vectors.items() if names == ports), unnumbered(port)
            )
        is_plain = len(ports) == len(owner.outputs) > 0 or name in (port, *signals)
        if part.copies and name not in diagram.vector_probes:
            port, is_plain = f"{port}{owner.path.removeprefix(part.path)}", False
        is_plain = is_plain or name in (owner.inner(port), part.inner(port))
        tags.append(name if is_plain else f"{port} \N{RIGHTWARDS ARROW} {name}")
    return [printable(tag, _LONGEST_LINE) for tag in tags]


def _signs(block: Block) -> str:
    """The value of a key such as Sum's `signs`, which has one operator for each input."""
    for declaration in block.declarations().values():
        value = getattr(block, declaration.attribute)
        is_signs = isinstance(value, str) and set(value) <= set(_OPERATORS)
        if is_signs and len(value) == len(block.input_ports()):
            return str(value)
    return ""


def _values(part: Part) -> dict[str, str]:
    return _of_block(part.block) if part.block else _of_subsystem(part)


def _of_copies(copies: list[Part]) -> dict[str, str]:
    """A key in which they differ shows each value, or the first and the last."""
    rows, values = list(map(_values, copies)), {}
    for key, first in rows[0].items():
        texts = [row.get(key, "") for row in rows]
        shown = [first, "\N{HORIZONTAL ELLIPSIS}", texts[-1]] if texts[3:] else texts
        values[key] = first if len(set(texts)) == 1 else f"[{', '.join(shown)}]"
    return values


def _of_block(block: Block) -> dict[str, str]:
    values, signs = {}, _signs(block)
    for key, value in block.given.items():
        declaration, unit = block.declarations()[key], block.given_units.get(key)
        if declaration.unit == ANY and unit is not None:
            values[key] = format_quantity(value, unit)
        elif declaration.unit == "rad/s" and unit == "Hz":
            values[key] = format_quantity(value / math.tau, "Hz")
        elif not (isinstance(value, str) and value == signs):
            values[key] = declaration.show(value)
    return values


def _of_subsystem(part: Part) -> dict[str, str]:
    """Out of many settings, ratings, words and what a block inside takes: the rest may be idle."""
    if len(part.settings) <= _MOST_PARAMETERS + 1:
        return part.settings
    taken = {key for inner in blocks_in(part) if inner.block for key in inner.block.given}
    return {
        key: text
        for key, text in part.settings.items()
        if text != "false"
        and (key in taken or "rated" in key or (text[:1].isalpha() and text != "true"))
    }
