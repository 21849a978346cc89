"""What is worked out once, at time 0."""

from collections.abc import Collection

from blocks.equations import State
from solvers.engine.operations.stages import Stages


class Start:
    """The initial state, and what must hold of it."""

    def __init__(self, stages: Stages, settled: Collection[State] = ()) -> None:
        """The `settled` states keep what their slots hold."""
        solution, requirements = stages.start(settled), stages.system.equations.requirements
        self.initial = {slot: solution(slot) for slot in stages.slots.values()}
        """Each slot's value, where it is not that of `Nodes.slot_values`."""
        self.initial |= stages.guesses(solution)
        conditions = map(solution, stages.translator([item.condition for item in requirements]))
        self.requirements = dict(zip(requirements, conditions, strict=True))
        self.iterations = solution.iterations
        statuses = (iteration.status for iteration in self.iterations)
        self.values = [*self.initial.values(), *statuses, *self.requirements.values()]
        """All of those, in that order."""
