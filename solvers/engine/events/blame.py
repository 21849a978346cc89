"""Naming the blocks behind events that do not end."""

from collections.abc import Iterable, Mapping

from blocks.equations import State
from blocks.library.switched import PWM
from blocks.units import format_quantity
from solvers.engine.events.crossings import Crossings, Guard
from solvers.engine.events.phases import Evaluate, Explanation, listed
from solvers.engine.events.switching import Switching
from solvers.engine.operations.nodes import Node, walk
from solvers.engine.operations.stages import Stages


class Blame:
    """Makes the explanations of the phases' checks."""

    def __init__(self, stages: Stages, crossings: Crossings, circuits: list[Switching]) -> None:
        self._stages, self._crossings, self._circuits = stages, crossings, circuits

    def endless(self, changes: Mapping[State, Node], passed: Mapping[Guard, Node]) -> Explanation:
        """From whether each reset still changes its state, and each guard was last passed."""

        def explain(evaluate: Evaluate) -> tuple[str, str]:
            def true(conditions: Mapping) -> list:
                values = evaluate(list(conditions.values()))
                return [key for key, value in zip(conditions, values, strict=True) if value]

            guards, owner = true(passed), self._stages.system.diagram.owner
            for circuit in self._circuits:
                own = zip(circuit.restless, circuit.motion.guards, strict=False)
                if diodes := true(circuit.restless) or [d for d, guard in own if guard in guards]:
                    return (
                        f"{circuit.block}: the diodes cannot settle, as "
                        f"{listed(d.name for d in diodes)} would turn on and off without end",
                        "Look for a source or a gate that follows the circuit's own voltage or "
                        "current at once, and put a LowPass between them. If the circuit rings "
                        "that fast, shorten the step.",
                    )
            blocks = [
                *self._blocks_of(g.source for g in guards),
                *(owner(s.name) for s in true(changes)),
            ]
            parts = self._stages.system.diagram.blocks
            if modulators := [b for b in blocks if b in parts and isinstance(parts[b].block, PWM)]:
                return (
                    f"events follow each other without end in {listed(modulators)}",
                    "Its duty follows the ripple, and moves faster than its carrier. Lower the "
                    "loop's gain, or filter the duty. For peak-current control, latch the gate "
                    "with a StateMachine.",
                )
            return (
                f"events follow each other without end in {listed(blocks or self._all_circuits())}",
                "If it chatters, give it hysteresis (a Relay), a lag or a period. If events pile "
                "up, as a ball's bounces do, end the run before that with a Stop. If they are just "
                "many, shorten the step.",
            )

        return explain

    def too_many_trials(self, evaluate: Evaluate) -> tuple[str, str]:
        step = self._stages.system.diagram.step
        remedy = f"Shorten the step to {format_quantity(step / 1000, 's')} or less."
        paces = evaluate([circuit.motion.longest() for circuit in self._circuits])
        if len(paces) and paces.min() < 1e-5:
            return (
                f"{self._circuits[paces.argmin()].block}: it rings too fast for this step",
                f"Damp its smallest inductor or capacitor with a 'resistance'. Or: {remedy}",
            )
        return "one step has more edges than can be followed", remedy

    def _all_circuits(self) -> list[str]:
        return [circuit.block for circuit in self._circuits] or ["the diagram"]

    def _blocks_of(self, operations: Iterable[Node]) -> list[str]:
        """An operation is the block's whose output, or else whose state, first needs it."""
        stages, wanted, blocks = self._stages, set(operations), []
        system = stages.system
        named = list(
            zip(system.signals, stages.translator(list(system.signals.values())), strict=True)
        )
        named += [(tear.port, definition) for tear, definition in stages.torn.items()]
        named += [(state.name, slope) for state, slope in stages.slopes.items()]
        named += [(state.name, node) for state, reset in stages.resets.items() for node in reset]
        seen: set[Node] = set()
        for name, node in named:
            new = walk([self._crossings.inside(node)], seen)
            seen.update(new)
            if not wanted.isdisjoint(new):
                blocks.append(system.diagram.owner(name))
        return blocks
