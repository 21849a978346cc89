"""Published rules for the size of a store, all from the worst fluctuation.

In that model the irradiance drops by 90 % at once, and the plant's power follows with a
`time_constant` (s). `rated` is in W, `limit` in rated powers per second (10 %/min is 0.1 / 60),
and energies are in J.

Marcos et al., Energies 7, 6593 (2014); Martins et al., Energies 12, 1342 (2019);
Schnabel and Valkealahti, International Journal of Photoenergy (2016).
"""

import math

WORST_DROP = 0.9


def plant_time_constant(area: float) -> float:
    """The lag by which a plant of `area` m2 smooths the irradiance, s (Schnabel, eq. 2)."""
    return math.sqrt(area) / (4 * math.pi)


def moving_average_window(limit: float) -> float:
    """The window that keeps the limit, s: the time of the worst ramp (Marcos, eq. 10)."""
    if not limit > 0:
        raise ValueError("the ramp limit must be above 0")
    return WORST_DROP / limit


def ramp_energy(rated: float, limit: float, time_constant: float = 0.0) -> float:
    """What ramp control draws from the store in the worst drop (Marcos, eq. 3), or else 0."""
    return WORST_DROP * rated * max(moving_average_window(limit) / 2 - time_constant, 0.0)


def ramp_capacity(rated: float, limit: float, time_constant: float = 0.0) -> float:
    """Twice `ramp_energy`, as the next fluctuation may go either way (Marcos, eq. 4)."""
    return 2 * ramp_energy(rated, limit, time_constant)


def ramp_power(rated: float, limit: float, time_constant: float = 0.0) -> float:
    """The widest gap between the ramp and the plant's power in the worst drop, W."""
    lag = time_constant / moving_average_window(limit)
    if lag >= 1:
        return 0.0
    return WORST_DROP * rated * (1 - lag + lag * math.log(lag) if lag else 1.0)


def moving_average_capacity(rated: float, limit: float) -> float:
    """The store for a moving average (Marcos, eqs. 8 and 9).

    Eq. 8 reduces to the very term that eq. 3 subtracts, so the time constant drops out.
    """
    return ramp_energy(rated, limit)


def step_saving(rated: float, window: float) -> float:
    """How much less than ramp control step control draws, with `window` in s (Marcos, eq. 11)."""
    return WORST_DROP * rated * window / 2


def step_capacity(rated: float, limit: float, window: float, time_constant: float = 0.0) -> float:
    """The store for step control: twice `ramp_energy` less the saving (Marcos, section 4.3)."""
    return 2 * max(ramp_energy(rated, limit, time_constant) - step_saving(rated, window), 0.0)


def aalborg_capacity(
    rated: float, limit: float, time_constant: float = 0.0, efficiency: float = 0.94
) -> float:
    """The battery of the Aalborg study, as printed (Martins, eq. 5).

    Its factor 1.2 is for the unused ends of the charge. Its factor 2 comes on top of the one
    that Marcos's eq. 4 already holds.
    """
    duration = moving_average_window(limit)
    tail = time_constant * math.exp(-duration / time_constant) if time_constant else 0.0
    both_ways = 2 * WORST_DROP * rated * max(duration / 2 - time_constant - tail, 0.0)
    return 1.2 * 2 * both_ways / efficiency
