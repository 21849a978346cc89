"""Telling whether two traces are the same code, and if not, where they first differ."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from solvers.engine.operations.from_casadi import Translator
from solvers.engine.operations.nodes import Buffer, Node, Nodes, walk
from solvers.engine.tracing import System

_SERIAL_NUMBERS = itertools.count()


def fingerprints(system: System) -> list[tuple[str, int]]:
    """Each block with a hash of each expression. The first state, the parameter, is left out."""
    translator = Translator(system, Nodes())
    owners, items = zip(*_stated(system), strict=True)
    is_symbolic = [hasattr(item, "element_hash") for item in items]
    roots = translator(
        [item for item, symbolic in zip(items, is_symbolic, strict=True) if symbolic]
    )
    hashes: dict[Node, int] = {}
    circuits = (network.topologies for network in system.equations.networks)
    tables = {translator.nodes.table(c.table): hash(c.table[: c.used].tobytes()) for c in circuits}
    for node in walk(roots):
        data = node.data
        if isinstance(data, Buffer):
            data = tables[data] = tables.get(data) or hash(data.array.tobytes())
        elif isinstance(data, float):
            # A NaN is what float() makes of a symbol, and is to match nothing.
            data = next(_SERIAL_NUMBERS) if math.isnan(data) else data.hex()
        hashes[node] = hash((node.op, data, *(hashes[arg] for arg in node.args)))
    of_roots = (hashes[root] for root in roots)
    return [
        (owner, next(of_roots) if symbolic else hash(repr(item)))
        for owner, item, symbolic in zip(owners, items, is_symbolic, strict=True)
    ]


def _stated(system: System) -> Iterator[tuple[str, Any]]:
    """All that the blocks have said, those upstream first."""
    equations, owner = system.equations, system.diagram.owner
    torn = {tear.port: tear.definition for tear in system.tears}
    yield from ((owner(port), torn.get(port, signal)) for port, signal in system.signals.items())
    for state in equations.states[1:]:
        bounds = (None if bound is None else float(bound) for bound in (state.lower, state.upper))
        reset = (state.reset.when, state.reset.value) if state.reset else ()
        said = (state.initial, state.derivative, state.update, state.period, *bounds, *reset)
        yield from ((owner(state.name), item) for item in said)
    yield from ((line.name, line.value) for line in equations.delay_lines)
    for check in (*equations.checks, *equations.requirements, *equations.stops):
        yield check.block, check.condition
    yield from ((limit.block, limit.condition) for limit in equations.limits)
    for network in equations.networks:
        yield from ((network.block, signal) for signal in (*network.gates, *network.sources))
        yield network.block, network.topologies.netlist.branches
    yield from (("simulation", signal) for signal in equations.located)
    yield (
        "simulation",
        (
            equations.step,
            system.diagram.method,
            system.diagram.locates_events,
            list(equations.breaks),
        ),
    )
