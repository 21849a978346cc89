"""PV modules' datasheets by name."""

import csv
import functools
import importlib.util
import re
from pathlib import Path
from typing import TypeVar

from blocks.errors import InputError, suggestion
from models.cec import CecModule
from models.pv import MSX120, Datasheet

T = TypeVar("T")


def _rows() -> list[dict[str, str]]:
    """The California Energy Commission's list, as pvlib ships it."""
    # Found without importing pvlib, which takes over a second.
    package = importlib.util.find_spec("pvlib")
    folder = Path(package.origin).parent if package and package.origin else Path()
    tables = sorted(folder.glob("data/sam-library-cec-modules-*.csv"))
    if not tables:
        raise InputError("pvlib's module table is not installed", "Run 'pip install pvlib'.")
    with tables[-1].open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))[2:]  # units and SAM's own names come first


@functools.cache
def cec_table() -> dict[str, Datasheet]:
    """The datasheets of that list's modules."""
    return {
        row["Name"]: Datasheet(
            isc=float(row["I_sc_ref"]),
            voc=float(row["V_oc_ref"]),
            imp=float(row["I_mp_ref"]),
            vmp=float(row["V_mp_ref"]),
            isc_coefficient=float(row["alpha_sc"]) / float(row["I_sc_ref"]),
            voc_coefficient=float(row["beta_oc"]),
        )
        for row in _rows()
    }


@functools.cache
def cec_models() -> dict[str, CecModule]:
    """The five-parameter models of that list's modules."""
    return {
        row["Name"]: CecModule(
            photocurrent=float(row["I_L_ref"]),
            saturation_current=float(row["I_o_ref"]),
            diode_voltage=float(row["a_ref"]),
            series_resistance=float(row["R_s"]),
            shunt_resistance=float(row["R_sh_ref"]),
            photocurrent_coefficient=float(row["alpha_sc"]) * (1 - float(row["Adjust"]) / 100),
        )
        for row in _rows()
    }


def find_module(name: str) -> Datasheet:
    """A module by its name in the table, by pvlib's spelling of it, or loosely if that is clear."""
    return MSX120 if _is_built_in(name) else _find(name, cec_table())


def find_cec_model(name: str) -> CecModule:
    """The five-parameter model of the module that `find_module` finds."""
    if _is_built_in(name):
        raise InputError(
            f"'{name}' is not in the CEC table, which holds the five parameters",
            "Name a module from that table, or leave 'model' out.",
            key="model",
        )
    return _find(name, cec_models())


def _is_built_in(name: str) -> bool:
    return _loose(name) == _loose("BP MSX120")


def _find(name: str, table: dict[str, T]) -> T:
    for spelling in (str, _underscored, _loose):
        wanted = spelling(name)
        found = [known for known in table if spelling(known) == wanted]
        if len({table[known] for known in found}) == 1:
            return table[found[0]]
    similar = found or [known for known in table if _loose(name) in _loose(known)]
    raise InputError(
        f"no single module is named '{name}'",
        suggestion(name, similar or table, most=8),
        key="module",
    )


def _underscored(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "_", name)


def _loose(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())
