"""A signal as it was some time ago, which need not be a whole number of steps."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import Protocol

from blocks.equations import Equations, Passage
from models.maths import Signal, absolute, either, where


class _Engine(Protocol):
    step: float
    fraction: Signal

    @property
    def period(self) -> float: ...
    @property
    def age(self) -> Signal: ...
    def delay(self, signal: Signal, samples: int, initial: Signal | None = None) -> Signal: ...
    def hold(self, signal: Signal) -> Signal: ...
    def corrected(self, signal: Signal, value: Signal) -> Signal: ...


def interpolated(engine: _Engine, u: Signal, lag: float, initial: Signal) -> Signal:
    """`u`, `lag` periods ago, from its values at the instants."""
    whole = math.floor(lag)
    ahead = engine.fraction - (lag - whole)  # of the sample `whole` instants ago
    newer = engine.delay(u, whole - 1, initial) if whole > 1 else engine.hold(u)
    middle = engine.delay(newer, 1, initial)
    older = engine.delay(middle, 1, initial)
    before, after = middle - older, newer - middle
    is_jump = absolute(after) > 4 * absolute(before)  # it belongs to the next instant
    value = middle + ahead * where(either(ahead < 0, is_jump), before, after)
    has_arrived = engine.age >= math.ceil(lag) * round(engine.period / engine.step)
    return engine.corrected(value, where(has_arrived, value, initial))


def piecewise(engine: _Engine, equations: Equations, passage: Passage, lag: float) -> Signal:
    """A signal with jumps, `lag` steps ago: each stretch between two is kept by both its ends."""
    whole, part = divmod(Fraction(lag).limit_denominator(10**6), 1)
    u, initial = passage.signal, passage.initial
    ages = [whole, whole + 1] if part else [whole]

    def aged(last_step: Signal) -> list[Signal]:
        newer = engine.delay(last_step, whole - 1, initial)
        return [newer, engine.delay(newer, 1, initial)] if part else [newer]

    stretches, slope_model = [], 0.0
    for begin, end in pairwise([*passage.jumps, Fraction(1)]):
        first = equations.snapshot(passage, begin, is_end=False)
        # Linearizing sees no snapshots. It gets the mean over a step of a held signal.
        firsts = aged(first if begin else engine.corrected(engine.delay(u, 1, initial), first))
        if not begin:
            slope_model = float(1 - part) * firsts[0] + float(part) * firsts[-1]
        lasts = aged(equations.snapshot(passage, end, is_end=True))
        for age, a, b in zip(ages, firsts, lasts, strict=True):
            arrival = begin + part - (age - whole)
            if arrival < 1:
                progress = (engine.fraction - float(arrival)) / float(end - begin)
                stretches.append((arrival, a + progress * (b - a)))
    y = 0.0
    for arrival, value in sorted(stretches, key=lambda stretch: stretch[0]):
        y = value if arrival <= 0 else where(equations.passed(arrival), value, y)
    return engine.corrected(slope_model, y)
