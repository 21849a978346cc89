"""A file as named columns of text, whatever its container."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocks.data.spelling import quoted
from blocks.data.texts import Texts
from blocks.errors import InputError, Location

ANY_COLUMN = "*"
"""In a legend, in place of a name."""


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Cells:
    """Some of a table's columns in full, by their index."""

    path: Path
    columns: Mapping[int, Texts]
    lines: NDArray[np.int32]

    def where(self, keep: NDArray[np.bool_]) -> "Cells":
        if keep.all():
            return self
        columns = {index: texts.where(keep) for index, texts in self.columns.items()}
        return Cells(self.path, columns, self.lines[keep])

    def first(self, column: int, rows: NDArray[np.bool_]) -> tuple[str, Location]:
        """The first of those cells, quoted for a message, and where it is."""
        row = int(rows.argmax())
        return quoted(self.columns[column][row]), Location(self.path, int(self.lines[row]))

    def refuse(self, column: int, faulty: NDArray[np.bool_], cause: str, remedy: str) -> None:
        """Raise an error about the first faulty cell, if there is one."""
        if faulty.any():
            cell, location = self.first(column, faulty)
            raise InputError(f"{cell} {cause}", remedy, location)


@dataclass(frozen=True)
class Table:
    """What a file's first rows tell, and a way to read the rest."""

    form: str
    """For people: the container, encoding and separator."""
    names: Sequence[str]
    """One for each column; empty where there is none."""
    sample: Sequence[Sequence[str]]
    """The first rows of data, each as long as `names`."""
    read: Callable[[Sequence[int]], Cells]
    subtitles: Sequence[Sequence[str]] = ()
    """Rows between the names and the data, such as units."""
    legend: Mapping[str, str] = field(default_factory=dict)
    """Units that a preamble or footer gives, by column name."""
    markers: Mapping[str, float] = field(default_factory=dict)
    """What the format writes for a missing value, by column name."""
    typed: bool = False
    """Whether the file stores numbers as numbers, so that a point in one is a decimal point."""
    separator: str = ""
    header_line: int | None = None
    warnings: list[str] = field(default_factory=list)
    """`read` may add to them."""

    def headings(self, column: int) -> list[str]:
        return [self.names[column], *(row[column] for row in self.subtitles)]

    def examples(self, column: int) -> list[str]:
        """The sample's cells of a column that are not empty."""
        return [row[column] for row in self.sample if row[column]]

    def label(self, column: int) -> str:
        name = self.names[column]
        return f"{name} (column {column + 1})" if name else f"column {column + 1}"
