"""Our ramp control, which keeps the store within the span that it has already used.

A bright sky can only darken, so the store should then be full, and under a dark one empty. See
docs/adaptive.md. Powers are in W, energies in J, and `rate` is the ramp limit in W/s.
"""

from typing import NamedTuple

from models.maths import Signal, clip, maximum, minimum, sqrt

_RESPONSE = 1 / 5
"""Of the charge control, as a share of the time for the rated power plus the absorbable step."""

_BRAKING = 1 / 2
"""The share of the limit that plans count on; the rest is for the sky's next move."""

_EVEN_LEVEL = 2 / 3
"""The share of the rated power from which the sky can fall about as far as it can rise."""

_LEVEL_WEIGHT = 0.45
"""The share of the used span that the reference crosses from no power to the rated power."""

_PRESENT_WEIGHT = 1 / 4
"""Of the present power against the lagged one, so that a flicker moves the reference little."""


class Span(NamedTuple):
    """The least and the most of a signal."""

    low: Signal
    high: Signal

    @property
    def width(self) -> Signal:
        return self.high - self.low

    @property
    def middle(self) -> Signal:
        return (self.low + self.high) / 2

    def including(self, value: Signal, fading: float = 0.0) -> "Span":
        """Widened to hold `value`, with each end moved the share `fading` of its way there."""
        return Span(
            minimum(self.low + fading * (value - self.low), value),
            maximum(self.high + fading * (value - self.high), value),
        )


def brightening(power: Signal, lagged_power: Signal, sky: Span) -> Signal:
    """How far the recent power lies above the middle of its extremes."""
    return lagged_power + _PRESENT_WEIGHT * (power - lagged_power) - sky.middle


def adaptive_feed_in(
    power: Signal,
    brighter_by: Signal,
    energy: Signal,
    used: Span,
    rated: float,
    rate: float,
    period: float,
) -> Signal:
    """The feed-in to aim for, given the sky's `brightening` and the energy's span so far.

    A brightening by the step that the span can absorb moves the reference across that span.
    """
    absorbable_step = sqrt(2 * rate * used.width)
    by_level = _LEVEL_WEIGHT * used.width * (power / rated - _EVEN_LEVEL)
    reference = used.middle + by_level + brighter_by * absorbable_step / (2 * rate)
    response = maximum(_RESPONSE * (rated + absorbable_step) / rate, 2 * period)
    surplus = (energy - reference) / response
    most_out = _closable_gap(energy - used.low, rate, period)
    most_in = _closable_gap(used.high - energy, rate, period)
    return power + clip(surplus, -most_in, most_out)


def _closable_gap(room: Signal, rate: float, period: float) -> Signal:
    """The gap between feed-in and power that a gentle ramp closes within the energy `room`.

    That is sqrt(2 braking rate room), eased near 0, where its infinite slope would chatter.
    """
    change = rate * period
    return sqrt(2 * _BRAKING * rate * room + change**2) - change
