"""Running each block's equations once on symbols, and joining them along the wires."""

import copy
import functools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import casadi

from blocks import InputError
from blocks.equations import Equations, State
from graph import Diagram
from graph.components import refusals
from graph.diagram import Part
from graph.problems import Problems
from graph.repeats import once
from models.maths import Signal
from solvers.engine.gating import Gating, refuse_own_gates
from solvers.engine.jumps import Jumps
from solvers.engine.ordering import a_cycle, components, is_circle
from solvers.engine.slopes import resolve_slopes
from solvers.engine.soft_sources import inner_resistances, without_sag
from solvers.engine.twins import Twins

Tap = Callable[[Equations, Signal], Signal]
"""Turns an output into what the blocks wired to it are to see."""

_MOST_TRACES = 10
"""Each one follows a jump through one more delay."""


@dataclass(eq=False)
class Tear:
    """An output at which an algebraic loop is cut: `symbol` is to equal `definition`."""

    port: str
    symbol: Signal
    definition: Signal
    cycle: list[str]


@dataclass(eq=False)
class System:
    """A diagram as expressions in its states, time, primitives and torn outputs."""

    diagram: Diagram
    equations: Equations
    signals: dict[str, Signal]
    """Every block's outputs, each after those that it depends on."""
    tears: list[Tear]


def trace(
    diagram: Diagram, taps: Mapping[str, Tap] | None = None, given: Sequence[State] = ()
) -> System:
    """Trace and wire all blocks, and add what they warn of to the diagram's warnings.

    A delay's equations depend on where its input can jump, which only the wired system shows.
    `given` are states of no block, whose symbols the blocks hold already.
    """
    known: dict[int, set[Fraction]] = {}
    for _ in range(_MOST_TRACES):
        system = _trace(diagram, taps, Equations(diagram.step, states=[*given], known_jumps=known))
        equations = system.equations
        if not (unsettled := _learn_jumps(system)):
            break
    equations.warnings += [
        f"{block}: the jumps that reach it through other delays or round a loop fall at too many "
        "places within a step, so some are spread over part of one. Use a simulation.step that "
        "divides each delay."
        for block in unsettled[:1]
    ]
    diagram.warnings += [
        w for w in once(dict.fromkeys(equations.warnings)) if w not in diagram.warnings
    ]
    return system


def _learn_jumps(system: System) -> list[str]:
    """Add to the known jumps. Gives the delays that were traced without some of theirs."""
    equations, unsettled = system.equations, []
    if equations.passages:
        jumps = Jumps(equations, {t.symbol.element_hash(): t.definition for t in system.tears})
        for number, passage in enumerate(equations.passages):
            if new := jumps.of(passage).difference(passage.jumps):
                equations.known_jumps.setdefault(number, set()).update(new)
                unsettled.append(passage.block)
    return unsettled


def _trace(diagram: Diagram, taps: Mapping[str, Tap] | None, equations: Equations) -> System:
    problems, given = Problems(), list(equations.states)
    symbols = {
        part.inner(name): casadi.SX.sym("output")
        for part in diagram.blocks.values()
        for name in part.outputs
    }
    seen = symbols | {port: tap(equations, symbols[port]) for port, tap in (taps or {}).items()}
    definitions: dict[str, Signal] = {}
    gating, twins = Gating(diagram, equations, seen), Twins(diagram, equations)
    for part in diagram.blocks.values():
        wired = {name: diagram.sources.get(part.inner(name)) for name in part.inputs}
        inputs = {name: seen[source] for name, source in wired.items() if source}
        if equations.inner_resistances:
            inputs = without_sag(part, inputs, symbols, equations)
        with problems.caught(part.location, part.path):
            alone = functools.partial(_trace_block, part, inputs, equations, gating)
            definitions |= twins.traced(part, inputs, alone)
    problems.raise_any()
    system = _wire(diagram, equations, symbols, definitions)
    may_sag = system.tears and not equations.inner_resistances
    if may_sag and (resistances := inner_resistances(diagram, equations, symbols, definitions)):
        again = Equations(diagram.step, states=given, known_jumps=equations.known_jumps)
        again.inner_resistances = resistances
        return _trace(diagram, taps, again)
    resolve_slopes(diagram, equations, [tear.symbol for tear in system.tears])
    return system


def _trace_block(
    part: Part, inputs: dict[str, Signal], equations: Equations, gating: Gating
) -> dict[str, Signal]:
    assert part.block is not None
    block = copy.copy(part.block)
    block.signals = {name: port.default for name, port in block.input_ports().items()} | inputs
    engine = gating.engine(part)
    first_state, first_line = len(equations.states), len(equations.delay_lines)
    with refusals(block, {}):
        block.equations(engine)
        engine._finish()
        outputs = {name: _scalar(block.signals.get(name), name) for name in part.outputs}
    if any(line.value is None for line in equations.delay_lines[first_line:]):
        raise InputError("nothing enters its delay line", "Call engine.update(line, value).")
    if not type(block).__module__.startswith("blocks."):
        states = equations.states[first_state:]
        _refuse_nan([*outputs.values(), *(e for s in states for e in (s.derivative, s.update))])
    outputs = engine._outputs(outputs, gating.leaving(part))
    return {part.inner(name): signal for name, signal in outputs.items()}


