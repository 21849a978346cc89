"""What integrators and PI controllers share: a reset, and limits that can move."""

from blocks import Choice, Engine, Input
from blocks.library.limits import Limited
from blocks.primitives import TRIGGERS
from models.maths import Signal, clip, where


class _LimitInput(Input):
    """An input with the name of a key, which has taken the attribute: `lower_` is `lower`."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name.removesuffix("_")


class Integrating(Limited, abstract=True):
    """A block with an integral that can be reset, and whose limits can be wired."""

    trigger = Choice(
        TRIGGERS,
        "Reset when `reset` rises above 0, falls back, does either, or for as long as it is above",
        default="rising",
    )
    reset = Input(meaning="Resets the integral, as `trigger` says", optional=True)
    reset_to = Input(
        meaning="The integral after a reset; as at time 0 if unwired", optional=True, like="y"
    )
    lower_ = _LimitInput(
        meaning="A lowest output that moves; the key holds too", optional=True, like="y"
    )
    upper_ = _LimitInput(
        meaning="A highest output that moves; the key holds too", optional=True, like="y"
    )

    def input_ports(self) -> dict[str, Input]:
        return {name.removesuffix("_"): port for name, port in super().input_ports().items()}

    @property
    def bounds(self) -> tuple[Signal | None, Signal | None]:
        lower = self.lower if self.lower_ is None else clip(self.lower_, self.lower, self.upper)
        upper = self.upper if self.upper_ is None else clip(self.upper_, self.lower, self.upper)
        return lower, upper

    @property
    def has_moving_limits(self) -> bool:
        return self.lower_ is not None or self.upper_ is not None

    def size_key(self, own: str | None = None) -> str | None:
        return super().size_key(None if self.signals.get(own or "") is not None else own)

    def check_inputs(self, engine: Engine) -> None:
        if self.reset is None and ("trigger" in self.given or self.reset_to is not None):
            engine.require(0, "nothing tells it when to reset\nWire the input 'reset'.")
        if self.lower_ is not None and self.upper_ is not None:
            engine.check(
                self.lower_ <= self.upper_,
                "its lower limit is above its upper\nCheck what feeds 'lower' and 'upper'.",
            )

    def unless_held(self, signal: Signal) -> Signal:
        """0 for as long as a `level` reset lasts."""
        is_free = self.reset is None or self.trigger != "level"
        return signal if is_free else where(self.reset > 0, 0, signal)

    def restart(self, engine: Engine, state: Signal, value: Signal) -> None:
        if self.reset is not None:
            engine.reset(state, self.reset > 0, value, self.trigger)

    def restart_integral(self, engine: Engine, integral: Signal, initial: Signal) -> None:
        value = initial if self.reset_to is None else self.reset_to
        if self.reset is not None:
            self.restart(engine, integral, clip(value, *self.bounds))
