"""Ramp control"""

import math

from blocks import Engine, Flag, Parameter, Setup, optional
from blocks.library.ramp_control import RampController
from blocks.setup import in_steps
from models.maths import Signal, absolute, maximum, minimum, where
from models.reserve import (
    CLEAR_SKY_FADING,
    UNREST_MEMORY,
    ready_band,
    reserve_feed_in,
    without_overshoot,
)

_DAY = 86400.0


class ReserveControl(RampController):
    """Our ramp control for a battery: it leaves the store alone while that is ready for the sky."""

    rated = Parameter("W", "The plant's power", above=0)
    capacity = optional(
        Parameter("Wh", "The store's; if unlimited, it plans with rated^2 / limit", at_least=0)
    )
    initial_soc = Parameter("%", "Of that capacity", default=0.5, at_least=0, at_most=1)
    curtail = Flag("Whether a rise that the store cannot take is curtailed", default=False)

    @property
    def floor(self) -> Signal:
        return minimum(self.u, 0)  # the plant's own draw at night is no reason to cycle

    def prepare(self, setup: Setup) -> None:
        super().prepare(setup)
        self.size = self.rated**2 / self.tighter_limit() if self.capacity is None else self.capacity
        self.samples_a_day = setup.nearest_samples(_DAY, "period")

    def wanted(self, engine: Engine, energy: Signal, earlier: Signal) -> Signal:
        yesterday = engine.delay_line(self.samples_a_day)
        engine.update(yesterday, maximum(self.u, CLEAR_SKY_FADING * yesterday))
        clear_sky = where(engine.age >= in_steps(_DAY, engine.step), yesterday, self.rated)
        last_gap = engine.state(name="gap")
        fading = math.exp(-engine.period / UNREST_MEMORY)
        gap = maximum(fading * last_gap, absolute(self.u - earlier))
        engine.update(last_gap, gap)
        plant = {"rated": self.rated, "rise": self.rise, "fall": self.fall}
        stored = energy + self.initial_soc * self.size

        def law(feed_in: Signal) -> Signal:
            band = ready_band(
                self.u, feed_in, clear_sky, gap, capacity=self.size, curtail=self.curtail, **plant
            )
            return reserve_feed_in(self.u, stored, band, period=engine.period, **plant)

        return without_overshoot(law, earlier, self.rise * engine.period, self.fall * engine.period)
