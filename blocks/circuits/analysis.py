"""The linear model of a circuit in which each valve either conducts or blocks.

Capacitors stand as voltage sources and inductors as current sources, which leaves a resistive
network. Its loops without resistance, and its cuts through which nothing else flows, tie the states
to each other. Those are found from the wiring alone, so no rank depends on the parts' sizes.

What even they leave open, such as the potential of a floating star, is settled as if every open
valve leaked equally and every closed one had the same tiny resistance.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from blocks.circuits.netlist import Branch, Netlist

Matrix = NDArray[np.float64]

_NO_PIVOT = 1e-9
"""The entries are 0, 1, -1 and ratios of turns."""
_CANCELLED = 1e-13


@dataclass(frozen=True)
class Response:
    """Of every branch, a row each."""

    voltages: Matrix
    currents: Matrix


@dataclass(frozen=True)
class Topology:
    """Each matrix acts on (states, inputs, the inputs' slopes, constants).

    The constants are a column for each branch: its fixed source, or its forward voltage.
    """

    jump: Matrix
    """Of the states on entering it, such that charge and flux are kept."""
    slopes: Matrix
    steady: Response
    """After any jump."""
    impulse: Response
    """The flux and the charge that make the jump."""
    unbounded: Response
    """In proportion, what sources that contradict each other would drive."""


class Analysis:
    """What all topologies of one netlist share."""

    def __init__(self, netlist: Netlist) -> None:
        self.netlist, branches = netlist, netlist.branches
        self._index = {branch: number for number, branch in enumerate(branches)}
        names = dict.fromkeys(node for branch in branches for node in branch.nodes)
        rows = {name: number for number, name in enumerate(names)}
        self._incidence = np.zeros((len(rows), len(branches)))
        for number, branch in enumerate(branches):
            self._incidence[[rows[node] for node in branch.nodes], number] = 1, -1
        states, sources = netlist.states, netlist.sources
        self.storage = np.diag([state.value for state in states]).reshape((len(states),) * 2)
        """Capacitances and inductances, by state."""
        for pair, mutual in netlist.mutuals.items():
            a, b = map(states.index, pair)
            self.storage[a, b] = self.storage[b, a] = mutual
        self._states, self._sources = self._pick(states), self._pick(sources)
        self._given = np.hstack(
            [self._states, self._sources, 0 * self._sources, np.eye(len(branches))]
        )
        """Each branch's own voltage or current, as far as it sets one."""
        self._is_current = np.array([b.kind in ("inductor", "current") for b in branches])
        self._resistances = np.array([branch.resistance for branch in branches])
        self._smallest_first = sorted(states, key=lambda state: state.value)

    def constants(self) -> NDArray[np.float64]:
        """The values for the last columns."""
        is_constant = [b.kind in ("voltage", "current", "valve") for b in self.netlist.branches]
        return np.array([branch.value for branch in self.netlist.branches]) * is_constant

    def topology(self, conducting: Collection[Branch]) -> Topology:
        """The unknowns are the nodes' potentials, then the currents that nothing else sets."""
        paths, incidence = self._paths(conducting), self._incidence
        ends, nodes = incidence @ paths, len(incidence)
        drops = paths.T @ (self._resistances[:, None] * paths)
        system = np.block([[np.zeros((nodes, nodes)), ends], [ends.T, -drops]])
        to_voltages = np.hstack([incidence.T, 0 * paths])
        to_currents = np.hstack([0 * incidence.T, paths])
        driving = np.where(self._is_current[:, None], -to_voltages, to_currents).T
        forcing = driving @ self._given
        is_inductor = self._states.T @ self._is_current
        to_slopes = np.linalg.solve(
            self.storage, (1 - 2 * is_inductor)[:, None] * (driving @ self._states).T
        )
        count, inputs = self._states.shape[1], self._sources.shape[1]
        losses = np.diag(is_inductor * (self._states.T @ self._resistances))
        decay = np.linalg.solve(self.storage, losses)

        tied, free = _split(
            self._null_space(ends, drops), self._rows(driving.T, self._smallest_first)
        )
        mismatch = _cleaned(tied.T, forcing)
        stiffness = mismatch[:, :count] @ to_slopes @ tied
        impulse = -tied @ np.linalg.solve(stiffness, mismatch)
        jump = _cleaned(to_slopes, impulse)
        entered = np.eye(forcing.shape[1])
        entered[:count] = _sum(entered[:count], jump)

        steady = _cleaned(_solved(system, np.hstack([tied, free]), forcing), entered)
        drift = mismatch[:, :count] @ (to_slopes @ steady - decay @ entered[:count])
        drift[:, count + inputs : count + 2 * inputs] += mismatch[:, count : count + inputs]
        steady = _sum(steady, -tied @ np.linalg.solve(stiffness, drift))
        slopes = _cleaned(np.hstack([to_slopes, -decay]), np.vstack([steady, entered[:count]]))

        blocking = [valve for valve in self.netlist.valves if valve not in conducting]
        leaks, bonds = self._rows(to_voltages, blocking), self._rows(to_currents, conducting)
        spread = np.vstack([leaks, bonds])
        evened = np.eye(len(system)) - free @ _inverse(spread @ free) @ spread
        softness = (leaks @ free).T @ (leaks @ free) - (bonds @ free).T @ (bonds @ free)
        conflict = _cleaned(free.T, forcing)
        relieved = _inverse(softness) @ conflict
        unbounded = free @ _sum(relieved, _sum(conflict, -softness @ relieved))

        def response(unknowns: Matrix) -> Response:
            return Response(_cleaned(to_voltages, unknowns), _cleaned(to_currents, unknowns))

        flowing = response(_cleaned(evened, steady))
        own = self._is_current[:, None] * (self._given @ entered)
        return Topology(
            jump,
            slopes,
            Response(flowing.voltages, flowing.currents + own),
            response(_cleaned(evened, impulse)),
            response(unbounded),
        )

    def _paths(self, conducting: Collection[Branch]) -> Matrix:
        """For each current that is unknown, a column of what it is in every branch."""
        own = [
            branch
            for branch in self.netlist.branches
            if branch.kind in ("resistor", "capacitor", "voltage") or branch in conducting
        ]
        columns = [self._pick(own)]
        for windings in self.netlist.transformers:
            (first, first_turns), *others = windings.items()
            ratios = np.array([turns / first_turns for _, turns in others])
            columns.append(
                self._pick([other for other, _ in others]) - self._pick([first]) * ratios
            )
        return np.hstack(columns)

    def _null_space(self, ends: Matrix, drops: Matrix) -> Matrix:
        """Potentials that no path pins down, and currents round loops without resistance."""
        cuts = _split(np.eye(len(ends)), ends.T)[1]
        loops = _split(np.eye(len(drops))[:, np.diag(drops) == 0], ends)[1]
        return np.block(
            [
                [cuts, np.zeros((len(cuts), loops.shape[1]))],
                [np.zeros((len(loops), cuts.shape[1])), loops],
            ]
        )

    def _pick(self, branches: Collection[Branch]) -> Matrix:
        return np.eye(len(self._index))[:, [self._index[branch] for branch in branches]]

    def _rows(self, matrix: Matrix, branches: Collection[Branch]) -> Matrix:
        return matrix[[self._index[branch] for branch in branches]]


def _split(basis: Matrix, rows: Matrix) -> tuple[Matrix, Matrix]:
    """The same span as a part that the rows see, and a part that they do not. Both stay sparse."""
    seen = [basis[:, :0]]
    for row in rows:
        weights = row @ basis
        if weights.size and abs(weights[pivot := np.abs(weights).argmax()]) > _NO_PIVOT:
            seen.append(basis[:, [pivot]] / weights[pivot])
            basis = np.delete(_sum(basis, -seen[-1] * weights), pivot, axis=1)
    return np.hstack(seen), basis


def _solved(system: Matrix, null_space: Matrix, forcing: Matrix) -> Matrix:
    """Of a singular system. One refinement makes up for resistances of very different sizes."""
    extra = null_space.shape[1]
    bordered = np.block([[system, null_space], [null_space.T, np.zeros((extra, extra))]])
    wanted = np.vstack([forcing, np.zeros((extra, forcing.shape[1]))])
    inverse = np.linalg.inv(bordered)
    solution = inverse @ wanted
    solution += inverse @ (wanted - bordered @ solution)
    rounding = np.abs(inverse) @ (np.abs(bordered) @ np.abs(solution))
    return np.where(np.abs(solution) > 1e-15 * rounding, solution, 0.0)[: len(system)]


def _inverse(matrix: Matrix) -> Matrix:
    """As far as there is one."""
    if not matrix.size or np.abs(matrix).max() < _NO_PIVOT:
        return np.zeros(matrix.shape[::-1])
    inverse = np.linalg.pinv(matrix, rcond=1e-12)
    return np.where(np.abs(inverse) > _CANCELLED * np.abs(inverse).max(), inverse, 0.0)


def _cleaned(a: Matrix, b: Matrix) -> Matrix:
    """The product, with exact zeros where its terms cancel."""
    product = a @ b
    return np.where(np.abs(product) > _CANCELLED * (np.abs(a) @ np.abs(b)), product, 0.0)


def _sum(a: Matrix, b: Matrix) -> Matrix:
    return np.where(np.abs(a + b) > _CANCELLED * np.abs(a), a + b, 0.0)
