"""A circuit's topologies in one array, each added when the run first meets it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from blocks.circuits.analysis import Analysis, Matrix, Response, Topology
from blocks.circuits.exponentials import PACES, flow_matrices, paces
from blocks.circuits.netlist import Branch, Netlist
from blocks.circuits.structure import outputs_of, sources_that_need_slopes, unswitched_outputs
from blocks.errors import InputError

MOST_VALVES = 52
"""A double holds a bit for each."""
MOST_AHEAD = 12
"""Valves of a circuit whose topologies can all be made ahead."""
ROUNDING = 1e-12
"""Of the largest voltage or current so far: what a diode takes for zero."""

_MOST_INDEXED = 16
_MOST_SEARCHED = 2**14
_MOST_NUMBERS = 2**26
"""512 MB, of which only what is filled takes memory."""
_STIFFEST = 1e15
"""The step over the shortest time constant."""
_LINE = 8
"""Numbers in a cache line, and in the widest vector register."""


@dataclass(frozen=True)
class Place:
    """Where a matrix lies from a topology's start, column by column."""

    offset: int
    rows: int
    stride: int


class Topologies:
    """A topology's code has a bit for each valve that conducts. Its start is `table[code]`, or
    for a large circuit `table[row]` where `codes[row]` is the code. That is 0 until it is added.

    The matrices act on z = (states, sources, the slopes of `sloped` sources, 1). Those for the
    diodes take the largest voltage and current so far as well, and are positive where a diode
    should change.

    | Place     | Holds                                                                       |
    |-----------|-----------------------------------------------------------------------------|
    | `paces`   | how long a stretch may be                                                   |
    | `entry`   | for the diodes: steady, impulse and unbounded; the states' jumps; conflicts |
    | `watch`   | for the diodes: steady; conflicts                                           |
    | `outputs` | those that are not `unswitched`; the states' slopes                         |
    | `flow`    | the series and the ladder of exponentials                                   |

    The two conflicts are by how much voltage sources, and current sources, contradict each other.
    """

    def __init__(self, netlist: Netlist, step: float) -> None:
        self.netlist, self.step, self._analysis = netlist, step, Analysis(netlist)
        self.states, self.sources = netlist.states, netlist.sources
        self.valves, self.diodes = netlist.valves, netlist.diodes
        self.sloped = sources_that_need_slopes(netlist)
        self._constants = self._analysis.constants()
        with _refusing_extremes():
            unswitched = unswitched_outputs(netlist)
        self.unswitched = {row: self._on_z(weights) for row, weights in unswitched.items()}
        """By their number among the voltages and currents: the outputs with constant weights."""
        outputs = len(netlist.voltages) + len(netlist.currents)
        self.switched = [row for row in range(outputs) if row not in self.unswitched]
        resistances = [
            b.resistance for b in netlist.branches if b.resistance and b.kind != "inductor"
        ]
        self.conductance = (
            1 / min(resistances, default=np.inf) + self.largest("capacitor") / step / 1e3
        )
        """What turns a voltage's rounding into a current's."""

        states, diodes = len(self.states), len(self.diodes)
        columns, self._size = states + len(self.sources) + len(self.sloped) + 1, 0
        self.paces = self._place(2 * PACES, 1)
        self.entry = self._place(3 * diodes + states + 2, columns + 2)
        self.watch = self._place(diodes + 2, columns + 2)
        self.outputs = self._place(len(self.switched) + states, columns)
        self._place(1, _LINE)
        self.flow = self._place(states, 0)

        is_indexed = len(self.valves) <= _MOST_INDEXED
        self.codes = None if is_indexed else np.full(_MOST_SEARCHED, np.inf)
        self.used = _whole_lines(2 ** len(self.valves) if is_indexed else _MOST_SEARCHED)
        """How much of the table is filled."""
        largest = self._size + 80 * self.flow.stride * (states + 3 * len(self.sources) + 1)
        room = np.zeros(
            min(self.used + 2 ** len(self.valves) * (largest + _LINE), _MOST_NUMBERS) + _LINE
        )
        self.table: NDArray[np.float64] = room[-room.ctypes.data // 8 % _LINE :]
        self.starts: dict[int, int] = {}
        self.add(0)

    def largest(self, kind: str) -> float:
        """The largest size of a value among the branches of a kind."""
        return max((abs(b.value) for b in self.netlist.branches if b.kind == kind), default=0.0)

    def conducting(self, code: int) -> list[Branch]:
        return [valve for bit, valve in enumerate(self.valves) if code >> bit & 1]

    def add(self, code: int) -> None:
        with _refusing_extremes():
            numbers = self._numbers(code)
        if self.used + len(numbers) > len(self.table) or (
            self.codes is not None and len(self.starts) == len(self.codes)
        ):
            raise InputError(
                f"its table is full, with {len(self.starts):,} combinations of switches",
                "Split it into several circuits, joined by sources at a capacitor.",
            )
        self.table[self.used : self.used + len(numbers)] = numbers
        self.starts[code], self.used = self.used, _whole_lines(self.used + len(numbers))
        if self.codes is None:
            self.table[code] = self.starts[code]
        else:
            self.codes[: len(self.starts)] = ordered = sorted(self.starts)
            self.table[: len(ordered)] = [self.starts[each] for each in ordered]

    def add_all(self) -> None:
        """For code that runs without Python."""
        if len(self.valves) > MOST_AHEAD:
            raise InputError(
                f"its {len(self.valves)} switches and diodes have too many combinations to be "
                f"made ahead; the limit is {MOST_AHEAD}",
                "Split it into several circuits, joined by sources at a capacitor.",
            )
        for code in range(2 ** len(self.valves)):
            if code not in self.starts:
                self.add(code)

    def involved(self, code: int, z: NDArray[np.float64], response: str, part: str) -> list[Branch]:
        """The branches with a topology's `impulse` or `unbounded` `voltages` or `currents`."""
        topology = self._analysis.topology(self.conducting(code))
        sizes = np.abs(self._on_z(getattr(getattr(topology, response), part)) @ z)
        return [
            b
            for b, size in zip(self.netlist.branches, sizes, strict=True)
            if size > 1e-6 * sizes.max()
        ]

    def _place(self, rows: int, columns: int) -> Place:
        stride = _whole_lines(rows) if rows > _LINE else 1 << max(rows - 1, 0).bit_length()
        place = Place(self._size, rows, stride)
        self._size = _whole_lines(self._size + stride * columns)
        return place

    def _on_z(self, matrix: Matrix, sloped: list[Branch] | None = None) -> Matrix:
        given = len(self.states) + len(self.sources)
        slopes = [given + self.sources.index(source) for source in sloped or self.sloped]
        constant = matrix[..., given + len(self.sources) :] @ self._constants
        return np.concatenate([matrix[..., [*range(given), *slopes]], constant[..., None]], axis=-1)

    def _numbers(self, code: int) -> NDArray[np.float64]:
        conducting, states = self.conducting(code), len(self.states)
        topology = self._analysis.topology(conducting)
        steady = self._steady_demands(topology, conducting)
        others = [self._demands(r, conducting) for r in (topology.impulse, topology.unbounded)]
        others += [self._on_z(topology.jump), conflicts := self._conflicts(topology)]
        outputs = outputs_of(self.netlist, topology.steady)[self.switched]

        slopes = self._on_z(topology.slopes, self.sources) * self.step
        slopes[:, states + len(self.sources) : -1] /= self.step
        roots = np.sqrt(np.diag(self._analysis.storage))
        balanced = slopes[:, :states] * roots[:, None] / roots
        norm = float(np.linalg.norm(balanced, 2)) if states else 0.0
        if norm > _STIFFEST:
            raise OverflowError
        shortest, flows = flow_matrices(slopes, len(self.sources), norm)

        numbers = np.zeros(self.flow.offset + self.flow.stride * len(flows) * flows[0].shape[1])
        numbers[self.flow.offset - 1] = shortest
        for place, matrix in (
            (self.paces, np.reshape(paces(np.linalg.eigvals(balanced)), (-1, 1))),
            (self.entry, np.vstack([steady, np.pad(np.vstack(others), ((0, 0), (0, 2)))])),
            (self.watch, np.vstack([steady, np.pad(conflicts, ((0, 0), (0, 2)))])),
            (self.outputs, self._on_z(np.vstack([outputs, topology.slopes]))),
            (self.flow, np.hstack(flows)),
        ):
            columns = numbers[place.offset : place.offset + place.stride * matrix.shape[1]]
            columns.reshape(-1, place.stride)[:, : place.rows] = matrix.T
        return numbers

    def _demands(self, response: Response, conducting: list[Branch]) -> Matrix:
        """For each diode: its reverse current if it conducts, else its voltage."""
        rows = [self.netlist.branches.index(diode) for diode in self.diodes]
        is_on = np.array([diode in conducting for diode in self.diodes], dtype=bool)[:, None]
        return self._on_z(np.where(is_on, -response.currents[rows], response.voltages[rows]))

    def _steady_demands(self, topology: Topology, conducting: list[Branch]) -> Matrix:
        """Less the forward voltages, and less what rounding can make of the largest values."""
        demands = self._demands(topology.steady, conducting)
        is_on = np.array([diode in conducting for diode in self.diodes], dtype=bool)
        demands[:, -1] -= ~is_on * np.array([diode.value for diode in self.diodes])
        given = [*self.states, *self.sources]
        is_volts = np.array(
            [branch.kind in ("capacitor", "voltage") for branch in given], dtype=bool
        )
        sizes = np.abs(demands[:, : len(given)])
        per_volt = sizes @ is_volts + np.where(is_on, self.conductance, 1.0)
        per_ampere = sizes @ ~is_volts + is_on
        return np.column_stack([demands, -ROUNDING * per_volt, -ROUNDING * per_ampere])

    def _conflicts(self, topology: Topology) -> Matrix:
        """One row tells of all, with weights that no two conflicts are likely to cancel."""
        weights = np.sqrt(np.arange(len(self.netlist.branches)) + 1.7) % 1 + 1
        is_source = np.array(
            [b.kind in ("voltage", "current", "valve") for b in self.netlist.branches]
        )
        unbounded = topology.unbounded
        return self._on_z(
            (weights * is_source) @ np.array([unbounded.currents, unbounded.voltages])
        )


@contextmanager
def _refusing_extremes() -> Iterator[None]:
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise", under="ignore"):
            yield
    except (ArithmeticError, np.linalg.LinAlgError):
        raise InputError(
            "its values lie too far apart to be computed with",
            "Check their units. An ideal switch needs no tiny or huge resistance beside it.",
        ) from None


def _whole_lines(numbers: int) -> int:
    return -(-numbers // _LINE) * _LINE
