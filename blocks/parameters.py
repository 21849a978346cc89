"""Declarations of parameters. Reading, errors, the reference and the schema all come from them."""

import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final, Generic, Protocol, Self, TypeVar, cast, overload

from blocks.errors import InputError, Location, suggestion
from blocks.units import format_quantity, parse_unit
from models.maths import Signal

T = TypeVar("T")

ANY: Final = "any"
"""In place of a unit: the value may have any dimension, and arrives in SI."""

REQUIRED: Any = object()

COLDEST = 150.0
"""K. Less than this is no temperature of a plant, and so a difference of two."""


TIME_IN_STATE = "the time in the state"
"""The signal with which `after` compares its argument. No formula can name it."""


@dataclass(frozen=True)
class Formula:
    """Arithmetic on named signals, parsed from a diagram."""

    text: str
    names: tuple[str, ...]
    evaluate: Callable[[Mapping[str, Signal]], Signal]
    is_timed: bool = False
    """Whether it calls `after`, and so needs `TIME_IN_STATE` among its signals."""


class Value(Protocol):
    """What a diagram gives for a key, ready to be read as whatever the declaration needs."""

    @property
    def location(self) -> Location: ...

    def is_null(self) -> bool: ...

    def number(self, unit: str = ANY) -> float:
        """In SI, checked against the dimension of `unit`."""

    def difference(self, unit: str = ANY) -> float:
        """Like `number` for the distance between two values: 5 degC is 5 K."""

    def si_unit(self) -> str | None:
        """The SI unit of the number, or None if it was written without one."""

    def text(self) -> str: ...

    def path(self) -> Path: ...

    def formula(self) -> Formula: ...

    def is_list(self) -> bool: ...

    def items(self) -> Sequence["Value"]: ...

    def entries(self) -> Mapping[str, "Value"] | None:
        """The keys and their values, if it has such."""


class Declaration(Generic[T]):
    """One key of a block or metric. A trailing underscore is dropped: `from_` declares `from`."""

    kind = "text"
    unit = ""
    like: str | None = None
    """The ports or keys whose unit it must have, such as `u`, `u/s` or `y/u`."""

    def __init__(self, meaning: str, *, default: T = REQUIRED) -> None:
        self.meaning = meaning
        self.default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self.attribute = name
        self.key = name.removesuffix("_")

    @overload
    def __get__(self, instance: None, owner: type) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type) -> T: ...
    def __get__(self, instance: object, owner: type) -> Self | T:
        return self if instance is None else instance.__dict__.get(self.attribute, self.default)

    def __set__(self, instance: object, value: T) -> None:
        instance.__dict__[self.attribute] = value

    @property
    def required(self) -> bool:
        return self.default is REQUIRED

    def read(self, value: Value) -> T:
        """Convert and check what the diagram gave."""
        raise NotImplementedError

    def show(self, value: Any) -> str:
        """A value as a diagram would spell it."""
        return str(value)

    def allowed(self) -> str:
        """The allowed values in words, if there is a restriction."""
        return ""

    def schema(self) -> dict[str, Any]:
        """JSON Schema of the values. Text always passes, as it may name a `$parameter`."""
        return {"type": ["number", "string"]}


def optional(declaration: Declaration[T]) -> Declaration[T | None]:
    """The same key, which may be left out and is then None."""
    relaxed = cast("Declaration[T | None]", declaration)
    relaxed.default = None
    return relaxed


class _Bounded(Declaration[T]):
    def __init__(
        self,
        unit: str,
        meaning: str,
        *,
        default: T = REQUIRED,
        above: float | None = None,
        at_least: float | None = None,
        below: float | None = None,
        at_most: float | None = None,
        like: str | None = None,
    ) -> None:
        super().__init__(meaning, default=default)
        self.like = like
        self.unit = unit
        bounds = (
            ("above", operator.gt, above),
            ("at least", operator.ge, at_least),
            ("below", operator.lt, below),
            ("at most", operator.le, at_most),
        )
        self._bounds = [(words, test, limit) for words, test, limit in bounds if limit is not None]

    def _entry(self, value: Value) -> float:
        """A number in a list, where `1 -2` is more likely two of them than a difference."""
        if re.search(r"[\d.]\s+[-+]?[\d.]+(?![\d.]*/)|;", value.text()):
            raise InputError(
                f"'{value.text()}' looks like several numbers",
                "Put commas between them, as in [1, -2], and brackets around each row.",
            )
        return self._number(value)

    def _number(self, value: Value) -> float:
        return self._within_bounds(value.number(self.unit), value)

    def allows(self, number: float) -> bool:
        """Whether a number in SI lies within the bounds."""
        return all(test(number, limit) for _, test, limit in self._bounds)

    def _within_bounds(self, number: float, value: Value) -> float:
        if self.allows(number):
            return number
        is_plain = value.si_unit() is None or re.fullmatch(r"[-+.\deE]+", value.text())
        bare = is_plain and self.unit not in (ANY, "")
        raise InputError(
            f"{self.show(number)} is out of range",
            f"Give a value {self.allowed()}."
            + (
                f" A bare number is in SI; write the unit, as in '{number:g} {self.unit}'."
                if bare and parse_unit(self.unit).from_si(number) != number
                else ""
            ),
        )

    def show(self, value: Any) -> str:
        if isinstance(value, tuple):
            return "[" + ", ".join(map(self.show, value)) + "]"
        return format_quantity(value, "" if self.unit == ANY else self.unit)

    def allowed(self) -> str:
        return " and ".join(f"{words} {self.show(limit)}" for words, _, limit in self._bounds)


