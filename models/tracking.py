"""Maximum power point tracking."""

from models.maths import Signal, absolute, clip, either, sign, where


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
    direction = _unstuck(direction, reference, voltage, power, step, lower, upper)
    return clip(reference + direction * step, lower, upper), direction


def incremental_conductance(
    reference: Signal,
    voltage: Signal,
    current: Signal,
    last_voltage: Signal,
    last_current: Signal,
    *,
    step: float,
    lower: float,
    upper: float,
    tolerance: float = 0.0,
) -> Signal:
    """The next voltage reference: a step up the slope dP/dV = I + V dI/dV.

    It stays while that slope is within `tolerance` x I. Where the voltage has not moved, a change
    of current is the light's, and it steps the same way. It leaves its limits and the open circuit
    as `perturb_and_observe` does.
    """
    dv, di = voltage - last_voltage, current - last_current
    has_moved = absolute(dv) > step / 10
    slope = where(has_moved, current, 0) + voltage * di / where(has_moved, dv, step)
    direction = where(absolute(slope) > tolerance * current, sign(slope), 0)
    direction = _unstuck(direction, reference, voltage, voltage * current, step, lower, upper)
    return clip(reference + direction * step, lower, upper)


def _unstuck(
    direction: Signal,
    reference: Signal,
    voltage: Signal,
    power: Signal,
    step: float,
    lower: float,
    upper: float,
) -> Signal:
    too_high = either(power <= 0, voltage < reference - 5 * step)
    direction = where(either(too_high, reference >= upper), -1, direction)
    return where(reference <= lower, 1, direction)
