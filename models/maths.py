"""Elementary functions that take numbers, NumPy arrays and traced signals alike."""

import sys
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Signal: TypeAlias = Any
"""A number, a NumPy array or, inside a block's equations, a CasADi symbol."""


def _traced(*values: Signal) -> bool:
    casadi = sys.modules.get("casadi")  # no symbol can exist before CasADi is imported
    return casadi is not None and any(isinstance(value, casadi.SX) for value in values)


def _elementary(on_arrays: Callable[..., Any], on_symbols: str) -> Callable[..., Signal]:
    def function(*values: Signal) -> Signal:
        if _traced(*values):
            return getattr(sys.modules["casadi"], on_symbols)(*values)
        result = np.asarray(on_arrays(*values), dtype=float)
        return result if result.ndim else float(result)

    return function


sqrt = _elementary(np.sqrt, "sqrt")
exp = _elementary(np.exp, "exp")
expm1 = _elementary(np.expm1, "expm1")
log = _elementary(np.log, "log")
log1p = _elementary(np.log1p, "log1p")
log10 = _elementary(np.log10, "log10")
sin = _elementary(np.sin, "sin")
cos = _elementary(np.cos, "cos")
tan = _elementary(np.tan, "tan")
asin = _elementary(np.arcsin, "asin")
acos = _elementary(np.arccos, "acos")
atan = _elementary(np.arctan, "atan")
atan2 = _elementary(np.arctan2, "atan2")
sinh = _elementary(np.sinh, "sinh")
cosh = _elementary(np.cosh, "cosh")
tanh = _elementary(np.tanh, "tanh")
hypot = _elementary(np.hypot, "hypot")
floor = _elementary(np.floor, "floor")
ceil = _elementary(np.ceil, "ceil")
sign = _elementary(np.sign, "sign")
copysign = _elementary(np.copysign, "copysign")
absolute = _elementary(np.abs, "fabs")
minimum = _elementary(np.minimum, "fmin")
maximum = _elementary(np.maximum, "fmax")
both = _elementary(np.logical_and, "logic_and")
either = _elementary(np.logical_or, "logic_or")
negate = _elementary(np.logical_not, "logic_not")
where = _elementary(np.where, "if_else")


def clip(value: Signal, lower: Signal | None, upper: Signal | None) -> Signal:
    """`value` kept within the limits; None means no limit on that side."""
    if lower is not None:
        value = maximum(value, lower)
    return value if upper is None else minimum(value, upper)


def modulo(value: Signal, divisor: Signal) -> Signal:
    """The remainder with the divisor's sign, as Python's `%` gives it."""
    return value - divisor * floor(value / divisor)


def wright_omega(z: Signal) -> Signal:
    """The w with w + ln w = z: Lambert's W of exp(z), without its overflow. Not for symbols."""
    from scipy.special import wrightomega

    return wrightomega(z)