class Parameter(_Bounded[float]):
    """A number. `unit` sets its dimension and display; value, default and bounds are in SI."""

    kind = "number"

    def read(self, value: Value) -> float:
        number = self._number(value)
        if self.unit == "K" and isinstance(self.default, int | float) and self.default > 0:
            difference = value.difference(self.unit)
            if (
                abs(difference - self.default) < abs(number - self.default)
                and self.default < COLDEST
            ):
                raise InputError(
                    f"'{value.text()}' is the temperature {self.show(number)}, but this key is a "
                    f"difference, to judge by its default of {self.show(self.default)}",
                    f"Write {self.show(difference)}, or {self.show(number)} if that is meant.",
                )
        return number

    def unit_of(self, value: Value) -> str | None:
        """The unit whose SI value `read` gives."""
        return value.si_unit() if self.unit == ANY else self.unit


class Derived(Parameter):
    """A number that `prepare` works out, for other blocks to read as `$block.name`. No key."""


class Difference(Parameter):
    """A distance between two values, such as an amplitude: `5 degC` is 5 K, not 278.15 K."""

    def read(self, value: Value) -> float:
        return self._within_bounds(value.difference(self.unit), value)


class Numbers(_Bounded[tuple[float, ...]]):
    """A list of numbers."""

    kind = "list"

    def read(self, value: Value) -> tuple[float, ...]:
        numbers = tuple(map(self._entry, value.items() if value.is_list() else [value]))
        if not numbers:
            raise InputError("the list is empty", "Give at least one number, as in [1, 2].")
        return numbers

    def schema(self) -> dict[str, Any]:
        return {"type": ["array", "number", "string"]}


class Matrix(_Bounded[tuple[tuple[float, ...], ...]]):
    """A list of equally long rows of numbers."""

    kind = "matrix"

    def read(self, value: Value) -> tuple[tuple[float, ...], ...]:
        rows = value.items() if value.is_list() else [value]
        if not any(row.is_list() for row in rows):
            matrix: tuple[tuple[float, ...], ...] = (tuple(map(self._entry, rows)),)
        else:
            matrix = tuple(tuple(map(self._entry, row.items())) for row in rows)
        if len({len(row) for row in matrix}) != 1 or not matrix[0]:
            raise InputError("the rows are empty or differ in length", "Write [[1, 2], [3, 4]].")
        return matrix

    def schema(self) -> dict[str, Any]:
        return {"type": ["array", "number", "string"]}


class Integer(_Bounded[int]):
    """A whole number."""

    kind = "whole number"

    def __init__(
        self, meaning: str, *, default: int = REQUIRED, at_least: int = 0, at_most: int = 2**31
    ) -> None:
        super().__init__("", meaning, default=default, at_least=at_least, at_most=at_most)

    def read(self, value: Value) -> int:
        number = self._number(value)
        if number != round(number):
            raise InputError(f"{number:g} is not a whole number", f"Give {round(number)}, say.")
        return round(number)


class Text(Declaration[str]):
    """Free text."""

    def read(self, value: Value) -> str:
        return value.text()


class Choice(Declaration[str]):
    """One word out of several."""

    kind = "choice"

    def __init__(self, options: Sequence[str], meaning: str, *, default: str = REQUIRED) -> None:
        super().__init__(meaning, default=default)
        self.options = tuple(options)

    def read(self, value: Value) -> str:
        word = value.text()
        if word not in self.options:
            raise InputError(f"'{word}' is not one of the choices", suggestion(word, self.options))
        return word

    def allowed(self) -> str:
        return ", ".join(self.options)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [{"enum": list(self.options)}, {"type": "string", "pattern": r"^\$"}]}


class Flag(Declaration[bool]):
    """True or false."""

    kind = "true or false"

    def read(self, value: Value) -> bool:
        word = value.text().lower()
        if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise InputError(f"'{word}' is neither true nor false", "Write true or false.")
        return word in ("true", "yes", "on", "1")

    def show(self, value: Any) -> str:
        return str(value).lower()

    def schema(self) -> dict[str, Any]:
        return {"type": ["boolean", "string"]}


class File(Declaration[Path]):
    """A path, relative to the file in which it is written."""

    kind = "path"

    def read(self, value: Value) -> Path:
        return value.path()

    def show(self, value: Any) -> str:
        return Path(value).name


class UnitName(Declaration[str]):
    """The name of a unit."""

    kind = "unit"

    def read(self, value: Value) -> str:
        parse_unit(value.text())
        return value.text()


class Arithmetic(Declaration[Formula]):
    """A formula on signals."""

    kind = "formula"

    def read(self, value: Value) -> Formula:
        formula = value.formula()
        if formula.is_timed:
            raise only_in_transitions()
        return formula

    def show(self, value: Any) -> str:
        return str(value.text)


def only_in_transitions(location: Location | None = None) -> InputError:
    """The refusal of `after` anywhere else."""
    return InputError(
        "after() is for the conditions of a StateMachine's transitions",
        "Add a state that follows after that time, or compare a Clock with it.",
        location,
    )
