"""Limits and tables"""

from itertools import pairwise

from blocks import (
    ANY,
    Block,
    Choice,
    Difference,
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
from models.maths import Signal, both, clip


class Sized(Block, abstract=True):
    """A block whose limits a diagram may tie to the size of a part."""

    sized_by = optional(
        Parameter(ANY, "The `$setting` that a message is to name when a limit binds")
    )

    def size_key(self, own: str | None = None) -> str | None:
        return own if self.sized_by is None else "sized_by"


class Limited(Sized, abstract=True):
    """A block with optional limits on its output."""

    lower = optional(Parameter(ANY, "The lowest output", like="y"))
    upper = optional(Parameter(ANY, "The highest output", like="y"))
    warn_at = Choice(
        ("neither", "lower", "upper", "both"),
        "The limits that mean an undersized part",
        default="neither",
    )

    def prepare(self, setup: Setup) -> None:
        check_order(self.lower, self.upper)

    @property
    def bounds(self) -> tuple[Signal | None, Signal | None]:
        """The lower and the upper limit, while `equations` runs."""
        return self.lower, self.upper

    def clipped(self, engine: Engine, wanted: Signal) -> Signal:
        """`wanted` within the limits, which report when they bind."""
        lower, upper = self.bounds
        allowed = clip(wanted, lower, upper)
        if lower is not None:
            self.report(engine, "lower", both(allowed != wanted, wanted < lower))
        if upper is not None:
            self.report(engine, "upper", both(allowed != wanted, wanted > upper))
        return allowed

    def report(self, engine: Engine, side: str, condition: Signal) -> None:
        is_floor = side == "lower" and self.sized_by is None
        engine.limit(
            condition,
            f"at its {side} limit",
            key=self.size_key(side),
            remedy="Widen it with {key}." if is_floor else "Raise {key}.",
            undersized=self.warn_at in (side, "both"),
        )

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
        self.y = self.clipped(engine, self.u)


class DeadZone(Block):
    """0 within the zone; outside it, how far u lies beyond its edge."""

    lower = Parameter(ANY, "Where the zone begins", like="u")
    upper = Parameter(ANY, "Where the zone ends", like="u")
    u = Input()
    y = Output(like="u")

    def prepare(self, setup: Setup) -> None:
        check_order(self.lower, self.upper)

    def equations(self, engine: Engine) -> None:
        self.y = self.u - clip(self.u, self.lower, self.upper)


class RateLimiter(Sampled):
    """Follows u, but no faster than the given rates."""

    rising = Difference(ANY, "The fastest rise, per second", above=0, like="u/s")
    falling = optional(
        Difference(ANY, "The fastest fall, of either sign; as `rising` if left out", like="u/s")
    )
    initial = optional(
        Parameter(ANY, "The output before time 0; the first input if left out", like="u")
    )
    u = Input()
    y = Output(like="u")

    def equations(self, engine: Engine) -> None:
        falling = self.rising if self.falling is None else abs(self.falling)
        last = engine.state(self.u if self.initial is None else self.initial)
        self.y = clip(self.u, last - falling * engine.period, last + self.rising * engine.period)
        engine.update(last, self.y)
        engine.limit(self.y < self.u, "at its fastest rise", key="rising")
        key = "rising" if self.falling is None else "falling"
        engine.limit(self.y > self.u, "at its fastest fall", key=key, remedy="Widen it with {key}.")


class LookupTable(Block):
    """Linear interpolation between points; level beyond the ends."""

    inputs = Numbers(ANY, "The points' inputs, rising", like="u")
    outputs = Numbers(ANY, "The points' outputs")
    u = Input()
    y = Output(like="outputs")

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
