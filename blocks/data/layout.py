"""Telling a table's preamble, names, units, data and footer apart."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from blocks.data import headings
from blocks.data.limits import HEAD_LINES
from blocks.data.spelling import Kind, kind_of, quoted
from blocks.data.table import ANY_COLUMN, Cells, Row
from blocks.data.texts import Texts
from blocks.errors import InputError, Location

_VALUES = (Kind.NUMBER, Kind.STAMP)
_SAMPLE_ROWS = 200
_HEADER_ROWS = 8
_BATCH_ROWS = 2**16


@dataclass(frozen=True)
class Shape:
    """What rows of data have in common: a stamp or a number in the `anchor` column."""

    anchor: int
    kind: Kind
    length: int
    """The usual count of cells, empty ones at the end included."""

    def anchor_of(self, cells: Sequence[str]) -> str:
        return cells[self.anchor] if self.anchor < len(cells) else ""

    def fits(self, cells: Sequence[str]) -> bool:
        anchor = self.anchor_of(cells)
        if not any(cells) or _is_comment(cells):
            return False
        if kind_of(anchor) is self.kind:
            return True
        kinds = list(map(kind_of, cells))
        # A damaged row is data too, so that it is refused and not skipped.
        if anchor[:1].isdigit() and len(cells) == self.length and Kind.NUMBER in kinds:
            return True
        ruled = all(cell.startswith("---") for cell in cells)
        return self.kind is Kind.NUMBER and Kind.TEXT not in kinds and not ruled


@dataclass(frozen=True)
class Layout:
    """Where the data begins and what stands above it."""

    path: Path
    shape: Shape
    above: list[Row]
    first_line: int
    header_line: int | None
    names: list[str]
    subtitles: list[list[str]]
    sample: list[list[str]]

    def legend(self, footer: Iterable[Row]) -> dict[str, str]:
        """Units from `GHI: global irradiance (W/m2)`, or from the cell under `GHI Units`.

        A line such as `Unit: kW` holds for every column that has no other.
        """
        units = {}
        for _, cells in self.above:
            if match := re.fullmatch(r"(?i)(?:units?|einheit)[:= ]+(\S+) *", " ".join(cells)):
                units[ANY_COLUMN] = match[1]
        for _, cells in (*self.above, *footer):
            if match := re.fullmatch(r"([^:]+): .*\(([^()]+)\)", ",".join(cells).rstrip(",")):
                units[match[1]] = match[2]
        for keys, values in zip(self.above, self.above[1:], strict=False):
            for key, value in zip(keys.cells, values.cells, strict=False):
                if key.endswith(" Units"):
                    units[key.removesuffix(" Units")] = "degC" if value == "c" else value
        return units

    def doubts(self, footer: Sequence[Row]) -> list[str]:
        """Warnings about rows with digits that touch the data and yet were left out."""
        beside = [row for row in self.above[-1:] if row.line > (self.header_line or row.line)]
        return [
            f"the row {quoted(' '.join(cells).strip())} was left out, as it does not look like data"
            for _, cells in (*beside, *footer[:1])
            if any(
                re.search(r"(?<![m^-])\d", cell) and not headings.as_unit(cell) for cell in cells
            )
        ]

    def footer_length(self, last_rows: Sequence[Row]) -> int:
        """How many of a file's last rows are not data."""
        fitting = (n for n, row in enumerate(reversed(last_rows)) if self.shape.fits(row.cells))
        return next(fitting, 0)

    def gather(self, rows: Iterable[Row], columns: Sequence[int], *, padded: bool) -> Cells:
        """Columns out of rows of any length. If `padded`, rows may lack their last cells."""
        width, repeats = len(self.names), self._repeats()
        lines: list[int] = []
        parts: dict[int, list[Texts]] = {column: [] for column in columns}
        batch: list[list[str]] = []

        def store() -> None:
            for column, texts in parts.items():
                texts.append(Texts.of([cells[column] for cells in batch]))
            batch.clear()

        for line, cells in rows:
            if _is_comment(cells):
                continue
            if len(cells) != width:
                if self.shape.anchor_of(cells) in repeats:
                    continue
                if any(cells[width:]) or (any(cells) and len(cells) < width and not padded):
                    raise _wrong_length(Location(self.path, line), len(cells), width)
                cells = _padded(cells, width)
            lines.append(line)
            batch.append(cells)
            if len(batch) == _BATCH_ROWS:
                store()
        store()
        whole = {column: Texts.joined(texts) for column, texts in parts.items()}
        return Cells(self.path, whole, np.array(lines, np.int32))

    def without_repeated_headers(self, cells: Cells) -> Cells:
        """Loggers write their header again after a restart, and so does joining files."""
        repeats = self._repeats()
        return cells.where(~cells.columns[self.shape.anchor].among(list(repeats)))

    def _repeats(self) -> set[str]:
        anchors = (self.shape.anchor_of(row.cells) for row in self.above)
        return {anchor for anchor in anchors if kind_of(anchor) is Kind.TEXT}


def find_layout(path: Path, rows: Sequence[Row], wanted: str | None, separator: str) -> Layout:
    """Understand a file from its first rows. `wanted` is a name that the header should hold."""
    shape = _usual_shape(rows)
    first = _first_data_row(rows, shape)
    data = [row.cells for row in rows[first : first + _SAMPLE_ROWS] if shape.fits(row.cells)]
    usual = [cells for cells in data if len(cells) == shape.length] or data
    width = max(shape.anchor + 1, *map(_filled_length, usual))
    above = [Row(line, _uncommented(cells)) for line, cells in rows[:first] if any(cells)]
    if separator == " ":
        above = [Row(line, _split_stamp_name(cells, data[0], width)) for line, cells in above]
    header = _header(path, above[-_HEADER_ROWS:], width, wanted, separator)
    if header:
        width = max(width, _filled_length(header.cells))
    below = [row for row in above if header and row.line > header.line]
    return Layout(
        path,
        shape,
        above,
        rows[first].line,
        header.line if header else None,
        [" ".join(name.split()) for name in _padded(header.cells if header else [], width)],
        [_padded(row.cells, width) for row in below if separator != " " or len(row.cells) == width],
        [_padded(cells, width) for cells in data],
    )


