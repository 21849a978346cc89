"""The keys of one copy of a block: its `$index`, and its element of each list."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TypeVar

from blocks import ANY, InputError, Integer
from graph.document import YamlNode
from graph.quantity import Quantity
from graph.usage import mentioned
from graph.values import Given, Listed, NotSingleError, Scope

T = TypeVar("T")

MOST_COPIES = 20_000
COUNT = Integer("Run this many copies, numbered by $index from 1", at_least=1, at_most=MOST_COPIES)

_SEVERAL = re.compile(r"[-+]?[\d.]+( +[-+]?[\d.]+)+")


def widths_differ(first: str, second: str) -> str:
    return f"widths differ: {first}, but {second}"


def has_elements(name: str, width: int) -> str:
    """For a message. A width of 0 is a scalar's."""
    return f"'{name}' has {width} element{'s' * (width > 1)}" if width else f"'{name}' is a scalar"


class Copy:
    """Reads an entry's keys for the copy with this number, and so learns how many there are."""

    def __init__(self, number: int = 1, taken_apart: set[int] | None = None) -> None:
        self.number = number
        self.count = 0
        """How many copies the keys that were read ask for; 0 if they ask for none."""
        self.reason = ""
        """What asks for them, as part of a sentence."""
        self.picked: dict[str, Given] = {}
        """What stands for each key that held a list."""
        self.index: Given | None = None
        self._taken_apart = set() if taken_apart is None else taken_apart
        """The identity of each list that was given where a single value belongs."""

    def counted(self, count: Given, keys: dict[str, Given]) -> dict[str, Given]:
        """The keys as they read beside this `count`."""
        if count.is_null():
            return keys
        try:
            with count.resolved().blamed():
                number = COUNT.read(count)
        except NotSingleError as error:
            self._taken_apart.add(id(error.node))
            raise
        self._agree(number, f"'count' is {number}", count.node)
        self.index = self._index(count)
        return {key: self.numbered(given) for key, given in keys.items()}

    def numbered(self, given: Given) -> Given:
        """The value, with this copy's number as its `$index`."""
        return Given(given.node, _Numbering(given.scope, self._index(given)))

    def read(self, key: str, given: Given, read: Callable[[Given], T]) -> T | None:
        """What `read` makes of a key, with this copy's element for each list that it refuses.

        None if that element is null.
        """
        lists: list[YamlNode] = []
        value = given
        while not (lists and value.is_null()):
            try:
                return read(value)
            except NotSingleError as error:
                node, whole = error.node, value.resolved().node
                if isinstance(whole.value, list) and any(node is row for row in whole.value):
                    if not all(isinstance(row.value, list) for row in whole.value):
                        raise
                    node = whole  # a list of lists gives each copy a list
                if any(node is earlier for earlier in lists):
                    raise node.error(
                        "a copy's value cannot be a list in turn", "Give one value for each copy."
                    ) from None
                lists.append(node)
                value = self._pick(key, given, lists)
        return None

    def single(self, key: str, given: Given) -> Given:
        """The value of a key that takes no list."""
        lists = list(_lists_in(given, set()))
        return self._pick(key, given, lists) if lists else given

    def _pick(self, key: str, given: Given, lists: list[YamlNode]) -> Given:
        for node in lists:
            assert isinstance(node.value, list)
            self._taken_apart.add(id(node))
            if not node.value:
                raise node.error("the list is empty", "Give one value, or one for each copy.")
            if not node.value[1:] and _SEVERAL.fullmatch(text := str(node.value[0].value)):
                raise node.error(f"'{text}' looks like several numbers", "Put commas between them.")
            self._agree(len(node.value), has_elements(key, len(node.value)), node)
        self.picked[key] = _picked(given, set(map(id, lists)), self.number)
        return self.picked[key]

    def _agree(self, count: int, reason: str, node: YamlNode) -> None:
        if self.count not in (0, count):
            raise node.error(
                widths_differ(self.reason, reason),
                "Give each list one value for each copy, or give a single value for all.",
            )
        if count < self.number:
            raise node.error(f"there is no value for copy {self.number}: {reason}", "Add one.")
        self.count, self.reason = count, self.reason or reason

    def _index(self, near: Given) -> Given:
        return Given(YamlNode(float(self.number), near.node.location, near.node.folder), near.scope)


def _lists_in(given: Given, seen: set[int]) -> Iterator[YamlNode]:
    """The list that a value is, or those that its arithmetic rests on."""
    if isinstance(given.node.value, list):
        yield given.node
    elif isinstance(given.node.value, str) and "$" in given.node.value:
        with suppress(InputError):  # reported when the value is read
            reference = given.reference()
            for name in [reference] if reference else mentioned(given.node):
                source = given.scope[name]
                if id(source) not in seen:
                    seen.add(id(source))
                    yield from _lists_in(source, seen)


def _picked(given: Given, lists: set[int], number: int) -> Given:
    if id(given.node) in lists:
        return given.item(number - 1)
    if isinstance(given, Listed) or not any(mentioned(given.node)):
        return given
    return Given(given.node, _Picking(given.scope, lists, number))


class _View(Scope):
    """A file's parameters as one copy sees them."""

    def __init__(self, scope: Scope) -> None:
        super().__init__({}, {}, scope.path)
        self.defaults, self.values, self.taken = scope.defaults, scope.values, scope.taken
        self._scope = scope

    @property
    def origin(self) -> Scope:
        return self._scope.origin


class _Numbering(_View):
    def __init__(self, scope: Scope, index: Given) -> None:
        super().__init__(scope)
        self._index = index

    def __getitem__(self, name: str) -> Given:
        return self._index if name == "index" else self._scope[name]

    def quantity(self, name: str, unit: str = ANY) -> Quantity:
        return self._index.quantity() if name == "index" else self._scope.quantity(name, unit)


class _Picking(_View):
    def __init__(self, scope: Scope, lists: set[int], number: int) -> None:
        super().__init__(scope)
        self._lists, self._number = lists, number
        self._seen: dict[str, Given] = {}

    def __getitem__(self, name: str) -> Given:
        if name not in self._seen:
            self._seen[name] = _picked(self._scope[name], self._lists, self._number)
        return self._seen[name]

    def quantity(self, name: str, unit: str = ANY) -> Quantity:
        try:
            return self._scope.quantity(name, unit)
        except NotSingleError:
            return super().quantity(name, unit)
