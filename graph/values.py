"""Values as a diagram gives them, read in the light of its parameters."""

import itertools
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from blocks.errors import InputError, Location, suggestion
from blocks.parameters import ANY, Formula
from blocks.units import format_quantity
from graph import arithmetic
from graph.document import YamlNode
from graph.quantity import Quantity

LONGEST_CHAIN = 60
"""Of parameters that refer to each other."""

MOST_LISTED = 100_000
"""Values in one parameter, with those that it refers to."""

REFERENCE = re.compile(rf"\$({arithmetic.NAME})|\$\{{({arithmetic.NAME})\}}")
_FIRST_GIVEN = re.compile(rf"\${arithmetic.NAME}(?: +else +\${arithmetic.NAME})+")
_PLAIN_QUANTITY = re.compile(rf"(-?(?>{arithmetic.NUMBER})) *({arithmetic.UNIT})")
_FRACTION = re.compile(rf"(-?{arithmetic.NUMBER})/({arithmetic.NUMBER}) *({arithmetic.UNIT})")


class NotSingleError(InputError):
    """A list stands where a single value belongs. For a block's key, that asks for copies."""

    node: YamlNode


class Scope:
    """The parameters of one file, as one use of that file has set them."""

    def __init__(
        self, defaults: Mapping[str, YamlNode], overrides: Mapping[str, "Given"], path: str = ""
    ) -> None:
        self.path = path
        """Of the subsystem; empty at the top."""
        self.defaults = {name: Given(node, self) for name, node in defaults.items()}
        self.values = self.defaults | dict(overrides)
        self._maybe_null = set(overrides)
        """A null leaves the default. That is found out late, as it may take another block."""
        self.block_value: Callable[[str], Given] | None = None
        """Finds `block.key`, while the file's blocks are being built."""
        self.taken: dict[str, Given] = {}
        """What `block_value` has found."""
        self._quantities: dict[tuple[str, str], Quantity] = {}
        self._open: list[str] = []

    @property
    def origin(self) -> "Scope":
        """Itself, unless it is one copy's view of another."""
        return self

    def __getitem__(self, name: str) -> "Given":
        if "." in name:
            if name not in self.taken:
                if self.block_value is None:
                    raise InputError(
                        f"'{name}' is a block's value, which only blocks and metrics can read",
                        "State it as a parameter, and give that to both.",
                    )
                self.taken[name] = self.block_value(name)
            return self.taken[name]
        if name not in self.values:
            remedy = suggestion(name, self.values) if self.values else "Declare it in 'parameters'."
            if name == "index":
                remedy = "$index numbers the copies of a block that has a 'count'. Give it one."
            raise InputError(f"there is no parameter '{name}'", remedy)
        if name in self._maybe_null:
            self._maybe_null.remove(name)
            if self.values[name].is_null():
                self.values[name] = self.defaults[name]
        return self.values[name]

    def quantity(self, name: str, unit: str = ANY) -> Quantity:
        """A parameter's number. A bare one that replaces a quantity is that quantity in SI."""
        if (name, unit) not in self._quantities:
            with self.following(name):
                if self[name].is_null():
                    raise InputError(
                        f"'{name}' has no value", f"Give one, as with --set {name}=VALUE."
                    )
                quantity = self[name].quantity(unit)
                if quantity.bare and self[name] is not self.defaults.get(name, self[name]):
                    default = self.defaults[name].quantity_if_any()
                    if default:
                        quantity = replace(default, value=quantity.value, offset=0.0, shift=0.0)
            self._quantities[name, unit] = quantity
        return self._quantities[name, unit]

    @contextmanager
    def following(self, name: str) -> Iterator[None]:
        if name in self._open:
            circle = " -> ".join([*self._open[self._open.index(name) :], name])
            raise InputError(f"parameters refer to each other: {circle}", "Give one a value.")
        if len(self._open) >= LONGEST_CHAIN:
            raise InputError(f"parameters refer on more than {LONGEST_CHAIN} times", "Use fewer.")
        self._open.append(name)
        try:
            yield
        finally:
            self._open.pop()


