"""Closing in on the first of some guards to be passed, by secants within a shrinking bracket."""

import math
from dataclasses import dataclass

from solvers.engine.events.crossings import Guard
from solvers.engine.events.phases import Algebra, Phase
from solvers.engine.operations.nodes import Node, Nodes

_SECANTS_IN_A_ROW = 8
"""After these, every other trial halves the bracket."""


def tolerance(nodes: Nodes) -> Node:
    """In steps, for the time of an event. It grows with the rounding of the time itself."""
    return nodes.make("add", nodes.make("mul", nodes.count, 2e-15), 1e-10)


@dataclass(frozen=True)
class Judgement:
    """What a trial has shown."""

    is_taken: Node
    """It has passed no guard, or only just."""
    is_event: Node
    """It has only just passed one."""
    is_over: Node
    trial: Node


class Search:
    """The slots of one search. One phase makes trials, and another judges those that need it."""

    def __init__(self, nodes: Nodes, guards: int) -> None:
        self._n, self._tolerance = Algebra(nodes), tolerance(nodes)
        self.trials = nodes.slot()
        """Since a guard was first seen to be passed; 0 while there is no search."""
        self.next_trial = nodes.slot()
        self.trial, self._is_passed, self._right, self._earlier = (nodes.slot() for _ in range(4))
        self._excesses, self._earlier_excesses, self.passed = (
            [nodes.slot() for _ in range(guards)] for _ in range(3)
        )

    def note(self, phase: Phase, trial: Node, guards: list[Guard]) -> Node:
        """Keep what the guards are at a trial. Gives whether it needs judging."""
        phase.set(self.trial, trial)
        if not guards:
            return self._n.nodes.zero
        is_passed = self._n.any(guard.is_passed for guard in guards)
        phase.set(self._is_passed, is_passed)
        for guard, excess in zip(guards, self._excesses, strict=True):
            phase.set(excess, guard.excess)
        return self._n.any([is_passed, self.trials])

    def judge(self, phase: Phase, left: Node, at_left: list[Guard]) -> Judgement:
        """The bracket begins at `left`, which the caller is to move to a trial that is taken."""
        n, trial, is_passed = self._n, self.trial, self._is_passed
        span = n.sub(trial, n.select(self.trials, self._earlier, left))
        distances, is_near = [], []
        for guard, excess, earlier, passed in zip(
            at_left, self._excesses, self._earlier_excesses, self.passed, strict=True
        ):
            rise = n.sub(excess, n.select(self.trials, earlier, guard.excess))
            distance = n.div(n.mul(excess, span), rise)
            counts = n.select(is_passed, n.le(0.0, excess), passed)
            distances.append(n.select(counts, distance, -math.inf))
            is_near.append(n.any([n.le(excess, 0.0), n.lt(n.abs(distance), self._tolerance)]))
            phase.set(earlier, excess)
            phase.set(passed, counts)
        is_close = n.all([n.any(n.lt(0.0, excess) for excess in self._excesses), *is_near])
        is_event = n.all([is_passed, n.any([is_close, self._is_narrow(left, trial)])])
        right = n.select(is_passed, trial, self._right)
        is_over = n.select(is_passed, is_event, n.le(right, trial))
        estimate = n.sub(trial, n.greatest(-math.inf, distances))
        phase.set(self.next_trial, self._within(n.select(is_passed, left, trial), right, estimate))
        phase.set(self._right, right)
        phase.set(self._earlier, trial)
        phase.set(self.trials, n.select(is_over, 0.0, n.add(self.trials, 1.0)))
        return Judgement(n.any([is_event, n.no(is_passed)]), is_event, is_over, trial)

    def _is_narrow(self, left: Node, right: Node) -> Node:
        return self._n.le(self._n.sub(right, left), self._tolerance)

    def _within(self, left: Node, right: Node, estimate: Node) -> Node:
        """Just beyond the estimate, so that the trial which hits it has passed the guard."""
        n, margin = self._n, self._tolerance
        half = n.mul(self.trials, 0.5)
        may_aim = n.any([n.lt(self.trials, _SECANTS_IN_A_ROW), n.eq(n.floor(half), half)])
        is_inside = [n.lt(n.sub(left, margin), estimate), n.lt(estimate, n.add(right, margin))]
        aim = n.add(n.max(estimate, left), n.mul(margin, 0.5))
        aim = n.min(aim, n.sub(right, n.mul(margin, 0.9)))
        inside = n.select(n.all([may_aim, *is_inside]), aim, n.mul(n.add(left, right), 0.5))
        return n.select(self._is_narrow(left, right), right, inside)
