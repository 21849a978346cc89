"""A number that is read at run time, while code that was written for plain numbers handles it."""

import operator
from collections.abc import Callable
from numbers import Real
from typing import Any, NoReturn

import casadi

from blocks import InputError
from models.maths import Signal

_OPERATORS = {
    **{"add": operator.add, "subtract": operator.sub},
    **{"multiply": operator.mul, "divide": operator.truediv},
}
"""By NumPy's names, for a NumPy number on the left."""

ONE_EACH = "Give each element a parameter of its own, as in [$k1, $k2], and make those tunable."


class Ledger:
    """The symbols of the tunable parameters, and what has been assumed of them."""

    def __init__(self) -> None:
        self.symbols: dict[str, Signal] = {}
        self.values: dict[str, float] = {}
        self.units: dict[str, str | None] = {}
        self.assumptions: dict[str, Signal] = {}
        """By their text: conditions that held, and on which Python has decided something."""

    def parameter(self, name: str, value: float, unit: str | None) -> "Tunable":
        if name not in self.symbols:
            self.symbols[name], self.values[name] = casadi.SX.sym(name), value
            self.units[name] = unit
        if value != self.values[name]:
            raise InputError("its value differs from copy to copy", ONE_EACH)
        return Tunable(self.symbols[name], self)

    def value_of(self, expression: Signal, others: dict[str, float] | None = None) -> float:
        values = casadi.SX(list((self.values | (others or {})).values()))
        symbols = casadi.vcat(list(self.symbols.values()))
        return float(casadi.evalf(casadi.substitute(casadi.SX(expression), symbols, values)))

    def broken(self, values: dict[str, float]) -> Signal | None:
        """An assumption that does not hold at these values."""
        conditions = self.assumptions.values()
        return next((c for c in conditions if not self.value_of(c, values)), None)


class Tunable(casadi.SX):
    """An expression in tunable parameters that also has their present value.

    A decision on it goes by that value, and is noted as an assumption. `float`, `math` and NumPy
    see the value alone, so whoever uses this must check that nothing rests on what they made of it.
    """

    def __init__(self, expression: Signal, ledger: Ledger) -> None:
        super().__init__(expression)
        self.__dict__["ledger"] = ledger

    def __float__(self) -> float:
        return float(self.ledger.value_of(self))

    def __bool__(self) -> bool:
        plain, holds = casadi.SX(self), bool(float(self))
        if not plain.is_constant():
            assumption = plain if holds else _opposite(plain)
            self.ledger.assumptions[str(assumption)] = assumption
        return holds

    def __format__(self, spec: str) -> str:
        return format(float(self), spec)

    def __array__(self, *_: Any, **__: Any) -> Any:
        return casadi.DM(float(self)).full()[0, 0, ...]

    def __array_ufunc__(self, function: Any, method: str, *operands: Any, **options: Any) -> Any:
        if function.__name__ in _OPERATORS and all(isinstance(x, Real | Tunable) for x in operands):
            left, right = (x if isinstance(x, Tunable) else float(x) for x in operands)
            return _OPERATORS[function.__name__](left, right)
        return getattr(function, method)(*_numbers(operands), **options)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        return function(*_numbers(arguments), **options)

    def __hash__(self) -> int:
        return int(self.element_hash())

    def _whole(self, *_: Any) -> NoReturn:
        raise InputError(
            "it sets a whole number, such as a count of steps or a delay line's length"
        )

    __round__ = __floor__ = __ceil__ = __trunc__ = __int__ = __index__ = is_integer = _whole


def _numbers(values: Any) -> Any:
    if isinstance(values, list | tuple):
        return type(values)(map(_numbers, values))
    return float(values) if isinstance(values, Tunable) else values


def _opposite(condition: Signal) -> Signal:
    """In a form that reads well in a message."""
    if condition.is_op(casadi.OP_LT):
        return condition.dep(1) <= condition.dep(0)
    if condition.is_op(casadi.OP_LE):
        return condition.dep(1) < condition.dep(0)
    return condition == 0


def _staying_tuned(function: Callable[..., Signal], is_reflected: bool = False) -> Any:
    def method(self: Tunable, *others: Any) -> Any:
        if not all(isinstance(other, Real | casadi.SX) for other in others):
            return NotImplemented
        operands = [casadi.SX(self), *(casadi.SX(_plain(other)) for other in others)]
        result = function(*(operands[::-1] if is_reflected else operands))
        is_constant = all(isinstance(other, Real | Tunable) for other in others)
        return Tunable(result, self.ledger) if is_constant else result

    return method


def _plain(operand: Any) -> Any:
    return float(operand) if isinstance(operand, Real) else operand


for _name in ("add", "sub", "mul", "truediv", "pow"):
    setattr(Tunable, f"__r{_name}__", _staying_tuned(getattr(operator, _name), is_reflected=True))
for _name in ("add", "sub", "mul", "truediv", "pow", "neg", "lt", "le", "gt", "ge", "eq", "ne"):
    setattr(Tunable, f"__{_name}__", _staying_tuned(getattr(operator, _name)))
Tunable.__abs__ = _staying_tuned(casadi.fabs)
