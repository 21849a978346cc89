"""Telling, without a run, whether a metric would find the same in two diagrams."""

import hashlib
from collections.abc import Iterator
from typing import Any

import casadi

from blocks.component import Component
from blocks.parameters import Formula
from graph import Diagram
from solvers.studies.bench import narrowed


def metric_identity(diagram: Diagram, name: str) -> str:
    """A hash of the metric's keys and of every block that can act on its probes."""
    probes = list(narrowed(diagram, [name]).probes.values())
    facts = [
        _keys(diagram.metrics[name]),
        probes,
        (diagram.step, diagram.steps, diagram.method),
        *_upstream(diagram, [probe.signal for probe in probes]),
    ]
    return hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()


def _upstream(diagram: Diagram, signals: list[str]) -> Iterator[tuple[Any, ...]]:
    seen = set()
    while signals:
        path = signals.pop().rpartition(".")[0]
        if path not in seen:
            seen.add(path)
            part = diagram.blocks[path]
            assert part.block
            wires = {port: diagram.sources.get(part.inner(port)) for port in part.inputs}
            signals += filter(None, wires.values())
            yield path, _keys(part.block), wires


def _keys(component: Component) -> tuple[Any, ...]:
    values = {k: _traced(v) if isinstance(v, Formula) else v for k, v in component.given.items()}
    return type(component).__name__, values, component.given_units


def _traced(formula: Formula) -> str:
    """The formula with the values of its `$parameters`, which its text does not show."""
    symbols = {name: casadi.SX.sym(f"u{n}") for n, name in enumerate(formula.names)}
    traced = casadi.Function("f", list(symbols.values()), [casadi.SX(formula.evaluate(symbols))])
    return f"{formula.text} {traced.serialize()}"
