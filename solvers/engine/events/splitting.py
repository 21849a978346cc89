"""A step from event to event.

| Phase    | Does                                                                      |
|----------|---------------------------------------------------------------------------|
| begin    | goes back to just after the instant                                       |
| settle   | takes resets and new results of comparisons, until nothing changes        |
| switch   | finds which diodes conduct                                                |
| survey   | looks for an edge that a curve in time brings; `aim` closes in on it      |
| advance  | applies the method as far as that, on trial                               |
| judge    | shortens a trial that has passed a guard                                  |
| accept   | keeps a trial                                                             |

Where events may be rare, the step is first taken whole, and these run only if it passed a guard.
"""

import math
from dataclasses import replace

from solvers.engine.events.blame import Blame
from solvers.engine.events.caution import Caution
from solvers.engine.events.crossings import Guard
from solvers.engine.events.gathering import Gathering
from solvers.engine.events.located import Located
from solvers.engine.events.motion import Motion
from solvers.engine.events.phases import Algebra, Phase, Phases
from solvers.engine.events.search import Search, tolerance
from solvers.engine.events.switching import Switching
from solvers.engine.operations.implicit import Iteration, Solution
from solvers.engine.operations.nodes import Node, Substitution, walk
from solvers.engine.operations.program import Program
from solvers.engine.operations.stretch import Stretch

MOST_EVENTS = 1000
"""In a row, with no edge between them that the time alone brings. Each guard adds two."""
MOST_TRIALS = 10**6
"""In one step."""
_MOST_PASSES = 200

_CLOSE_RESETS = 1 / MOST_EVENTS
"""Steps. Resets of one state that follow so closely count for many events: they are piling up, as
a ball's last bounces do, and would soon be too close to see."""
_FIRST_AFTER_RESET = 1e-8
"""Steps. Trials grow tenfold from this, since what set off a reset may soon pass and come again."""


