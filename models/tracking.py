"""Maximum power point tracking."""

from models.maths import Signal, clip, either, where


def perturb_and_observe(
    reference: Signal,
    direction: Signal,
    voltage: Signal,
    power: Signal,
    last_power: Signal,
    *,
    step: float,
    lower: float,
    upper: float,
) -> tuple[Signal, Signal]:
    """The next voltage reference and direction (+1 or -1).

    The textbook rule, to turn when power falls, sticks wherever power is flat. So the tracker
    also turns at its limits, and heads down while the array gives no power or cannot reach
    the reference: both mean that it stands above the open-circuit voltage.
    """
    direction = where(power < last_power, -direction, direction)
    too_high = either(power <= 0, voltage < reference - 5 * step)
    direction = where(either(too_high, reference >= upper), -1, direction)
    direction = where(reference <= lower, 1, direction)
    return clip(reference + direction * step, lower, upper), direction
