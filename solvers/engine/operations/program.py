"""One step's work as nodes, and how often each node is needed."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from solvers.engine.operations.nodes import Node, Nodes, walk


@dataclass
class Program:
    """The effects carry their period first in `data`.

    | effect | arguments          | does                                          |
    |--------|--------------------|-----------------------------------------------|
    | check  | condition          | leaves the loop if it is false                |
    | finite | values             | leaves the loop if one is infinite or NaN     |
    | store  | when, index, value | writes into the table that follows the period |
    | tally  | gate, conditions   | if the gate is true, counts each true one     |

    The loop is left before any write or update, so the failing instant can be examined.

    A step may go on in `phases`, numbered from 1: while the slot `phase` is not 0, the one that it
    names runs, on the same slots. If a check of one fails, the next call goes on with that phase.
    """

    effects: list[Node]
    writes: list[Node] = field(default_factory=list)
    """Stores into delay lines. They come last, when all have been read."""
    updates: dict[Node, Node] = field(default_factory=dict)
    """Each slot's next value."""
    phases: list["Program"] = field(default_factory=list)
    phase: Node | None = None
    entries: tuple[int, ...] = ()
    """The phases with which a step can begin, or go on after a check has failed."""
    phases_are_rare: bool = False

    def nodes(self) -> list[Node]:
        return walk([*self.effects, *self.updates.values(), *self.writes])

    def rewritten(
        self, nodes: Nodes, rule: Callable[[Node, Node], Node], order: Iterable[Node] = ()
    ) -> "Program":
        """`rule` gets each node and the same on rewritten arguments, and says what replaces it.

        A caller that has the `order` of `nodes()` saves finding it again.
        """
        new: dict[Node, Node] = {}
        for node in order or self.nodes():
            new[node] = rule(node, nodes.rebuilt(node, map(new.__getitem__, node.args)))
        return replace(
            self,
            effects=[new[effect] for effect in self.effects],
            writes=[new[write] for write in self.writes],
            updates={slot: new[value] for slot, value in self.updates.items()},
        )

    def periods(self) -> dict[Node, int]:
        """In steps: the longest interval at which each node can be computed. In order."""
        order = self.nodes()
        periods = dict.fromkeys(order, 0) | dict.fromkeys(self.updates.values(), 1)
        periods |= {effect: effect.data[0] for effect in self.effects + self.writes}
        for node in reversed(order):
            period = sampling_period(node) or (periods[node] if node.args else 1)
            periods[node] = period
            for arg in node.args:
                periods[arg] = math.gcd(periods[arg], period)
        return periods


def choices(node: Node) -> list[int]:
    """The phases that a value for the slot `phase` can name."""
    if node.op == "constant":
        return [int(node.data)]
    return list(dict.fromkeys(number for arg in node.args[1:] for number in choices(arg)))


def sampling_period(node: Node) -> int | None:
    """The period of a node that is a new value at that period's instants, and a slot between."""
    if node.op == "select" and node.args[0].op == "hit" and node.args[2].op == "slot":
        return int(node.args[0].data)
    return None
