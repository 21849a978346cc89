"""Shepherd's battery model, in Tremblay and Dessaint's form.

Martins et al., Energies 12 (2019) 1342, table 1. Current is positive on discharge.
"""

from dataclasses import dataclass

from models.maths import Signal, exp, where

_HOUR = 3600.0


@dataclass(frozen=True)
class Shepherd:
    """The constants of one battery, in SI."""

    voltage: float
    """E0, V."""
    resistance: float
    """R, ohm."""
    capacity: float
    """Q, C."""
    polarization: float
    """K, ohm. The model uses the same number as V/Ah."""
    exponential_voltage: float
    """A, V."""
    exponential_rate: float
    """B, 1/C."""


AALBORG = Shepherd(201.5, 0.255, 1.5 * _HOUR, 0.76, 8.21, 12 / _HOUR)
"""The 300 Wh lithium-ion pack of the Aalborg study."""


def terminal_voltage(
    battery: Shepherd, soc: Signal, current: Signal = 0.0, lagged_current: Signal = 0.0
) -> Signal:
    """V = E0 - R i - K Q/(Q - q) q - P f + A exp(-B q), with q the charge taken out.

    f is the lagged current. P is K Q/(Q - q) on discharge and K Q/(q + 0.1 Q) on charge; the
    q - 0.1 Q of some printings would have a pole at 90 % charge.
    """
    depth = 1 - soc
    on_discharge = battery.polarization / soc
    polarization = where(lagged_current > 0, on_discharge, battery.polarization / (1.1 - soc))
    at_rest = (
        battery.voltage
        - on_discharge * (battery.capacity / _HOUR * depth)
        + battery.exponential_voltage * exp(-battery.exponential_rate * battery.capacity * depth)
    )
    return at_rest - polarization * lagged_current - battery.resistance * current
