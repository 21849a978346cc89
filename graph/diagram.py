"""A checked diagram: flat blocks wired port to port, and what to record and measure."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from blocks import Block
from blocks.data.series import Series
from blocks.errors import InputError, Location, suggestion
from blocks.metrics.metric import Metric
from graph.values import Given

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True, eq=False)
class Gate:
    """What an enabled or triggered subsystem makes its blocks wait for."""

    path: str
    """The subsystem's, whose inputs `enable` and `trigger` work the gate."""
    enabled: str | None
    trigger: str | None
    steps_per_period: int | None
    """How often it looks at those inputs; None for all the time."""
    offset_steps: int
    outer: "Gate | None"

    @property
    def inputs(self) -> list[str]:
        return ["enable"] * bool(self.enabled) + ["trigger"] * bool(self.trigger)

    @property
    def ports(self) -> list[str]:
        return [f"{self.path}.{name}" for name in self.inputs]

    @property
    def is_triggered(self) -> bool:
        return bool(self.trigger or (self.outer and self.outer.is_triggered))


@dataclass(frozen=True)
class Pick:
    """The indices at a wire's source, from 1, as in `block[copy].port[element]`."""

    copy: int | None = None
    element: int | None = None

    def applied(self, block: str, port: str) -> str:
        copy, element = ("" if n is None else f"[{n}]" for n in (self.copy, self.element))
        return f"{block}{copy}.{port}{element}" if block else port + copy + element


def split_index(word: str) -> tuple[str, int | None]:
    """`p[3]` as `p` and 3."""
    if not (found := re.fullmatch(r"([^\[]+?) *\[([^\]]*)\]", word)):
        return word, None
    if not re.fullmatch(r" *-?[0-9]{1,9} *", found[2]):
        raise InputError(
            f"'{found[2]}' is not an index",
            f"Pick one element by its number from 1, as in {found[1]}[2]. A Mux joins several.",
        )
    return found[1], int(found[2])


_Ports = str | list[Any]
"""A port, or a list of such for each copy or element."""


def _picked(ports: _Ports, index: int, name: str) -> Any:
    """From the innermost list."""
    if isinstance(ports, str):
        raise InputError(f"'{name}' is a scalar, and has no element {index}", "Remove the index.")
    if isinstance(ports[0], list):
        return [_picked(inner, index, name) for inner in ports]
    if not 1 <= index <= len(ports):
        raise InputError(
            f"index {index} is out of range: '{name}' has {len(ports)} "
            f"element{'s' * (len(ports) > 1)}",
            f"Use an index from 1 to {len(ports)}.",
        )
    return ports[index - 1]


