"""Tables in text: CSV and its relatives."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from blocks.data import limits
from blocks.data.layout import Layout, find_layout
from blocks.data.request import SEPARATORS, Request
from blocks.data.separators import find_separator, split
from blocks.data.table import Cells, Row, Table
from blocks.data.texts import Texts
from blocks.errors import InputError, Location

_MOST_BLANK_LINES = 100_000
"""That are looked through, from the end, for a footer."""


def read_delimited(path: Path, text: bytes, encoding: str, request: Request) -> Table:
    """`text` is UTF-8 with plain line ends."""
    limits.check_limit(text.count(b"\n"), limits.MOST_ROWS, "rows")
    head = text[: limits.HEAD_BYTES].split(b"\n", limits.HEAD_LINES)
    if len(head) > 1 and (len(head) > limits.HEAD_LINES or len(text) > limits.HEAD_BYTES):
        head.pop()
    lines = [line.decode(errors="ignore") + "\n" for line in head]
    if request.separator:
        separator = SEPARATORS[request.separator]
    else:
        separator = find_separator(path, lines, request.decimal)
    layout = find_layout(path, list(split(path, lines, separator)), request.column, separator)
    start = sum(len(line) + 1 for line in head[: layout.first_line - 1])
    end, footer = _footer(text, start, layout, separator)
    body = _Body(text, start, end, layout, separator)
    body.warnings += layout.doubts(footer)
    name = next((name for name, mark in SEPARATORS.items() if mark == separator), separator)
    return Table(
        f"{encoding} text, separator {name}, data on lines "
        f"{layout.first_line:,} to {layout.first_line + body.length - 1:,}",
        layout.names,
        layout.sample,
        body.read,
        layout.subtitles,
        layout.legend(footer),
        separator=separator,
        header_line=layout.header_line,
        warnings=body.warnings,
    )


def _footer(text: bytes, start: int, layout: Layout, separator: str) -> tuple[int, list[Row]]:
    """Where the data ends, and the rows after it."""
    end = len(text)
    rows: list[Row] = []
    for _ in range(_MOST_BLANK_LINES):
        if end <= start or len(rows) > limits.HEAD_LINES:
            break
        begin = max(text.rfind(b"\n", start, end) + 1, start)
        row = next(split(layout.path, [text[begin:end].decode()], separator), Row(0, []))
        if layout.shape.fits(row.cells):
            return end, rows[::-1]
        if rows or any(row.cells):
            rows.append(row)
        end = begin - 1
    return len(text), []


class _Body:
    """The rows of data. Arrow reads them if they are all alike, and Python otherwise."""

    def __init__(self, text: bytes, start: int, end: int, layout: Layout, separator: str) -> None:
        self._text = memoryview(text)[start:end]
        self._unterminated = end == len(text)
        self._layout = layout
        self._separator = separator
        self.length = text.count(b"\n", start, end) + 1
        self.warnings: list[str] = []

    def read(self, columns: Sequence[int]) -> Cells:
        layout = self._layout
        needed = sorted({*columns, layout.shape.anchor})
        cells = self._uniform(needed) or layout.gather(
            self._rows(), needed, padded=self._separator != " "
        )
        return layout.without_repeated_headers(cells)

    def _uniform(self, columns: Sequence[int]) -> Cells | None:
        layout = self._layout
        if self._separator == " " or max(columns) >= layout.shape.length:
            return None
        names = [str(column) for column in range(layout.shape.length)]
        wanted = [str(column) for column in {0, *columns}]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(pa.py_buffer(self._text)),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
                pyarrow.csv.ParseOptions(
                    delimiter=self._separator or "\x1f", ignore_empty_lines=False
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted
                ),
            )
        except ValueError:
            return None
        texts = {int(name): Texts(table[name].chunks).trimmed() for name in wanted}
        commented = texts[0].starts_with("#").any()
        quoted = any(column.starts_with('"').any() for column in texts.values())
        if table.num_rows != self.length or commented or quoted:
            return None
        lines = np.arange(layout.first_line, layout.first_line + self.length, dtype=np.int32)
        return Cells(layout.path, texts, lines)

    def _rows(self) -> Iterator[Row]:
        layout = self._layout
        last = layout.first_line + self.length - 1
        usual = min(layout.shape.length, len(layout.names))
        lines = io.TextIOWrapper(io.BytesIO(self._text), "utf-8", newline="\n")
        short, row = [], None
        for row in split(layout.path, lines, self._separator, layout.first_line):
            if len(row.cells) < usual and layout.shape.fits(row.cells):
                if row.line == last and self._unterminated:
                    self.warnings.append(f"line {last}, the last, is cut short and was left out")
                    return
                short.append(row.line)
            yield row
        if row and row.line < last and any("\n" in cell for cell in row.cells):
            raise InputError(
                "a quotation mark opens here and takes in the rest of the file",
                "Close it or remove it.",
                Location(layout.path, row.line),
            )
        if short:
            self.warnings.append(
                f"rows with too few cells ({len(short):,}, the first on line {short[0]}) "
                "were taken to lack their last ones"
            )
