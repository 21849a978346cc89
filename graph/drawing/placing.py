"""Giving each symbol its column and its height on the sheet, with Graphviz's dot."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, product
from statistics import fmean
from typing import TypeAlias

from blocks.errors import InputError
from graph.drawing.nets import Net, forks_by_channel
from graph.drawing.straightening import GAP, step_cost, straighten
from graph.drawing.symbols import Closed, Pin, Symbol, Terminal

_CROSSING = 50
"""A crossing costs as much as this many pixels of wire."""
_SMALL = 90
"""Up to this many symbols, nets and passages, a harder search takes no time to speak of."""
_ROUNDS = 3
"""Of sorting the pins by where their wires lead, and placing the symbols again."""


_State: TypeAlias = dict[Symbol, tuple[int, list[Pin]]]


class NoGraphviz(InputError):
    """Graphviz cannot be loaded, as in a slim container."""


def assign_columns(symbols: Sequence[Symbol], wires: Sequence[tuple[Symbol, Symbol]]) -> None:
    """Signals flow to the right. A loop runs back into the block that is listed first."""
    index = {symbol: number for number, symbol in enumerate(symbols)}
    counts = Counter((index[start], index[end]) for start, end in wires if start is not end)
    after: dict[int, set[int]] = {number: set() for number in index.values()}
    lines = [f"{number};" for number in after]
    for (start, end), count in sorted(counts.items(), key=lambda item: item[0][0] - item[0][1]):
        if start > end and _reaches(after, end, start):
            start, end = end, start
        after[start].add(end)
        lines.append(f"{start} -> {end} [weight={count}];")
    for rank, is_input in (("source", True), ("sink", False)):
        ends = [n for s, n in index.items() if isinstance(s, Terminal) and s.is_input == is_input]
        lines.append(f"{{rank={rank}; {' '.join(map(str, ends))}}}")
    places = _dot(['node [shape=box, label=""];', *lines])
    columns = sorted({x for x, _ in places.values()})
    for symbol, number in index.items():
        symbol.column = columns.index(places[str(number)][0])


def assign_heights(symbols: Sequence[Symbol], nets: Sequence[Net]) -> list[Symbol]:
    """Few crossings and straight wires. Gives the symbols, and the room made for passing wires."""
    for net in nets:
        channels = [pin.channel for pin in net.pins]
        for column in range(min(channels), max(channels)):
            passage = Symbol(column=column)
            passage.pins = [Pin(passage, "", "", right, False, 1) for right in (False, True)]
            net.passages.append(passage)
    everything = [*symbols, *(passage for net in nets for passage in net.passages)]
    is_small = len(everything) + len(nets) <= _SMALL
    trials = []
    for order in (everything, everything[::-1]) if is_small else (everything,):
        for _ in range(_ROUNDS if is_small else 2):
            _place(order, nets)
            trials.append((_tangle(nets), _state(everything)))
            if not _sort_pins(symbols, nets):
                break
    _restore(min(trials, key=lambda trial: trial[0])[1])
    if is_small:
        _swap_pins(everything, nets)
    return everything


def _state(symbols: Sequence[Symbol]) -> _State:
    return {symbol: (symbol.y, list(symbol.pins)) for symbol in symbols}


def _restore(state: _State) -> None:
    for symbol, (y, pins) in state.items():
        symbol.y, symbol.pins = y, pins
        symbol.arrange()


def _swap_pins(symbols: Sequence[Symbol], nets: Sequence[Net]) -> None:
    """Keep each swap of two neighbouring pins that untangles the wires."""
    least, links = _tangle(nets), list(_links(nets))
    for symbol in (symbol for symbol in symbols if isinstance(symbol, Closed)):
        for one, other in (*pairwise(symbol.side(False)), *pairwise(symbol.side(True))):
            before = list(symbol.pins)
            symbol.pins = [{one: other, other: one}.get(pin, pin) for pin in before]
            symbol.arrange()
            if (tangle := _tangle(nets)) < least:
                least = tangle
            else:
                symbol.pins = before
                symbol.arrange()
    straighten(symbols, links)


def _reaches(after: dict[int, set[int]], start: int, goal: int) -> bool:
    seen, pending = {start}, [start]
    while pending and goal not in seen:
        new = after[pending.pop()] - seen
        seen |= new
        pending += new
    return goal in seen


def _links(nets: Sequence[Net]) -> Iterator[tuple[Pin, Pin]]:
    """The pairs of pins that a wire joins across a channel, the left one first."""
    for net in nets:
        for pins in net.by_channel().values():
            left = [pin for pin in pins if pin.on_right]
            yield from product(left, (pin for pin in pins if not pin.on_right))


def _turns(nets: Sequence[Net]) -> Iterator[list[Pin]]:
    """The pins of each wire that leaves a channel on the side by which it came."""
    for net in nets:
        for pins in net.by_channel().values():
            if len({pin.on_right for pin in pins}) == 1:
                yield pins


def _place(symbols: Sequence[Symbol], nets: Sequence[Net]) -> None:
    names = {symbol: f"s{number}" for number, symbol in enumerate(symbols)}
    lines = ["node [shape=plain];"]
    for symbol, name in names.items():
        symbol.arrange()
        lines.append(f"{name} [label=<{_outline(symbol)}>];")
    columns = range(max(symbol.column for symbol in symbols) + 1)
    for column in columns:
        members = " ".join(name for symbol, name in names.items() if symbol.column == column)
        lines.append(f'{{rank=same; c{column} [shape=point, label=""]; {members}}}')
    lines += [f"c{one} -> c{other};" for one, other in pairwise(columns)]
    for left, right in _links(nets):
        weight = 1 + (not left.port) + (not right.port)  # long wires are to be straight
        lines.append(
            f"{names[left.symbol]}:p{left.offset}:e -> {names[right.symbol]}:p{right.offset}:w "
            f"[weight={weight}];"
        )
    for number, pins in enumerate(_turns(nets)):  # a point draws the ends of each together
        lines.append(f't{number} [shape=point, label="", width=0];')
        for pin in pins:
            end = f"{names[pin.symbol]}:p{pin.offset}"
            lines.append(f"{end}:e -> t{number};" if pin.on_right else f"t{number} -> {end}:w;")
    places = _dot(lines)
    tops = {symbol: -places[name][1] - symbol.height / 2 for symbol, name in names.items()}
    for symbol, top in tops.items():
        symbol.y = math.floor(top)
    straighten(symbols, list(_links(nets)))


def _outline(symbol: Symbol) -> str:
    """A table of the symbol's height, with a named cell at each pin. Text would call for fonts."""
    cells, reached = [], 0
    for offset in sorted({pin.offset for pin in symbol.pins}):
        cells += [(offset - reached, ""), (1, f' PORT="p{offset}"')]
        reached = offset + 1
    cells.append((symbol.height - reached, ""))
    rows = "".join(
        f'<TR><TD FIXEDSIZE="TRUE" WIDTH="10" HEIGHT="{height}"{port}></TD></TR>'
        for height, port in cells
        if height > 0
    )
    return f'<TABLE BORDER="0" CELLPADDING="0" CELLSPACING="0">{rows}</TABLE>'