def _scalar(value: Any, name: str) -> Signal:
    if value is None:
        raise InputError(f"its equations do not set the output '{name}'", f"Assign self.{name}.")
    signal = casadi.densify(casadi.SX(value))
    if not signal.is_scalar():
        raise InputError(f"the output '{name}' is not one number", "Declare an output for each.")
    return signal


def _refuse_nan(expressions: list[Signal | None]) -> None:
    """Python's `math` functions quietly turn a symbol into NaN."""
    if any(re.search(r"\bnan\b", str(expression)) for expression in expressions):
        raise InputError(
            "its equations hold a NaN, which is what float() or math.sin() makes of a signal",
            "Import sin, exp, sqrt and the like from models.maths.",
        )


def _wire(
    diagram: Diagram, equations: Equations, symbols: dict[str, Signal], outputs: dict[str, Signal]
) -> System:
    """Put each output's definition in the place of its symbol, except where a loop is torn."""
    primitives = dict(enumerate(equations.primitives))
    owners: dict[int, str | int] = {symbol.element_hash(): port for port, symbol in symbols.items()}
    owners |= {item.symbol.element_hash(): index for index, item in primitives.items()}

    def needed(*expressions: Signal) -> list[str | int]:
        used = (symbol.element_hash() for e in expressions for symbol in casadi.symvar(e))
        return [owners[key] for key in used if key in owners]

    needs: dict[str | int, list[str | int]] = {port: needed(e) for port, e in outputs.items()}
    needs |= {index: needed(*item.arguments) for index, item in primitives.items()}
    refuse_own_gates(diagram, needs)
    order, cycles = _order_and_tear(needs)
    equations.primitives = [primitives[item] for item in order if isinstance(item, int)]
    ports = [item for item in order if isinstance(item, str)]
    plain = [port for port in ports if port not in cycles]
    fields = list(_expression_fields(equations))
    others = [outputs[port] for port in cycles] + [holder[key] for holder, key in fields]
    resolved, others = _substitute(
        [symbols[port] for port in plain], [outputs[port] for port in plain], others
    )
    for (holder, key), expression in zip(fields, others[len(cycles) :], strict=True):
        holder[key] = expression
    signals = symbols | dict(zip(plain, resolved, strict=True))
    tears = [
        Tear(port, symbols[port], definition, cycle)
        for (port, cycle), definition in zip(cycles.items(), others, strict=False)
    ]
    return System(diagram, equations, {port: signals[port] for port in ports}, tears)


def _order_and_tear(
    needs: dict[str | int, list[str | int]],
) -> tuple[list[str | int], dict[str, list[str]]]:
    """An order of evaluation, and the outputs to treat as known so that there is one."""
    order: list[str | int] = []
    cycles: dict[str, list[str]] = {}
    pending = components(needs)[::-1]
    while pending:
        group = pending.pop()
        if not is_circle(group, needs):
            order += group
            continue
        group.sort(key=lambda item: (isinstance(item, int), item))  # not the file's order
        members = set(group)
        inner = {item: [need for need in needs[item] if need in members] for item in group}
        cycle = [item for item in a_cycle(group, inner) if isinstance(item, str)]
        # The busiest output is likely to lie on the most cycles.
        port = max(cycle, key=lambda p: len(inner[p]) * sum(p in n for n in inner.values()))
        cycles[port], needs[port] = cycle, []
        pending += components(inner | {port: []})[::-1]
    return order, cycles


def _expression_fields(equations: Equations) -> Iterator[tuple[Any, Any]]:
    """Each place that holds an expression, as a container and a key."""
    for primitive in equations.primitives:
        yield from ((primitive.arguments, index) for index in range(len(primitive.arguments)))
    for state in equations.states:
        fields = vars(state)
        yield from (
            (fields, k) for k in ("initial", "derivative", "update") if fields[k] is not None
        )
        yield from ((vars(state.reset), k) for k in ("when", "value") if state.reset)
    inputs = (signals for each in equations.networks for signals in (each.gates, each.sources))
    for signals in (equations.located, *inputs):
        yield from ((signals, index) for index in range(len(signals)))
    yield from ((vars(line), "value") for line in equations.delay_lines)
    yield from ((vars(item), "signal") for item in (*equations.passages, *equations.snapshots))
    yield from ((vars(passage), "initial") for passage in equations.passages)
    yield from ((vars(item), "condition") for item in equations.restarts)
    for item in (*equations.checks, *equations.requirements, *equations.limits, *equations.stops):
        yield vars(item), "condition"


def _substitute(
    symbols: list[Signal], definitions: list[Signal], others: list[Signal]
) -> tuple[list[Signal], list[Signal]]:
    if not symbols:
        return [], others
    # One column each: CasADi's cost grows with the number of matrices, not of entries.
    (resolved,), (rest,) = casadi.substitute_inplace(
        [casadi.vcat(symbols)], [casadi.vcat(definitions)], [column(others)], False
    )
    return casadi.vertsplit(resolved), casadi.vertsplit(rest)


def column(expressions: list[Signal]) -> Signal:
    """Scalar expressions as one dense column."""
    return casadi.densify(casadi.vcat([casadi.SX(0, 1), *expressions]))
