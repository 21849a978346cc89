"""Cases that go to a worker together, so that those of one shape can run in vector lanes."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from blocks.setup import Files
from graph import Diagram
from graph.document import YamlNode
from graph.recording import room_for_probes
from solvers.engine.lanes import MOST_LANES, advance_together, sharing_a_loop, suits_lanes
from solvers.engine.operations.nodes import Buffer
from solvers.engine.simulation import WORTH_OPTIMISING, Simulation
from solvers.engine.stability import step_warning
from solvers.engine.tracing import trace
from solvers.running import RunError, finish
from solvers.studies.measure_case import Outcome, load_case, narrowed, outcome_of
from solvers.studies.study_file.case import Case
from solvers.studies.workers.pools import usable_cores
from solvers.studies.workers.process import Failure

_MOST_BYTES = 500_000_000
"""For a bundle's tables. Cases that record more gain most from using the same memory in turn."""


def outline(diagram: Diagram) -> int | None:
    """Equal for cases that are likely to be of one shape. None if the run is too short."""
    if diagram.steps < WORTH_OPTIMISING:
        return None
    blocks = ((p.path, p.type_name, p.steps_per_period) for p in diagram.blocks.values())
    periods = (probe.timing.every for probe in diagram.probes.values())
    return hash((diagram.steps, diagram.method, *blocks, *periods))


def bundles(
    groups: Collection[list[int]], case_bytes: int, workers: Callable[[], int]
) -> Iterator[list[int]]:
    """Each group's cases in even bundles, which are small enough to give every worker one."""
    most = min(MOST_LANES, _room() // max(case_bytes, 1))
    cases = sum(map(len, groups))
    for group in sorted(groups, key=len, reverse=True):
        while group:
            largest = max(min(most, math.ceil(cases / (workers() or cases))), 1)
            size = math.ceil(len(group) / math.ceil(len(group) / largest))
            yield group[:size]
            group = group[size:]


def _room() -> int:
    return min(_MOST_BYTES, room_for_probes() // usable_cores())


@dataclass
class BundleResults:
    """A case that is not among the `outcomes` is to be a job of its own."""

    outcomes: dict[int, Outcome | Failure] = field(default_factory=dict)
    lanes: list[int] = field(default_factory=list)
    """How many cases each shared loop had."""


@dataclass(frozen=True)
class _ReadyCase:
    number: int
    diagram: Diagram
    too_long: str | None


def measure_bundle(
    source: YamlNode,
    cases: Mapping[int, Case],
    metrics: Collection[str],
    has_optimum: bool,
    files: Files,
) -> BundleResults:
    """This runs in a worker. Any error but a run's own is left for that case to meet alone."""
    ready: dict[Simulation, _ReadyCase] = {}
    for number, case in cases.items():
        with suppress(Exception):
            diagram = load_case(source, case.parameters, files)
            simulation = Simulation(trace(narrowed(diagram, metrics)))
            ready[simulation] = _ReadyCase(number, diagram, step_warning(simulation))
            if not suits_lanes(next(iter(ready))) or _is_full(list(ready)):
                break
    results = BundleResults()
    for group in sharing_a_loop(list(ready)):
        advance_together(group, group[0].system.diagram.steps + 1)
        results.lanes += [len(group)] * (len(group) > 1)
        for simulation in group:
            each = ready[simulation]
            with suppress(Exception):
                try:
                    result = finish(simulation, each.too_long)
                    results.outcomes[each.number] = outcome_of(result, each.diagram, has_optimum)
                except RunError as error:
                    results.outcomes[each.number] = Failure(str(error))
    return results


def _is_full(simulations: Sequence[Simulation]) -> bool:
    """Whether another case like the largest would not fit."""
    return (len(simulations) + 1) * max(map(_own_bytes, simulations)) > _room()


def _own_bytes(simulation: Simulation) -> int:
    """Of probes, tallies, delay lines and tables, without the data that all cases share."""
    arrays = [
        *simulation.step.rows.values(),
        *(tally.bins for tally in simulation.step.tallies.values()),
        *(node.data.array for node in simulation.program.nodes() if isinstance(node.data, Buffer)),
    ]
    sizes = {array.ctypes.data: array.nbytes for array in arrays}
    for series in simulation.system.diagram.data:
        for shared in (series.times, series.values):
            sizes.pop(shared.ctypes.data, None)
    return sum(sizes.values())
