"""From the exact Jacobians at one instant to a state-space model."""

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blocks import InputError
from blocks.units import format_quantity
from models.maths import Signal
from models.tuning import zero_order_hold
from solvers.engine.jacobians import jacobian
from solvers.engine.operations.implicit import Solution
from solvers.engine.simulation import Simulation
from solvers.linear.model import LinearModel

MOST_STATES = 1500
MOST_INSTANTS = 100_000

Matrix = NDArray[np.float64]


class Linearization:
    """The variables are the states, then what leaves each delay line, then the input.

    Each has a row for what it becomes; the input's row is the output.
    """

    def __init__(self, simulation: Simulation, added: Signal, output: Signal) -> None:
        self._simulation, self._step = simulation, simulation.system.diagram.step
        equations = simulation.system.equations
        self._lines = equations.delay_lines
        of_lines = {symbol.element_hash() for line in self._lines for symbol in line.outputs}
        moving = (s for s in equations.states if s.derivative is not None or s.update is not None)
        self._states = [s for s in moving if s.symbol.element_hash() not in of_lines]
        self._symbols = (
            [[s.symbol] for s in self._states] + [x.outputs for x in self._lines] + [[added]]
        )
        self._updates = [s.symbol if s.update is None else s.update for s in self._states]
        self._updates += [line.value for line in self._lines] + [output]
        self._periods = [s.period if s.derivative is None else 0 for s in self._states]
        self._periods += [line.period for line in self._lines]
        slopes = [0.0 if s.derivative is None else s.derivative for s in self._states]
        self._slopes = self._jacobian(
            simulation.stages.just_after(), slopes + [0.0] * (len(self._lines) + 1)
        )

    def model(self, period: int | None) -> LinearModel:
        """Continuous if only continuous states lie between input and output, else sampled."""
        acting = self._instant(lambda _: True)
        alone = (self._instant(each.__eq__) for each in {0, *self._periods})
        kept = _on_the_way(sum(map(abs, alone), abs(acting) + abs(self._slopes)))
        periods = {self._periods[index] for index in kept} - {0}
        _check_size(len(kept))
        if not periods and period is None:
            rows = [*kept, len(self._periods)]
            whole = np.vstack(
                [self._slopes[kept][:, rows].toarray(), acting[[-1]][:, rows].toarray()]
            )
            return _model(whole, None, [self._states[index].name for index in kept], [])
        for each in [period] if period else sorted(periods):
            model = self._sampled(kept, periods, each)
            if model.C.any() or model.D.any():  # else every way leads through a slower block
                break
        return model

    def _sampled(self, kept: list[int], periods: Collection[int], period: int) -> LinearModel:
        """The product of the maps of all instants in one period, with the input held."""
        included = sorted(each for each in periods if period % each == 0)
        stride = math.gcd(period, *included)
        if period // stride > MOST_INSTANTS:
            raise InputError(
                f"the period spans more than {MOST_INSTANTS:,} instants", "Shorten it."
            )
        kept = [i for i in kept if self._periods[i] in (0, *included)]
        names, places, entries = self._layout(kept)
        _check_size(len(names))
        flow = self._flow(kept, places, len(names), stride)
        maps: dict[tuple[int, ...], tuple[Matrix, Matrix]] = {}
        whole = np.eye(len(names) + 1)
        for instant in range(0, period, stride):
            acting = tuple(each for each in included if instant % each == 0)
            if acting not in maps:
                maps[acting] = self._advance(acting, kept, places, entries, flow)
            whole = maps[acting][0] @ whole
        whole[-1] = maps[tuple(included)][1]
        warnings = [
            f"blocks with a period of {format_quantity(each * self._step, 's')} are taken as "
            "holding their outputs; a period that is a multiple of theirs includes them"
            for each in sorted(set(periods) - set(included))
        ]
        needed = _on_the_way(whole)
        rows = [*needed, len(names)]
        return _model(
            whole[np.ix_(rows, rows)], period * self._step, [names[i] for i in needed], warnings
        )

    def _layout(self, kept: list[int]) -> tuple[list[str], list[int], list[int]]:
        """The model's states; and for each variable, where it is read and where it is written.

        A delay line is a row of states: it is written at its first and read at its last.
        """
        names: list[str] = []
        places, entries = [], []
        for index in kept:
            entries.append(len(names))
            if index < len(self._states):
                names.append(self._states[index].name)
            else:
                line = self._lines[index - len(self._states)]
                _check_size(len(line.ring))
                names += [f"{line.name}.delayed{n + 1}" for n in range(len(line.ring))]
            places.append(len(names) - 1)
        return names, [*places, len(names)], entries

    def _flow(
        self, kept: list[int], places: list[int], size: int, stride: int
    ) -> tuple[list[int], Matrix]:
        """The continuous states, and their values a stride on from all those after an instant."""
        moving = [index for index in kept if not self._periods[index]]
        rows = [places[kept.index(index)] for index in moving]
        slopes = np.zeros((len(moving), size + 1))
        slopes[:, places] = self._slopes[moving][:, [*kept, len(self._periods)]].toarray()
        own, slopes[:, rows] = slopes[:, rows], 0
        if not moving:
            return rows, slopes
        transition, forced = zero_order_hold(own, slopes, stride * self._step)
        forced[:, rows] = transition
        return rows, forced

    def _advance(
        self,
        acting: tuple[int, ...],
        kept: list[int],
        places: list[int],
        entries: list[int],
        flow: tuple[list[int], Matrix],
    ) -> tuple[Matrix, Matrix]:
        """The map from one instant to the next, and the output's row at that instant."""
        columns, size = [*kept, len(self._periods)], places[-1] + 1
        updates = np.zeros((len(columns), size))
        updates[:, places] = self._instant(acting.__contains__)[columns][:, columns].toarray()
        after, seen = np.eye(size), np.eye(size)
        for index, place, entry, update in zip(kept, places, entries, updates, strict=False):
            if self._periods[index] in acting:
                after[entry + 1 : place + 1] = np.eye(place - entry, size, entry)
                after[entry] = update
                if index < len(self._states) and self._states[index].held:
                    seen[entry] = update
        rows, motion = flow
        after[rows] = motion @ seen
        return after, updates[-1]

    def _instant(self, acts: Callable[[int], bool]) -> Any:
        stages = self._simulation.stages
        at = stages.instant_with(lambda period: stages.nodes.constant(acts(period)))
        return self._jacobian(at, self._updates)

    def _jacobian(self, at: Solution, expressions: list[Signal]) -> Any:
        from scipy import sparse

        owners = [index for index, symbols in enumerate(self._symbols) for _ in symbols]
        merge = sparse.csr_array((np.ones(len(owners)), (range(len(owners)), owners)))
        flat = [symbol for symbols in self._symbols for symbol in symbols]
        return sparse.csr_array(jacobian(self._simulation, at, expressions, flat).sparse()) @ merge


def _on_the_way(matrix: Any) -> list[int]:
    """The variables that the last one reaches, and that reach it in turn."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    labels = connected_components(sparse.csr_array(matrix != 0), connection="strong")[1]
    return np.flatnonzero(labels[:-1] == labels[-1]).tolist()


def _check_size(states: int) -> None:
    if states > MOST_STATES:
        raise InputError(
            f"the model would have {states:,} states or more; the limit is {MOST_STATES:,}",
            "Choose signals nearer each other, or shorten the delays between them.",
        )


def _model(
    whole: Matrix, period: float | None, states: list[str], warnings: list[str]
) -> LinearModel:
    if not np.isfinite(whole).all():
        raise InputError("the diagram has no finite slope at this point", "Choose another time.")
    if not whole[-1].any():
        warnings.append("the output does not respond to the input here; is a limit active?")
    return LinearModel(
        whole[:-1, :-1], whole[:-1, -1:], whole[-1:, :-1], whole[-1:, -1:], period, states, warnings
    )
