"""A diagram whose `inputs` are driven from outside, and whose `outputs` are read from there."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from blocks import Block, Engine, Output, optional
from blocks.errors import InputError, Location, suggestion
from blocks.parameters import UnitName
from blocks.units import format_quantity, si_unit
from graph.connections import Wires
from graph.diagram import Diagram, Part, split_index
from graph.document import YamlNode
from graph.problems import Problems

ENDLESS = 2**52
"""The steps for which an endless run's probes are timed."""


@dataclass(frozen=True, eq=False)
class Feed:
    """An input's values, each held until the next."""

    values: NDArray[np.float64]
    """With a column for each element of a vector, or one for all."""
    times: NDArray[np.float64] | None = None
    """None for a value at each step."""

    def element(self, name: str, number: int | None, width: int) -> "Feed":
        """For one element of an input of that width; a scalar has neither."""
        if self.values.ndim == 1:
            return self
        if (columns := self.values.shape[1]) != max(width, 1):
            raise InputError(
                f"the input '{name}' is given {columns} columns, but takes {max(width, 1)}",
                "Give a row for each time, and a column for each element.",
            )
        return replace(self, values=np.ascontiguousarray(self.values[:, (number or 1) - 1]))

    def at_times(self, step: float) -> NDArray[np.float64]:
        return np.arange(len(self.values), dtype=float) * step if self.times is None else self.times

    def end(self, step: float) -> float:
        """A single value lasts."""
        return float(self.at_times(step)[-1]) if len(self.values) > 1 else math.inf


class Inport(Block, abstract=True):
    """What stands for an input: a state that its `feed` updates, or else nothing in the diagram."""

    unit = optional(UnitName("The input's unit"))
    feed: Feed | None = None

    def output_ports(self) -> dict[str, Output]:
        return {"y": Output(self.unit)}

    def equations(self, engine: Engine) -> None:
        if self.feed is None:
            self.signals["y"] = engine.state(name="input")
            return
        times, values = self.feed.at_times(engine.step), self.feed.values
        first = values[max(int(np.searchsorted(times, 1e-6 * engine.step, "right")) - 1, 0)]
        self.signals["y"] = held = engine.state(first, name="input")
        engine.update(held, engine.series(times, values, hold=True, lead=engine.step))


@dataclass(frozen=True)
class Drive:
    """How a diagram is driven."""

    feeds: Mapping[str, Feed] | None = None
    """By input; the others stay unwired. If None, all are set as the run goes, which has no end."""

    @property
    def is_endless(self) -> bool:
        return self.feeds is None

    def end(self, step: float) -> float | None:
        """When the first feed runs out."""
        end = min((feed.end(step) for feed in (self.feeds or {}).values()), default=math.inf)
        return end if end < math.inf else None

    def opened(self, sections: dict[str, YamlNode]) -> dict[str, YamlNode]:
        """The sections with a block for each driven input, and a probe for each output."""
        inputs, outputs = (_ports(sections[kind], kind) for kind in ("inputs", "outputs"))
        blocks = dict(sections["blocks"].mapping("'blocks'"))
        wires = list(sections["connections"].sequence("'connections'", "a -> b"))
        for name in (self.feeds or {}).keys() - inputs.keys():
            remedy = suggestion(name, inputs) if inputs else f"Declare it: 'inputs: [{name}]'."
            raise InputError(f"the diagram has no input '{name}'", remedy)
        driven = {n: node for n, node in inputs.items() if self.feeds is None or n in self.feeds}
        inports = {}
        for name, node in driven.items():
            if name in blocks or name in outputs:
                other = "a block" if name in blocks else "an output"
                raise node.error(f"'{name}' is an input and {other}", "Rename one.")
            keys = {"type": replace(node, value=Inport.__name__)}
            head = str(node.value).replace(",", ".").partition(".")[0].strip()
            if isinstance(node.value, dict):
                keys |= _vector_keys(name, node)
            elif node.value is not None and (head in blocks or "." in str(node.value)):
                wires.append(replace(node, value=f"{name} -> {node.value}"))
            else:
                keys["unit"] = node
            inports[name] = replace(node, value=keys)
        probes = _ports(sections["probes"], "probes")
        if isinstance(sections["probes"].value, list):
            probes = {name: replace(node, value=name) for name, node in probes.items()}
        if inputs or not probes:
            shown = (name for name in outputs if name not in probes and name != "time")
            probes |= {name: replace(outputs[name], value=name) for name in shown}
        new: dict[str, list[YamlNode] | dict[str, YamlNode]] = {
            "inputs": {name: node for name, node in inputs.items() if name not in driven},
            "blocks": inports | blocks,
            "connections": wires,
            "probes": probes,
        }
        return sections | {key: replace(sections[key], value=value) for key, value in new.items()}

    def connect(self, diagram: Diagram) -> None:
        """Give each input its feed, and the unit of the port that it drives if it states none."""
        for name, inport in inports(diagram).items():
            port = f"{name}.y"
            if self.feeds:
                vector, number = split_index(name) if name not in self.feeds else (name, None)
                width = len(diagram.top.children[vector].copies)
                inport.feed = feed = self.feeds[vector].element(vector, number, width)
                if feed.end(diagram.step) < (diagram.steps - 1) * diagram.step:
                    diagram.warnings.append(_too_short(name, feed, diagram))
            stated = {
                unit
                for _, part in diagram.top.descendants()
                for inner, unit in part.inputs.items()
                if unit is not None and diagram.sources.get(part.inner(inner)) == port
            }
            if len(units := set(map(si_unit, stated))) == 1:
                diagram.units.setdefault(port, units.pop())


def check_outputs(top: Part, wires: Wires, location: Location, problems: Problems) -> None:
    """Each of the diagram's own outputs needs a source."""
    for name in top.outputs:
        if name not in wires.into and name not in wires.broken:
            remedy = f"Add a connection such as '- source -> {name}'."
            problems.add(InputError(f"the output '{name}' is not wired", remedy, location))
    if not wires.into.keys() >= top.outputs.keys():
        problems.raise_any()


def inports(diagram: Diagram) -> dict[str, Inport]:
    """The driven inputs by name."""
    blocks = diagram.blocks.items()
    return {path: part.block for path, part in blocks if isinstance(part.block, Inport)}


def _ports(section: YamlNode, kind: str) -> dict[str, YamlNode]:
    if isinstance(section.value, list):
        return {str(item.value): replace(item, value=None) for item in section.value}
    return dict(section.mapping(f"'{kind}'", f"{kind}: [u]"))


def _vector_keys(name: str, port: YamlNode) -> dict[str, YamlNode]:
    """A vector has an `Inport` for each element."""
    keys = dict(port.mapping("a port"))
    if (width := keys.pop("width", None)) and width.value == "any":
        raise port.error(f"the input '{name}' needs a fixed width", "Give one, as in 'width: 3'.")
    return keys | ({"count": width} if width else {})


def _too_short(name: str, feed: Feed, diagram: Diagram) -> str:
    end = format_quantity(feed.end(diagram.step), "s")
    reading = " An array has a value for each step." if feed.times is None else ""
    return f"the input '{name}' ends at {end}; its last value is held from then on.{reading}"
