"""Limits and tables"""

from itertools import pairwise

from blocks import (
    ANY,
    Block,
    Engine,
    Input,
    InputError,
    Numbers,
    Output,
    Parameter,
    Sampled,
    Setup,
    optional,
)
from models.maths import clip


class Limited(Block, abstract=True):
    """A block with optional limits on its output."""

    lower = optional(Parameter(ANY, "The lowest output"))
    upper = optional(Parameter(ANY, "The highest output"))

    def prepare(self, setup: Setup) -> None:
        check_order(self.lower, self.upper)

    def check_within(self, initial: float) -> None:
        if clip(initial, self.lower, self.upper) != initial:
            raise InputError(
                f"the initial value, {initial:g}, lies outside the limits",
                "Set 'initial' between 'lower' and 'upper'.",
                key="initial",
            )


def check_order(lower: float | None, upper: float | None, key: str = "lower") -> None:
    """Refuse limits that leave nothing between them."""
    if lower is not None and upper is not None and lower > upper:
        raise InputError(
            f"the lower limit, {lower:g}, is above the upper, {upper:g}", "Swap them.", key=key
        )


class Saturation(Limited):
    """u, kept within the limits."""

    u = Input()
    y = Output(like="u")

    def equations(self, engine: Engine) -> None:
        self.y = clip(self.u, self.lower, self.upper)


class DeadZone(Block):
    """0 within the zone; outside it, how far u lies beyond its edge."""

    lower = Parameter(ANY, "Where the zone begins")
    upper = Parameter(ANY, "Where the zone ends")
    u = Input()
    y = Output(like="u")

    def prepare(self, setup: Setup) -> None:
        check_order(self.lower, self.upper)

    def equations(self, engine: Engine) -> None:
        self.y = self.u - clip(self.u, self.lower, self.upper)


class RateLimiter(Sampled):
    """Follows u, but no faster than the given rates."""

    rising = Parameter(ANY, "The fastest rise, per second", above=0)
    falling = optional(Parameter(ANY, "The fastest fall, of either sign; as `rising` if left out"))
    initial = optional(Parameter(ANY, "The output before time 0; the first input if left out"))
    u = Input()
    y = Output(like="u")

    def equations(self, engine: Engine) -> None:
        falling = self.rising if self.falling is None else abs(self.falling)
        last = engine.state(self.u if self.initial is None else self.initial)
        self.y = clip(self.u, last - falling * engine.period, last + self.rising * engine.period)
        engine.update(last, self.y)


class LookupTable(Block):
    """Linear interpolation between points; level beyond the ends."""

    inputs = Numbers(ANY, "The points' inputs, rising")
    outputs = Numbers(ANY, "The points' outputs")
    u = Input()
    y = Output()

    def prepare(self, setup: Setup) -> None:
        if len(self.inputs) != len(self.outputs):
            raise InputError(
                f"there are {len(self.inputs)} inputs but {len(self.outputs)} outputs",
                "Give one output for each input.",
                key="outputs",
            )
        if any(a >= b for a, b in pairwise(self.inputs)):
            raise InputError("the inputs do not rise", "Sort them; drop repeats.", key="inputs")

    def equations(self, engine: Engine) -> None:
        self.y = engine.lookup(self.u, self.inputs, self.outputs)
