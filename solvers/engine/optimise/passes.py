"""Rewriting a step so that it does less work."""

import math
from dataclasses import replace

from solvers.engine.operations.nodes import WITH_PARTS, Node, Nodes
from solvers.engine.operations.program import Program, sampling_period
from solvers.engine.optimise.chains import relax

_ANCHOR_PERIOD = 256
"""Steps after which a rotating pair is set from the exact angle again, so it cannot drift."""


def optimised(program: Program, nodes: Nodes, *, has_fma: bool) -> Program:
    """The same step, with less work and shorter chains of dependent operations."""
    periods = program.periods()
    if any(node.op == "sincos" for node in periods):
        program = _rotate_oscillators(program, nodes, periods)
        periods = program.periods()
    program = _hold_slow_work(program, nodes, periods)
    program = relax(program, nodes, has_fma)
    return replace(program, phases=[relax(phase, nodes, has_fma) for phase in program.phases])


def _rotate_oscillators(program: Program, nodes: Nodes, periods: dict[Node, int]) -> Program:
    """Take sine and cosine of a uniformly advancing angle from one pair that turns each step."""
    make, lines = nodes.make, _straight_lines(list(periods))
    pairs: dict[float, list[Node]] = {}
    updates: dict[Node, Node] = {}

    def turned(pair: list[Node], angle: float) -> list[Node]:
        (sine, cosine), s, c = pair, math.sin(angle), math.cos(angle)
        return [
            make("add", make("mul", sine, c), make("mul", cosine, s)),
            make("sub", make("mul", cosine, c), make("mul", sine, s)),
        ]

    def rule(node: Node, new: Node) -> Node:
        if node.op != "part" or node.args[0].op != "sincos" or periods[node] > 1:
            return new
        phase, rate = lines.get(node.args[0].args[0], (0.0, 0.0))
        if not rate or not math.isfinite(phase + rate):
            return new
        if rate not in pairs:
            exact, slots = (
                make("sincos", make("mul", nodes.count, rate)),
                [nodes.slot(), nodes.slot()],
            )
            pairs[rate] = [
                make("select", nodes.hit(_ANCHOR_PERIOD), make("part", exact, data=i), slot)
                for i, slot in enumerate(slots)
            ]
            updates.update(zip(slots, turned(pairs[rate], rate), strict=True))
        return turned(pairs[rate], phase)[node.data]

    program = program.rewritten(nodes, rule, periods)
    program.updates |= updates
    return program


def _straight_lines(order: list[Node]) -> dict[Node, tuple[float, float]]:
    """(a, b) for each node that is a + b * count."""
    lines: dict[Node, tuple[float, float]] = {}
    for node in order:
        if node.op in ("constant", "count"):
            lines[node] = (node.data, 0.0) if node.op == "constant" else (0.0, 1.0)
        elif node.args and all(arg in lines for arg in node.args):
            (a, b), (c, d) = lines[node.args[0]], lines[node.args[-1]]
            if node.op in ("add", "sub"):
                lines[node] = (a + c, b + d) if node.op == "add" else (a - c, b - d)
            elif node.op == "neg":
                lines[node] = -a, -b
            elif node.op in ("mul", "div") and c and not d:
                lines[node] = (a * c, b * c) if node.op == "mul" else (a / c, b / c)
    return lines


def _hold_slow_work(program: Program, nodes: Nodes, periods: dict[Node, int]) -> Program:
    """Compute what depends only on held values when they change, not at every step."""
    changes: dict[Node, int] = {}  # the steps between changes; 0 for never
    for node in periods:
        if sampling_period(node) and program.updates.get(node.args[2]) is node:
            changes[node] = periods[node]
        elif node.args and node.op not in ("recall", "store", "check", "finite", "tally"):
            changes[node] = math.gcd(*map(changes.__getitem__, node.args))
        else:
            changes[node] = int(node.op != "constant")
    outermost = {
        arg
        for node in periods
        for arg in node.args
        if arg.args and changes[arg] != changes[node] and not sampling_period(arg)
    }
    slower = {node: changes[node] or 2**62 for node in outermost if node.op not in WITH_PARTS}
    slower = {node: period for node, period in slower.items() if period > periods[node]}
    if not slower:
        return program
    updates: dict[Node, Node] = {}

    def rule(node: Node, new: Node) -> Node:
        if node not in slower:
            return new
        slot = nodes.slot()
        updates[slot] = nodes.make("select", nodes.hit(slower[node]), new, slot)
        return updates[slot]

    program = program.rewritten(nodes, rule, periods)
    program.updates |= updates
    return program
