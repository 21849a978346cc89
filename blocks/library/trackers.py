"""PV"""

import math

from blocks import Engine, Input, InputError, Output, Parameter, Sampled, Setup, optional
from blocks.library.limits import check_order
from blocks.setup import in_steps
from blocks.units import format_quantity
from models.maths import Signal, absolute, both, clip, either, where
from models.tracking import incremental_conductance, perturb_and_observe


class _Tracker(Sampled):
    step = Parameter("V", "The change per period", above=0)
    lower = Parameter("V", "The lowest reference", at_least=0)
    upper = Parameter("V", "The highest reference", above=0)
    initial = optional(Parameter("V", "The reference before time 0; the first `v` if left out"))
    least_power = Parameter(
        "W", "Below it, as at dawn, a peak beyond the limits does not count", default=0.0
    )
    v = Input("V")
    i = Input("A")
    start = Input(
        "V", "The peak's voltage at time 0, to begin at; `upper` must reach it", optional=True
    )
    y = Output("V", "The voltage reference")

    def prepare(self, setup: Setup) -> None:
        check_order(self.lower, self.upper)

    def next_reference(self, engine: Engine, reference: Signal) -> Signal:
        raise NotImplementedError

    @property
    def window(self) -> dict[str, float]:
        return {"step": self.step, "lower": self.lower, "upper": self.upper}

    def equations(self, engine: Engine) -> None:
        start = self.v if self.initial is None else self.initial
        if self.start is not None:
            start = self.start
            engine.require(
                start <= self.upper,
                f"the array's peak lies above the tracker's upper limit, {self.upper:g} V\n"
                "Raise it (highest_voltage in a boost stage), or put fewer modules in series.",
            )
        reference = engine.state(start, name="reference", lower=self.lower, upper=self.upper)
        self.y = self.next_reference(engine, reference)
        engine.update(reference, self.y)
        power = self.v * self.i
        # Held at a limit, the tracker bounces: a step away from it, and back as power falls.
        is_working = both(power > self.least_power, absolute(self.v - reference) < self.step)
        for key, way, remedy in (("lower", -1, "Lower {key}."), ("upper", 1, "Raise {key}.")):
            gap = way * (self.given[key] - reference)
            returns = engine.state(name=f"returns_to_{key}")
            is_near = both(is_working, gap < 1.5 * self.step)
            engine.update(returns, is_near * (returns + (gap <= 0)))
            engine.limit(
                both(is_near, returns > 2),
                f"held at the {key} end of its window",
                key=key,
                remedy=f"The array's peak lies beyond it. {remedy}",
                undersized=True,
            )


class PerturbAndObserve(_Tracker):
    """Steps a voltage reference on while power rises, and turns when it falls."""

    def next_reference(self, engine: Engine, reference: Signal) -> Signal:
        direction, last_power = engine.state(1.0, name="direction"), engine.state(name="power")
        power = self.v * self.i
        wanted, new_direction = perturb_and_observe(
            reference, direction, self.v, power, last_power, **self.window
        )
        engine.update(direction, new_direction)
        engine.update(last_power, power)
        return wanted


class IncrementalConductance(_Tracker):
    """Steps a voltage reference toward dI/dV = -I/V, and rests where that holds well enough."""

    tolerance = Parameter(
        "%", "Of I/V: it rests while dI/dV is this near to -I/V", default=0.0, at_least=0, below=1
    )

    def next_reference(self, engine: Engine, reference: Signal) -> Signal:
        last_v, last_i = engine.state(name="v"), engine.state(name="i")
        wanted = incremental_conductance(
            reference, self.v, self.i, last_v, last_i, tolerance=self.tolerance, **self.window
        )
        # At rest it keeps the point at which it stopped, so that a slow drift adds up.
        is_new = either(wanted != reference, absolute(self.v - last_v) > self.step / 10)
        engine.update(last_v, where(is_new, self.v, last_v))
        engine.update(last_i, where(is_new, self.i, last_i))
        return wanted


class GlobalScan(PerturbAndObserve):
    """Sweeps from `upper` to `lower` now and then, and perturbs and observes from the best point.

    It finds the highest of a shaded string's peaks, at the cost of the energy lost in the sweep.
    """

    scan_step = Parameter("V", "The change per period in a sweep", above=0)
    interval = Parameter("s", "Between the starts of two sweeps; rounded to periods", above=0)
    first = Parameter("s", "When the first sweep starts", default=0.0, at_least=0)

    def prepare(self, setup: Setup) -> None:
        super().prepare(setup)
        self.points = math.ceil((self.upper - self.lower) / self.scan_step - 1e-9) + 1
        self.cycle = round(in_steps(self.interval, setup.period))
        self.wait = math.ceil(in_steps(self.first, setup.period))
        if self.cycle <= self.points:
            raise InputError(
                f"a sweep takes {format_quantity(self.points * setup.period, 's')}, which leaves "
                "no time for tracking before the next",
                "Lengthen the interval, or raise scan_step.",
                key="interval",
            )

    def next_reference(self, engine: Engine, reference: Signal) -> Signal:
        # Periods since a sweep began; negative until the first.
        point = engine.state(-self.wait, name="point")
        engine.update(point, where(point >= self.cycle - 1, 0, point + 1))
        best_v, best_power = engine.state(name="best_v"), engine.state(name="best_power")
        power = self.v * self.i
        is_best = either(point == 0, power > best_power)
        found = where(is_best, self.v, best_v)
        engine.update(best_v, found)
        engine.update(best_power, where(is_best, power, best_power))
        sweep = where(point < self.points, self.upper - point * self.scan_step, found)
        return where(
            both(point >= 0, point <= self.points),
            clip(sweep, self.lower, self.upper),
            super().next_reference(engine, reference),
        )
