"""The five-parameter PV module of the California Energy Commission, as pvlib has it.

Irradiance is in W/m2, and temperature in K.
"""

import math
from dataclasses import dataclass

from models.maths import Signal, log, maximum
from models.pv import STANDARD_IRRADIANCE, STANDARD_TEMPERATURE
from models.single_diode import SingleDiode

_BOLTZMANN = 1.380649e-23 / 1.602176634e-19
"""eV/K."""
_BAND_GAP = 1.121
"""Of silicon at 25 degC, eV. The table's parameters assume it for every kind of cell."""
_BAND_GAP_COEFFICIENT = -0.0002677
"""Its relative change, 1/K."""
_LEAST_SHUNT = 1e-18
"""S: the shunt's conductance falls with the light, but must not reach 0."""


@dataclass(frozen=True)
class CecModule:
    """The parameters at 1000 W/m2 and 25 degC, in A, V and ohm."""

    photocurrent: float
    saturation_current: float
    diode_voltage: float
    series_resistance: float
    shunt_resistance: float
    photocurrent_coefficient: float
    """A/K: the datasheet's for isc, with the table's adjustment."""


def circuit(
    module: CecModule, irradiance: Signal, temperature: Signal = STANDARD_TEMPERATURE
) -> SingleDiode:
    """The equivalent circuit under those conditions; darkness is 0 W/m2."""
    suns = maximum(irradiance, 0) / STANDARD_IRRADIANCE
    warming, ratio = temperature - STANDARD_TEMPERATURE, temperature / STANDARD_TEMPERATURE
    gap_ratio = (1 + _BAND_GAP_COEFFICIENT * warming) / ratio
    return SingleDiode(
        suns * (module.photocurrent + module.photocurrent_coefficient * warming),
        math.log(module.saturation_current)
        + 3 * log(ratio)
        + _BAND_GAP / (_BOLTZMANN * STANDARD_TEMPERATURE) * (1 - gap_ratio),
        module.diode_voltage * ratio,
        module.series_resistance,
        maximum(suns / module.shunt_resistance, _LEAST_SHUNT),
    )
