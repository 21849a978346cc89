"""Values that can be read in two ways. Each keeps its reading, and a warning tells both."""

import math
from collections.abc import Iterator, Mapping

from blocks.component import Component
from blocks.parameters import ANY, Difference, Parameter
from blocks.units import parse_unit
from graph.diagram import Part
from graph.quantity import Quantity, with_turns
from graph.usage import mentioned
from graph.values import Given

_HERTZ, _KELVIN = parse_unit("Hz"), parse_unit("K")


def doubtful_readings(name: str, component: Component, keys: Mapping[str, Given]) -> Iterator[str]:
    """Warnings on the keys of one block or metric."""
    for key, declaration, given, quantity in _numbers(component, keys):
        value = component.given[key]
        told = _frequency(declaration, quantity, value) or _angle(declaration, quantity, value)
        if told := told or _temperature(declaration, quantity, value):
            yield f"{name}.{key}: '{given.resolved().text()}' is read as {told}"


def shared_frequencies(blocks: Mapping[str, Part]) -> Iterator[str]:
    """Warnings on a parameter without a unit that one key reads as Hz and another as rad/s."""
    uses: dict[object, dict[bool, tuple[str, str, float]]] = {}
    for path, part in blocks.items():
        assert part.block is not None
        for key, declaration, given, quantity in _numbers(part.block, part.keys):
            if quantity.bare and not quantity.pis and _is_frequency(declaration):
                for name in mentioned(given.node):
                    origin = id(given.scope[name].resolved().node)
                    is_hertz = bool(parse_unit(declaration.unit).cycles)
                    uses.setdefault(origin, {})[is_hertz] = f"{path}.{key}", name, quantity.value
    for use in uses.values():
        if len(use) == 2:
            (angular, name, value), (cyclic, _, other) = use[False], use[True]
            yield (
                f"'{name}' has no unit, so {cyclic} is {other:.6g} Hz, but {angular} is "
                f"{value:.6g} rad/s, which is {value / math.tau:.6g} Hz. "
                f"Write '{name}' with Hz or with rad/s."
            )


def _numbers(
    component: Component, keys: Mapping[str, Given]
) -> Iterator[tuple[str, Parameter, Given, Quantity]]:
    for key in component.given:
        declaration = component.declarations()[key]
        if isinstance(declaration, Parameter) and (quantity := keys[key].quantity_if_any()):
            yield key, declaration, keys[key], quantity


def _is_frequency(declaration: Parameter) -> bool:
    unit = parse_unit("" if declaration.unit == ANY else declaration.unit)
    return unit.dimension == _HERTZ.dimension and bool(unit.cycles or unit.radians)


def _frequency(declaration: Parameter, quantity: Quantity, value: float) -> str | None:
    if not value or not _is_frequency(declaration):
        return None
    wanted = parse_unit(declaration.unit)
    meant = with_turns(parse_unit("1/s") if quantity.bare else quantity.unit, quantity.pis)
    if not (quantity.bare or meant.cycles or meant.radians):
        meant = _HERTZ  # one over a period
    other = quantity.value * meant.turns_factor(wanted)
    if math.isclose(other, value):
        return None

    def hertz(number: float) -> float:
        return number if wanted.cycles else number / math.tau

    def both(number: float) -> str:
        return f"{hertz(number):.6g} Hz ({hertz(number) * math.tau:.6g} rad/s)"

    def spelt(number: float) -> str:
        return min(f"{hertz(number):.10g} Hz", f"{hertz(number) * math.tau:.10g} rad/s", key=len)

    return (
        f"{both(value)}, but may mean {both(other)}. "
        f"Write {spelt(other)} for that, or {spelt(value)} to keep it."
    )


def _angle(declaration: Parameter, quantity: Quantity, value: float) -> str | None:
    """A bare angle of more than a turn is likely to be in degrees."""
    if declaration.unit != "rad" or not quantity.bare or quantity.pis or abs(value) < 10:
        return None
    return (
        f"{value:.6g} rad, which is more than a turn. "
        f"Write {value:.10g} deg for degrees, or {value:.10g} rad to keep it."
    )


def _temperature(declaration: Parameter, quantity: Quantity, value: float) -> str | None:
    """Arithmetic that scales a value in degC scales its 273.15 K too."""
    other = quantity.value - quantity.shift
    if not quantity.shift or math.isclose(other, value):
        return None
    if quantity.unit.dimension == _KELVIN.dimension and not isinstance(declaration, Difference):
        return None
    unit = f" {quantity.si_unit}".rstrip()
    return (
        f"{value:.6g}{unit}, since degC is a temperature, 273.15 K above the same number of K. "
        f"Write K in place of degC for a difference, which gives {other:.6g}{unit}; "
        "or write the temperature in K."
    )