@dataclass(eq=False)
class Part:
    """A block or a subsystem in its place. Its ports are known as `<path>.<port>`."""

    path: str
    """Names from the top, joined by dots. The top level's own is empty."""
    location: Location
    type_name: str
    inputs: dict[str, str | None]
    """Each input's unit, if it has one."""
    outputs: dict[str, str | None]
    block: Block | None = None
    """None for a subsystem."""
    steps_per_period: int | None = None
    """None for a continuous block."""
    children: dict[str, "Part"] = field(default_factory=dict)
    wires: list[tuple[str, str]] = field(default_factory=list)
    """A subsystem's connections as written, from port to port."""
    settings: dict[str, str] = field(default_factory=dict)
    """The parameters that a subsystem's user set, as text."""
    keys: dict[str, Given] = field(default_factory=dict, repr=False)
    """A block's keys as written, by which a message can name the setting behind one."""
    offset_steps: int = 0
    """A sampled block's first instant."""
    gate: Gate | None = None
    """That of the innermost enabled or triggered subsystem that it is, or lies in."""

    def gates(self) -> Iterator[Gate]:
        """From the innermost outwards."""
        gate = self.gate
        while gate:
            yield gate
            gate = gate.outer

    vectors: dict[str, list[str]] = field(default_factory=dict)
    """The scalar ports behind each vector port; none for an input that awaits any width."""
    stated_widths: dict[str, int] = field(default_factory=dict)
    """Of the ports that a subsystem declares as vectors; 0 for any width."""
    picks: dict[str, Pick] = field(default_factory=dict)
    """For each of `wires` that has an index, by its end."""
    vector_wires: set[str] = field(default_factory=set)
    """The starts of those `wires` that are vectors."""
    count: int = 0
    """How many copies its keys ask for, if any."""
    count_reason: str = ""
    copies: list["Part"] = field(default_factory=list, repr=False)
    """What runs in its place, if it runs once for each element of a vector."""

    @property
    def vector_inputs(self) -> list[str]:
        return [
            name for name, ports in self.vectors.items() if not ports or ports[0] in self.inputs
        ]

    @property
    def vector_outputs(self) -> list[str]:
        return [name for name, ports in self.vectors.items() if ports and ports[0] in self.outputs]

    def take_ports(self) -> None:
        """From its block."""
        assert self.block is not None
        self.inputs = {name: port.unit for name, port in self.block.input_ports().items()}
        self.outputs = {name: port.unit for name, port in self.block.output_ports().items()}
        self.vectors = {}
        for name, members in self.block.vector_ports().items():
            ports = self.inputs.keys() | self.outputs.keys()
            # A derived block may have dropped some ports, or taken the name.
            if not members or (ports.issuperset(members) and name not in ports):
                self.vectors[name] = members

    @property
    def gate_inputs(self) -> list[str]:
        """Those of its inputs that enable or trigger it."""
        return self.gate.inputs if self.gate and self.gate.path == self.path else []

    def inner(self, name: str) -> str:
        """The full name of one of its ports or children."""
        return f"{self.path}.{name}" if self.path else name

    def descendants(self) -> Iterator[tuple[str, "Part"]]:
        """Every part that runs inside it by path, a subsystem after its own."""
        for child in self.children.values():
            for part in child.copies or [child]:
                yield from part.descendants()
                yield part.path, part

    def named_outputs(self) -> dict[str, tuple[str, ...]]:
        """The outputs whose values stand for states, with their names. A probe prefers them."""
        ports = self.block.output_ports() if self.block else {}
        return {name: port.states for name, port in ports.items() if port.states}

    def main_input(self) -> str:
        """The input that a wire means when it names none."""
        if len(self.inputs) == 1 and not self.vectors:
            return next(iter(self.inputs))
        ports = self.block.input_ports() if self.block else {}
        required = [name for name, port in ports.items() if port.required]
        gates = self.gate_inputs
        names = [name for name in self.inputs if name not in gates]
        return self._main(names or list(self.inputs), "u", "input", required)

    def main_output(self) -> str:
        """The output that a wire or probe means when it names none."""
        return self._main(list(self.outputs), "y", "output", [])

    def _main(self, names: list[str], usual: str, kind: str, preferred: list[str]) -> str:
        if len(names) == 1 and not self.vectors:
            return names[0]
        vectors = self.vector_inputs if kind == "input" else self.vector_outputs
        wholes = {port: vector for vector in vectors for port in self.vectors[vector]}
        names, preferred = (
            list(dict.fromkeys(wholes.get(n, n) if n.endswith("]") else n for n in each))
            for each in (names, preferred)
        )
        grouped = list(dict.fromkeys([*(wholes.get(name, name) for name in names), *vectors]))
        for ports, needed in ((names, preferred), (grouped, [])):
            for candidates in (ports, [name for name in ports if name == usual], needed):
                if len(candidates) == 1:
                    return candidates[0]
        names = list(dict.fromkeys(names + vectors))
        if not names:
            raise InputError(f"'{self.path}' has no {kind}", "Check the arrow's direction.")
        name = self.path.rpartition(".")[2]
        raise InputError(
            f"'{self.path}' has several {kind}s",
            "Name one: " + ", ".join(f"{name}.{port}" for port in names) + ".",
        )

    def find_ports(self, name: str) -> str | list[str]:
        """The port that `block`, `block.port` or `subsystem.block.port` means as a signal.

        A vector gives a list. Any word may have an index.
        """
        *way, last = [word.strip() for word in name.split(".")]
        try:
            ports = self._find([*way, last])
        except InputError:
            last, index = split_index(last)
            if index is None:
                raise
            ports = _picked(self._find([*way, last]), index, self.inner(".".join([*way, last])))
        if isinstance(ports, list) and not all(isinstance(port, str) for port in ports):
            head, dot, rest = name.partition(".")
            copy = f", or a copy, as in '{head}[1].{rest}'" if dot else ""
            raise InputError(
                f"'{self.inner(name)}' would be a vector of vectors: "
                f"each of {len(ports)} copies has a vector there",
                f"Pick an element, as in '{name}[1]'{copy}. A subsystem is not copied if its "
                "input has a width, as in 'inputs: {u: {width: any}}'.",
            )
        return ports

    def _find(self, words: list[str]) -> _Ports:
        if self.copies:
            return [copy._find(words) for copy in self.copies]
        words = words or [next(iter(self.named_outputs()), None) or self.main_output()]
        word, *rest = [".".join(words)] if self.block else words
        if not rest:
            if self.vectors.get(word):
                return [self.inner(port) for port in self.vectors[word]]
            if word in self.outputs or word in self.inputs:
                return self.inner(word)
        if word in self.children:
            return self.children[word]._find(rest)
        if not rest:
            inner = {port for ports in self.vectors.values() for port in ports if "[" in port}
            valid = dict.fromkeys([*self.outputs, *self.vectors, *self.children, *self.inputs])
            remedy = suggestion(word, [name for name in valid if name not in inner])
            raise InputError(f"there is no signal '{self.inner(word)}'", remedy)
        word, index = split_index(word)
        if index is None or word not in self.children:
            remedy = suggestion(word, self.children)
            raise InputError(f"there is no block '{self.inner(word)}'", remedy)
        child = self.children[word]
        if not child.copies:
            raise InputError(f"'{child.path}' has no copies", f"Remove the [{index}].")
        return _picked(child.copies, index, child.path)._find(rest)


