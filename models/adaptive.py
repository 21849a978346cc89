"""Our ramp control, which keeps the store within the span that it has already used.

A bright sky can only darken, so the store should then be full, and under a dark one empty. See
docs/adaptive.md. Powers are in W, energies in J, and `rate` is the ramp limit in W/s.
"""

from typing import NamedTuple

from models.maths import Signal, clip, maximum, minimum, sqrt

_GAIN = 1.5
"""Of the charge control, per time that a ramp takes to cross the rated power."""

_BRAKING = 1 / 2
"""The share of the limit that plans count on; the rest is for the sky's next move."""

_LEVEL_WEIGHT = 2 / 3
"""The share of the used span that the reference crosses from no power to the rated power."""

_SKY_WEIGHT = 3 / 4
"""Of the power's place among its recent extremes."""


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


def adaptive_feed_in(
    power: Signal, energy: Signal, sky: Span, used: Span, rated: float, rate: float, period: float
) -> Signal:
    """The feed-in to aim for, given the recent span of the power and that of the stored energy."""
    gain = min(_GAIN * rate / rated, 0.5 / period)
    absorbable_step = sqrt(2 * rate * used.width)
    slope = _SKY_WEIGHT * sqrt(absorbable_step * sky.width) / rate
    by_level = _LEVEL_WEIGHT * used.width * (power / rated - 1 / 2)
    reference = used.middle + by_level + slope * (power - sky.middle)
    # The last term is meant for the mean of power and feed-in, so the feed-in is solved for.
    surplus = gain * (energy - reference) / (1 + gain * slope / 2)
    most_out = _closable_gap(energy - used.low, rate, period)
    most_in = _closable_gap(used.high - energy, rate, period)
    return power + clip(surplus, -most_in, most_out)


def _closable_gap(room: Signal, rate: float, period: float) -> Signal:
    """The gap between feed-in and power that a gentle ramp closes within the energy `room`.

    That is sqrt(2 braking rate room), eased near 0, where its infinite slope would chatter.
    """
    change = rate * period
    return sqrt(2 * _BRAKING * rate * room + change**2) - change
