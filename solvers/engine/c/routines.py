"""The routines of routines.c that one export needs, in the precisions that it needs."""

import functools
import re
from pathlib import Path

from solvers.engine import newton_rules
from solvers.engine.c.spelling import literal, wrapped
from solvers.engine.function_tables import constants, tables
from solvers.engine.operations.implicit import SMALLEST_PIVOT

_SINGLE_PRECISION = {"CONVERGED": 1e-5, "ROUNDING": 1e-3, "SMALLEST_PIVOT": 1e-7}
"""Newton's tolerances, where the engine's lie below the last digit."""


@functools.cache
def routine_texts() -> dict[str, str]:
    """By name, each after those that it calls."""
    _, *texts = Path(__file__).with_suffix(".c").read_text().strip().split("\n\n")
    names = (re.findall(r"^(?:static|typedef) [\w ]*?(\w+)\(", text, re.M)[0] for text in texts)
    return {name.removesuffix("_R"): text for name, text in zip(names, texts, strict=True)}


class Routines:
    """Notes which are called."""

    def __init__(self) -> None:
        self._used: set[tuple[str, bool]] = set()

    def use(self, name: str, is_double: bool) -> str:
        """Its name in C. As in the C library, that ends in f for single precision."""
        if (name, is_double) not in self._used:
            self._used.add((name, is_double))
            code = re.sub(r"/\*.*?\*/", "", routine_texts()[name], flags=re.S)
            for word in re.findall(r"(\w+)(?:_R\b|(?<!_R)\()", code):
                if word in routine_texts():
                    self.use(word, is_double)
        return name + ("" if is_double else "f")

    def texts(self) -> list[str]:
        return [
            _in_precision(text, is_double)
            for name, text in routine_texts().items()
            for is_double in (True, False)
            if (name, is_double) in self._used
        ]


def _in_precision(text: str, is_double: bool) -> str:
    def listed(values: list[float]) -> str:
        return ", ".join(literal(value, is_double) for value in values)

    def filled(match: re.Match[str]) -> str:
        if match[0] == "REAL":
            return "double" if is_double else "float"
        if match[0] == "OMEGA_TABLE":
            rows = tables()["omega_table"][512:1537:2].tolist()  # every eighth from -32 to 32
            halves = (f"{{{listed(row[:4])},\n         {listed(row[4:])}}}," for row in rows)
            return "".join(f"\n        {half}" for half in halves) + "\n    "
        if match[0].endswith("_TABLE"):
            lines = wrapped(listed(tables()[match[0].lower()].tolist()), " " * 8, "")
            return "\n".join(["", *lines, "    "])
        if match[0].lower() in constants():
            return listed([constants()[match[0].lower()]])
        value = SMALLEST_PIVOT if match[0] == "SMALLEST_PIVOT" else getattr(newton_rules, match[0])
        if isinstance(value, int):
            return str(value)
        if isinstance(value, tuple):
            return listed(list(value))
        return listed([value if is_double else _SINGLE_PRECISION[match[0]]])

    text = re.sub(r"_[RF]\b", "" if is_double else "f", text)
    return re.sub(r"\b(?!INFINITY\b)[A-Z][A-Z_]{3,}\b", filled, text)
