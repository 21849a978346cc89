"""Unit names and their sizes in SI.

Everyday units come from a table, because loading pint takes longer than most runs.
Any other name is passed on to pint.
"""

import functools
import math
import re
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from blocks.errors import InputError

Dimension: TypeAlias = tuple[float, ...]
"""Powers of metre, kilogram, second, ampere and kelvin."""

NO_DIMENSION: Dimension = (0, 0, 0, 0, 0)


@dataclass(frozen=True)
class Unit:
    """A unit: SI value = value * scale + offset.

    Hz and rad/s share a dimension, so `cycles` and `radians` keep the powers that tell them apart.
    """

    scale: float = 1.0
    dimension: Dimension = NO_DIMENSION
    offset: float = 0.0
    cycles: float = 0
    radians: float = 0

    def __mul__(self, other: "Unit") -> "Unit":
        return Unit(
            self.scale * other.scale,
            tuple(a + b for a, b in zip(self.dimension, other.dimension, strict=True)),
            cycles=self.cycles + other.cycles,
            radians=self.radians + other.radians,
        )

    def __truediv__(self, other: "Unit") -> "Unit":
        return replace(self * other**-1, scale=self.scale / other.scale)

    def __pow__(self, power: float) -> "Unit":
        return Unit(
            self.scale**power,
            tuple(a * power for a in self.dimension),
            cycles=self.cycles * power,
            radians=self.radians * power,
        )

    def turns_factor(self, wanted: "Unit") -> float:
        """What takes an SI value of this kind to one of that kind: 2 pi from Hz to rad/s."""
        if wanted.radians and self.cycles == wanted.radians:
            return math.tau**wanted.radians
        if wanted.cycles and self.radians == wanted.cycles:
            return math.tau**-wanted.cycles
        return 1.0

    def to_si(self, value: Any) -> Any:
        """A number or array in this unit, in SI."""
        if self.scale != 1:
            # 100 / 1e6 is the number that 1e-4 names; 100 * 1e-6 is one digit off.
            divisor = round(1 / self.scale)
            exact = divisor > 1 and 1 / divisor == self.scale
            value = value / divisor if exact else value * self.scale
        return value + self.offset if self.offset else value

    def from_si(self, value: Any) -> Any:
        """A number or array in SI, in this unit."""
        value = value - self.offset if self.offset else value
        return value if self.scale == 1 else value / self.scale


_SI = {
    "s": Unit(1, (0, 0, 1, 0, 0)),
    "W": Unit(1, (2, 1, -3, 0, 0)),
    "V": Unit(1, (2, 1, -3, -1, 0)),
    "A": Unit(1, (0, 0, 0, 1, 0)),
    "J": Unit(1, (2, 1, -2, 0, 0)),
    "C": Unit(1, (0, 0, 1, 1, 0)),
    "ohm": Unit(1, (2, 1, -3, -2, 0)),
    "H": Unit(1, (2, 1, -2, -2, 0)),
    "F": Unit(1, (-2, -1, 4, 2, 0)),
    "K": Unit(1, (0, 0, 0, 0, 1)),
    "m": Unit(1, (1, 0, 0, 0, 0)),
    "Hz": Unit(1, (0, 0, -1, 0, 0), cycles=1),
}
_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}
_PREFIXED = _SI | {
    "Wh": replace(_SI["J"], scale=3600),
    "Ah": replace(_SI["C"], scale=3600),
    "Wp": _SI["W"],
    "VA": _SI["W"],
    "var": _SI["W"],
}
_COMMON = {
    prefix + name: replace(unit, scale=unit.scale * factor)
    for name, unit in _PREFIXED.items()
    for prefix, factor in _PREFIXES.items()
} | {
    "1": Unit(),
    "pu": Unit(),
    "%": Unit(0.01),
    "min": replace(_SI["s"], scale=60),
    "h": replace(_SI["s"], scale=3600),
    "d": replace(_SI["s"], scale=86400),
    "rad": Unit(radians=1),
    "deg": Unit(math.pi / 180, radians=1),
    "degC": replace(_SI["K"], offset=273.15),
}
_SPELLINGS = {
    "\N{MICRO SIGN}": "u",
    "\N{GREEK SMALL LETTER MU}": "u",
    "\N{OHM SIGN}": "ohm",
    "\N{GREEK CAPITAL LETTER OMEGA}": "ohm",
    "Ohm": "ohm",
    "°C": "degC",
    "°F": "degF",
    "°": "deg",
    "²": "2",
    "³": "3",
    "⁻": "-",
    "¹": "1",
    "·": " ",
    "**": "^",
}
_FACTOR = re.compile(r"\s*([*/]?)\s*(?:(1)|([A-Za-z_%]+)(?:\^?(-?\d{1,2}(?:\.\d+)?))?)")
_BRACKETED_DIVISOR = re.compile(r"/\s*\(([^()/]*)\)")
_PINT_DIMENSIONS = ("[length]", "[mass]", "[time]", "[current]", "[temperature]")
_LONGEST_UNIT = 60
_TAKES_PREFIX = re.compile(r"(Wh|Wp|W|VA|var|V|Ah|A|J|ohm)($|[/ ·]|\*(?!\*))")
_LARGE = 10_000
"""From here on a prefix is easier to read than the digits."""


