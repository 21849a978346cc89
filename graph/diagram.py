"""A checked diagram: flat blocks wired port to port, and what to record and measure."""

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

    @property
    def gate_inputs(self) -> list[str]:
        """Those of its inputs that enable or trigger it."""
        return self.gate.inputs if self.gate and self.gate.path == self.path else []

    def inner(self, name: str) -> str:
        """The full name of one of its ports or children."""
        return f"{self.path}.{name}" if self.path else name

    def descendants(self) -> Iterator[tuple[str, "Part"]]:
        """Every part inside it by path, a subsystem after its own."""
        for child in self.children.values():
            yield from child.descendants()
            yield child.path, child

    def main_input(self) -> str:
        """The input that a wire means when it names none."""
        ports = self.block.input_ports() if self.block else {}
        required = [name for name, port in ports.items() if port.required]
        names = [name for name in self.inputs if name not in self.gate_inputs]
        return self._main(names or list(self.inputs), "u", "input", required)

    def main_output(self) -> str:
        """The output that a wire or probe means when it names none."""
        return self._main(list(self.outputs), "y", "output", [])

    def _main(self, names: list[str], usual: str, kind: str, preferred: list[str]) -> str:
        for candidates in (names, [name for name in names if name == usual], preferred):
            if len(candidates) == 1:
                return candidates[0]
        if not names:
            raise InputError(f"'{self.path}' has no {kind}", "Check the arrow's direction.")
        name = self.path.rpartition(".")[2]
        raise InputError(
            f"'{self.path}' has several {kind}s",
            "Name one: " + ", ".join(f"{name}.{port}" for port in names) + ".",
        )

    def find_port(self, name: str) -> str:
        """The port that `block`, `block.port` or `subsystem.block.port` means as a signal."""
        part, (*way, last) = self, [word.strip() for word in name.split(".")]
        for depth, word in enumerate(way):
            if part.block:
                last = ".".join([*way[depth:], last])
                break
            if word not in part.children:
                raise InputError(
                    f"there is no block '{part.inner(word)}'", suggestion(word, part.children)
                )
            part = part.children[word]
        if last in part.outputs or last in part.inputs:
            return part.inner(last)
        if last in part.children:
            return part.children[last].inner(part.children[last].main_output())
        valid = [*part.outputs, *part.children, *part.inputs]
        raise InputError(f"there is no signal '{part.inner(last)}'", suggestion(last, valid))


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
    locates_events: bool = False
    """Whether a step is split where a comparison changes within it."""

    @property
    def start(self) -> datetime | None:
        """What the clock showed at time 0, if the data tells."""
        return next((series.start for series in self.data if series.start), None)

    def signal(self, name: str) -> str:
        """The block's output behind a name such as `boost.current_loop.y`."""
        port = self.top.find_port(name)
        if port not in self.sources:
            raise InputError(f"'{port}' is not wired", "Name an output.")
        return self.sources[port]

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
