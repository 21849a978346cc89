"""From dates and times of day, in one column or several, to nanoseconds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from blocks.data import dates
from blocks.data.spelling import DIGITS_CLOCK, RARE_STAMPS, STAMP
from blocks.data.table import Cells, Table
from blocks.data.texts import Texts

SECOND = 10**9
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_ZONE_HOURS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **{"WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_FIELD_RANGES = {
    "year": (dates.FIRST_YEAR, dates.LAST_YEAR),
    "month": (1, 12),
    "day": (1, 31),
    "day of year": (1, 366),
    "spreadsheet day": dates.SPREADSHEET_DAYS,
    "hour": (0, 24),
    "minute": (0, 60),
    "second": (0, 60),
}


@dataclass(frozen=True)
class Stamps:
    """What the clock showed. Days stay apart from the time of day, which may be 24:00."""

    days: NDArray[np.int64] | None
    """Since 1970; None without dates."""
    clock: NDArray[np.int64]
    """Nanoseconds since midnight."""
    offsets: NDArray[np.int64] | None = None
    """Nanoseconds ahead of UTC."""
    date_order: str | None = None


def parse_stamps(table: Table, cells: Cells, column: int, date_order: str | None) -> Stamps:
    """A column of dates, of times of day, or of both."""
    texts = cells.columns[column]
    if re.search(r"(?i)(?<![:h])\b(mm?|min):s", " ".join(table.headings(column))):
        texts = texts.rewritten(r"^(\d\d?:\d\d(?:[.,]\d+)?)$", r"0:\1")
    if (iso := texts.iso_nanoseconds()) is not None:
        days, clock = np.divmod(iso, DAY)
        years = dates.calendar_fields(np.array([days.min(), days.max()]))[0]
        if years[0] >= dates.FIRST_YEAR and years[1] <= dates.LAST_YEAR:
            return Stamps(days, clock)
    parts = texts.groups(STAMP)
    if parts is None:
        for pattern, replacement in RARE_STAMPS:
            texts = texts.rewritten(pattern, replacement)
        parts = texts.groups(STAMP)
    if parts is None:
        cells.refuse(
            column,
            ~texts.matches(STAMP),
            f"in {table.label(column)} is not a date or time",
            "Mend or remove the row, or name the right column with `time`.",
        )
    assert parts is not None
    dated = not parts["date"].is_empty().all()
    clock, offsets = _clock(cells, column, parts, dated), _offsets(cells, column, parts["zone"])
    if not dated:
        return Stamps(None, clock, offsets)
    days, order = dates.parse_dates(
        cells, column, parts["date"], date_order, table.headings(column)
    )
    return Stamps(days, clock, offsets, order)


def parse_digits(cells: Cells, column: int) -> Stamps:
    """Times of day written 1330 or 13.30."""
    texts = cells.columns[column]
    cells.refuse(column, ~texts.matches(DIGITS_CLOCK), "is not a time of day", "Mend the row.")
    hour, minute = np.divmod(texts.replaced(".", "").integers(), 100)
    return Stamps(None, hour * HOUR + minute * MINUTE)


def from_fields(
    cells: Cells, columns: Mapping[str, int], numbers: Mapping[str, NDArray[np.float64]]
) -> Stamps:
    """Numbers in columns of their own: any of year, month, day, hour, minute and second."""
    for field, values in numbers.items():
        lowest, highest = _FIELD_RANGES[field]
        sound = (values >= lowest) & (values <= highest)
        if field not in ("hour", "second"):
            sound &= values == np.round(values)
        cells.refuse(
            columns[field],
            ~sound,
            f"is no {field} from {lowest} to {highest}",
            "Mend the row, or name the right columns with `time`.",
        )
    clock = np.zeros(len(cells.lines), np.int64)
    for field, size in (("hour", HOUR), ("minute", MINUTE), ("second", SECOND)):
        if field in numbers:
            clock += np.round(numbers[field] * size).astype(np.int64)
    whole = {field: values.astype(np.int64) for field, values in numbers.items()}
    ones = np.ones_like(clock)
    if "day" in whole:
        # Without a year, any will do that has the days that the file has.
        leap = ((whole["month"] == 2) & (whole["day"] == 29)).any()
        year = whole.get("year", ones * (2000 if leap else 2001))
        days = dates.calendar_days(year, whole["month"], whole["day"])
        overrun = dates.calendar_fields(days)[2] != whole["day"]
        cells.refuse(columns["day"], overrun, "is no day of that month", "Mend the row.")
        return Stamps(days, clock)
    if "spreadsheet day" in whole:
        return Stamps(whole["spreadsheet day"] - dates.SPREADSHEET_DAYS[0], clock)
    if "day of year" in whole:
        return Stamps(dates.calendar_days(whole["year"], ones, whole["day of year"]), clock)
    return Stamps(None, clock)


def _clock(cells: Cells, column: int, parts: Mapping[str, Texts], dated: bool) -> NDArray[np.int64]:
    hour, minute, second = (parts[field].integers() for field in ("hour", "minute", "second"))
    faulty = (minute > 59) | (second > 60)
    twelve = ~parts["half"].is_empty()
    if twelve.any():
        faulty |= twelve & (hour > 12)
        hour = np.where(twelve, hour % 12 + 12 * parts["half"].matches("p.*"), hour)
    clock = hour * HOUR + minute * MINUTE + second * SECOND + parts["fraction"].integers(digits=9)
    if dated:
        faulty |= clock > DAY
    cells.refuse(column, faulty, "is not a time of day", "Mend the row.")
    return clock


def _offsets(cells: Cells, column: int, zones: Texts) -> NDArray[np.int64] | None:
    names, places = zones.distinct()
    offsets = [_offset(name.upper()) for name in names]
    if offsets == [None]:
        return None
    cells.refuse(
        column,
        np.array([offset is None for offset in offsets])[places],
        "has no known UTC offset, though other rows have a zone",
        "Give every row an offset such as +01:00, or give none and set `time_zone`.",
    )
    if len(set(offsets)) > 3:
        cause = "has yet another UTC offset, so these look like intervals"
        cells.refuse(column, places >= 3, cause, "Keep one time in each cell.")
    return np.array(offsets, np.int64)[places]


def _offset(zone: str) -> int | None:
    if match := re.search(r"([-+])(\d\d?):?(\d\d)?$", zone):
        size = int(match[2]) * HOUR + int(match[3] or 0) * MINUTE
        return size if match[1] == "+" else -size
    return _ZONE_HOURS[zone] * HOUR if zone in _ZONE_HOURS else None