@functools.lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Read a unit such as `kW`, `%/min`, `W/m2` or `degC`. The empty text is a pure number."""
    rest = text.strip()
    for spelling, plain in _SPELLINGS.items():
        rest = rest.replace(spelling, plain)
    rest = _BRACKETED_DIVISOR.sub(lambda m: "/" + "/".join(m[1].replace("*", " ").split()), rest)
    if rest.isalpha():
        return _named(rest)  # alone, degC keeps its offset; in a product it is a difference
    unit = Unit()
    try:
        while rest:
            match = _FACTOR.match(rest)
            if not match or len(text) > _LONGEST_UNIT:
                raise _unknown(text)
            factor = _named(match[2] or match[3]) ** float(match[4] or 1)
            unit = unit / factor if match[1] == "/" else unit * factor
            rest = rest[match.end() :]
    except ArithmeticError:
        raise _unknown(text) from None
    if not 1e-100 < unit.scale < 1e100:
        raise _unknown(text)
    return unit


def is_common(name: str) -> bool:
    """Whether a name is one of the everyday units."""
    return name in _COMMON or not name.isascii()


def _named(name: str) -> Unit:
    return _COMMON.get(name) or _from_pint(name)


def _unknown(text: str) -> InputError:
    return InputError(
        f"'{text[:_LONGEST_UNIT]}' is not a unit",
        "Write units like s, min, kW, Wh, W/m2, %/min or degC; case matters.",
    )


@functools.cache
def _pint_registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _from_pint(name: str) -> Unit:
    registry = _pint_registry()
    try:
        full_name = registry.get_name(name)
        zero, one = (registry.Quantity(x, name).to_base_units() for x in (0.0, 1.0))
        offset, scale = float(zero.magnitude), float(one.magnitude - zero.magnitude)
    except Exception:  # pint raises many unrelated types for a name that it cannot read
        raise _unknown(name) from None
    if set(one.dimensionality) - set(_PINT_DIMENSIONS):
        raise _unknown(name)
    return Unit(
        scale,
        tuple(one.dimensionality.get(base, 0) for base in _PINT_DIMENSIONS),
        offset,
        cycles=int("hertz" in full_name),
        radians=dict(one.unit_items()).get("radian", 0),
    )


@functools.cache
def si_name(dimension: Dimension) -> str:
    """The usual SI name of a dimension, such as `W`, `W/s` or `W/m2`."""
    if dimension == NO_DIMENSION:
        return ""
    for divisor in ("", "s", "m2", "K", "m", "V", "A", "W", "C"):
        for name in ("1", *(name for name in _SI if name != "Hz"), "m2"):
            candidate = f"{name}/{divisor}" if divisor else name
            if parse_unit(candidate).dimension == dimension:
                return candidate
    powers = zip(("m", "kg", "s", "A", "K"), dimension, strict=True)
    return " ".join(name if power == 1 else f"{name}^{power:g}" for name, power in powers if power)


def si_unit(name: str) -> str:
    """The SI unit of the same kind: `J` for `kWh`, and `Hz` or `rad/s` for themselves."""
    unit = parse_unit(name)
    return name if unit.scale == 1 and not unit.offset else si_name(unit.dimension)


def format_quantity(value: float, unit: str) -> str:
    """An SI value for people to read: `100 us`, `1.1 MW`, `370 s`."""
    value = float(value)  # choosing a prefix is to assume nothing of a tunable parameter
    if unit in _SI and unit not in ("K", "m") and math.isfinite(value) and value:
        largest = 1.0 if unit == "s" else math.inf
        for prefix, factor in reversed(_PREFIXES.items()):
            if factor <= largest and abs(value) >= factor * (0.1 if factor == 1 else 1):
                return f"{value / factor:.10g} {prefix}{unit}"
    shown = parse_unit(unit).from_si(value)
    unit, divisor = with_prefix(unit, shown)
    return f"{shown / divisor:.10g} {unit}".strip()


def format_value(value: float, unit: str, digits: int = 4) -> str:
    """A value that is in `unit` already, rounded for people to read: `75.5 MWh`, `45,000 s`."""
    if not math.isfinite(value):
        return "n/a"
    if unit == "%" and 99.9 < value < 100 - 1e-9:  # what falls short of all must not read as all
        return f"{math.floor(1000 * value + 1e-7) / 1000:g} %"
    rounded = float(f"{value:.{digits}g}")
    unit, divisor = with_prefix(unit, rounded)
    is_long = 10**digits <= abs(rounded / divisor) < 1e15
    number = f"{value / divisor:,.0f}" if is_long else f"{rounded / divisor:.{digits}g}"
    return number if unit in ("", "1") else f"{number} {unit}"


def with_prefix(unit: str, largest: float) -> tuple[str, float]:
    """The unit in which to show values up to `largest`, and what to divide them by.

    Only large electrical quantities change, and only if their unit has no prefix yet.
    """
    if not (_LARGE <= abs(largest) < 1e15 and _TAKES_PREFIX.match(unit)):
        return unit, 1.0
    prefix = next(prefix for prefix in "GMk" if abs(largest) >= _PREFIXES[prefix])
    return prefix + unit, _PREFIXES[prefix]