class Splitting:
    """Gives a step's program its phases, and has it keep what they need."""

    def __init__(
        self, located: Located, program: Program, gatherings: list[Gathering], statuses: list[Node]
    ) -> None:
        """`statuses` are the slots of the iterations in a step that is taken whole."""
        stages, crossings, nodes = located.stages, located.crossings, located.stages.nodes
        self._located, self._stages, self._crossings = located, stages, crossings
        self._nodes, self._n, self._gatherings = nodes, Algebra(nodes), gatherings
        self._motions = [Motion(stages, crossings, n) for n in stages.system.equations.networks]
        self.circuits = [Switching(nodes, motion) for motion in self._motions]
        self.statuses: dict[Iteration, Node] = {}
        """A slot for each iteration in the phases; the next instant looks at it."""
        self.position = nodes.slot()
        """How far into the step the states are."""
        self._edge, self._goal, self._aimed_from, self._is_event = (nodes.slot() for _ in range(4))
        self._events, self._trials, self._passes = (nodes.slot() for _ in range(3))
        self._is_steady = nodes.slot()
        """Whether the instant has left all that the events depend on as it was."""
        self._cautious = nodes.slot(1.0)
        """The longest trial, while they grow after a reset."""
        self._has_jumps = not located.slopes.keys().isdisjoint(stages.resets)
        self._results = crossings.results | {
            leaf: self._n.le(float(offset), stages.translator.fraction)
            for offset, leaf in stages.translator.breaks.items()
        }
        self._kept = {leaf: nodes.slot() for leaf in self._results}
        self._before = self._before_the_step(program)
        self._guards = [*crossings.of_states, *(g for each in self._motions for g in each.guards)]
        self._most_events = MOST_EVENTS + 2 * len(self._guards)
        self._search = Search(nodes, len(self._guards))
        self._blame = Blame(stages, crossings, self.circuits)

        self.phases = Phases(nodes)
        begin, self._settle, self._advance, self._accept = (Phase(self.phases) for _ in range(4))
        self._switches = [Phase(self.phases) for _ in self.circuits]
        self._onward = self._write_aim() if crossings.timed else self._advance
        self._write_settle()
        self._write_advance()
        self._write_begin(begin, program, statuses)
        self.phases.hoist(begin)
        self._join(program, begin)

    def _join(self, program: Program, begin: Phase) -> None:
        located, slot = self._located, self.phases.slot
        program.updates[slot] = self._n.select(located.must_split, begin.number, 0.0)
        program.phases, program.phase = self.phases.programs, slot
        program.entries = (begin.number, *(switch.number for switch in self._switches))
        program.phases_are_rare = located.are_rare
        read = {node for phase in program.phases for node in phase.nodes()}
        program.updates |= {
            kept: self._stages.instant(old) for old, kept in self._before.items() if kept in read
        }

    def _before_the_step(self, program: Program) -> dict[Node, Node]:
        """A slot for the old value of whatever the instant replaces only once the step is over."""
        stages, kept = self._stages, {snapshot.state for snapshot in self._located.snapshots}
        old = [
            slot
            for state, slot in stages.slots.items()
            if (slot in program.updates or state in kept)
            and not (state.held or state.reset or state.derivative is not None)
        ]
        return {node: self._nodes.slot() for node in (*old, *stages.translator.recalls)}

    def _stretch(self, start: Node, length: Node, is_frozen: bool = True) -> Stretch:
        stages, crossings = self._stages, self._crossings
        known = self._before | (self._kept if is_frozen else {})
        if not is_frozen:
            for offset, leaf in stages.translator.breaks.items():
                known[leaf] = self._n.le(float(offset), start)
        return Stretch(
            stages.translator,
            stages.method,
            self._located.slopes,
            {state: stages.slots[state] for state in self._located.slopes},
            known=lambda part: known,
            loops=lambda given: stages.loops(given, stages.guess_slots),
            start=start,
            length=length,
            rewrite=crossings.frozen if is_frozen else crossings.inside,
        )

    def _at(self, position: Node, is_frozen: bool = True) -> Solution:
        """The states as they are, at a time."""
        return self._stretch(position, self._nodes.zero, is_frozen).stage(())

    def _write_begin(self, begin: Phase, program: Program, statuses: list[Node]) -> None:
        stages, after = self._stages, self._stages.after_instant()
        moving = [
            *self._located.slopes,
            *(shot.state for shot in self._located.snapshots if shot.state.reset),
        ]
        firsts = {stages.slots[s]: after.get(stages.slots[s], stages.slots[s]) for s in moving}
        firsts |= {each.slot: each.first for each in self._gatherings}
        if self._located.are_rare:
            for slot, first in firsts.items():
                program.updates[spare := self._nodes.slot()] = first
                begin.set(slot, spare)
            for slot in (*stages.dropped.values(), *statuses):
                begin.set(slot, 0.0)
        for slot in (self.position, self._events, self._trials):
            begin.set(slot, 0.0)
        begin.then([] if self._located.are_rare else self._coasting(begin), self._settle)

    def _coasting(self, begin: Phase) -> list[tuple[Node, Phase]]:
        """Go straight on if the last step's results and its next edge still hold."""
        n, premises = self._n, self._located.premises()
        if premises is None:
            return []
        edge, now = n.sub(self._edge, 1.0), Substitution(self._nodes, self._before)
        holds = []
        for premise in premises:
            self._settle.set(earlier := self._nodes.slot(), now(premise))
            holds.append(n.eq(now(premise), earlier))
        begin.set(self._is_steady, n.all(holds))
        begin.set(self._edge, edge)
        begin.set(self._goal, self._within_step(edge))
        holds += [n.lt(tolerance(self._nodes), edge), n.no(self._is_event)]
        return [(n.all(holds), self._advance)]

    def _write_settle(self) -> None:
        """It looks a little ahead, so that an edge that falls just here counts as passed."""
        n, stages, settle = self._n, self._stages, self._settle
        ahead = n.add(self.position, tolerance(self._nodes))
        now = self._at(ahead, is_frozen=False)
        results = {leaf: now(result) for leaf, result in self._results.items()}
        for leaf, slot in self._kept.items():
            settle.set(slot, results[leaf])
        settle.set(self._edge, edge := self._next_edge(ahead, results))
        settle.set(self._goal, self._within_step(edge))
        settle.set(self._aimed_from, self.position)

        resets = self._located.resets(now)
        for state, (new, _) in resets.items():
            settle.set(stages.slots[state], new)
        self._note_jumps(
            [changed for s, (_, changed) in resets.items() if s in self._located.slopes]
        )
        is_changed = n.any(changed for _, changed in resets.values())
        changes = {state: changed for state, (_, changed) in resets.items()}
        disturbed = [each.note_inputs(settle, now) for each in self.circuits]
        settle.set(self._passes, n.add(self._passes, 1.0))
        most_passes = _MOST_PASSES + 20 * sum(len(each.guards) + 1 for each in self._motions)
        is_finite = n.all([n.lt(self._passes, most_passes), n.lt(self._events, self._most_events)])
        watched = dict(zip(self._guards, self._search.passed, strict=True))
        settle.check(is_finite, self._blame.endless(changes, watched))
        self._keep_statuses(settle, [now])

        settle.then(
            [(is_changed, settle), *zip(disturbed, self._switches, strict=True)], self._onward
        )
        self._write_switches(most_passes)

    def _write_switches(self, most_passes: int) -> None:
        """One for each circuit. Whatever reads a circuit that has changed must settle again."""
        n, read = self._n, set(self._settle.program.nodes())
        waiting = [(c.is_disturbed, s) for c, s in zip(self.circuits, self._switches, strict=True)]
        for circuit in self.circuits:
            _, switch = waiting.pop(0)
            look = circuit.switch(switch, n.add(self._nodes.count, self.position), self._passes)
            switch.set(self._passes, n.add(self._passes, 1.0))
            switch.check(n.lt(self._passes, most_passes), self._blame.endless({}, {}))
            seen = [look.has_jumped, *[look.has_switched] * (circuit.motion.topology in read)]
            switch.then(
                [(n.any(seen), self._settle), (look.is_open, switch), *waiting], self._onward
            )

    def _next_edge(self, now: Node, results: dict[Node, Node]) -> Node:
        """When the first guard that moves steadily will be passed, in steps from the instant."""
        n, translator = self._n, self._stages.translator
        at = Substitution(self._nodes, self._before | results | {translator.fraction: now})
        times = [
            n.select(results[leaf], math.inf, float(o)) for o, leaf in translator.breaks.items()
        ]
        for guard, rate in self._crossings.scheduled:
            wait = n.mul(at(guard.excess), n.div(-1.0, at(rate)))
            times.append(n.select(n.lt(0.0, at(rate)), n.add(now, n.max(wait, 0.0)), math.inf))
        return n.least(math.inf, times)

    def _within_step(self, edge: Node) -> Node:
        """One that falls on the next instant is left to the next step."""
        return self._n.select(self._n.lt(edge, self._n.sub(1.0, tolerance(self._nodes))), edge, 1.0)

    def _note_jumps(self, jumps: list[Node]) -> None:
        n, settle, close = self._n, self._settle, []
        now = n.add(self._nodes.count, self.position)
        for has_jumped in jumps:
            last = self._nodes.slot(-1.0)
            settle.set(last, n.select(has_jumped, now, last))
            close.append(n.all([has_jumped, n.lt(n.sub(now, last), _CLOSE_RESETS)]))
        settle.set(self._events, n.add(self._events, n.mul(n.any(close), 0.4 * self._most_events)))
        settle.set(self._cautious, n.select(n.any(jumps), _FIRST_AFTER_RESET, self._cautious))

    def _write_aim(self) -> Phase:
        """It looks over one window after another, and searches the one in which a guard is passed.

        While the instants change nothing, a window may reach over several steps.
        """
        n, guards, start = self._n, self._crossings.timed, self._aimed_from
        survey, aim, judge = (Phase(self.phases) for _ in range(3))
        search = Search(self._nodes, len(guards))
        caution = Caution(self._nodes, longest=self._crossings.farthest)

        def at(position: Node) -> list[Guard]:
            return [guard.at(stage) for stage in [self._at(position)] for guard in guards]

        def conclude(phase: Phase, is_found: Node, time: Node) -> None:
            phase.set(self._edge, edge := n.select(is_found, time, self._edge))
            phase.set(self._goal, self._within_step(edge))

        is_careful = not self._located.are_rare
        limits = [n.select(self._is_steady, self._crossings.farthest, 1.0)]
        end = n.least(self._edge, limits + [n.add(start, caution.reach)] * is_careful)
        points = [self._at(time) for time in (start, n.mul(n.add(start, end), 0.5), end)]
        doubted = guards * is_careful
        is_rejected = self._rejects(survey, caution, search, doubted, n.sub(end, start), points)
        is_passed = search.note(survey, end, at(end))
        is_clear = n.no(n.any([is_rejected, is_passed]))
        is_far = n.le(n.min(self._goal, self._edge), end)
        at_start = [replace(guard, excess=self._nodes.slot()) for guard in guards]
        for kept, guard in zip(at_start, at(start), strict=True):
            survey.set(kept.excess, guard.excess)
        survey.set(start, n.select(is_clear, end, start))
        conclude(survey, n.all([is_clear, is_far]), end)
        survey.then([(is_rejected, survey), (is_passed, judge), (is_far, self._advance)], survey)

        self._count_trial(survey)
        self._count_trial(aim)
        search.note(aim, search.next_trial, at(search.next_trial))
        aim.then([], judge)
        judged = search.judge(judge, start, at_start)
        judge.set(start, n.select(judged.is_taken, judged.trial, start))
        conclude(judge, judged.is_over, judged.trial)
        judge.then([(judged.is_over, self._advance)], aim)
        return survey

    def _write_advance(self) -> None:
        n, stages, advance, search = self._n, self._stages, self._advance, self._search
        longest = [self._cautious] * self._has_jumps + [each.longest() for each in self._motions]
        caution = Caution(self._nodes)
        behind = self._located.behind_gates
        of_gates = [g for g in self._crossings.of_states if g.is_jump and g.source in behind]
        longest += [caution.reach] * bool(of_gates)
        trial = n.least(self._goal, (n.add(self.position, length) for length in longest))
        if self._guards:
            trial = n.select(search.trials, search.next_trial, trial)
        stretch = self._stretch(self.position, n.sub(trial, self.position))
        stretch.alongside = lambda row: {
            slot: value
            for each in self._motions
            for slot, value in each.states_at(stretch, row, self._at).items()
        }
        stretch.integrate(stretch.stage(()))
        changes = stretch.changes(stages.dropped)
        end, middle = stretch.end(changes), stretch.middle()
        kept = stretch.ends(changes, stages.dropped) | self._kept_by_delays(stretch, end)
        for gathering in self._gatherings:
            kept[gathering.slot] = gathering.over(stretch, middle, end, self._crossings)
        for each in self._motions:
            kept |= each.ends(stretch, end)
        for slot, value in kept.items():
            if value is not slot:
                advance.set(candidate := self._nodes.slot(), value)
                self._accept.set(slot, candidate)
        self._keep_statuses(advance, [*stretch.all, end])

        guards = [guard.at(end) for guard in self._guards]
        needs_judging = search.note(advance, trial, guards)
        points = [stretch.all[0], middle, end]
        is_doubted = n.any(
            [
                self._rejects(advance, caution, search, of_gates, stretch.length, points),
                *(
                    m.rejects(advance, n.no(search.trials), stretch, middle, end)
                    for m in self._motions
                ),
            ]
        )
        advance.set(self._is_event, 0.0)
        self._count_trial(advance)
        judge = self._write_judge() if guards else None
        advance.then([(is_doubted, advance), (needs_judging, judge)], self._accept)
        self._write_accept()

    def _count_trial(self, phase: Phase) -> None:
        phase.set(self._trials, self._n.add(self._trials, 1.0))
        phase.check(self._n.lt(self._trials, MOST_TRIALS), self._blame.too_many_trials)

    def _rejects(
        self,
        phase: Phase,
        caution: Caution,
        search: Search,
        guards: list[Guard],
        length: Node,
        points: list[Solution],
    ) -> Node:
        """A gate must lose no pulse that begins and ends within one trial."""
        doubts = [
            caution.hides_crossings(phase, *(at(guard.excess) for at in points)) for guard in guards
        ]
        if not doubts:
            return self._nodes.zero
        return caution.rejects(phase, self._n.no(search.trials), length, doubts)

    def _write_judge(self) -> Phase:
        judge, start = Phase(self.phases), self._at(self.position)
        outcome = self._search.judge(judge, self.position, [g.at(start) for g in self._guards])
        judge.set(self._is_event, outcome.is_event)
        judge.then([(outcome.is_taken, self._accept)], self._advance)
        return judge

    def _write_accept(self) -> None:
        n, accept, trial = self._n, self._accept, self._search.trial
        is_there = n.le(self._goal, trial)
        accept.set(self.position, trial)
        accept.set(self._passes, 0.0)
        events = n.select(is_there, 0.0, self._events)
        accept.set(self._events, n.select(self._is_event, n.add(self._events, 1.0), events))
        if self._has_jumps:
            accept.set(self._cautious, n.min(n.mul(self._cautious, 10.0), 1.0))
        for each in self.circuits:
            accept.set(each.is_disturbed, self._is_event)
        accept.then(
            [(n.le(1.0, trial), None), (n.any([self._is_event, is_there]), self._settle)],
            self._advance,
        )

    def _kept_by_delays(self, stretch: Stretch, end: Solution) -> dict[Node, Node]:
        """The last trial to begin by a snapshot's time, or before it, has its value."""
        n, kept = self._n, {}
        for snapshot, signal in self._located.snapshots.items():
            slot, offset = self._stages.slots[snapshot.state], snapshot.offset
            if not snapshot.is_end:
                is_due = n.le(self.position, n.add(tolerance(self._nodes), float(offset)))
                kept[slot] = n.select(is_due, stretch.all[0](signal), slot)
            else:
                is_due = n.lt(self.position, n.sub(float(offset), tolerance(self._nodes)))
                kept[slot] = n.select(is_due, end(signal), slot)
        return kept

    def _keep_statuses(self, phase: Phase, solutions: list[Solution]) -> None:
        used = set(walk(phase.program.updates.values()))
        for iteration in (each for solution in solutions for each in solution.iterations):
            if iteration.status in used:
                self.statuses[iteration] = slot = self._nodes.slot()
                phase.set(slot, iteration.status)
