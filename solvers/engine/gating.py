"""Giving each block the engine that its offset and the subsystems around it call for."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from blocks import Engine, InputError
from blocks.equations import Equations
from blocks.gates import GatedEngine, Opening
from graph import Diagram
from graph.diagram import Gate, Part
from models.maths import Signal
from solvers.engine.ordering import components


class Gating:
    """The gates of one trace. Each is traced once, for all the blocks that wait for it."""

    def __init__(self, diagram: Diagram, equations: Equations, seen: Mapping[str, Signal]) -> None:
        """`seen` has each block's output as the blocks wired to it see it."""
        self._diagram, self._equations, self._seen = diagram, equations, seen
        self._openings: dict[Gate | None, Opening] = {None: Opening()}

    def engine(self, part: Part) -> Engine:
        if part.gate is None and not part.offset_steps:
            return Engine(self._equations, part.path, part.steps_per_period)
        return self._gated(part, part.gate)

    def leaving(self, part: Part) -> list[str]:
        """The outputs of a gated block that are read while its gate is shut."""
        return [n for n in part.outputs if part.gate and part.inner(n) in self._leaving]

    @cached_property
    def _leaving(self) -> set[str]:
        diagram = self._diagram
        leaving = {probe.signal for probe in diagram.probes.values()}
        leaving |= {diagram.sources.get(name, "") for name in diagram.top.outputs}
        for part in diagram.blocks.values():
            gates = list(part.gates())
            readers = [(part.inner(name), gates) for name in part.inputs]
            readers += [(port, gates[n + 1 :]) for n, g in enumerate(gates) for port in g.ports]
            for port, around in readers:
                source = diagram.sources.get(port)
                if source and diagram.blocks[diagram.owner(source)].gate not in around:
                    leaving.add(source)
        return leaving

    def _gated(self, item: Part | Gate, gate: Gate | None) -> GatedEngine:
        steps = item.steps_per_period
        offset = item.offset_steps if steps else 0
        return GatedEngine(self._equations, item.path, steps, offset, self._opening(gate))

    def _opening(self, gate: Gate | None) -> Opening:
        if gate and gate not in self._openings:
            signals = [self._seen[self._diagram.sources[port]] for port in gate.ports]
            engine = self._gated(gate, gate.outer)
            self._openings[gate] = engine.inside(
                signals[0], signals[-1], gate.enabled, gate.trigger, self._diagram.locates_events
            )
        return self._openings[gate]


def refuse_own_gates(diagram: Diagram, needs: dict[str | int, list[str | int]]) -> None:
    """Refuse an algebraic loop through a gate: open or shut, it would often contradict itself.

    `needs` has what each output depends on at the same instant.
    """
    if not any(part.gate for part in diagram.blocks.values()):
        return
    for group in components(needs):
        ports = {item for item in group if isinstance(item, str)}
        for port in sorted(ports):
            wires = (w for gate in diagram.blocks[diagram.owner(port)].gates() for w in gate.ports)
            for wire in wires:
                source = diagram.sources[wire]
                if source in ports and (source != port or port in needs[port]):
                    path, _, name = wire.rpartition(".")
                    raise InputError(
                        f"{path}: its input '{name}' depends at once on '{port}', which that "
                        "input switches",
                        f"Put a UnitDelay before '{name}', or drive it from a StateMachine.",
                        dict(diagram.top.descendants())[path].location,
                    )


def with_all_enabled(diagram: Diagram) -> Diagram | None:
    """As if no continuous block ever had to wait. None if none does."""
    blocks = diagram.blocks.items()
    freed = {p: replace(x, gate=None) for p, x in blocks if x.gate and not x.steps_per_period}
    return replace(diagram, blocks=diagram.blocks | freed, warnings=[]) if freed else None
