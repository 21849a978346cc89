"""Numbers with dimensions, and their arithmetic."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from blocks.errors import InputError
from blocks.parameters import ANY
from blocks.units import NO_DIMENSION, Unit, parse_unit, si_name

_WATER_FREEZES = parse_unit("degC").offset
"""In K. No scale has a higher zero point."""

_PER_SECOND = parse_unit("1/s").dimension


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
    shift: float = 0.0
    """The same through products too: by how much it would be less with K for each degC."""
    is_scaled: bool = False
    """Whether a bare factor is in it, which may stand for a unit that was not written."""
    pi_factors: float = 0

    @classmethod
    def of(cls, number: float, unit_name: str) -> "Quantity":
        unit = parse_unit(unit_name)
        in_si = replace(unit, scale=1, offset=0)
        return cls(unit.to_si(number), in_si, bare=False, offset=unit.offset, shift=unit.offset)

    @property
    def pis(self) -> float:
        """The power of pi among its factors. Numbers such as 6.28 and 0.159 count too."""
        if self.bare and not self.pi_factors:
            value = abs(self.value)
            for power, size in product((1, -1), (math.pi, math.tau)):
                if math.isclose(value, size**power, rel_tol=2e-3):
                    return power
        return self.pi_factors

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
        offset = self.offset + other.offset
        shift = self.shift + other.shift if offset >= 0 else 0.0  # 300 K - 25 degC is a difference
        return replace(self.alike(other, self.value + other.value), offset=offset, shift=shift)

    def __sub__(self, other: "Quantity") -> "Quantity":
        return self + -other

    def __neg__(self) -> "Quantity":
        return replace(self, value=-self.value, offset=-self.offset, shift=-self.shift)

    def __mul__(self, other: "Quantity") -> "Quantity":
        return self._combined(other, operator.mul, 1)

    def __truediv__(self, other: "Quantity") -> "Quantity":
        return self._combined(other, operator.truediv, -1)

    def __pow__(self, other: "Quantity") -> "Quantity":
        power = other.in_si("")
        value, unit, pis = math.pow(self.value, power), self.unit**power, self.pis * power
        return replace(self, value=value, unit=unit, offset=0.0, shift=0.0, pi_factors=pis)

    def _combined(self, other: "Quantity", apply: Callable[..., Any], power: int) -> "Quantity":
        value, unshifted = apply(self.value, other.value), other.value - other.shift
        is_shifted = (self.shift or other.shift) and (unshifted or power > 0)
        unit, pis = apply(self.unit, other.unit), self.pis + power * other.pis
        return Quantity(
            value,
            unit,
            self.bare and other.bare,
            self.has_pi or other.has_pi,
            shift=value - apply(self.value - self.shift, unshifted) if is_shifted else 0.0,
            is_scaled=any(abs(q.value) != 1 if q.bare else q.is_scaled for q in (self, other)),
            pi_factors=0 if unit.radians * pis > 0 else pis,  # 100 pi rad/s converts nothing
        )

    def _described(self) -> str:
        return f"a value in {self.si_unit}" if self.si_unit else "a pure number"


def with_turns(unit: Unit, pis: float) -> Unit:
    """A unit whose value has `pis` factors of pi, each of which makes radians of cycles."""
    if not pis:
        return unit
    if unit.cycles * pis > 0 or unit.radians * pis < 0:
        return replace(unit, cycles=unit.cycles - pis, radians=unit.radians + pis)
    if unit.dimension == _PER_SECOND and not (unit.cycles or unit.radians) and abs(pis) == 1:
        return replace(unit, cycles=pis < 0, radians=pis > 0)
    return unit


def _needed(unit_name: str) -> str:
    return (
        f"one in {unit_name}"
        if parse_unit(unit_name).dimension != NO_DIMENSION
        else "a pure number"
    )
