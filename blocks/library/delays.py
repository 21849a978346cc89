"""Holds and delays"""

import math

from blocks import ANY, Block, Engine, Input, Output, Parameter, Sampled, Setup
from blocks.setup import in_steps
from models.maths import absolute, either, where


class ZeroOrderHold(Sampled):
    """u at the latest instant."""

    u = Input()
    y = Output(like="u")

    def equations(self, engine: Engine) -> None:
        self.y = self.u


class UnitDelay(Sampled):
    """u at the instant before the latest."""

    initial = Parameter(ANY, "The output during the first period", default=0.0)
    u = Input()
    y = Output(like="u")

    def equations(self, engine: Engine) -> None:
        self.y = engine.delay(self.u, 1, self.initial)


class TransportDelay(Block):
    """y(t) = u(t - delay), linear between the instants at which u was kept, but for jumps."""

    delay = Parameter("s", "How long the signal is under way", at_least=0)
    initial = Parameter(ANY, "The output until u arrives", default=0.0)
    u = Input()
    y = Output(like="u")

    def prepare(self, setup: Setup) -> None:
        self.lag = in_steps(self.delay, setup.period)
        setup.fit_in_memory(math.ceil(self.lag), "delay")
        if 0 < self.lag < 1:
            setup.samples(self.delay, "delay")  # refuses it, naming both values

    def equations(self, engine: Engine) -> None:
        if not self.lag:
            self.y = self.u
            return
        whole = math.floor(self.lag)
        ahead = engine.fraction - (self.lag - whole)  # of the sample `whole` instants ago
        newer = engine.delay(self.u, whole - 1, self.initial) if whole > 1 else engine.hold(self.u)
        middle = engine.delay(newer, 1, self.initial)
        older = engine.delay(middle, 1, self.initial)
        before, after = middle - older, newer - middle
        is_jump = absolute(after) > 4 * absolute(before)  # it belongs to the next instant
        value = middle + ahead * where(either(ahead < 0, is_jump), before, after)
        has_arrived = engine.count >= math.ceil(self.lag) * round(engine.period / engine.step)
        self.y = engine.corrected(value, where(has_arrived, value, self.initial))
