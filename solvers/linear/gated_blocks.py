"""Refusing a linear model that would be wrong because of when a block on the way acts."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from blocks import InputError
from solvers.engine.simulation import Simulation

_WITHOUT_OFFSET = (
    "Set it to 0: an offset that all sampled blocks on the way share does not change the model. "
    "Write any wait between two of them as a TransportDelay."
)
_LEAVE_OUT = "To hold its output at its value instead, open that signal."


def refuse_gated(simulation: Simulation, source: str, target: str, opened: Collection[str]) -> None:
    """An enabled subsystem is taken as it stands, running or not. It must have started, though."""
    diagram, restarts = simulation.system.diagram, simulation.system.equations.restarts
    switching = _switching(simulation)
    if not switching and not any(p.gate or p.offset_steps for p in diagram.blocks.values()):
        return
    waiting = simulation.evaluate(simulation.stages.at([item.condition for item in restarts]))
    starting = {item.block for item, waits in zip(restarts, waiting, strict=True) if waits}
    for path in _on_the_way(simulation, source, target, opened):
        part = diagram.blocks[path]
        if path in switching:
            cause, remedy = "switches", "Use an average model, such as Boost, in its place."
        elif part.gate and part.gate.is_triggered:
            cause, remedy = "is triggered", "Give its subsystem a period in place of the trigger."
        elif part.offset_steps % (part.steps_per_period or 1):
            cause, remedy = "has an offset", _WITHOUT_OFFSET
        elif path in starting or part.offset_steps > simulation.count:
            cause, remedy = "has yet to start", "Choose a later time."
        else:
            continue
        raise InputError(
            f"'{path}' lies between these signals and {cause}, which a linear model cannot show",
            f"{remedy} {_LEAVE_OUT}",
            part.location,
        )


def _switching(simulation: Simulation) -> set[str]:
    """Circuits with gates, and the blocks that make gate signals."""
    system, translator = simulation.system, simulation.stages.translator
    blocks = {network.block for network in system.equations.networks if network.gates}
    if located := set(translator(system.equations.located)):
        for port, node in zip(system.signals, translator([*system.signals.values()]), strict=True):
            blocks |= {system.diagram.owner(port)} if node in located else set()
    return blocks


def _on_the_way(
    simulation: Simulation, source: str, target: str, opened: Collection[str]
) -> list[str]:
    """The blocks on any chain of wires from `source` to `target`."""
    diagram = simulation.system.diagram
    after, before, first = defaultdict(list), defaultdict(list), []
    for path, part in diagram.blocks.items():
        for port in filter(None, (diagram.sources.get(part.inner(name)) for name in part.inputs)):
            first += [path] if port == source else []
            if port not in opened:
                after[diagram.owner(port)].append(path)
                before[path].append(diagram.owner(port))
    return sorted(_reached(first, after) & _reached([diagram.owner(target)], before))


def _reached(starts: Iterable[str], onward: Mapping[str, list[str]]) -> set[str]:
    reached, waiting = set(), list(starts)
    while waiting:
        if (path := waiting.pop()) not in reached:
            reached.add(path)
            waiting += onward.get(path, [])
    return reached