def _sort_pins(symbols: Sequence[Symbol], nets: Sequence[Net]) -> bool:
    """Order pins as their wires arrive, and tell if any moved."""
    peers = {
        pin: [other for other in pins if other is not pin]
        for net in nets
        for pins in net.by_channel().values()
        for pin in pins
    }
    moved = False
    for symbol in sorted(symbols, key=lambda symbol: symbol.column):
        if isinstance(symbol, Closed):
            before = symbol.side(False) + symbol.side(True)
            symbol.pins = sorted(before, key=lambda p: (p.on_right, fmean(o.y for o in peers[p])))
            symbol.arrange()
            moved |= symbol.pins != before
    return moved


def _tangle(nets: Sequence[Net]) -> int:
    """The cost of the wires' crossings and steps."""
    crossings = sum(
        min(one.cost_left_of(other), other.cost_left_of(one))
        for forks in forks_by_channel(nets).values()
        for one, other in combinations(forks, 2)
    )
    return _CROSSING * crossings + sum(step_cost(*link) for link in _links(nets))


def _dot(lines: Sequence[str]) -> dict[str, tuple[float, float]]:
    """Each node's centre, with y pointing up."""
    try:
        import pygraphviz
    except ImportError as error:
        raise NoGraphviz(
            f"the diagram is not drawn, because Graphviz does not load: {error}",
            "It needs pygraphviz, and on Linux glib and X11. On Debian or Ubuntu, run: "
            "apt-get install libglib2.0-0 libx11-6 libxext6 libxrender1",
        ) from None

    settings = f"rankdir=LR; splines=none; nodesep={GAP / 72}; mclimit=4;"
    graph = pygraphviz.AGraph(string="\n".join(["digraph {", settings, *lines, "}"]))
    graph.layout("dot")
    places = {str(node): node.attr["pos"].split(",") for node in graph.nodes_iter()}
    graph.close()
    return {name: (float(x), float(y)) for name, (x, y) in places.items()}
