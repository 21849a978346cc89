"""A PV module's curve: I = Iph - I0 (exp(x / a) - 1) - G x, with x = V + Rs I across the diode."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

from models.maths import Signal, copysign, exp, log, log1p, maximum, where, wright_omega

_Omega: TypeAlias = Callable[[Signal], Signal]

_TINY = 1e-300
_HALVINGS = 30


@dataclass(frozen=True, eq=False)
class SingleDiode:
    """The equivalent circuit at one irradiance and temperature."""

    photocurrent: Signal
    """Iph, A."""
    log_saturation: Signal
    """ln I0."""
    diode_voltage: Signal
    """a: ideality x cells x thermal voltage, V."""
    series_resistance: float
    shunt_conductance: Signal | None = None
    """G, above 0, in S. None in the four-parameter model."""

    @property
    def _supply(self) -> Signal:
        return self.photocurrent + exp(self.log_saturation)

    def current(self, voltage: Signal, omega: _Omega = wright_omega) -> Signal:
        """The current, A, in closed form by Wright's omega function."""
        supply, log_saturation = self._supply, self.log_saturation
        a, rs, shunt = self.diode_voltage, self.series_resistance, self.shunt_conductance
        if shunt is not None:
            supply = (supply - shunt * voltage) / (1 + rs * shunt)
            log_saturation = log_saturation - log1p(rs * shunt)
        if rs == 0:
            return supply - exp(log_saturation + voltage / a)
        offset = log_saturation + log(rs / a) + rs / a * supply
        return supply - a / rs * omega(offset + voltage * (1 / a))

    def voltage(
        self, current: Signal, lowest: float, omega: _Omega = wright_omega
    ) -> tuple[Signal, Signal]:
        """The voltage, V, which bypass diodes keep from falling below `lowest`, and dV/dI."""
        a, rs, shunt = self.diode_voltage, self.series_resistance, self.shunt_conductance
        spare = self._supply - current
        if shunt is None:
            in_diode = _larger(spare, _TINY)
            across, conductance = a * (log(in_diode) - self.log_saturation), in_diode / a
        else:
            offset = self.log_saturation - log(shunt * a)
            w = _larger(omega(offset + spare * (1 / (shunt * a))), _TINY)
            across, conductance = a * (log(w) - offset), shunt * (1 + w)
        volts = across - rs * current
        return _larger(volts, lowest), where(_exceeds(volts, lowest), -1 / conductance - rs, 0)

    def peak(self) -> tuple[Signal, Signal]:
        """The voltage (V) and the current (A) at the maximum power point.

        Without a shunt, and with w = (Iph + I0) / diode current, dP/dV = 0 reads
        w + ln w + k (1 - 1/w) = z. That is concave in w, so Newton's method rises to the root from
        below without overshoot. A shunt moves the peak little, and further steps follow it.
        """
        supply, log_saturation = self._supply, self.log_saturation
        a, rs, shunt = self.diode_voltage, self.series_resistance, self.shunt_conductance
        z, k = 1 + log1p(self.photocurrent * exp(-log_saturation)), 2 * rs / a * supply
        w = maximum(z - k - log(z), 1)
        for _ in range(6):
            inverse = 1 / w
            w = w - (w + log(w) + k * (1 - inverse) - z) / (1 + inverse + k * inverse**2)
        amperes, across = supply * (1 - 1 / w), a * (z - 1 - log(w))
        if shunt is not None:
            for _ in range(6):
                in_diode = exp(log_saturation + across / a)
                amperes, conductance = supply - in_diode - shunt * across, in_diode / a + shunt
                lever = across - 2 * rs * amperes
                bend = 2 * conductance * (1 + rs * conductance) + lever * in_diode / a**2
                across = across + (amperes - lever * conductance) / bend
            amperes = supply - exp(log_saturation + across / a) - shunt * across
        return across - rs * amperes, amperes


def string_current(
    parts: Sequence[SingleDiode],
    voltage: Signal,
    lowest: float,
    omega: _Omega = wright_omega,
    frozen: Callable[[Signal], Signal] = lambda value: value,
) -> Signal:
    """The current, A, through modules in series whose mean voltage is `voltage`.

    Bypass diodes keep each above `lowest`. One module has at least the mean voltage and one at
    most, which brackets the current. Newton's method alone would be lost at the curve's steps, so
    the bracket is halved to a billionth first. `frozen` hides that search from differentiation.
    """

    def surplus(current: Signal) -> tuple[Signal, Signal]:
        volts, slopes = zip(*(part.voltage(current, lowest, omega) for part in parts), strict=True)
        return sum(volts) - len(parts) * voltage, sum(slopes)

    voltage = maximum(voltage, lowest)
    alone = [part.current(voltage, omega) for part in parts]
    if len(parts) == 1:
        return alone[0]
    least, most = reduce(_smaller, alone), reduce(_larger, alone)
    # The margin keeps a module that is all but a current source off its bypass diodes.
    low = least - 1e-12 * _larger(most, 0)
    width = most - low
    for _ in range(_HALVINGS):
        width = width / 2
        low = where(_exceeds(surplus(low + width)[0], 0), low + width, low)
    low = frozen(low)
    volts, slope = surplus(low)
    step = volts / frozen(_larger(-slope, _TINY))
    return frozen(low + _smaller(_larger(step, 0), width)) + (step - frozen(step))


def _exceeds(a: Signal, b: Signal) -> Signal:
    """a > b by the sign bit. A search's `>` turns all the time, and would be located as events."""
    return copysign(1.0, b - a) != 1


def _larger(a: Signal, b: Signal) -> Signal:
    return where(_exceeds(b, a), b, a)


def _smaller(a: Signal, b: Signal) -> Signal:
    return where(_exceeds(a, b), b, a)
