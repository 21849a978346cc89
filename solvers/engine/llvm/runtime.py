"""runtime.ll and tabled.ll, with their tables and constants filled in."""

import functools
import re
from pathlib import Path
from string import Template

from solvers.engine.function_tables import constants, tables
from solvers.engine.llvm.body import Body, literal
from solvers.engine.llvm.instructions import ModuleText
from solvers.engine.llvm.vector_routines import vector_routines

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
        for width in sorted(module.widths - {1}):
            routines += [_tabled(width), vector_routines(width)]
            for name, operands in (("fabs", 1), ("fmuladd", 3)):
                declarations |= Body(width).declared(name, operands)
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
    addresses = {name: owner.address(table) for name, table in tables().items()}
    return {name: literal(value) for name, value in constants().items()} | addresses, owner
