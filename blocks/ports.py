"""Declarations of a block's inputs and outputs."""

from collections.abc import Callable, Collection
from typing import Any

import casadi

from models.maths import Signal


class Port:
    """One signal of a block. Signals are in SI; `unit` lets wiring and probes be checked.

    Without one it may be `like` other ports or keys: `u`, or a product such as `gain*u` or `u*s`.
    """

    def __init__(
        self, unit: str | None = None, meaning: str = "", *, like: str | None = None
    ) -> None:
        self.unit = unit
        self.like = like
        self.meaning = meaning

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, block: Any, owner: type) -> Signal:
        if block is None:
            return self
        if self.name not in block.signals:
            raise ValueError(f"output '{self.name}' is read before it is set")
        return block.signals[self.name]

    def __set__(self, block: Any, signal: Signal) -> None:
        block.signals[self.name] = signal


class Input(Port):
    """An input. With a `default` it may stay unwired; `optional` ones then read as None."""

    def __init__(
        self,
        unit: str | None = None,
        meaning: str = "",
        *,
        default: float | None = None,
        optional: bool = False,
        like: str | None = None,
    ) -> None:
        super().__init__(unit, meaning, like=like)
        self.default = default
        self.required = default is None and not optional


class Inputs(Input):
    """Numbered inputs `u1`, `u2`, ..., read as a list. A single one is plain `u`.

    A block that adds them up gives their `signs`, which tell a temperature from a difference.
    """

    def __init__(
        self,
        count: Callable[[Any], int],
        meaning: str = "",
        *,
        like: str | None = None,
        signs: Callable[[Any], str] | None = None,
    ) -> None:
        super().__init__(None, meaning, like=like)
        self.signs = signs
        self._count = count

    def names(self, block: Any) -> list[str]:
        return numbered(self.name, self._count(block))

    def __get__(self, block: Any, owner: type) -> Signal:
        return self if block is None else [block.signals[name] for name in self.names(block)]


class Output(Port):
    """An output. Its unit may be `like` that of an input or of a parameter's value.

    If it takes the values 1, 2, ... for named `states`, plots show those names.
    """

    def __init__(
        self,
        unit: str | None = None,
        meaning: str = "",
        *,
        like: str | None = None,
        states: tuple[str, ...] = (),
    ) -> None:
        super().__init__(unit, meaning, like=like)
        self.states = states


Width = int | Callable[[Any], int]


class VectorInput(Input):
    """An input that takes a vector whole, read as a list. Its elements are `u[1]`, `u[2]`, ...

    `width` is a number, or a function of the prepared block. Without one, the wire sets it.
    """

    def __init__(
        self,
        unit: str | None = None,
        meaning: str = "",
        *,
        width: Width | None = None,
        default: float | None = None,
        optional: bool = False,
        like: str | None = None,
    ) -> None:
        super().__init__(unit, meaning, default=default, optional=optional, like=like)
        self.width = width

    def names(self, block: Any) -> list[str]:
        return _elements_of(block, self.name, self.name if self.width is None else self.width)

    def __get__(self, block: Any, owner: type) -> Signal:
        if block is None:
            return self
        signals = [block.signals[name] for name in self.names(block)]
        return None if signals[0] is None else signals


class VectorOutput(Output):
    """An output that is set to a list of signals.

    `width` is a number, a function of the prepared block, or the name of a `VectorInput` whose
    wire sets it.
    """

    def __init__(
        self,
        unit: str | None = None,
        meaning: str = "",
        *,
        width: Width | str,
        like: str | None = None,
    ) -> None:
        super().__init__(unit, meaning, like=like)
        self.width = width

    def names(self, block: Any) -> list[str]:
        return _elements_of(block, self.name, self.width)

    def __get__(self, block: Any, owner: type) -> Signal:
        if block is None:
            return self
        if self.names(block)[0] not in block.signals:
            raise ValueError(f"output '{self.name}' is read before it is set")
        return [block.signals[name] for name in self.names(block)]

    def __set__(self, block: Any, signal: Signal) -> None:
        names = self.names(block)
        signals = casadi.vertsplit(signal) if isinstance(signal, casadi.SX) else list(signal)
        if len(signals) != len(names):
            raise ValueError(
                f"output '{self.name}' has {len(names)} elements, but is set to {len(signals)}"
            )
        block.signals.update(zip(names, signals, strict=True))


class VectorOf:
    """One name by which several scalar inputs, or several outputs, can be wired at once."""

    def __init__(self, *ports: Port) -> None:
        self.ports = ports


def elements(name: str, width: int) -> list[str]:
    """`name[1]`, `name[2]`, ..."""
    return [f"{name}[{number}]" for number in range(1, width + 1)]


def ports_named(name: str, ports: Collection[str]) -> list[str]:
    """The port of that name, and its numbered ports or elements."""
    if name.endswith("]"):
        return [name] if name in ports else []
    near = [port for port in ports if name in port]
    return [p for p in near if p == name or name in (p.rstrip("0123456789"), p.partition("[")[0])]


def _elements_of(block: Any, name: str, width: Width | str) -> list[str]:
    if isinstance(width, str):
        wired = block.input_widths.get(width)
        return elements(name, wired) if wired else [name]
    return elements(name, width(block) if callable(width) else width)


def numbered(stem: str, count: int) -> list[str]:
    """Port names: `u` for one, `u1`, `u2`, ... for several."""
    return [stem] if count == 1 else [f"{stem}{number}" for number in range(1, count + 1)]
