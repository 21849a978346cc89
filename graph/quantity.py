"""Numbers with dimensions, and their arithmetic."""

import math
from dataclasses import dataclass, field, replace

from blocks.errors import InputError
from blocks.parameters import ANY
from blocks.units import NO_DIMENSION, Unit, parse_unit, si_name

_WATER_FREEZES = parse_unit("degC").offset
"""In K. No scale has a higher zero point."""


@dataclass(frozen=True)
class Quantity:
    """An SI value. A `bare` one was written without a unit, and fits any."""

    value: float
    unit: Unit = field(default_factory=Unit)
    bare: bool = True
    has_pi: bool = False
    """`2 * pi * 50 Hz` is in rad/s already, and must not be converted a second time."""
    offset: float = 0.0
    """What `value` owes to the zero points of temperature scales: 273.15 K in `25 degC`."""

    @classmethod
    def of(cls, number: float, unit_name: str) -> "Quantity":
        unit = parse_unit(unit_name)
        in_si = replace(unit, scale=1, offset=0)
        return cls(unit.to_si(number), in_si, bare=False, offset=unit.offset)

    @property
    def si_unit(self) -> str | None:
        if self.bare:
            return None
        if self.unit.dimension == NO_DIMENSION and self.unit.radians == 1:
            return "rad"
        name = si_name(self.unit.dimension)
        if name == "1/s" and (self.unit.radians == 1 or self.unit.cycles == 1):
            return "rad/s" if self.unit.radians or self.has_pi else "Hz"
        return name

    def fits(self, unit_name: str) -> bool:
        return (
            self.bare or unit_name == ANY or self.unit.dimension == parse_unit(unit_name).dimension
        )

    def in_si(self, unit_name: str) -> float:
        """The value for a parameter declared in that unit. Hz and rad/s convert by 2 pi."""
        if not self.fits(unit_name):
            raise InputError(
                f"this is {self._described()}, but {_needed(unit_name)} is needed",
                "Check the unit." if unit_name else "Leave the unit out, or use %.",
            )
        if self.offset > _WATER_FREEZES:
            raise InputError(
                "two temperatures are added", "Write the difference in K, as in 25 degC + 10 K."
            )
        if self.bare or self.has_pi or unit_name == ANY:
            return self.value
        return self.value * self.unit.turns_factor(parse_unit(unit_name))

    def alike(self, other: "Quantity", value: float) -> "Quantity":
        """`value` in the dimension that both must share, as for a sum."""
        if not (self.bare or other.bare) and self.unit.dimension != other.unit.dimension:
            raise InputError(
                f"{self._described()} and {other._described()} cannot be added or compared",
                "Check the units.",
            )
        if self.unit.cycles != other.unit.cycles and self.unit.radians != other.unit.radians:
            raise InputError("Hz and rad/s are mixed", "Write both in the same unit.")
        return replace(other if self.bare else self, value=value)

    def __add__(self, other: "Quantity") -> "Quantity":
        return replace(
            self.alike(other, self.value + other.value), offset=self.offset + other.offset
        )

    def __sub__(self, other: "Quantity") -> "Quantity":
        return self + -other

    def __neg__(self) -> "Quantity":
        return replace(self, value=-self.value, offset=-self.offset)

    def __mul__(self, other: "Quantity") -> "Quantity":
        return self._combined(other, self.value * other.value, self.unit * other.unit)

    def __truediv__(self, other: "Quantity") -> "Quantity":
        return self._combined(other, self.value / other.value, self.unit / other.unit)

    def __pow__(self, other: "Quantity") -> "Quantity":
        power = other.in_si("")
        return replace(self, value=math.pow(self.value, power), unit=self.unit**power, offset=0.0)

    def _combined(self, other: "Quantity", value: float, unit: Unit) -> "Quantity":
        return Quantity(value, unit, self.bare and other.bare, self.has_pi or other.has_pi)

    def _described(self) -> str:
        return f"a value in {self.si_unit}" if self.si_unit else "a pure number"


def _needed(unit_name: str) -> str:
    return (
        f"one in {unit_name}"
        if parse_unit(unit_name).dimension != NO_DIMENSION
        else "a pure number"
    )
