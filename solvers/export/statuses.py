"""Giving each check the status that exported code returns for it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from blocks.equations import Check
from solvers.engine.c.listing import NOT_FINITE, Status
from solvers.engine.events.first_topology import FirstTopology
from solvers.engine.events.switching import Switching
from solvers.engine.operations.implicit import Iteration
from solvers.engine.operations.nodes import Node, Nodes
from solvers.engine.operations.program import Program
from solvers.engine.operations.stages import Stages
from solvers.engine.operations.step import StepProgram
from solvers.engine.start import Start

_ENDLESS = Status("endless events", "events follow each other without end within one step")
_SWITCHING = Status(
    "circuit fault",
    "a circuit's switches short a source or interrupt an inductor, or its diodes cannot settle",
)


def _of_check(check: Check) -> Status:
    return Status(f"check {check.block}", f"{check.block}: {check.message}".replace("\n", ". "))


def _of_iteration(iteration: Iteration) -> Status:
    return Status("no solution", f"{iteration.subject.description} has no solution")


def _marked(program: Program, nodes: Nodes, known: Mapping[Node, Status], other: Status) -> Program:
    effects = [
        nodes.make("check", *e.args, data=(e.data[0], known.get(e.args[0], other)))
        if e.op == "check"
        else e
        for e in program.effects
        if not (e.op == "check" and e.args[0] is nodes.one)
    ]
    return replace(program, effects=effects)


def step_with_statuses(stages: Stages, step: StepProgram, first: Sequence[Check]) -> Program:
    """The `first` checks say more than the NaN that they would lead to."""
    nodes, program = stages.nodes, step.program
    conditions = dict(zip(stages.system.equations.checks, step.conditions, strict=True))
    known = {holds: _of_check(check) for check, holds in reversed(conditions.items())}
    for block, slot in step.stops.items():
        ended = Status(f"ended by {block}", f"'{block}' has ended the run", flag=slot)
        known[nodes.make("not", slot)] = ended
    known |= {nodes.make("not", s): _of_iteration(it) for it, s in step.last_statuses.items()}
    urgent = {conditions[check] for check in first}
    urgent |= {holds for holds, status in known.items() if status.flag}
    effects = sorted(program.effects, key=lambda e: e.op != "check" or e.args[0] not in urgent)
    phases = [
        _marked(phase, nodes, {}, _SWITCHING if number in program.entries[1:] else _ENDLESS)
        for number, phase in enumerate(program.phases, start=1)
    ]
    return _marked(replace(program, effects=effects, phases=phases), nodes, known, NOT_FINITE)


def start_programs(stages: Stages, circuits: list[Switching], settable: set[Node]) -> list[Program]:
    """What `Simulation` does at time 0, in order."""
    nodes, make = stages.nodes, stages.nodes.make

    def program(start: Start, conditions: Sequence[Node] = ()) -> Program:
        known = {make("not", it.status): _of_iteration(it) for it in start.iterations}
        known |= {holds: _of_check(check) for check, holds in start.requirements.items()}
        checks = [make("check", holds, data=(1,)) for holds in (*conditions, *known)]
        updates = {s: v for s, v in start.initial.items() if s not in settable and v is not s}
        return _marked(Program(checks, updates=updates), nodes, known, _SWITCHING)

    if not circuits:
        return [program(Start(stages))]
    first = FirstTopology(stages, circuits)
    phases = [_marked(phase, nodes, {}, _SWITCHING) for phase in first.program.phases]
    currents = [
        make("or", slot, make("le", make("abs", first.given[slot]), 1e-12))
        for motion in (circuit.motion for circuit in circuits)
        for branch, slot in zip(motion.topologies.states, motion.states, strict=True)
        if branch.kind == "inductor"
    ]
    again = program(Start(stages, first.states), currents)  # none may have been cut off
    return [program(Start(stages)), replace(first.program, phases=phases), again]
