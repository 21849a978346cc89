"""The four-parameter PV module: I = Iph - I0 (exp((V + Rs I) / a) - 1).

Martins et al., Energies 12 (2019) 1342, section 3.2. Irradiance is in W/m2, temperature in K.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from models.maths import Signal, exp, log, log1p, maximum, wright_omega
from models.single_diode import SingleDiode

STANDARD_IRRADIANCE = 1000.0
STANDARD_TEMPERATURE = 298.15


@dataclass(frozen=True)
class Datasheet:
    """A module at 1000 W/m2 and 25 degC."""

    isc: float
    voc: float
    imp: float
    vmp: float
    isc_coefficient: float = 0.0
    """Relative change of isc, 1/K."""
    voc_coefficient: float = 0.0
    """Change of voc, V/K."""


MSX120 = Datasheet(3.87, 42.1, 3.56, 33.7, isc_coefficient=0.00065, voc_coefficient=-0.160)
"""The BP MSX120 of the Aalborg study."""


@dataclass(frozen=True)
class Module:
    """A datasheet with its fitted diode."""

    datasheet: Datasheet
    diode_voltage: float
    """a at 25 degC: ideality x cells x thermal voltage, V."""
    series_resistance: float


class NoExactFitError(ValueError):
    """No four-parameter curve has its maximum at the datasheet's point."""


def fit(datasheet: Datasheet) -> Module:
    """The curve through short circuit and open circuit with its maximum at (vmp, imp).

    With L = ln(1 - Imp / Isc), a = (2 Vmp - Voc) (Isc - Imp) / (Imp + (Isc - Imp) L) in V, and
    Rs = (a L + Voc - Vmp) / Imp in ohm. If it raises `NoExactFitError`, use `fit_power`.
    """
    _check_points(datasheet)
    isc, voc, imp, vmp = datasheet.isc, datasheet.voc, datasheet.imp, datasheet.vmp
    shortfall = math.log(1 - imp / isc)
    a = (2 * vmp - voc) * (isc - imp) / (imp + (isc - imp) * shortfall)
    resistance = (a * shortfall + voc - vmp) / imp
    if a <= 0:
        raise NoExactFitError("no diode fits a vmp of half of voc or less")
    if resistance < 0:
        raise NoExactFitError(
            f"these values would need a negative series resistance, {resistance:.3f} ohm: "
            "vmp is too near voc for an imp that far below isc"
        )
    return Module(datasheet, a, resistance)


def fit_power(datasheet: Datasheet, series_resistance: float = 0.0) -> Module:
    """The curve with that resistance (ohm) which keeps isc, voc and peak power; vmp may move."""
    from scipy.optimize import brentq

    _check_points(datasheet)

    def surplus(a: float) -> float:
        volts, amperes = maximum_power_point(
            Module(datasheet, a, series_resistance), STANDARD_IRRADIANCE
        )
        return volts * amperes - datasheet.vmp * datasheet.imp

    sharpest, softest = datasheet.voc / 500, datasheet.voc / 3
    if not surplus(sharpest) > 0 > surplus(softest):
        raise ValueError(f"no diode gives vmp x imp behind {series_resistance:g} ohm")
    return Module(datasheet, brentq(surplus, sharpest, softest, xtol=1e-14), series_resistance)


def _check_points(datasheet: Datasheet) -> None:
    if not (0 < datasheet.imp < datasheet.isc and 0 < datasheet.vmp < datasheet.voc):
        raise ValueError("a module needs 0 < imp < isc and 0 < vmp < voc")


def diode(
    module: Module, irradiance: Signal, temperature: Signal = STANDARD_TEMPERATURE
) -> tuple[Signal, Signal, Signal]:
    """Iph (A), ln I0 and a (V). Isc and Voc follow the datasheet; darkness is 0 W/m2."""
    sheet, warming = module.datasheet, temperature - STANDARD_TEMPERATURE
    isc = sheet.isc * (1 + sheet.isc_coefficient * warming)
    voc = sheet.voc + sheet.voc_coefficient * warming
    a = module.diode_voltage * (temperature / STANDARD_TEMPERATURE)
    return isc / STANDARD_IRRADIANCE * maximum(irradiance, 0), log(isc) - voc / a, a


def circuit(
    module: Module, irradiance: Signal, temperature: Signal = STANDARD_TEMPERATURE
) -> SingleDiode:
    """The equivalent circuit under those conditions."""
    return SingleDiode(*diode(module, irradiance, temperature), module.series_resistance)


def current(
    module: Module,
    voltage: Signal,
    irradiance: Signal,
    temperature: Signal = STANDARD_TEMPERATURE,
    omega: Callable[[Signal], Signal] = wright_omega,
) -> Signal:
    """One module's current, A, at a `voltage` in V, in closed form by Wright's omega function.

    >>> round(float(current(fit(MSX120), voltage=33.7, irradiance=1000.0)), 2)
    3.56
    """
    return circuit(module, irradiance, temperature).current(voltage, omega)


def open_circuit_voltage(
    module: Module, irradiance: Signal, temperature: Signal = STANDARD_TEMPERATURE
) -> Signal:
    """The voltage at which no current flows, V: a ln(1 + Iph / I0)."""
    photocurrent, log_saturation, a = diode(module, irradiance, temperature)
    return a * log1p(photocurrent * exp(-log_saturation))


def maximum_power_point(
    module: Module, irradiance: Signal, temperature: Signal = STANDARD_TEMPERATURE
) -> tuple[Signal, Signal]:
    """One module's voltage (V) and current (A) at the peak.

    >>> [round(float(x), 2) for x in maximum_power_point(fit(MSX120), irradiance=1000.0)]
    [33.7, 3.56]
    """
    return circuit(module, irradiance, temperature).peak()
