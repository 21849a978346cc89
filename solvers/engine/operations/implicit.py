"""Values that are defined through each other: algebraic loops, implicit stages, states at rest."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blocks import InputError
from models.maths import Signal
from solvers.engine.operations.from_casadi import Translator
from solvers.engine.operations.nodes import Node, Nodes, Substitution, walk
from solvers.engine.ordering import components, is_circle

SMALLEST_PIVOT = 1e-14
"""The matrix is the identity less a loop gain, so its scale is known."""

SINGULAR, DIVERGED, NOT_FINITE = 1.0, 2.0, 3.0
"""The statuses with which Newton's method fails."""

MOST_UNKNOWNS = 2000
_MOST_INVERTED = 30

Jacobian = dict[tuple[int, int], Node]


@dataclass(frozen=True)
class Subject:
    """What an error is to call a set of equations, and what to advise."""

    description: str
    remedy: str


@dataclass(eq=False)
class Unknown:
    """`leaf` is to equal `definition`, whose slopes are `scale` times those of `expression`."""

    leaf: Node
    definition: Node
    symbol: Signal
    expression: Signal
    guess: Node
    subject: Subject
    scale: Node | float = 1.0


@dataclass(eq=False)
class NewtonBody:
    """Residuals and their Jacobian, in `argument` leaves: first the unknowns, then the rest.

    A `newton` node takes guesses for the unknowns, then the rest. Its parts are the solution
    and, last, a status that is 0 on success.
    """

    residuals: list[Node]
    jacobian: Jacobian
    is_cold: bool = False
    """Whether the guesses are no earlier solution."""


@dataclass(eq=False)
class Iteration:
    """One place where Newton's method runs."""

    status: Node
    subject: Subject


class Solution:
    """Maps any node to its value at one stage, with all unknowns solved."""

    def __init__(
        self,
        translator: Translator,
        given: Callable[[Node], Node],
        unknowns: list[Unknown],
        *,
        is_cold: bool = False,
    ) -> None:
        self._translator, self._nodes, self._given = translator, translator.nodes, given
        self._solved = Substitution(self._nodes, {})
        self._is_cold = is_cold
        self._any = bool(unknowns)
        self.iterations: list[Iteration] = []
        by_leaf = {unknown.leaf: unknown for unknown in unknowns}
        needs = {node: node.args for node in walk(u.definition for u in unknowns)}
        needs |= {leaf: (unknown.definition,) for leaf, unknown in by_leaf.items()}
        for group in components(needs):
            members = [by_leaf[node] for node in group if node in by_leaf]
            if is_circle(group, needs):
                values = self._solve(members)
            else:
                values = [self._solved(member.definition) for member in members]
            self._solved.done.update(zip((m.leaf for m in members), values, strict=True))

    def __call__(self, node: Node) -> Node:
        return self._solved(self._given(node)) if self._any else self._given(node)

    def _solve(self, members: list[Unknown]) -> list[Node]:
        if len(members) > MOST_UNKNOWNS:
            raise InputError(
                f"{members[0].subject.description} has {len(members):,} unknowns; "
                f"the limit is {MOST_UNKNOWNS:,}",
                "Use an explicit method, or break the loop with a UnitDelay.",
            )
        nodes, make = self._nodes, self._nodes.make
        leaves = [member.leaf for member in members]
        # A copy, because what holds the open unknowns must not be remembered as solved.
        upstream = Substitution(nodes, self._solved.done)
        residuals = [make("sub", member.leaf, upstream(member.definition)) for member in members]
        slopes = self._translator.jacobian(
            [m.expression for m in members], [m.symbol for m in members]
        )
        jacobian = {(i, i): nodes.one for i in range(len(members))}
        for (i, j), slope in slopes.items():
            scaled = make("mul", upstream(self._given(slope)), members[i].scale)
            jacobian[i, j] = make("sub", jacobian.get((i, j), nodes.zero), scaled)
        inverse = _constant_inverse(jacobian, len(members)) if _linear(residuals, leaves) else None
        if inverse is not None:
            at_zero = list(map(Substitution(nodes, dict.fromkeys(leaves, nodes.zero)), residuals))
            return [
                nodes.total(
                    make("mul", r, -weight)
                    for r, weight in zip(at_zero, row, strict=True)
                    if weight
                )
                for row in inverse.tolist()
            ]
        body, arguments = _enclose(nodes, leaves, residuals, jacobian)
        body.is_cold = self._is_cold
        newton = make("newton", *(member.guess for member in members), *arguments, data=body)
        *parts, status = (make("part", newton, data=i) for i in range(len(members) + 1))
        self.iterations.append(Iteration(status, members[0].subject))
        return [make("select", status, math.nan, part) for part in parts]


def _dependents(roots: list[Node], leaves: list[Node]) -> dict[Node, None]:
    """The nodes under `roots` that change with `leaves`, in order."""
    varying = dict.fromkeys(leaves)
    for node in walk(roots):
        if any(arg in varying for arg in node.args):
            varying[node] = None
    return varying


def _linear(residuals: list[Node], leaves: list[Node]) -> bool:
    """A constant Jacobian does not settle it: floor and sign have one too."""
    varying = _dependents(residuals, leaves)
    return all(
        not node.args
        or node.op in ("add", "sub", "neg", "stage")
        or (node.op in ("mul", "div") and node.args[1].op == "constant")
        for node in varying
    )


def _constant_inverse(jacobian: Jacobian, size: int) -> np.ndarray | None:
    if size > _MOST_INVERTED or any(entry.op != "constant" for entry in jacobian.values()):
        return None
    matrix = np.zeros((size, size))
    for place, entry in jacobian.items():
        matrix[place] = entry.data
    if not np.isfinite(matrix).all() or np.linalg.svdvals(matrix).min() < SMALLEST_PIVOT:
        return None  # Newton's method will stop the run and name the cycle
    return np.linalg.inv(matrix)


def _enclose(
    nodes: Nodes, leaves: list[Node], residuals: list[Node], jacobian: Jacobian
) -> tuple[NewtonBody, list[Node]]:
    """Split off what stays the same during the iteration, to be computed once and passed in."""
    roots = [*residuals, *jacobian.values()]
    varying = _dependents(roots, leaves)
    used = dict.fromkeys([*roots, *(arg for node in varying for arg in node.args)])
    fixed = [node for node in used if node not in varying and node.op != "constant"]
    inside = Substitution(
        nodes, {node: nodes.make("argument", data=i) for i, node in enumerate(leaves + fixed)}
    )
    entries = {place: inside(entry) for place, entry in jacobian.items()}
    return NewtonBody(list(map(inside, residuals)), entries), fixed
