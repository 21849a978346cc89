"""How wide each signal is, and so how many copies of each part there are. A scalar's width is 0."""

import copy
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from blocks import InputError
from graph.components import refusals
from graph.copies import MOST_COPIES
from graph.diagram import Part, Pick


@dataclass(frozen=True)
class Link:
    """A wire as written. The name of a part is empty for a port of the level itself."""

    start: str
    end: str
    source: str
    output: str
    pick: Pick
    target: str
    input: str


@dataclass(frozen=True)
class Form:
    """What the wires make of a part."""

    copies: int = 0
    inputs: Mapping[str, int] = field(default_factory=dict)
    """The width of each vector that it takes whole."""
    outputs: Mapping[str, int] = field(default_factory=dict)
    """The width of each vector that one copy gives."""


def links_of(level: Part) -> list[Link]:
    def split(port: str) -> tuple[str, str]:
        name, dot, rest = port.removeprefix(level.inner("")).partition(".")
        return (name, rest) if dot else ("", name)

    return [
        Link(start, end, *split(start), level.picks.get(end, Pick()), *split(end))
        for start, end in level.wires
    ]


def width_of(link: Link, forms: Mapping[str, Form]) -> int:
    """Of what a wire delivers."""
    sizes = _sizes(link, forms)
    return max(sizes[:-1] if link.pick.element is not None else sizes, default=0)


def _sizes(link: Link, forms: Mapping[str, Form]) -> list[int]:
    form = forms[link.source]
    copies = form.copies if link.pick.copy is None else 0
    return [size for size in (copies, form.outputs.get(link.output, 0)) if size]


def shaped(part: Part, widths: Mapping[str, int]) -> Part:
    """A block with the ports that it has for these vectors."""
    assert part.block is not None
    widths = {name: width for name, width in widths.items() if not part.vectors[name]}
    if not widths:
        return part
    block = copy.copy(part.block)
    block.input_widths = widths
    part = replace(part, block=block)
    with refusals(block, part.keys):
        part.take_ports()
    return part


class Widths:
    """Follows widths along the wires, round loops and through subsystems. It changes no part."""

    def __init__(self) -> None:
        self._whole: dict[Part, set[str]] = {}
        self._forms: dict[tuple[Part, frozenset[tuple[str, int]]], dict[str, Form]] = {}

    def within(self, level: Part, inputs: Mapping[str, int]) -> dict[str, Form]:
        """The form of each part in a level, given the vectors that enter it.

        Where widths differ it takes the largest, so it always settles. Wiring finds the fault.
        """
        stated = {name: n for name, n in level.stated_widths.items() if n and name in level.inputs}
        inputs = {**inputs, **stated}
        key = level, frozenset(inputs.items())
        if key not in self._forms:
            self._forms[key] = self._settle(level, inputs)
        return self._forms[key]

    def whole_inputs(self, part: Part) -> set[str]:
        """The inputs that take a vector whole. A vector at any other makes copies of the part."""
        if part not in self._whole:
            if part.block:
                self._whole[part] = set(part.vector_inputs)
            else:
                stated = part.stated_widths.keys() & part.inputs.keys()
                self._whole[part] = stated or self._needed_whole(part)
        return self._whole[part]

    def _settle(self, level: Part, inputs: Mapping[str, int]) -> dict[str, Form]:
        incoming: dict[str, list[Link]] = defaultdict(list)
        readers: dict[str, dict[str, None]] = defaultdict(dict)
        for link in links_of(level):
            incoming[link.target].append(link)
            if link.target:
                readers[link.source][link.target] = None
        forms = {"": Form(outputs=inputs)} | dict.fromkeys(level.children, Form())
        waiting, queued = deque(level.children), set(level.children)
        changes = dict.fromkeys(level.children, 0)
        while waiting:
            queued.remove(name := waiting.popleft())
            part = level.children[name]
            form = self._form(part, {link.input: width_of(link, forms) for link in incoming[name]})
            if form != forms[name]:
                forms[name] = form
                changes[name] += 1
                widest = max(form.outputs.values(), default=0)
                if changes[name] > len(forms) + 10 or widest > MOST_COPIES:
                    raise InputError(
                        f"the width of '{part.path}' grows without end, or beyond {MOST_COPIES:,}",
                        "In a loop through a Mux, feed back one element or a sum of them.",
                        part.location,
                    )
                waiting += [reader for reader in readers[name] if reader not in queued]
                queued.update(readers[name])
        return forms

    def _form(self, part: Part, arriving: Mapping[str, int]) -> Form:
        whole = self.whole_inputs(part)
        inputs = {name: width for name, width in arriving.items() if width and name in whole}
        copies = max([part.count, *(n for name, n in arriving.items() if name not in whole)])
        if part.block:
            part = shaped(part, inputs)
            outputs = {name: len(part.vectors[name]) for name in part.vector_outputs}
        else:
            forms = self.within(part, inputs)
            outputs = {x.input: width_of(x, forms) for x in links_of(part) if not x.target}
        return Form(copies, inputs, {name: width for name, width in outputs.items() if width})

    def _needed_whole(self, level: Part) -> set[str]:
        """The inputs that, as scalars, would bring a scalar to where only a vector makes sense."""
        forms, links = self.within(level, {}), links_of(level)
        scalar_links: dict[str, list[Link]] = defaultdict(list)
        waiting = []
        for link in (link for link in links if not _sizes(link, forms)):
            if link.pick != Pick() or self._needs_vector(level, link, forms):
                waiting.append(link)
            elif link.target:
                scalar_links[link.target].append(link)
        needed = set()
        while waiting:
            link = waiting.pop()
            if link.source:
                waiting += scalar_links.pop(link.source, [])
            else:
                needed.add(link.output)
        return needed - set(level.gate_inputs)

    def _needs_vector(self, level: Part, link: Link, forms: Mapping[str, Form]) -> bool:
        if not link.target:
            return False
        part = level.children[link.target]
        is_joiner = part.vectors.get(link.input) == [] and bool(forms[link.target].outputs)
        return link.input in self.whole_inputs(part) and not is_joiner
