"""Moving a source's inner resistance into the circuit that it drives.

A battery's voltage sags at once with its own current. Outside the circuit that sag is followed only
by short stretches, and not at all straight across a capacitor. Inside, it is exact.
"""

import functools
from collections.abc import Mapping

import casadi

from blocks.equations import Equations
from graph import Diagram
from graph.diagram import Part
from models.maths import Signal


def inner_resistances(
    diagram: Diagram,
    equations: Equations,
    symbols: Mapping[str, Signal],
    definitions: Mapping[str, Signal],
) -> dict[str, float]:
    """By input: the constant slope of a source's voltage over its own current, if it has one.

    `definitions` give each output in the `symbols` of those that are wired to its block.
    """
    circuits = {network.block for network in equations.networks}
    ports = {symbol.element_hash(): port for port, symbol in symbols.items()} if circuits else {}
    under_way: set[str] = set()

    @functools.cache
    def slope(port: str, current: str) -> Signal:
        if port == current or port in under_way or diagram.owner(port) in circuits:
            return casadi.SX(float(port == current))
        under_way.add(port)
        total = casadi.SX(0)
        for symbol in casadi.symvar(definitions[port]):
            inner = ports.get(symbol.element_hash())
            if inner and not slope(inner, current).is_zero():
                total += casadi.jacobian(definitions[port], symbol) * slope(inner, current)
        under_way.remove(port)
        return casadi.densify(total)

    found = {}
    for network in equations.networks:
        for source in (each for each in network.topologies.sources if each.kind == "voltage"):
            port = f"{network.block}.{source.input}"
            ohms = slope(diagram.sources[port], f"{port}.i")
            if ohms.is_constant() and float(ohms) > 0:
                found[port] = float(ohms)
    return found


def without_sag(
    part: Part, inputs: dict[str, Signal], symbols: Mapping[str, Signal], equations: Equations
) -> dict[str, Signal]:
    """A block's inputs, less the drops that its circuit has taken over."""
    ohms = equations.inner_resistances
    return inputs | {
        name: signal - ohms[port] * symbols[f"{port}.i"]
        for name, signal in inputs.items()
        if (port := part.inner(name)) in ohms
    }