def split_port(name: str, paths: Container[str]) -> tuple[str, str]:
    """The path of the part that has this port or state, and the rest, which may hold dots."""
    path = name.rpartition(".")[0]
    while path and path not in paths:
        path = path.rpartition(".")[0]
    return path, name[len(path) + 1 :] if path else name


@dataclass(frozen=True)
class Timing:
    """When a probe takes its rows, in steps."""

    first: int
    every: int
    rows: int


@dataclass(frozen=True)
class Probe:
    """A signal to record."""

    signal: str
    """A block's output."""
    timing: Timing
    keep: str
    unit: str | None
    """The unit in which it is shown, if known."""
    factor: float = 1.0
    """On the signal, where it is in rad/s and shown in Hz or the other way round."""


@dataclass(eq=False)
class Diagram:
    """Everything that a run needs."""

    name: str
    file: Path | None
    top: Part
    blocks: dict[str, Part]
    """Every block by its path, subsystems opened."""
    sources: dict[str, str]
    """For each wired port, the block's output that drives it. An output drives itself."""
    units: dict[str, str]
    """The SI unit of each block's output, where it is known."""
    step: float
    steps: int
    method: str
    record: int
    """Steps between the rows of ordinary probes."""
    parameters: dict[str, Any]
    data: list[Series]
    warnings: list[str]
    probes: dict[str, Probe] = field(default_factory=dict)
    metrics: dict[str, Metric] = field(default_factory=dict)
    plots: list[list[str]] = field(default_factory=list)
    """The probes of each panel against time."""
    xy_plots: list[tuple[str, list[str]]] = field(default_factory=list)
    """Each panel's probe along x, and those shown against it."""
    unused: list[str] = field(default_factory=list)
    """The parameters that were set from outside, and that nothing reads."""
    parameter_units: dict[str, str] = field(default_factory=dict)
    """The SI unit of each of `parameters` that has one."""
    saved_rows: int | None = None
    """The most rows of a probe that are saved."""
    vector_probes: dict[str, list[str]] = field(default_factory=dict)
    """For each probe of a vector, the `probes` that are its elements."""
    vector_metrics: dict[str, list[str]] = field(default_factory=dict)
    """For each metric that is taken of a vector's elements, its copies among `metrics`."""
    written_paths: dict[str, str] = field(default_factory=dict)
    """For each copy and what is in it, the path without indices."""
    locates_events: bool = False
    """Whether a step is split where a comparison changes within it."""

    @property
    def start(self) -> datetime | None:
        """What the clock showed at time 0, if the data tells."""
        return next((series.start for series in self.data if series.start), None)

    def signal(self, name: str) -> str:
        """The block's output behind a name such as `boost.current_loop.y` or `pv.p[3]`."""
        found = self.signals(name)
        if isinstance(found, list):
            raise InputError(
                f"'{name}' is a vector of {len(found)}", f"Name one element, as in '{name}[1]'."
            )
        return found

    def signals(self, name: str) -> str | list[str]:
        """Like `signal`, with a list for a vector."""
        ports = self.top.find_ports(name)
        for port in [ports] if isinstance(ports, str) else ports:
            if port not in self.sources:
                raise InputError(f"'{port}' is not wired", "Name an output.")
        return self.sources[ports] if isinstance(ports, str) else [self.sources[p] for p in ports]

    def state_names(self) -> dict[str, list[str]]:
        """For each probe of a state, what its values 1, 2, ... stand for."""
        named = {
            part.inner(port): list(names)
            for path in {self.owner(probe.signal) for probe in self.probes.values()}
            for part in [self.blocks[path]]
            for port, names in part.named_outputs().items()
        }
        whole = ((name, p) for name, p in self.probes.items() if p.keep not in ("mean", "rms"))
        return {name: named[probe.signal] for name, probe in whole if probe.signal in named}

    def owner(self, name: str) -> str:
        """The path of the block that has this port or state."""
        return split_port(name, self.blocks)[0]

    def to_networkx(self) -> "networkx.MultiDiGraph":
        """Blocks as nodes (with `part`), and wires as edges (with `output` and `input`)."""
        import networkx

        graph = networkx.MultiDiGraph(name=self.name)
        graph.add_nodes_from((path, {"part": part}) for path, part in self.blocks.items())
        for path, part in self.blocks.items():
            for name in part.inputs:
                if source := self.sources.get(part.inner(name)):
                    block, output = split_port(source, self.blocks)
                    graph.add_edge(block, path, output=output, input=name)
        return graph
