"""What blocks and metrics share: declared keys, and a type name that a diagram can use."""

import functools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, ClassVar, TypeVar

from blocks.errors import InputError, Location
from blocks.parameters import Declaration, Derived

T = TypeVar("T")


@functools.cache
def declared(owner: type, kind: type[T]) -> dict[str, T]:
    """The class attributes of one kind, in the order written, a class's own first."""
    names = dict.fromkeys(name for base in owner.__mro__ for name in vars(base))
    return {name: item for name in names if isinstance(item := getattr(owner, name, None), kind)}


class Component:
    """Something that a diagram sets up by keys.

    Defining a subclass makes its name a `type`, unless it is private or `abstract=True`.
    """

    types: ClassVar[dict[str, Any]] = {}

    def __init_subclass__(cls, abstract: bool = False, named: str | None = None) -> None:
        if abstract or cls.__name__.startswith("_"):
            return
        # A user's type wins, so that a new built-in one never changes an existing diagram.
        name = named or cls.__name__
        if name not in cls.types or not cls.__module__.startswith("blocks."):
            cls.types[name] = cls

    def __init__(self, values: Mapping[str, Any], units: Mapping[str, str] | None = None) -> None:
        self.given = dict(values)
        """The keys that the diagram set, with their values."""
        self.given_units = dict(units or {})
        """The SI unit of each number that was written with one."""
        for key, value in values.items():
            setattr(self, self.declarations()[key].attribute, value)

    @classmethod
    @functools.cache
    def declarations(cls) -> dict[str, Declaration[Any]]:
        """The keys of this type."""
        owner: type = cls
        items = declared(owner, Declaration).values()
        return {item.key: item for item in items if not isinstance(item, Derived)}


class Member(Component, abstract=True):
    """One of the named, typed parts that a block lists under a key, as a circuit its elements."""

    locations: Mapping[str | None, Location] = {}
    """Where each key is written, and under None the whole."""

    @contextmanager
    def blamed(self, name: str) -> Iterator[None]:
        """Place an error at this member's line, and name it."""
        try:
            yield
        except InputError as error:
            error.location = self.locations.get(error.key) or self.locations.get(None)
            error.cause = f"{name}: {error.cause}"
            raise

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.given})"

    def __eq__(self, other: object) -> bool:
        return repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def given_but(self, *keys: str) -> dict[str, Any]:
        return {key: value for key, value in self.given.items() if key not in keys}


M = TypeVar("M", bound=Member)


class Members(Declaration[dict[str, M]]):
    """Such parts by name. From outside, one's key is `block.name.key`."""

    kind = "named parts"

    def __init__(self, family: type[M], meaning: str, *, example: str) -> None:
        super().__init__(meaning)
        self.family, self.example = family, example

    def show(self, value: Any) -> str:
        return ", ".join(value)

    def schema(self) -> dict[str, Any]:
        return {"type": ["object", "string"]}
