"""Arithmetic in a diagram's values: numbers with units, `$parameters`, functions and signals.

Python's parser gives the precedence, but only the operators listed here are ever applied.
"""

import ast
import functools
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeGuard

import numpy as np

from blocks.errors import InputError, suggestion
from blocks.parameters import TIME_IN_STATE, Formula, only_in_transitions
from blocks.units import is_common
from graph.known_units import Term
from graph.quantity import Quantity
from models import maths
from models.maths import Signal

LONGEST_TEXT = 2000

Lookup = Callable[[str], Quantity]

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
NAME = r"\w+(?:\.[^\W\d]\w*)*"
"""After a `$`: a parameter, or `block.key`."""
_UNIT_FACTOR = r"(?:[^\W\d_]|[%°])+(?:(?:\^|\*\*)-?\d+|\d|⁻[¹²³])?"
UNIT = rf"{_UNIT_FACTOR}(?:[/·](?!pi\b){_UNIT_FACTOR}(?![\w(]))*"
_TOKEN = re.compile(
    rf"(?P<minus>-\s*(?={NUMBER}\s*(?:deg|°)[CF]\b(?![/*])))?(?P<number>{NUMBER})"
    rf"(?:\s*(?!(?:and|or|if|else|pi)\b)(?P<unit>{UNIT}|1(?:/{_UNIT_FACTOR})+)(?![\w(]))?"
    rf"|\$(?P<parameter>{NAME})"
    rf"|(?<=\))\s*(?!(?:and|or|if|else|pi)\b)(?P<factor>{UNIT})(?![\w(])"
    rf"|(?P<name>[^\W\d]\w*|%)"
)
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u00d7": "*", "\u03c0": "pi", "\u2264": "<=", "\u2265": ">="}
)
_REMAINDER = r"[\w)]\s*%\s*(?!(?:and|or|if|else)\b)(?:[\d$(.]|(?<=\s)\w)|[^\W\d]\s*%\w"
_OTHER_NOTATIONS = {
    "//": "Write floor(a / b) in place of a // b.",
    "~=": "Write != in place of ~=.",
    "[&|]|[~!](?!=)": "Write 'and', 'or' and 'not' in place of &&, || and ~ or !.",
    "(?<![<>=!])=(?!=)": "Compare with ==, <= or >=. A formula has no left side.",
    r"\w\[": "A formula acts on each element. Pick one in the wire, as in 'pv.p[3] -> formula.u'.",
    r"\[.*;": "Write a matrix as a list of rows, as in [[1, 2], [3, 4]].",
    r"\d,\d": "Write numbers with a decimal point and no thousands mark, as in 1500.5.",
}
"""Advice for text that cannot be read, by the first pattern that it holds."""
_KEYWORDS = ("and", "or", "not", "if", "else")

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}
_LOGIC: dict[type, Callable[..., Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.And: maths.both,
    ast.Or: maths.either,
    ast.Not: maths.negate,
}
_PURE = "exp log log10 sin cos tan asin acos atan sinh cosh tanh"
FUNCTIONS: dict[str, tuple[Callable[..., Signal], int]] = {
    **{name: (getattr(maths, name), 1) for name in f"{_PURE} sqrt floor ceil sign".split()},
    "abs": (maths.absolute, 1),
    "min": (maths.minimum, 2),
    "max": (maths.maximum, 2),
    "hypot": (maths.hypot, 2),
    "mod": (maths.modulo, 2),
    "atan2": (maths.atan2, 2),
    "clip": (maths.clip, 3),
    "where": (maths.where, 3),
}
"""By name: the function, and how many arguments it takes."""


def evaluate(text: str, parameter: Lookup) -> Quantity:
    """The value of constant arithmetic. Names are units."""
    if re.fullmatch(rf"-?{NUMBER}", text):
        result = Quantity(float(text))
    else:
        expression = _Expression(text, parameter)
        if expression.is_timed:
            raise only_in_transitions()
        result = expression.value(lambda name: Quantity.of(1, name))
    if not math.isfinite(result.value):
        raise _not_finite(text)
    return result


def formula(text: str, parameter: Lookup) -> Formula:
    """Arithmetic whose names are signals."""
    expression = _Expression(text, parameter)
    for unit in expression.units:  # to pint, the u of `2 u` is the atomic mass
        for name in re.findall(r"[^\W\d]+", unit):
            if name in expression.names or (len(name) < 3 and not is_common(name)):
                raise InputError(
                    f"'{name}' stands where a unit would, but looks like an input",
                    f"Write the operator with spaces around it, as in 2 * {name}.",
                )

    def on_signals(signals: Mapping[str, Signal]) -> Signal:
        return _plain(expression.value(signals.__getitem__))

    return Formula(text, tuple(expression.names), on_signals, expression.is_timed)


def _plain(value: Any) -> Signal:
    return value.value if isinstance(value, Quantity) else value


def _truth(value: Any) -> bool | None:
    """None for a signal."""
    return bool(value.value) if isinstance(value, Quantity) else None


def _not_finite(text: str) -> InputError:
    return InputError(
        f"'{text}' has no finite value",
        "Look for a division by zero, a huge power, or the root or logarithm of a negative number.",
    )


@functools.lru_cache(maxsize=1000)
def _parsed(python: str) -> tuple[ast.expr, list[ast.expr]]:
    """The tree, and what it calls. Numbers and names are placeholders, so few texts differ."""
    tree = ast.parse(python, mode="eval").body
    return tree, [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]


class _Expression:
    def __init__(self, text: str, parameter: Lookup) -> None:
        self.text = text
        self.parameter = parameter
        self.atoms: list[Quantity | str] = []
        self.units: list[str] = []
        if len(text) > LONGEST_TEXT:
            raise InputError(
                f"a value may have {LONGEST_TEXT} characters at most", "Split it into parameters."
            )
        if re.search(_REMAINDER, text):
            raise InputError(
                f"cannot read '{text}': % means per cent",
                "For a remainder, write mod(a, b) in place of a % b.",
            )
        python = _TOKEN.sub(self._placeholder, " ".join(text.translate(_TYPOGRAPHY).split()))
        try:
            self.tree, called = _parsed(python.replace("^", "**").replace("#", "?"))
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise self._unreadable() from None
        functions = {int(node.id[1:]) for node in called if self._is_placeholder(node)}
        self.is_timed = any(self.atoms[index] == "after" for index in functions)
        self.names = list(
            dict.fromkeys(
                atom
                for index, atom in enumerate(self.atoms)
                if isinstance(atom, str) and index not in functions
            )
        )

    def value(self, named: Callable[[str], Any]) -> Any:
        try:
            with np.errstate(all="raise", under="ignore"):
                return self._visit(self.tree, named)
        except InputError:
            raise
        except (ArithmeticError, ValueError):
            raise _not_finite(self.text) from None
        except RecursionError:
            raise InputError("the arithmetic is nested too deeply", "Split it up.") from None

    def _placeholder(self, token: re.Match[str]) -> str:
        self.units.append(token["unit"] or token["factor"] or "")
        if token["number"]:
            # The sign belongs to a temperature: -5 degC is 268 K, not -278 K.
            subtracts = re.search(r"[\w)]\s*$", token.string[: token.start()])
            sign = -1 if token["minus"] and not subtracts else 1
            number = sign * float(token["number"])
            atom = Quantity.of(number, token["unit"]) if token["unit"] else Quantity(number)
            return ("-" if token["minus"] and subtracts else "") + self._add(atom)
        if token["factor"]:
            if re.fullmatch("(deg|°)[CF]", token["factor"]):
                raise InputError(f"{token['factor']} must follow a number", "Write 25 degC + 10 K.")
            return "*" + self._add(Quantity.of(1, token["factor"]))
        if token["parameter"]:
            return self._add(self.parameter(token["parameter"]))
        if token["name"] in _KEYWORDS:
            return token["name"]
        return self._add(Quantity(math.pi, has_pi=True) if token["name"] == "pi" else token["name"])

    def _add(self, atom: Quantity | str) -> str:
        self.atoms.append(atom)
        return f"(_{len(self.atoms) - 1})"

    @staticmethod
    def _is_placeholder(node: ast.AST) -> TypeGuard[ast.Name]:
        return isinstance(node, ast.Name) and bool(re.fullmatch(r"_\d+", node.id))

    def _visit(self, node: ast.AST, named: Callable[[str], Any]) -> Any:
        def each(*nodes: ast.AST) -> list[Any]:
            return [self._visit(child, named) for child in nodes]

        match node:
            case ast.Name(id=name) if self._is_placeholder(node):
                atom = self.atoms[int(name[1:])]
                return named(atom) if isinstance(atom, str) else atom
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _arithmetic(_OPERATORS[type(op)], each(left, right))
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._visit(operand, named)
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _arithmetic(_OPERATORS[type(op)], each(operand))
            case ast.UnaryOp(ast.Not(), operand):
                return _call("not", maths.negate, each(operand))
            case ast.BoolOp(op, [first, *others]):
                (result,) = each(first)
                for other in others:
                    is_settled = _truth(result) is isinstance(op, ast.Or)
                    operand = self._branch(other, named, is_spare=is_settled)
                    result = _call("logic", _LOGIC[type(op)], [result, operand])
                return result
            case ast.Compare(left, ops, rest) if all(type(op) in _LOGIC for op in ops):
                pairs = zip(ops, pairwise(each(left, *rest)), strict=True)
                tests = [_call("compare", _LOGIC[type(op)], list(pair)) for op, pair in pairs]
                return functools.reduce(lambda a, b: _call("logic", maths.both, [a, b]), tests)
            case ast.IfExp(test, body, otherwise):
                return self._choice(test, body, otherwise, named)
            case ast.Call(ast.Name(id=name) as callee, arguments, []) if self._is_placeholder(
                callee
            ):
                function = self.atoms[int(name[1:])]
                if function == "where" and len(arguments) == 3:
                    return self._choice(arguments[0], arguments[1], arguments[2], named)
                if function == "after":
                    return _after(named(TIME_IN_STATE), each(*arguments))
                return self._function(function, each(*arguments))
        raise self._unreadable()

    def _choice(self, test: ast.AST, yes: ast.AST, no: ast.AST, named: Callable[[str], Any]) -> Any:
        condition = self._visit(test, named)
        first = self._branch(yes, named, is_spare=_truth(condition) is False)
        second = self._branch(no, named, is_spare=_truth(condition) is True)
        return _call("where", maths.where, [condition, first, second])

    def _branch(self, node: ast.AST, named: Callable[[str], Any], *, is_spare: bool) -> Any:
        """What is not chosen may divide by zero. Its names and units are still checked."""
        try:
            return self._visit(node, named)
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, InputError) or not is_spare:
                raise
            return Quantity(0.0)

    def _function(self, name: Quantity | str, arguments: list[Any]) -> Any:
        if not isinstance(name, str):
            raise self._unreadable()
        if name == "ramp_time":
            return _ramp_time(arguments)
        if name not in FUNCTIONS:
            remedy = suggestion(name, [*FUNCTIONS, "ramp_time", "after"], most=30)
            raise InputError(f"'{name}' is not a function", remedy)
        function, count = FUNCTIONS[name]
        if name in ("min", "max") and len(arguments) > count:
            return functools.reduce(lambda a, b: _call(name, function, [a, b]), arguments)
        if len(arguments) != count:
            raise InputError(
                f"{name} takes {count} argument{'s' * (count > 1)}", "Check the commas."
            )
        return _call(name, function, arguments)

    def _unreadable(self) -> InputError:
        remedy = next(
            (
                advice
                for pattern, advice in _OTHER_NOTATIONS.items()
                if re.search(pattern, self.text)
            ),
            "Write a number, a quantity such as 100 us, or arithmetic such as 2 * $name.",
        )
        return InputError(f"cannot read '{self.text}' as a value", remedy)


