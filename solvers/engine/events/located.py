"""What a diagram has located, and whether a step that is taken whole has passed any of it."""

from dataclasses import replace

from blocks.equations import State
from solvers.engine.events.crossings import Crossings
from solvers.engine.events.phases import Algebra
from solvers.engine.operations.nodes import Node, Substitution, walk
from solvers.engine.operations.stages import Stages
from solvers.engine.operations.stretch import Given, Stretch


def has_events(stages: Stages) -> bool:
    """Whether the diagram asks for any to be located."""
    equations = stages.system.equations
    return bool(stages.system.diagram.locates_events or equations.located or equations.networks)


class Located:
    """The events of one system."""

    def __init__(self, stages: Stages, integrands: list[Node]) -> None:
        """`integrands` are the signals that probes integrate."""
        self.stages, self._n = stages, Algebra(stages.nodes)
        equations, read = stages.system.equations, stages.translator
        signals = read([snapshot.signal for snapshot in equations.snapshots])
        self.snapshots = dict(zip(equations.snapshots, signals, strict=True))
        self.slopes = dict(stages.slopes)
        """0 for a state that rests at a limit."""
        self._held: dict[State, Node] = {}
        self._roots, self._unwatched = list[Node](), list[Node]()
        for state, (when, value) in stages.resets.items():
            self._roots += [when] if state.derivative is not None else [when, value]
        if stages.system.diagram.locates_events:
            self._unwatched = self._stop_at_limits(self._roots)
            self._roots += [*self.slopes.values(), *integrands, *signals]
        gates = read([*equations.located, *(g for each in equations.networks for g in each.gates)])
        sources = read([source for each in equations.networks for source in each.sources])
        self._roots += [*gates, *sources]
        self.crossings = Crossings(stages, self._roots, self._unwatched)
        self.behind_gates = self.crossings.behind(gates)
        self.are_rare = not equations.located and not equations.networks
        """Whether it pays to try each step whole."""
        self.must_split = stages.nodes.one
        """Whether this step is to be taken in parts."""
        self._warn_of_delayed_jumps()

    def try_whole_step(self) -> tuple[Stretch, dict[State, Node]]:
        """The step with every located result kept as it is just after the instant."""
        stages, n = self.stages, self._n
        crossings = Crossings(stages, self._roots, self._unwatched, keeps_corners=True)
        plain = stages.whole_step()
        if stages.jumps_at_instants or not stages.torn:
            first = replace(plain, rewrite=crossings.inside).stage(())
        else:
            solved = {leaf: stages.instant(leaf) for leaf in stages.translator.torn.values()}
            first = replace(
                plain,
                rewrite=crossings.inside,
                known=lambda part: plain.known(part) | solved,
                loops=lambda given: [],
            ).stage(())
        kept = {leaf: first(result) for leaf, result in crossings.results.items()}
        whole = replace(
            plain,
            rewrite=crossings.frozen,
            known=lambda part: plain.known(part) | kept,
            all=[],
        )
        whole.integrate(first)
        changes = stages.changes(whole)
        resting = {s: n.select(first(held), 0.0, changes[s]) for s, held in self._held.items()}
        end = whole.end(changes | resting)
        guards = [*(g for g, _ in crossings.scheduled), *crossings.timed, *crossings.of_states]
        pending = [changed for _, changed in self.resets(first).values()]
        self.must_split = n.any([*(end(guard.is_passed) for guard in guards), *pending])
        return whole, changes

    def premises(self) -> list[Node] | None:
        """While these stay the same, an instant is no event. None if any instant may be one."""
        stages, translator = self.stages, self.stages.translator
        after, count, fraction = stages.after_instant(), stages.nodes.count, translator.fraction
        if translator.breaks or any(stages.slots[state] in after for state in self.slopes):
            return None
        time = stages.nodes.variable()
        known = dict.fromkeys(translator.hits.values(), stages.nodes.zero)
        known |= {self._n.add(count, fraction): time, self._n.add(fraction, count): time}
        roots = list(map(Substitution(stages.nodes, known), [*self._roots, *stages.torn.values()]))
        moving = {time, *translator.torn.values()}
        moving.update(slot for state, slot in stages.slots.items() if state.derivative is not None)
        for node in (order := walk(roots)):
            if not moving.isdisjoint(node.args):
                moving.add(node)
        if fraction in order:
            return None
        used = [*roots, *(arg for node in order if node in moving for arg in node.args)]
        return [n for n in dict.fromkeys(used) if n not in moving and n.op != "constant"]

    def is_switched(self, signal: Node) -> bool:
        """Whether a signal depends on a circuit at once."""
        networks = self.stages.system.equations.networks
        slots = {self.stages.slots[s] for each in networks for s in (each.topology, *each.states)}
        return bool(slots) and not slots.isdisjoint(self.crossings.behind([signal]))

    def resets(self, now: Given) -> dict[State, tuple[Node, Node]]:
        """Each state's value after its reset, and whether that is a change."""
        n, resets = self._n, {}
        for state, (when, value) in self.stages.resets.items():
            old = now(self.stages.slots[state])
            new = n.select(now(when), now(value), old)
            resets[state] = new, n.all([now(when), n.ne(now(value), old)])
        return resets

    def _warn_of_delayed_jumps(self) -> None:
        stages, diagram = self.stages, self.stages.system.diagram
        passages = stages.system.equations.passages
        topologies = (network.topology for network in stages.system.equations.networks)
        modes = {stages.slots[state] for state in (*stages.resets, *topologies)}
        for passage, signal in zip(
            passages, stages.translator([p.signal for p in passages]), strict=True
        ):
            warning = (
                f"{passage.block}: its input can jump between two instants, and a delay keeps only "
                "what it is at them, so such a jump comes out up to a step off. Delay what leads "
                "to the jump instead, or shorten the step."
            )
            if self.crossings.can_jump(signal, modes) and warning not in diagram.warnings:
                diagram.warnings.append(warning)

    def _stop_at_limits(self, roots: list[Node]) -> list[Node]:
        """A state rests at its limit until its slope turns. Gives what need not be watched."""
        n, resting = self._n, []
        for state, slope in self.stages.slopes.items():
            slot, held = self.stages.slots[state], []
            if state.lower is not None:
                roots.append(n.max(slot, state.lower))
                resting.append(n.le(slot, state.lower))
                held.append(n.lt(n.select(resting[-1], slope, 1.0), 0.0))
            if state.upper is not None:
                resting.append(n.le(state.upper, slot))
                held.append(n.lt(0.0, n.select(resting[-1], slope, -1.0)))
                roots.append(n.min(slot if state.lower is None else roots[-1], state.upper))
            self._held[state] = n.any(held)
            self.slopes[state] = n.select(self._held[state], 0.0, slope)
        return resting
