"""Assembling one step: states, probes, delay lines and run-time checks."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from blocks.equations import Limit
from graph.diagram import Probe
from solvers.engine.events.gathering import Gathering
from solvers.engine.events.located import Located, has_events
from solvers.engine.events.splitting import Splitting
from solvers.engine.operations.guards import can_fail, guards
from solvers.engine.operations.nodes import Node
from solvers.engine.operations.program import Program, sampling_period
from solvers.engine.operations.stages import Stages
from solvers.engine.operations.stretch import Stretch
from solvers.engine.operations.tally import Tally

_WATCHED_TOGETHER = 32


class StepProgram:
    """The program of a step, and what is needed to make sense of its memory afterwards."""

    def __init__(self, stages: Stages) -> None:
        self._stages, self._nodes = stages, stages.nodes
        system, make = stages.system, stages.nodes.make
        translated = stages.translator(list(system.signals.values()))
        self._signals = dict(zip(system.signals, translated, strict=True))
        probes = system.diagram.probes.values()
        integrands = [self._signals[p.signal] for p in probes if p.keep in ("mean", "rms")]
        self._located = Located(stages, integrands) if has_events(stages) else None
        self.program = Program([], updates=stages.after_instant())
        self.whole = self._integrate(bool(integrands))
        self._gatherings: list[Gathering] = []
        self._drop_unread_holds()
        self.rows: dict[str, NDArray[np.float64]] = {}
        """Each probe's values in SI, filled in by the machine code."""
        self.recorded = {n: self._record(n, probe) for n, probe in system.diagram.probes.items()}

        checks, lines = system.equations.checks, system.equations.delay_lines
        self.conditions = stages.at([check.condition for check in checks])
        self.program.effects += [
            make("check", condition, data=(check.period,))
            for check, condition in zip(checks, self.conditions, strict=True)
        ]
        for line in lines:
            table = self._nodes.table(line.ring)
            index, value = stages.at([line.index, line.value])
            self.program.writes.append(make("store", 1.0, index, value, data=(line.period, table)))
        self.stops = {stop.block: self._nodes.slot() for stop in system.equations.stops}
        """For each block that can end the run, whether it has. The next instant looks at it."""
        for stop in system.equations.stops:
            slot, (holds,) = self.stops[stop.block], stages.at([stop.condition])
            holds = make("and", self._nodes.hit(stop.period), holds)
            self.program.updates[slot] = make("or", self.program.updates.get(slot, 0.0), holds)
            self.program.effects.append(make("check", make("not", slot), data=(1,)))
        self.last_statuses = {}
        """A slot for each iteration within a step; the next instant looks at it."""
        within = [stage for stage in self.whole.all if stage is not stages.instant]
        for iteration in (each for stage in within for each in stage.iterations):
            self.last_statuses[iteration] = slot = self._nodes.slot()
            self.program.updates[slot] = iteration.status
        self.splitting: Splitting | None = None
        if self._located and self._located.must_split is not self._nodes.zero:
            statuses = list(self.last_statuses.values())
            self.splitting = Splitting(self._located, self.program, self._gatherings, statuses)
            self.last_statuses |= self.splitting.statuses
        self.program.effects += [
            make("check", make("not", slot), data=(1,)) for slot in self.last_statuses.values()
        ]

        periods = self.program.periods()
        at_instant = {port: stages.instant(node) for port, node in self._signals.items()}
        self.live_signals = {port: node for port, node in at_instant.items() if node in periods}
        """The outputs that a state, probe or check depends on; 0 while one is not chosen."""
        self._watch(periods)
        self.tallies = self._tally_limits()

    def _integrate(self, has_integrands: bool) -> Stretch:
        """Apply the method to the whole step, unless that is left to the phases."""
        stages, located = self._stages, self._located
        whole = stages.whole_step()
        if located and not located.are_rare:
            return whole
        if located:
            whole, changes = located.try_whole_step()
        else:
            if stages.slopes or stages.system.equations.snapshots or has_integrands:
                whole.integrate(whole.stage(()) if stages.jumps_at_instants else stages.instant)
            changes = stages.changes(whole)
        self.program.updates |= stages.snapshots(whole) | whole.ends(changes, stages.dropped)
        return whole

    def _drop_unread_holds(self) -> None:
        """A sampled output that is neither wired nor recorded costs nothing."""
        diagram = self._stages.system.diagram
        read = {source for port, source in diagram.sources.items() if port != source}
        read |= {probe.signal for probe in diagram.probes.values()}
        for state, slot in self._stages.slots.items():
            if state.is_output and state.name not in read:
                del self.program.updates[slot]

    def _tally_limits(self) -> dict[Limit, Tally]:
        """Limits written as `both(gate, ...)` share one test of that gate, and are rarely more."""
        system, nodes = self._stages.system, self._nodes
        limits = system.equations.limits
        conditions = self._stages.at([limit.condition for limit in limits])
        tallies = {}
        gated: dict[tuple[int, Node], dict[Tally, Node]] = defaultdict(dict)
        for limit, condition in zip(limits, conditions, strict=True):
            if condition is not nodes.zero:
                tallies[limit] = Tally(system.diagram.steps, limit.period)
                gate, rest = condition.args if condition.op == "and" else (condition, nodes.one)
                gated[limit.period, gate][tallies[limit]] = rest
        self.program.effects += [
            nodes.make("tally", gate, *group.values(), data=(period, *group))
            for (period, gate), group in gated.items()
        ]
        return tallies

    def _record(self, name: str, probe: Probe) -> Node:
        make, count, timing = self._nodes.make, self._nodes.count, probe.timing
        self.rows[name] = np.empty(timing.rows)
        value = self._kept(probe)
        if timing.rows:
            row = make("div", make("sub", count, timing.first), timing.every)
            last = timing.first + (timing.rows - 1) * timing.every
            is_whole_run = (
                timing.first == 0 and last + timing.every > self._stages.system.diagram.steps
            )
            when = (
                1.0
                if is_whole_run
                else make("and", make("le", timing.first, count), make("le", count, last))
            )
            table = self._nodes.table(self.rows[name])
            self.program.effects.append(make("store", when, row, value, data=(timing.every, table)))
        return value

    def _kept(self, probe: Probe) -> Node:
        """What a probe's row holds."""
        nodes, make, stages = self._nodes, self._nodes.make, self._stages
        signal = make("mul", self._signals[probe.signal], probe.factor)
        hit = nodes.hit(probe.timing.every)
        sample = stages.instant(signal)
        if probe.keep == "sample":
            return sample
        if probe.keep in ("min", "max"):
            neutral = math.inf if probe.keep == "min" else -math.inf
            so_far = nodes.slot(neutral)
            extreme = make(probe.keep, sample, so_far)
            if self._is_switched(signal):  # an instant may pair new sources with old switches
                extreme = make("select", nodes.count, so_far, sample)
            self.program.updates[so_far] = first = make("select", hit, neutral, extreme)
            self._gather(so_far, first, probe.keep, signal)
            return extreme
        # Integrated by the method itself, so that energies balance to its order.
        integrand = make("mul", signal, signal) if probe.keep == "rms" else signal
        total = nodes.slot()
        first = make("select", hit, 0.0, total)
        self.program.updates[total] = nodes.total([first, *self.whole.integral(integrand)])
        self._gather(total, first, "integral", integrand)
        mean = make("div", total, probe.timing.every)
        if probe.keep == "rms":
            mean, sample = make("sqrt", mean), make("abs", sample)
        return make("select", nodes.count, mean, sample)

    def _gather(self, slot: Node, first: Node, kind: str, signal: Node) -> None:
        self._gatherings.append(Gathering(slot, first, kind, signal, self._is_switched(signal)))

    def _is_switched(self, signal: Node) -> bool:
        return bool(self._located and self._located.is_switched(signal))

    def _watch(self, periods: dict[Node, int]) -> None:
        """Check the fewest values that are sure to show a NaN or infinity.

        Those are the states and probes, and each output in whose block one can arise, since a
        comparison or a limit further on might hide it. An output that feeds only choices is checked
        while it is chosen.
        """
        stages = self._stages
        watched: dict[int, dict[Node, None]] = defaultdict(dict)
        for state, slot in stages.slots.items():
            if not state.held:
                watched[state.period][slot] = None
        for name, probe in stages.system.diagram.probes.items():
            watched[probe.timing.every][self.recorded[name]] = None
        outputs = set(self.live_signals.values())
        program, make = self.program, self._nodes.make
        held = {node for node in outputs if sampling_period(node)}
        # Keeping a held output for later is no use of it.
        holds = {slot for state, slot in stages.slots.items() if state.held}
        updates = [value for slot, value in program.updates.items() if slot not in holds]
        chosen = guards(self._nodes, [*program.effects, *updates, *program.writes], outputs)
        counted = {node: make("select", when, node, 0.0) for node, when in chosen.items()}
        self.live_signals = {port: counted.get(n, n) for port, n in self.live_signals.items()}
        suspect: set[Node] = set()
        for node, period in periods.items():
            if can_fail(node) or not suspect.isdisjoint(node.args):
                if node in counted:
                    watched[1 if node in held else period][counted[node]] = None
                    suspect.add(node)  # a hold may keep it until it is chosen
                elif node in outputs:
                    watched[period][node.args[1] if node in held else node] = None
                else:
                    suspect.add(node)
            elif node in outputs and node.op == "constant" and not math.isfinite(node.data):
                watched[1][counted.get(node, node)] = None
        self.program.effects[:0] = [
            self._nodes.make(
                "finite", *list(values)[start : start + _WATCHED_TOGETHER], data=(period,)
            )
            for period, values in watched.items()
            for start in range(0, len(values), _WATCHED_TOGETHER)
        ]
