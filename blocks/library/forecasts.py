"""Forecasts"""

import math

from blocks import (
    Block,
    Choice,
    Engine,
    Input,
    InputError,
    Integer,
    Output,
    Parameter,
    Sampled,
    Setup,
)
from blocks.setup import in_steps
from models.maths import Signal, maximum, where


class Forecast(Sampled):
    """What u is expected to be `lead` from now.

    `perfect` and `column` pass `ahead` on, `noisy` adds a seeded error to it, and `persistence`
    expects u to stay as it is.
    """

    kind = Choice(("perfect", "column", "noisy", "persistence"), "Its origin", default="noisy")
    lead = Parameter("s", "How far it looks ahead", at_least=0)
    error = Parameter("%", "The standard deviation at `horizon`", default=0.1, at_least=0)
    horizon = Parameter("s", "The error grows as sqrt(lead / horizon)", default=300.0, above=0)
    correlation_time = Parameter("s", "How long an error lasts", default=300.0, above=0)
    bias = Parameter("%", "How much too high it is throughout", default=0.0, at_least=-1)
    seed = Integer("Equal seeds give equal errors", default=1)

    u = Input(None, "The present value")
    ahead = Input(None, "The data, played `lead` ahead")
    y = Output(like="u")

    def equations(self, engine: Engine) -> None:
        self.y = self.u if self.kind == "persistence" else self.ahead
        if self.kind == "noisy":
            deviation = self.error * math.sqrt(self.lead / self.horizon)
            self.y *= maximum(1 + self.bias + deviation * self._wander(engine), 0)

    def _wander(self, engine: Engine) -> Signal:
        """A Gauss-Markov process whose variance is 1 from the first sample on."""
        memory = math.exp(-engine.period / self.correlation_time)
        last, draw = engine.state(name="error"), engine.noise(self.seed)
        value = where(engine.age > 0, memory * last + math.sqrt(1 - memory**2) * draw, draw)
        engine.update(last, value)
        return value


class ForecastPayback(Sampled):
    """The forecast, plus u less what was forecast for now: each error is paid back once known."""

    lead = Parameter("s", "How far the forecast looks ahead; whole periods", at_least=0)

    u = Input(None, "The present value")
    forecast = Input(None, "What u is expected to be `lead` from now")
    y = Output(like="u")

    def prepare(self, setup: Setup) -> None:
        self.samples = setup.samples(self.lead, "lead")

    def equations(self, engine: Engine) -> None:
        error = engine.delay(self.forecast, self.samples) - self.u
        self.y = self.forecast - where(engine.age >= in_steps(self.lead, engine.step), error, 0)


class NoFuture(Block):
    """Stands in where a diagram has no data to play ahead, and says so when it is needed."""

    lead = Parameter("s", "How far ahead the data is needed", default=0.0)
    y = Output()

    def prepare(self, setup: Setup) -> None:
        raise InputError(
            "this method needs a forecast, which the diagram does not provide",
            "Choose another method, or run smoothing.yaml, which shows how to give the smoother "
            "a 'future' and a 'given_forecast'.",
        )
