"""Shortening the chains of dependent operations, which bound a step's speed.

Whatever is recorded, compared or rounded keeps the arithmetic that its block wrote. What merely
flows on into states may be regrouped and fused, which changes it as much as rounding does.
"""

import functools
from collections import Counter
from dataclasses import dataclass, replace

from solvers.engine.operations.nodes import Node, Nodes, walk
from solvers.engine.operations.program import Program

_AS_WRITTEN = frozenset(
    ("lt", "le", "eq", "ne", "and", "or", "not", "floor", "ceil", "sign", "fmod", "remainder",
     "search", "fetch", "recall", "random", "store")
)  # fmt: skip
_SUMS = ("add", "sub", "stage", "neg")
_LONGEST_SUM = 8


@dataclass(frozen=True)
class _Term:
    value: Node
    is_negative: bool

    @property
    def ready(self) -> int:
        """When it can enter a fused multiply-add."""
        return (
            max(arg.ready for arg in self.value.args)
            if self.value.op == "mul"
            else self.value.ready
        )


def relax(program: Program, nodes: Nodes, has_fma: bool) -> Program:
    """Multiply for dividing by a constant, merge constant factors, and regroup and fuse sums."""
    # Watching a limit, or for an event, is to change no digit.
    watched = replace(
        program,
        effects=[effect for effect in program.effects if effect.op != "tally"],
        updates={slot: new for slot, new in program.updates.items() if slot is not program.phase},
    )
    order, make = watched.periods(), nodes.make
    everything = order if watched == program else program.periods()
    stages = {node for node in order if node.op == "stage"}
    as_written = set(walk((node for node in order if node.op in _AS_WRITTEN), done=stages))
    uses = Counter([*(arg for node in order for arg in node.args), *program.updates.values()])
    periods = everything | order
    new: dict[Node, Node] = {}
    terms_of: dict[Node, list[_Term]] = {}

    def scaled(value: Node, factor: float) -> Node:
        if value.op == "mul" and value.args[1].op == "constant":
            merged = factor * value.args[1].data
            if 1e-100 < abs(merged) < 1e100:
                return make("mul", value.args[0], merged)
        return make("mul", value, factor)

    def terms(node: Node) -> list[_Term]:
        """A sum's terms, with those of the sums that only it uses."""
        found = []
        for index, old in enumerate(node.args):
            negate = node.op == "neg" or (node.op == "sub" and index == 1)
            is_private = uses[old] == 1 and periods[old] == periods[node]
            for term in (
                terms_of[old] if is_private and old in terms_of else [_Term(new[old], False)]
            ):
                found.append(_Term(term.value, term.is_negative != negate))
        return found

    def plus(total: Node, term: _Term) -> Node:
        if has_fma and term.value.op == "mul" and total is not nodes.zero:
            a, b = term.value.args
            return make("fma", a, make("neg", b) if term.is_negative else b, total)
        if total is nodes.zero:
            return make("neg", term.value) if term.is_negative else term.value
        return make("sub" if term.is_negative else "add", total, term.value)

    def regrouped(node: Node) -> Node:
        """The term that is ready last is added last."""
        found = terms(node)
        if len(found) < _LONGEST_SUM:
            terms_of[node] = found
        first, *rest = sorted(found, key=lambda term: term.ready)
        if rest and first.value.op == "mul" and rest[0].value.op != "mul":
            first, rest[0] = rest[0], first  # so that the product can be fused
        return functools.reduce(plus, [first, *rest], nodes.zero)

    def relaxed(node: Node, rebuilt: Node) -> Node:
        if node.op in _SUMS:
            return regrouped(node)
        match rebuilt.op, rebuilt.args:
            case "div", (a, Node(op="constant", data=divisor)) if 1e-100 < abs(divisor) < 1e100:
                return scaled(a, 1 / divisor)
            case "mul", (a, Node(op="constant", data=factor)):
                return scaled(a, factor)
        return rebuilt

    def rule(node: Node, rebuilt: Node) -> Node:
        new[node] = rebuilt if node in as_written else relaxed(node, rebuilt)
        return new[node]

    return program.rewritten(nodes, rule, everything)
