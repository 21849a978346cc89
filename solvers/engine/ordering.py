"""Putting things that depend on each other in order."""

import graphlib
from collections.abc import Collection, Hashable, Mapping
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def components(needs: Mapping[T, Collection[T]]) -> list[list[T]]:
    """Groups that need each other in a circle, or single items, each after all that it needs."""
    try:
        return [[item] for item in graphlib.TopologicalSorter(needs).static_order()]
    except graphlib.CycleError:
        import networkx  # slow to import, and most diagrams have no circle

    position = {item: index for index, item in enumerate(needs)}
    groups = [
        sorted(members, key=position.__getitem__)
        for members in networkx.strongly_connected_components(networkx.DiGraph(dict(needs)))
    ]
    home = {item: number for number, group in enumerate(groups) for item in group}
    order = graphlib.TopologicalSorter(
        {
            number: [home[need] for item in group for need in needs[item] if home[need] != number]
            for number, group in enumerate(groups)
        }
    )
    return [groups[number] for number in order.static_order()]


def is_circle(group: list[T], needs: Mapping[T, Collection[T]]) -> bool:
    return len(group) > 1 or group[0] in needs[group[0]]


def a_cycle(group: list[T], needs: Mapping[T, Collection[T]]) -> list[T]:
    """One way round a circular group, in the direction in which values flow."""
    members, way = set(group), {group[0]: 0}
    item = group[0]
    while (item := next(need for need in needs[item] if need in members)) not in way:
        way[item] = len(way)
    return [item, *reversed(list(way)[way[item] + 1 :])]
