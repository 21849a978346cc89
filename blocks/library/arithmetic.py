"""Arithmetic"""

import functools
from collections.abc import Sequence
from numbers import Real
from typing import Any

from blocks import (
    ANY,
    Block,
    Engine,
    Input,
    InputError,
    Inputs,
    Integer,
    Matrix,
    Output,
    Parameter,
    Setup,
)
from blocks.parameters import Arithmetic, Text, Value
from blocks.ports import elements
from models.maths import Signal, absolute, maximum, minimum

MOST_INPUTS = 1000

_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00d7\u00f7", "--*/", " |")


class _Operators(Text):
    """One character for each input."""

    def __init__(self, characters: str, meaning: str) -> None:
        super().__init__(meaning, default=characters[0] * 2)
        self.characters = characters

    def read(self, value: Value) -> str:
        words = [item.text() for item in value.items()] if value.is_list() else [value.text()]
        text = "".join(words).translate(_TYPOGRAPHY)
        if not 0 < len(text) <= MOST_INPUTS or set(text) - set(self.characters):
            raise InputError(
                f"'{text[:40]}' is not a row of {' and '.join(self.characters)}",
                f'Give one for each input, as in "{self.characters}".',
            )
        return text

    def schema(self) -> dict[str, Any]:
        return {"type": ["string", "array"]}


class _Factor(Parameter):
    """A number, or the rows of a matrix."""

    def read(self, value: Value) -> Any:
        if value.is_list() and any(row.is_list() for row in value.items()):
            return Matrix(ANY, self.meaning).read(value)
        return super().read(value)


class Gain(Block):
    """y = gain u.

    A list of rows is a matrix. Then `u` has an element for each column and `y` one for each row;
    a single row gives a scalar.
    """

    gain = _Factor(ANY, "The factor, or a matrix")
    u = Input()
    y = Output(like="gain*u")

    def input_ports(self) -> dict[str, Input]:
        if not self._rows():
            return super().input_ports()
        return dict.fromkeys(self.vector_ports()["u"], Input())

    def output_ports(self) -> dict[str, Output]:
        if not self._rows():
            return super().output_ports()
        return dict.fromkeys(self.vector_ports().get("y", ["y"]), Output())

    def vector_ports(self) -> dict[str, list[str]]:
        if not (rows := self._rows()):
            return super().vector_ports()
        return {"u": elements("u", len(rows[0]))} | (
            {"y": elements("y", len(rows))} if rows[1:] else {}
        )

    def equations(self, engine: Engine) -> None:
        if not self._rows():
            self.y = self.gain * self.u
            return
        u = [self.signals[name] for name in self.input_ports()]
        self.signals.update(
            zip(self.output_ports(), (dot(r, u) for r in self._rows()), strict=True)
        )

    def _rows(self) -> tuple[tuple[float, ...], ...]:
        gain: object = self.gain
        return gain if isinstance(gain, tuple) else ()


class Sum(Block):
    """Adds and subtracts its inputs, from left to right."""

    signs = _Operators("+-", "A sign for each input")
    u = Inputs(lambda block: len(block.signs), signs=lambda block: block.signs)
    y = Output(like="u")

    def equations(self, engine: Engine) -> None:
        self.y = 0
        for sign, term in zip(self.signs, self.u, strict=True):
            self.y = self.y + term if sign == "+" else self.y - term


class Product(Block):
    """Multiplies and divides its inputs, from left to right."""

    operators = _Operators("*/", "An operator for each input")
    u = Inputs(lambda block: len(block.operators))
    y = Output()

    def output_ports(self) -> dict[str, Output]:
        factors = zip(self.operators, self.input_ports(), strict=True)
        return {"y": Output(like="".join(operator + name for operator, name in factors))}

    def equations(self, engine: Engine) -> None:
        self.y = 1
        for operator, factor in zip(self.operators, self.u, strict=True):
            self.y = self.y * factor if operator == "*" else self.y / factor


class Abs(Block):
    """y = |u|."""

    u = Input()
    y = Output(like="u")

    def equations(self, engine: Engine) -> None:
        self.y = absolute(self.u)


class _Extreme(Block):
    inputs = Integer("How many inputs it has", default=2, at_least=1, at_most=MOST_INPUTS)
    u = Inputs(lambda block: block.inputs)
    y = Output(like="u")

    def input_ports(self) -> dict[str, Input]:
        if vector := self.vector_ports().get("u"):
            return dict.fromkeys(vector, Input())
        return super().input_ports()

    def vector_ports(self) -> dict[str, list[str]]:
        if self.given.get("inputs", 1) > 1:
            return {}
        return {"u": elements("u", self.input_widths.get("u", 0))}

    def _candidates(self) -> list[Signal]:
        return [self.signals[name] for name in self.input_ports()]


class Min(_Extreme):
    """The smallest of its inputs, or of the elements of one vector at `u`."""

    def equations(self, engine: Engine) -> None:
        self.y = functools.reduce(minimum, self._candidates())


class Max(_Extreme):
    """The largest of its inputs, or of the elements of one vector at `u`."""

    def equations(self, engine: Engine) -> None:
        self.y = functools.reduce(maximum, self._candidates())


class Expression(Block):
    """A formula. Each name in it is an input: `v * i` has the inputs `v` and `i`."""

    expression = Arithmetic("Arithmetic on inputs, $parameters and quantities")
    y = Output(like="expression")

    def prepare(self, setup: Setup) -> None:
        if "y" in self.expression.names:
            raise InputError("'y' is the output", "Give the input another name.", key="expression")

    def input_ports(self) -> dict[str, Input]:
        return {name: Input() for name in self.expression.names}

    def equations(self, engine: Engine) -> None:
        self.y = self.expression.evaluate(self.signals)


def dot(weights: Sequence[float], signals: Sequence[Signal]) -> Signal:
    """The weighted sum. A weight that is a symbol counts, whatever its present value."""
    pairs = zip(weights, signals, strict=True)
    return sum(weight * u for weight, u in pairs if not isinstance(weight, Real) or weight)
