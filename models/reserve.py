"""Our ramp control for a store that wears: it moves energy only to stay ready for the sky.

See docs/reserve.md. Powers are in W, energies in J above empty, and limits in W/s. The constants
were fitted to January to June of one measured year, and then rounded.
"""

from collections.abc import Callable

from models.maths import Signal, clip, maximum, minimum, sqrt, where

CLEAR_SKY_FADING = 0.98
"""What is left after a day of the highest power at a time of day."""
UNREST_MEMORY = 900.0
"""In s: how long a gap between feed-in and PV power counts as a sign of more."""

_FULL_UNREST = 0.35
"""The gap, as a share of the rating, at which the sky counts as wholly restless."""
_DARKEST = 0.15
_BRIGHTEST = 1.3
"""Under a cloud and at its edge, as shares of the clear-sky power."""
_CALM_RESERVE = 0.5
_CURTAILED_ROOM = 0.6
"""The share of the worst rise that is worth storing if the rest can be curtailed."""
_RESPONSE = 0.4
"""Of the charge control, as a share of the time that a ramp over the rating takes."""


def ready_band(
    power: Signal,
    feed_in: Signal,
    clear_sky: Signal,
    gap: Signal,
    *,
    rated: float,
    capacity: float,
    rise: float,
    fall: float,
    curtail: bool,
) -> tuple[Signal, Signal]:
    """The least and the most energy with which the store is ready for the next drop and rise.

    Ramping across a step of power D at the limit r takes D^2 / (2 r) of energy. `clear_sky` is
    the power of a clear sky now, and `gap` the largest recent one between feed-in and `power`.
    """
    unrest = minimum(gap / (_FULL_UNREST * rated), 1)
    drop = maximum(feed_in - minimum(_DARKEST * clear_sky, power), 0)
    jump = maximum(minimum(maximum(_BRIGHTEST * clear_sky, power), _BRIGHTEST * rated) - feed_in, 0)
    reserve = (_CALM_RESERVE + (1 - _CALM_RESERVE) * unrest) * drop**2 * (0.5 / fall)
    room = _CURTAILED_ROOM * (unrest if curtail else 1) * jump**2 * (0.5 / rise)
    # What a large store has beyond half of the worst ramp's energy is a margin at both ends.
    worst = rated**2 / (2 * min(rise, fall))
    margin = min(max(capacity - worst / 2, 0) / 3, worst)
    low, high = reserve + margin, capacity - room - margin
    middle = (low + high) / 2
    return minimum(minimum(low, middle), capacity), maximum(maximum(high, middle), 0)


def reserve_feed_in(
    power: Signal,
    energy: Signal,
    band: tuple[Signal, Signal],
    *,
    rated: float,
    rise: float,
    fall: float,
    period: float,
) -> Signal:
    """The feed-in to aim for: the PV power, unless the `energy` lies outside the `band`."""
    response = max(_RESPONSE * rated / min(rise, fall), 2 * period)
    surplus = (energy - clip(energy, *band)) / response
    # No further above the PV power than a ramp at half the limit can return from.
    return power + minimum(surplus, sqrt(min(fall, rated / period) * maximum(energy, 0)))


def without_overshoot(
    law: Callable[[Signal], Signal], last: Signal, up: float, down: float
) -> Signal:
    """What `law` asks after the feed-in `last`, but not past the feed-in that it would keep.

    The band moves with the feed-in, and 1 W more can make the law ask for 2.5 W less. Followed
    outright, it would turn at every step. `up` and `down` are how far one step can go, in W.
    """
    wanted = law(last)
    tried = clip(wanted, last - down, last + up)
    before, after = wanted - last, law(tried) - tried
    turns = before * after < 0
    return where(turns, last + (tried - last) * before / where(turns, before - after, 1), wanted)