def _usual_shape(rows: Sequence[Row]) -> Shape:
    weights: dict[tuple[int, Kind], float] = defaultdict(float)
    lengths: dict[tuple[int, Kind], list[int]] = defaultdict(list)
    for _, cells in rows:
        kinds = list(map(kind_of, cells[:12]))
        if not _is_comment(cells) and (
            kind := next((k for k in _VALUES[::-1] if k in kinds), None)
        ):
            key = (kinds.index(kind), kind)
            # A preamble may outnumber a short table, but its rows begin with words.
            weights[key] += sum(map(kinds.count, _VALUES)) * (0.01 if kinds[0] is Kind.TEXT else 1)
            lengths[key].append(len(cells))
    if not weights:
        raise InputError(
            f"there are no rows of numbers in its first {HEAD_LINES:,} lines"
            if len(rows) >= HEAD_LINES
            else "there are no rows of numbers in it",
            "Name a table with a row for each time. If it is one, set `separator` or `encoding`.",
        )
    best = max(weights, key=weights.__getitem__)
    return Shape(*best, max(set(lengths[best]), key=lambda n: (lengths[best].count(n), n)))


def _first_data_row(rows: Sequence[Row], shape: Shape) -> int:
    fitting = [index for index, row in enumerate(rows) if shape.fits(row.cells)]
    # Before the names there may be a stray row or two that look like data: a date, coordinates.
    for stray in (2, 1):
        if len(fitting) > stray and shape.length > 1:
            earlier = [row.cells for row in rows[: fitting[0]]]
            for _, cells in rows[fitting[stray - 1] + 1 : fitting[stray]]:
                words = sum(kind_of(cell) is Kind.TEXT for cell in cells)
                named = words >= max(2, _filled_length(rows[fitting[stray]].cells))
                if named and cells not in earlier and not _is_comment(cells):
                    return fitting[stray]
    if shape.kind is Kind.NUMBER and len(fitting) > 1:
        cells = rows[fitting[0]].cells
        no_units = shape.length > 1 and set(cells) <= {"-", ""}
        if no_units or (len(cells) != shape.length and Kind.TEXT in map(kind_of, cells)):
            return fitting[1]
    return fitting[0]


def _header(
    path: Path, rows: Sequence[Row], width: int, wanted: str | None, separator: str
) -> Row | None:
    def holds_wanted(row: Row) -> bool:
        return bool(wanted and not wanted.isdigit() and headings.positions(wanted, row.cells))

    def names_time(row: Row) -> bool:
        return any(map(headings.is_time_name, row.cells[:width]))

    def count_names(row: Row) -> int:
        words = {cell for cell in row.cells[:width] if kind_of(cell) is Kind.TEXT}
        return sum(not headings.as_unit(word) for word in words)

    def merit(row: Row) -> tuple[bool, bool, int, bool, int]:
        pure = Kind.STAMP not in map(kind_of, row.cells)
        return pure, holds_wanted(row), count_names(row), names_time(row), row.line

    worded = [row for row in rows if Kind.TEXT in map(kind_of, row.cells)]
    fitting = [
        row
        for row in worded
        if len(row.cells) == width
        or (separator != " " and len(row.cells) > width >= _filled_length(row.cells))
        or (separator != " " and len(row.cells) > width and row is worded[-1])
    ]
    if fitting:
        return max(fitting, key=merit)
    for row in reversed(worded):
        # Decimal commas between commas would otherwise pass for columns without names.
        meant = holds_wanted(row) or names_time(row) or (separator == "," and row is rows[-1])
        if separator != " " and len(row.cells) > 1 and meant:
            raise InputError(
                f"the header has {len(row.cells)} names, but the rows have {width} cells",
                _LENGTH_REMEDY,
                Location(path, row.line),
            )
    return None


def _split_stamp_name(names: list[str], data: list[str], width: int) -> list[str]:
    """Between spaces, one name such as `time` stands over both a date and a time of day."""
    stamps = [index for index, cell in enumerate(data) if kind_of(cell) is Kind.STAMP]
    if len(stamps) == 2 and len(names) == width - 1:
        return [*names[: stamps[1]], "", *names[stamps[1] :]]
    return names


_LENGTH_REMEDY = (
    "Give every row a cell for each column, or set `separator`. "
    "If commas also stand within numbers, save the file with semicolons."
)


def _wrong_length(location: Location, length: int, width: int) -> InputError:
    return InputError(f"this row has {length} cells, not {width}", _LENGTH_REMEDY, location)


def _is_comment(cells: Sequence[str]) -> bool:
    marked = bool(cells) and cells[0].startswith(("#", "//"))
    return marked and kind_of(cells[0]) is Kind.TEXT


def _uncommented(cells: list[str]) -> list[str]:
    return [cells[0].lstrip("# "), *cells[1:]]


def _filled_length(cells: Sequence[str]) -> int:
    return next((len(cells) - n for n, cell in enumerate(reversed(cells)) if cell), 0)


def _padded(cells: list[str], width: int) -> list[str]:
    return cells[:width] + [""] * (width - len(cells))
