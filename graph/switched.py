"""Blocks that act within a step, and not at its instants alone, since they meet what switches."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from blocks.library.filters import MovingMean
from blocks.library.switched import PWM, Circuit
from graph.diagram import Part, split_port


def make_continuous(blocks: Mapping[str, Part], sources: Mapping[str, str]) -> None:
    """A relay that feeds a circuit or a PWM, and a moving mean of a signal that switches.

    Either would otherwise sample at every step, and give a result that depends on the step.
    """
    switched = [path for path, part in blocks.items() if isinstance(part.block, Circuit | PWM)]
    if not switched:
        return
    feeders, readers = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for path, part in blocks.items():
        for source in filter(None, (sources.get(part.inner(name)) for name in part.inputs)):
            if (feeder := split_port(source, blocks)[0]) in blocks:
                feeders[path].append(feeder)
                readers[feeder].append(path)

    relays = [path for path, part in blocks.items() if part.block and part.block.follows_events]
    _spread(blocks, switched, feeders, relays)
    choppers = [path for path in switched if _chops(blocks[path])]
    means = [path for path, part in blocks.items() if isinstance(part.block, MovingMean)]
    _spread(blocks, choppers, readers, means)


def _chops(part: Part) -> bool:
    """Whether it is a PWM or has gates. No linear model passes through those."""
    return not isinstance(part.block, Circuit) or any(v.input for v in part.block.netlist.valves)


def _spread(
    blocks: Mapping[str, Part],
    starts: list[str],
    neighbours: Mapping[str, list[str]],
    willing: Iterable[str],
) -> None:
    """Make those of the `willing` continuous that continuous blocks join to the `starts`."""
    free = {path for path in willing if _is_free(blocks[path])}
    pending, seen = list(starts), set(starts)
    while pending:
        for path in neighbours[pending.pop()]:
            if path in free:
                blocks[path].steps_per_period = None
            if path not in seen and blocks[path].steps_per_period is None:
                seen.add(path)
                pending.append(path)


def _is_free(part: Part) -> bool:
    """Whether the diagram leaves it open when the block acts."""
    is_triggered = part.gate is not None and part.gate.is_triggered
    has_period = part.block is not None and part.block.period is not None
    return not (has_period or part.offset_steps or is_triggered)
