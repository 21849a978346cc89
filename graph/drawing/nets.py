"""A signal's wires, and what they cross in the channels between the columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from graph.drawing.symbols import Pin, Symbol

NEAR = 3
"""Level wires closer than this would look like one."""
MERGED = 1000
"""The cost, in crossings, of two wires that look like one."""


@dataclass(eq=False)
class Net:
    """The pins that one signal joins. The first drives the others."""

    colour: str
    pins: list[Pin]
    passages: list[Symbol] = field(default_factory=list)
    """Its room in each column that it crosses."""
    is_vector: bool = False

    def by_channel(self) -> dict[int, list[Pin]]:
        channels: dict[int, list[Pin]] = {}
        for pin in self.pins + [pin for passage in self.passages for pin in passage.pins]:
            channels.setdefault(pin.channel, []).append(pin)
        return channels


@dataclass(eq=False)
class Fork:
    """One net within one channel, as it lies: an upright wire, and a level one to each pin."""

    net: Net
    pins: list[Pin]
    track: int = 0

    def __post_init__(self) -> None:
        self.leftwards = [pin.y for pin in self.pins if pin.on_right]
        self.rightwards = [pin.y for pin in self.pins if not pin.on_right]
        heights = self.leftwards + self.rightwards
        self.top, self.bottom = min(heights), max(heights)

    def cost_left_of(self, other: "Fork") -> int:
        """The crossings if this one's track lies to the left of the other's."""
        if self.bottom + NEAR <= other.top or other.bottom + NEAR <= self.top:
            return 0
        rightwards, leftwards = self.rightwards, other.leftwards
        return (
            sum(other.top <= y <= other.bottom for y in rightwards)
            + sum(self.top <= y <= self.bottom for y in leftwards)
            + MERGED * sum(abs(a - b) < NEAR for a in rightwards for b in leftwards)
        )


def forks_by_channel(nets: Sequence[Net]) -> dict[int, list[Fork]]:
    channels: dict[int, list[Fork]] = {}
    for net in nets:
        for channel, pins in net.by_channel().items():
            channels.setdefault(channel, []).append(Fork(net, pins))
    return channels
