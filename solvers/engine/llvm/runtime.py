"""The tables and constants of runtime.ll and tabled.ll."""

import functools
import math
import re
from fractions import Fraction
from pathlib import Path
from string import Template

import numpy as np
from numpy.typing import NDArray

from solvers.engine.llvm.body import Body, literal
from solvers.engine.llvm.instructions import ModuleText
from solvers.engine.llvm.vector_routines import vector_routines
from solvers.engine.omega import omega_table

_PI = Fraction("3.14159265358979323846264338327950288")
_LN_2 = Fraction("0.69314718055994530941723212145817657")
_ROUNDER = 1.5 * 2**52
"""Adding it rounds to a whole number, which then stands in the lowest bits."""

_NEEDED = {
    "llvm.fabs.f64": "declare double @llvm.fabs.f64(double)",
    "llvm.fmuladd.f64": "declare double @llvm.fmuladd.f64(double, double, double)",
    "llvm.umin.i64": "declare i64 @llvm.umin.i64(i64, i64)",
    "llvm.memcpy": "declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)",
} | {name: f"declare double @{name}(double)" for name in ("exp", "log", "sin", "cos")}


def complete_text(module: ModuleText) -> str:
    """A module's functions with all that they call."""
    declarations = dict(_NEEDED | module.declarations)
    if "newton" in module.routines:
        declarations["newton"] = "declare double @sunblock.newton(ptr, i64, ptr, ptr, i1)"
    routines = []
    if module.routines - {"newton"}:
        routines += [Path(__file__).with_suffix(".ll").read_text(), _tabled(1)]
        if module.width > 1:
            routines += [_tabled(module.width), vector_routines(module.width)]
            for name, operands in (("fabs", 1), ("fmuladd", 3)):
                declarations |= Body(module.width).declared(name, operands)
    return "\n".join([*module.functions, *routines, *declarations.values()])


@functools.cache
def _tabled(width: int) -> str:
    body = Body(width)
    types = {"real": body.real, "whole": body.wide("i64"), "flag": body.flag, "width": width}
    text = Template(Path(__file__).with_name("tabled.ll").read_text()).substitute(
        _numbers()[0] | types, f64=body.f64, lanes=body.lanes
    )
    return text if width > 1 else re.sub(r"splat \(\w+ (\S+?)\)", r"\1", text)


@functools.cache
def _numbers() -> tuple[dict[str, str], ModuleText]:
    """Constants and the addresses of tables, and what keeps those alive."""
    owner = ModuleText()
    constants = {
        "rounder": _ROUNDER,
        "omega_rounder": _ROUNDER / 16 + 64,
        **_reduction("exp", _LN_2 / 128),
        **_reduction("sine", _PI / 256),
        **{f"over_{n}_factorial": 1 / math.factorial(n) for n in range(3, 7)},
        **{f"minus_over_{n}_factorial": -1 / math.factorial(n) for n in range(3, 7)},
    }
    tables = {
        "exp_table": np.array([2 ** (row / 128) for row in range(128)]),
        "sine_table": _sine_table(),
        "omega_table": omega_table(),
    }
    addresses = {name: owner.address(table) for name, table in tables.items()}
    return {name: literal(value) for name, value in constants.items()} | addresses, owner


def _reduction(name: str, row: Fraction) -> dict[str, float]:
    """Minus a row's width in two parts, the first so short that its multiples are exact."""
    high = Fraction(round(row * 2**38), 2**38)
    return {
        f"{name}_rows_per_unit": float(1 / row),
        f"{name}_row_high": -float(high),
        f"{name}_row_low": -float(row - high),
    }


def _sine_table() -> NDArray[np.float64]:
    """One and a quarter turns, mirrored from the first eighth so that zeros are exact."""
    angles = [float(_PI * row / 256) for row in range(65)]
    quarter = [*map(math.sin, angles[:64]), *map(math.cos, reversed(angles))]
    half = np.array(quarter + quarter[-2:0:-1])
    return np.concatenate([half, -half, half[:128]])
