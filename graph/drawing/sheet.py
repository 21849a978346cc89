"""Drawing a diagram level by level, with a key to its colours."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import cycle
from pathlib import PurePath

from blocks.errors import InputError, suggestion
from blocks.units import format_quantity
from graph.diagram import Diagram, Part, Pick
from graph.drawing import captions
from graph.drawing.circuits.panels import circuits, panels
from graph.drawing.nets import Net
from graph.drawing.picture import GREY, Box, Label, Picture, Shape, Stroke, printable
from graph.drawing.placing import assign_columns, assign_heights
from graph.drawing.routing import route
from graph.drawing.state_chart import state_chart
from graph.drawing.symbols import Closed, Opened, Paint, Pin, Symbol, Terminal, probe_tag

MOST_SYMBOLS = 1000
"""Blocks and ports in one drawing."""

_MARGIN = 14
_PASSAGES_PER_SYMBOL = 4
_CONTINUOUS = Paint("#27496d", "#e6eef7")
_SAMPLED = (  # from the fastest, as in Simulink: red, then green
    Paint("#c2452d", "#fdece7"),
    Paint("#1b7f5a", "#e3f4ec"),
    Paint("#7a4fb0", "#f0e9f9"),
    Paint("#0e8a9c", "#e0f4f7"),
    Paint("#b0407f", "#fae8f2"),
    Paint("#7d7412", "#f5f3d9"),
)


def subsystems(part: Part) -> Iterator[Part]:
    """All subsystems inside a part, the outer ones first. Of copies, only the first."""
    for child in part.children.values():
        if not child.block:
            shown = child.copies[0] if child.copies else child
            yield shown
            yield from subsystems(shown)


def draw(
    diagram: Diagram, *, opened: Collection[str] = (), inside: str = "", most: int = MOST_SYMBOLS
) -> Picture:
    """A diagram, or the subsystem that `inside` names. Those in `opened` show their blocks.

    The circuits within it stand below. `inside` may also name a circuit, to have it alone.
    Raises `InputError` for a drawing of more than `most` blocks, or with wires to match.
    """
    parts = {part.path: part for part in subsystems(diagram.top)}
    parts = {diagram.written_paths.get(path, path): part for path, part in parts.items()}
    parts |= {path: part for path, part in diagram.top.descendants() if not part.block}
    parts |= {part.path: part for part in circuits(diagram.top)}
    for path in filter(None, (*opened, inside)):
        if path not in parts:
            raise InputError(f"there is no subsystem '{path}'", suggestion(path, parts))
    level = parts.get(inside, diagram.top)
    picture = Picture(0, 0, title=inside or diagram.name)
    if not level.block:
        sheet = _Sheet(diagram, [parts[p].path for p in opened if not parts[p].block], most)
        body, _ = sheet.level(level, framed=False)
        key, key_width = sheet.key(level)
        picture.width, picture.height = max(body.width, key_width), body.height + _MARGIN + 30
        picture.add(body.shapes, _MARGIN, _MARGIN)
        picture.add(key, _MARGIN, picture.height - 6)
    below = panels(level, picture.width)
    picture.add(below.shapes, _MARGIN, picture.height)
    picture.width = max(picture.width, below.width) + 2 * _MARGIN
    picture.height += below.height + _MARGIN
    return picture


class _Sheet:
    """What the levels of one drawing share."""

    def __init__(self, diagram: Diagram, opened: Collection[str], most: int) -> None:
        self.diagram = diagram
        self.opened = opened
        self.most = most
        self.room = float(most)
        levels = diagram.top, *(part for _, part in diagram.top.descendants())
        self.wired = {port for level in levels for wire in level.wires for port in wire}
        periods = {part.steps_per_period or 0 for part in diagram.blocks.values()}
        self.paints = {0: _CONTINUOUS} | dict(zip(sorted(periods - {0}), cycle(_SAMPLED)))

    def level(self, level: Part, framed: bool) -> tuple[Picture, dict[str, int]]:
        """One level, and the heights of its ports. `framed` leads them out to its edges."""
        self._take(len(level.children) + len(level.inputs) + len(level.outputs))
        self._take(len(level.wires) / _PASSAGES_PER_SYMBOL)
        owners = self._symbols(level)
        symbols = list(dict.fromkeys(symbol for symbol, _, _ in owners.values()))
        if not symbols:
            return Picture(0, 0), {}
        assign_columns(symbols, [(owners[a][0], owners[b][0]) for a, b in level.wires])
        nets = self._nets(level, owners)
        spans = [[pin.channel for pin in net.pins] for net in nets]
        self._take(sum(max(span) - min(span) for span in spans) / _PASSAGES_PER_SYMBOL)
        symbols = assign_heights(symbols, nets)
        wires, width = route(symbols, nets)
        edge = _MARGIN if framed else 0
        picture = Picture(width + 2 * edge, max(s.y + s.height for s in symbols))
        heights = {}
        for port, (symbol, name, _) in owners.items():
            if isinstance(symbol, Terminal) and framed:
                heights[name] = y = symbol.y + symbol.height // 2
                ends = (0 if symbol.is_input else picture.width, y), (edge + symbol.x + 9, y)
                picture.shapes.append(Stroke(ends, self._colour(level, port)))
        for symbol in symbols:
            picture.add(symbol.shapes(), edge + symbol.x, symbol.y)
        picture.add(wires, edge, 0)
        return picture, heights

    def key(self, level: Part) -> tuple[list[Shape], float]:
        """What the colours and the tags mean, in one row, and that row's width."""
        shapes: list[Shape] = []
        x = 0.0
        for period in _periods(level):
            interval = captions.typeset(format_quantity(period * self.diagram.step, "s"))
            label = Label(f"every {interval}" if period else "continuous", 11, GREY, anchor="start")
            paint = self.paints[period]
            shapes += [Box(x, -5, 16, 10, paint.fill, paint.line, 2), replace(label, x=x + 22)]
            x += round(label.width) + 38
        if any(captions.probe_tags(self.diagram, child) for child in level.children.values()):
            shapes += probe_tag("probe", x + 22, 0)
            x += 44
        return shapes, x

    def _take(self, room: float) -> None:
        self.room -= room
        if self.room < 0:
            raise InputError(
                f"the drawing is too large: more than {self.most:,} blocks, or wires to match",
                "Group blocks into subsystems, and draw one at a time with --inside.",
            )

    def _symbols(self, level: Part) -> dict[str, tuple[Symbol, str, str]]:
        """For each port that the level's wires can name: its symbol, name and label."""
        owners: dict[str, tuple[Symbol, str, str]] = {}
        for name in (*level.inputs, *level.outputs, *level.vectors):
            if level.inner(name) in self.wired:
                is_input = name in (*level.inputs, *level.vector_inputs)
                terminal = Terminal(name=printable(name, 40), is_input=is_input)
                owners[level.inner(name)] = terminal, name, ""
        for name, part in level.children.items():
            symbol = self._symbol(printable(name, 40), part)
            ports = (*part.inputs, *part.outputs, *part.vectors)
            for port in [port for port in ports if part.inner(port) in self.wired] or [""]:
                owners[part.inner(port)] = symbol, port, captions.port_label(part, port, self.wired)
        return owners

    def _symbol(self, name: str, part: Part) -> Symbol:
        kind = printable(part.type_name if part.block else PurePath(part.type_name).stem, 40)
        if part.copies:
            kind = f"{len(part.copies):,} \N{MULTIPLICATION SIGN} {kind}"
        for each in part.copies or [part]:
            if any(f"{path}.".startswith(f"{each.path}.") for path in self.opened):
                inside, heights = self.level(each, framed=True)
                return Opened(name=name, kind=kind, inside=inside, heights=heights)
        inset = state_chart(part)
        return Closed(
            name=name,
            kind=kind,
            parameters=[] if inset else captions.key_parameters(part),
            inset=inset,
            tags=captions.probe_tags(self.diagram, part),
            paints=[self.paints[period] for period in _periods(part)],
            is_subsystem=not part.block,
        )

    def _nets(self, level: Part, owners: dict[str, tuple[Symbol, str, str]]) -> list[Net]:
        """Inputs are on the left and outputs on the right, but two parts that exchange named
        signals, as a voltage for a current, face each other with both."""
        named = {
            (owners[start][0], owners[end][0])
            for start, end in level.wires
            if all(_has_name(*owners[port]) for port in (start, end))
        }
        nets: dict[tuple[str, bool], Net] = {}
        for start, end in level.wires:
            source, target = owners[start][0], owners[end][0]
            backwards = (
                source.column > target.column and {(source, target), (target, source)} <= named
            )
            if (start, backwards) not in nets:
                pin = Pin(*owners[start], on_right=not backwards, is_input=False)
                source.pins.append(pin)
                nets[start, backwards] = Net(
                    self._colour(level, start), [pin], is_vector=start in level.vector_wires
                )
            pin = Pin(*owners[end], on_right=backwards, is_input=True)
            pin.note = level.picks.get(end, Pick()).applied("", "")
            target.pins.append(pin)
            nets[start, backwards].pins.append(pin)
        return list(nets.values())

    def _colour(self, level: Part, port: str) -> str:
        """That of the block which drives the port."""
        source = self.diagram.blocks.get(self.diagram.owner(self._source(level, port)))
        return self.paints[source.steps_per_period or 0].line if source else GREY

    def _source(self, level: Part, port: str) -> str:
        """Of a vector, the first element's."""
        name, dot, rest = port.removeprefix(level.inner("")).partition(".")
        part, name = (level.children[name], rest) if dot else (level, name)
        part = part.copies[0] if part.copies and dot else part
        return self.diagram.sources.get(part.inner((part.vectors.get(name) or [name])[0]), "")


def _has_name(symbol: Symbol, port: str, label: str) -> bool:
    return isinstance(symbol, Closed) and label == port


def _periods(part: Part) -> list[int]:
    """In steps; 0 for continuous."""
    return sorted({inner.steps_per_period or 0 for inner in captions.blocks_in(part)})
