"""What to say when units that must be alike are not, and whether that is surely wrong."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from blocks.errors import Location
from graph.diagram import Part, split_port
from graph.known_units import Doubt, Known, best


@dataclass(frozen=True)
class Clash:
    cause: str
    remedy: str
    is_sure: bool = False
    """A sure one refuses the diagram; any other is a warning."""
    key: str | None = None
    location: Location | None = None
    """Of a formula that lies deeper than a key."""


def called(known: Known) -> str:
    return known.name if " " in known.name else f"'{known.name}'"


def turns_gain(factor: float) -> str:
    """A power of 2 pi as a diagram would write it."""
    power = round(math.log(factor, math.tau))
    return {0: "1", 1: "2 * pi", -1: "1 / (2 * pi)"}.get(power, f"(2 * pi) ** {power}")


def among(
    values: Sequence[Known | None], signs: str | None, parts: Mapping[str, Part]
) -> Clash | None:
    """The first fault among values that are to be alike; they have `signs` if they are added."""
    known = sorted((value for value in values if value), key=lambda value: value.is_written)
    # Signals come first. Each value is held against the best of those before it.
    leaders = accumulate(known, lambda leader, value: best([leader, value]))
    for leader, value in zip(leaders, known[1:], strict=False):
        if clash := _between(leader, value, parts):
            return clash
    return _of_temperatures(known, signs if len(known) == len(values) else signs and "")


def _between(first: Known, second: Known, parts: Mapping[str, Part]) -> Clash | None:
    doubt = max(first.doubt, second.doubt)
    if first.unit.dimension == second.unit.dimension:
        return of_turns(first, second, parts)
    if doubt == Doubt.HIDDEN:
        return None
    if not second.is_written:
        return Clash(
            f"its inputs are {' and '.join(sorted((first.described, second.described)))}",
            remedy="",
        )
    needed = f"in {first.unit_name}" if first.unit_name else "as a pure number"
    is_share = not first.is_written and second.unit_name in ("", "1/s")
    return Clash(
        f"{called(second)} is {second.described}, but must be {first.described} "
        f"to suit {called(first)}",
        f"Write it {needed}."
        + (" Multiply a share by what it is a share of, as in 10 %/min * 900 W." * is_share),
        doubt == Doubt.NONE,
        second.name,
    )


def of_turns(first: Known, second: Known, parts: Mapping[str, Part]) -> Clash | None:
    """Hz against rad/s, or cycles against rad. The first is the one to convert."""
    factor = first.unit.turns_factor(second.unit)
    if factor == 1:
        return _of_reciprocal(first, second) or _of_reciprocal(second, first)
    remedy = f"Put a Gain of {turns_gain(factor)} behind {called(first)}."
    if first.is_written or " " in first.name:
        remedy = f"Multiply {called(first)} by {turns_gain(factor)}."
    for one, other in ((second, first), (first, second)):
        if sibling := _sibling(one.root, other, parts):
            remedy = f"Use '{sibling}', which is {other.described}, in place of '{one.root}'."
    cause = f"{called(first)} is {first.described}, but {called(second)} is {second.described}"
    if first.unit_name == second.unit_name:
        cause = f"{called(first)} and {called(second)} mix Hz and rad/s"
    return Clash(
        cause,
        remedy,
        max(first.doubt, second.doubt) < Doubt.HIDDEN,
        second.name,
    )


def _of_reciprocal(plain: Known, angular: Known) -> Clash | None:
    """One over a period is in Hz to most who write it."""
    if (plain.unit_name, angular.unit_name) != ("1/s", "rad/s") or plain.is_carried:
        return None
    if angular.is_carried and plain.is_written:  # the rate of an angle
        return None
    return Clash(
        f"{called(plain)} is in 1/s, which beside {called(angular)} counts as rad/s and not as Hz",
        "Multiply it by 2 * pi if it is in Hz, or by 1 rad to keep it.",
    )


def _sibling(port: str, wanted: Known, parts: Mapping[str, Part]) -> str | None:
    """The one other output of the same block that is in the wanted unit."""
    path, output = split_port(port, parts)
    part = parts.get(path)
    if part is None or output not in part.outputs:
        return None
    fitting = [name for name, unit in part.outputs.items() if unit == wanted.unit_name]
    return part.inner(fitting[0]) if len(fitting) == 1 else None


def of_ratio(result: Known, inputs: Sequence[Known | None]) -> Clash | None:
    """rad/s over Hz, which is 2 pi where 1 is meant."""

    def is_mixed(known: Known | None) -> bool:
        return known is not None and known.unit.radians == -known.unit.cycles != 0

    if not is_mixed(result) or any(map(is_mixed, inputs)):
        return None
    factor = math.tau**-result.unit.radians
    return Clash(
        f"it divides Hz and rad/s, so equal frequencies give {1 / factor:.4g} and not 1",
        f"Give both in one unit, or multiply by {turns_gain(factor)} within this block.",
    )


def _of_temperatures(known: Sequence[Known], signs: str | None) -> Clash | None:
    in_celsius = [value for value in known if value.celsius is not None]
    if not in_celsius:
        return None
    written = in_celsius[-1]
    number = f"{written.celsius:.6g}"
    read = f"{called(written)} is read as the temperature {number} degC, or "
    read += f"{(written.celsius or 0) + 273.15:.6g} K"
    remedy = f"Write a difference in K, as in {number} K."
    if signs is not None:
        levels = (v.level or 0 for v in known)
        total = sum(x if sign == "+" else -x for x, sign in zip(levels, signs, strict=False))
        return Clash(f"it adds two temperatures: {read}", remedy) if total > 1 else None
    for signal in known:
        if signal.level == 0 and not signal.is_written:
            cause = f"{read}, but {called(signal)} is a difference of temperatures"
            return Clash(cause, remedy, not signal.is_level_assumed, written.name)
    return None
