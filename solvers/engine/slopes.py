"""Working out the derivatives by time that circuits ask for, once the wires are known."""

import casadi

from blocks import InputError
from blocks.equations import Equations, Network, Primitive
from graph import Diagram
from models.maths import Signal
from solvers.engine.ordering import components, is_circle


def resolve_slopes(diagram: Diagram, equations: Equations, torn: list[Signal]) -> None:
    """Give each `slope` its expression, and put the primitives in order again."""
    wanted = [primitive for primitive in equations.primitives if primitive.kind == "slope"]
    if not wanted:
        return
    states = [state for state in equations.states if state.derivative is not None]
    symbols = casadi.vcat([equations.fraction, *(state.symbol for state in states)])
    rates = casadi.vcat([casadi.SX(1 / equations.step), *(state.derivative for state in states)])
    hits = casadi.vcat([casadi.SX(0, 1), *equations.hits.values()])
    by_symbol = {primitive.symbol.element_hash(): primitive for primitive in equations.primitives}
    for primitive in wanted:
        signal = casadi.substitute(primitive.arguments[0], hits, casadi.SX.zeros(hits.shape))
        if torn and casadi.depends_on(signal, casadi.vcat(torn)):
            raise _circular(diagram, equations.networks, primitive)
        slope = casadi.densify(casadi.mtimes(casadi.jacobian(signal, symbols), rates))
        primitive.kind, primitive.arguments = "frozen", [slope]
    needs = {
        primitive: [
            by_symbol[key]
            for argument in primitive.arguments
            for symbol in casadi.symvar(argument)
            if (key := symbol.element_hash()) in by_symbol
        ]
        for primitive in equations.primitives
    }
    groups = components(needs)
    for group in groups:
        if is_circle(group, needs):
            raise _circular(diagram, equations.networks, next(p for p in wanted if p in group))
    equations.primitives = [primitive for (primitive,) in groups]


def _circular(diagram: Diagram, networks: list[Network], slope: Primitive) -> InputError:
    block, source = next(
        (network.block, source)
        for network in networks
        for source, symbol in zip(network.topologies.sloped, network.slopes, strict=True)
        if casadi.is_equal(symbol, slope.symbol)
    )
    forced, remedy = (
        ("a capacitor's voltage", "Give that capacitor, or the source, a 'resistance'.")
        if source.kind == "voltage"
        else ("an inductor's current", "Put a capacitor across the source.")
    )
    return InputError(
        f"{block}: the source '{source.name}' can force {forced}, and its own value follows from "
        "the circuit or from an algebraic loop",
        remedy,
        diagram.blocks[block].location,
    )
