"""Taking the times and values that a request asks for out of one file."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from blocks.data import columns, sources, weather
from blocks.data.decoding import decode
from blocks.data.delimited import read_delimited
from blocks.data.numerals import parse_numbers, remove_markers
from blocks.data.ordering import oldest_first
from blocks.data.parquet import read_parquet
from blocks.data.record import Record
from blocks.data.request import Request
from blocks.data.table import Table
from blocks.data.time_columns import find_time_columns
from blocks.data.timeline import Timeline, read_timeline
from blocks.data.workbook import read_workbook
from blocks.errors import InputError, Location
from blocks.units import parse_unit


@dataclass(frozen=True)
class Extract:
    """One file's rows, oldest first, and how they were understood."""

    record: Record
    timed: bool
    """False if the rows are to be spaced by `step`."""
    unit: str | None
    """As in the file."""
    column: str
    form: str
    size: int
    digest: str
    warnings: list[str]


@contextlib.contextmanager
def about(path: Path) -> Iterator[None]:
    """Name this file in any error that names none."""
    try:
        yield
    except InputError as error:
        error.location = error.location or Location(path)
        raise


def extract(path: Path, request: Request) -> Extract:
    source = sources.load(path)
    table = _table(path, source, request)
    value = None
    if request.column is not None:
        value = columns.find_column(path, table, request.column, "column")
    roles = find_time_columns(path, table, request, value)
    if value is None:
        value = columns.only_value_column(path, table, roles.values())
    cells = table.read([*roles.values(), value])
    if roles:
        blank = [cells.columns[column].is_empty() for column in (*roles.values(), value)]
        cells = cells.where(~np.logical_and.reduce(blank))
    if not len(cells.lines):
        raise InputError(f"{table.label(value)} has no values", "Choose another `column`.")
    timeline, notes = Timeline(np.zeros(len(cells.lines))), list[str]()
    if roles:
        timeline, notes = read_timeline(table, cells, roles, request)
    numbers = parse_numbers(table, cells, value, request.decimal, request.missing)
    notes += remove_markers(numbers.values, request.missing, table.markers.get(table.names[value]))
    unit, unit_notes = columns.settle_unit(path, table, value, numbers.unit, request.unit)
    with np.errstate(over="ignore"):
        values = parse_unit(unit or "").to_si(numbers.values)
    cells.refuse(value, np.abs(values) > 1e150, "is too large", "List it under `missing`.")
    record = Record(timeline, values, cells.lines, np.zeros(len(values), np.int16), [path])
    return Extract(
        oldest_first(record),
        bool(roles),
        unit,
        table.label(value),
        table.form,
        len(source.content),
        source.digest,
        table.warnings + notes + unit_notes,
    )


def _table(path: Path, source: sources.Source, request: Request) -> Table:
    if source.is_workbook:
        return read_workbook(path, source.content, request)
    if source.content.startswith(b"PAR1"):
        return read_parquet(path, source.content)
    if source.content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "it is an old .xls workbook, or one with a password", "Save it as plain .xlsx or CSV."
        )
    text, encoding = decode(source.content, request.encoding, request.column)
    if weather.is_epw(text):
        return weather.read_epw(path, text)
    table = read_delimited(path, text, encoding, request)
    by_name = request.column is not None and not request.column.isdigit()
    return weather.with_surfrad_names(table) if by_name and weather.is_surfrad(text) else table