@dataclass(slots=True)
class _Blame:
    """Entered whenever a value is read, where a generator would be slow."""

    location: Location

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if isinstance(error, InputError):
            error.location = error.location or self.location


class Given:
    """A node with the parameters that it may refer to. See `blocks.parameters.Value`."""

    def __init__(self, node: YamlNode, scope: Scope) -> None:
        self.node = node
        self.scope = scope
        self._number: Quantity | None = None

    @property
    def location(self) -> Location:
        return self.resolved().node.location

    def resolved(self) -> "Given":
        """Where the value is really written, if this is just `$name`."""
        name = self.reference()
        if name is None:
            return self
        with self.blamed(), self.scope.following(name):
            return self.scope[name].resolved()

    def blamed(self) -> "_Blame":
        """Place errors that do not know their line at this value."""
        return _Blame(self.node.location)

    def is_null(self) -> bool:
        return self.resolved().node.value is None

    def is_list(self) -> bool:
        return isinstance(self.resolved().node.value, list)

    def items(self) -> list["Given"]:
        source = self.resolved()
        if not isinstance(source.node.value, list):
            raise source.node.error("this must be a list", "Put it in brackets, as in [1, 2].")
        if source is not self:
            return source.items()
        return [Given(item, source.scope) for item in source.node.value]

    def item(self, place: int) -> "Given":
        """One of `items`, where this is the list itself."""
        assert isinstance(self.node.value, list)
        return Given(self.node.value[place], self.scope)

    def entries(self) -> dict[str, "Given"] | None:
        source = self.resolved()
        if not isinstance(source.node.value, dict):
            return None
        return {key: Given(node, source.scope) for key, node in source.node.value.items()}

    def text(self) -> str:
        node = self.resolved().node
        if isinstance(node.value, float):
            return repr(node.value).removesuffix(".0")
        if not isinstance(node.value, str):
            raise self._not_single(node)
        return node.value

    def title(self) -> str:
        """The text, with each `${name}` of a parameter replaced by its value."""
        source = self.resolved()

        def shown(match: re.Match[str]) -> str:
            if match[2] not in source.scope.values or source.scope[match[2]].is_null():
                return match[0]
            given = source.scope[match[2]]
            quantity = given.quantity_if_any() and source.scope.quantity(match[2])
            if not quantity or _PLAIN_QUANTITY.fullmatch(given.text()):
                return _PLAIN_QUANTITY.sub(r"\1 \2", given.text()) if quantity else given.text()
            return format_quantity(float(f"{quantity.value:.4g}"), quantity.si_unit or "")

        return REFERENCE.sub(shown, source.text())

    def path(self) -> Path:
        text, folder = self.text(), self.resolved().node.folder
        if "\0" in text:
            raise self.node.error("a path cannot hold a null character", "Retype the path.")
        # Not `resolve`: a cluster's worker must arrive at the same path without the disk.
        return Path(os.path.normpath(folder / os.path.expanduser(text.replace("\\", "/"))))  # noqa: PTH111

    def formula(self) -> Formula:
        source = self.resolved()
        with source.blamed():
            return arithmetic.formula(source.text(), source.scope.quantity)

    def number(self, unit: str = ANY) -> float:
        with self.resolved().blamed():
            return self.quantity(unit).in_si(unit)

    def difference(self, unit: str = ANY) -> float:
        return self.number(unit) - max(self.quantity(unit).offset, 0.0)

    def si_unit(self) -> str | None:
        quantity = self.quantity_if_any()
        return quantity.si_unit if quantity else None

    def quantity(self, unit: str = ANY) -> Quantity:
        """The number. The `unit` that is wanted settles how to read a fraction such as `1/4 h`."""
        text = self.text()
        with self.blamed():
            if name := self.reference():
                return self.scope.quantity(name, unit)
            if fraction := _FRACTION.fullmatch(text):
                return self._fraction(fraction, unit)
            return arithmetic.evaluate(text, self.scope.quantity)

    def quantity_if_any(self) -> Quantity | None:
        """The number, if the text plainly is one."""
        try:
            if self._number is None and re.match(r"[-+.(\d$]|pi\b|\w+\(", self.text()):
                self._number = self.quantity()
        except InputError:
            return None
        return self._number

    def plain(self) -> Any:
        """The value for a summary: a number in SI where it is one, else as written."""
        return self._plain(itertools.count(1))

    def _plain(self, counter: Iterator[int]) -> Any:
        value = self.node.value
        if next(counter) > MOST_LISTED:
            raise InputError(f"a parameter holds more than {MOST_LISTED:,} values", "Use fewer.")
        if self.scope.block_value is None and _names_a_block(value):
            return value
        if name := self.reference():
            with self.blamed(), self.scope.following(name):
                return self.scope[name]._plain(counter)
        if isinstance(value, list):
            return [item._plain(counter) for item in self.items()]
        if isinstance(value, dict):
            return {key: Given(node, self.scope)._plain(counter) for key, node in value.items()}
        is_date = isinstance(value, str) and re.fullmatch(r"\d+([-/])\d+\1\d+", value)
        quantity = None if is_date else self.quantity_if_any()
        return quantity.value if quantity else value

    def reference(self) -> str | None:
        """The name that this stands for, if it is just `$name`, or `$name else $other`."""
        value = self.node.value
        if not isinstance(value, str) or not value.startswith("$"):
            return None
        if match := REFERENCE.fullmatch(value):
            return match[1] or match[2]
        if not _FIRST_GIVEN.fullmatch(value):
            return None
        *names, last = (match[1] for match in REFERENCE.finditer(value))
        for name in names:
            with self.blamed(), self.scope.following(name):
                if not self.scope[name].is_null():
                    return name
        return last

    def _fraction(self, fraction: re.Match[str], unit: str) -> Quantity:
        top, bottom, name = fraction.groups()
        spellings = [f"({top}/{bottom}) {name}", f"{top}/({bottom} {name})"]
        readings = [arithmetic.evaluate(text, self.scope.quantity) for text in spellings]
        if readings[0].unit.radians or not readings[0].si_unit:
            return readings[0]
        if unit == ANY:
            raise InputError(
                f"'{fraction[0]}' can be read in two ways", f"Write {' or '.join(spellings)}."
            )
        return readings[0] if readings[0].fits(unit) else readings[1]

    def _not_single(self, node: YamlNode) -> InputError:
        if node.value is None:
            name = self.reference()
            return node.error(
                f"'{name}' has no value" if name else "the value is missing",
                f"Give one in the file, or with --set {name}=VALUE." if name else "Give one.",
            )
        told = "a single value is needed here", "Remove the brackets, or quote the text."
        if not isinstance(node.value, list):
            return node.error(*told)
        error = NotSingleError(*told, node.location)
        error.node = node
        return error


class Taken(Given):
    """A block's value as `$block.key` gives it, and what the diagram has `written` for that key."""

    def __init__(self, node: YamlNode, scope: Scope, written: Given | None) -> None:
        super().__init__(node, scope)
        self.written = written


class Listed(Given):
    """What `$block.key` gives where the block's copies differ in it."""

    def __init__(self, values: list[Given], near: Given) -> None:
        super().__init__(replace(near.node, value=[value.node for value in values]), near.scope)
        self._values = values

    def items(self) -> list[Given]:
        return self._values

    def item(self, place: int) -> Given:
        return self._values[place]


def _names_a_block(value: object) -> bool:
    return isinstance(value, str) and any("." in match[0] for match in REFERENCE.finditer(value))