def _ramp_time(arguments: list[Any]) -> Quantity:
    """How long a ramp over the rated power takes, whichever kind of limit is given."""
    match arguments:
        case [Quantity() as limit, Quantity() as rated] if rated.fits("W"):
            if limit.fits("1/s"):
                return Quantity.of(1 / limit.value, "s")
            if limit.fits("W/s"):
                return Quantity.of(rated.value / limit.value, "s")
    raise InputError(
        "ramp_time takes a ramp limit and a rated power",
        "Give the limit as in 10 %/min or 2 MW/min, and the power as in 900 W.",
    )


def _after(lasted: Any, arguments: list[Any]) -> Any:
    """Whether a state has lasted for this time."""
    time = arguments[0] if len(arguments) == 1 else None
    is_wrong = isinstance(time, Quantity) and not (
        (time.bare or time.fits("s")) and time.value >= 0
    )
    if time is None or is_wrong:
        raise InputError("after takes one time, of 0 or more", "Write it as in after(2 s).")
    return _call("compare", operator.ge, [lasted, time])


def _term(operands: list[Any]) -> Term | None:
    """An operand that stands for a signal's unit, while units are followed through a formula."""
    return next((operand for operand in operands if isinstance(operand, Term)), None)


def _arithmetic(function: Callable[..., Any], operands: list[Any]) -> Any:
    if term := _term(operands):
        return term.through(function.__name__, operands)
    constant = all(isinstance(operand, Quantity) for operand in operands)
    return function(*(operands if constant else map(_plain, operands)))


def _call(name: str, function: Callable[..., Any], arguments: list[Any]) -> Any:
    """Apply a function, keeping track of dimensions while all arguments are constants."""
    if term := _term(arguments):
        return term.through(name, arguments)
    result = function(*map(_plain, arguments))
    if not all(isinstance(argument, Quantity) for argument in arguments):
        return result
    if name == "sqrt":
        return arguments[0] ** Quantity(0.5)
    if name in _PURE.split():
        arguments[0].in_si("")
    if name in ("logic", "not"):
        return Quantity(float(result))
    first, *others = arguments[1:] if name == "where" else arguments
    shared = functools.reduce(lambda a, b: a.alike(b, 0.0), others, first)
    pure = name in (*_PURE.split(), "compare", "sign", "atan2")
    return Quantity(float(result)) if pure else replace(shared, value=float(result))
