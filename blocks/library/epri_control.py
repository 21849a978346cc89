"""Ramp control"""

from blocks import Engine, Input, Integer, Output, Parameter, Setup, optional
from blocks.library.ramp_control import RampLimited
from models.maths import clip, modulo, where

_HOUR = 3600.0


class EpriControl(RampLimited):
    """EPRI's law, as in SAM (Fregosi et al. 2023). Once a window it sets the feed-in for it.

    It is told the PV power's mean over the window that is only beginning.
    """

    rated = Parameter("W", "The grid connection's", above=0)
    window = Parameter("s", "D, its interval; rounded to whole periods", default=60.0, above=0)
    capacity = Parameter("Wh", "The store's; 0 if unlimited", default=0.0, at_least=0)
    initial_soc = Parameter("%", "Of that capacity", default=0.5, at_least=0, at_most=1)
    resting_soc = Parameter("%", "s, the charge to return to", default=0.5, at_least=0, at_most=1)
    kp = Parameter("", "On the PV power less the last feed-in", default=1.2, at_least=0)
    ki = Parameter("", "On the surplus energy, per hour", default=1.8, at_least=0)
    kf = Parameter("", "On the forecast's surplus, per hour; SAM has 0.3", default=0.0, at_least=0)
    horizon = Integer("n, the windows that the forecast covers", default=3, at_least=1)
    initial = optional(Parameter("W", "The feed-in before time 0; the first u if left out"))

    u = Input("W", "The mean PV power of the window that begins now")
    forecast = Input("W", "The same for `horizon` windows", default=0.0)
    energy = Input("J", "Gained by the store since time 0")
    delivered = Input("W", "What the grid gets; unwired, y", optional=True)
    y = Output("W", "The power wanted at the grid")

    def prepare(self, setup: Setup) -> None:
        super().prepare(setup)
        self.samples = setup.nearest_samples(self.window, "window")

    def equations(self, engine: Engine) -> None:
        interval = self.samples * engine.period
        begins = modulo(engine.age, round(interval / engine.step)) == 0
        first = self.u if self.initial is None else self.initial
        total, held = engine.state(first * self.samples, name="total"), engine.state(name="wish")
        last = total / self.samples
        surplus = self.energy + (self.initial_soc - self.resting_soc) * self.capacity
        change = (
            self.kp * (self.u - last)
            + self.ki / _HOUR * (surplus + (self.u - last) * interval)
            + self.kf / _HOUR * (self.forecast - last) * self.horizon * interval
        )
        span = 2 * self.rated  # stands in for a free direction
        change = clip(change, -min(self.fall * interval, span), min(self.rise * interval, span))
        self.y = where(begins, clip(last + change, -0.01 * self.rated, 1.05 * self.rated), held)
        engine.update(held, self.y)
        delivered = self.y if self.delivered is None else self.delivered
        engine.update(total, where(begins, 0, total) + delivered)
