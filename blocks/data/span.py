"""Cutting a span out of a record by date, time of day or elapsed time."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np

from blocks.data.record import Record
from blocks.data.stamps import DAY, HOUR, MINUTE, SECOND
from blocks.data.timeline import Timeline
from blocks.errors import InputError

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def cut(record: Record, start: str | float | None, end: str | float | None) -> Record:
    """The rows from `start` to `end`, both included. A number is seconds since the first row."""
    timeline = record.timeline
    first = 0 if start is None else _rows_before(timeline, start, "from", 0)
    stop = len(record) if end is None else _rows_before(timeline, end, "to", first)
    if first >= stop:
        raise InputError(
            "no row lies between `from` and `to`",
            f"The data runs from {timeline.show(0)} to {timeline.show(-1)}, "
            f"for {timeline.seconds()[-1]:.10g} s.",
            key="from" if start is not None else "to",
        )
    return record.take(slice(first, stop))


def _rows_before(timeline: Timeline, moment: str | float, key: str, first: int) -> int:
    """How many rows come before the moment; for `to`, one at that very moment counts too."""
    inclusive = key == "to"
    if not isinstance(moment, str):
        slack = abs(moment) * 1e-14  # 3 * 0.1 s is meant to be 0.3 s
        seconds = timeline.seconds()
        return int((seconds <= moment + slack if inclusive else seconds < moment - slack).sum())
    time_of_day = _TIME_OF_DAY.fullmatch(moment)
    if not (timeline.has_clock if time_of_day else timeline.dated):
        raise InputError(
            f"the data has no {'clock' if time_of_day else 'dates'} to find {moment} by",
            f"Give `{key}` as the time since the first row, such as 2 h.",
            key=key,
        )
    clock = timeline.wall()
    if time_of_day:
        hour, minute, second = time_of_day.groups("0")
        since_midnight = int(hour) * HOUR + int(minute) * MINUTE + round(float(second) * SECOND)
        now = int(clock[min(first, len(clock) - 1)])
        tick = now // DAY * DAY + since_midnight
        if tick < now and (inclusive or tick + DAY <= clock[-1]):
            tick += DAY
    else:
        tick, absolute = _date(moment, key)
        if absolute and timeline.offsets is None:
            raise InputError(
                f"{moment} has a UTC offset, but the data has none",
                "Leave the offset out, or set `time_zone`.",
                key=key,
            )
        clock = timeline.ticks if absolute else clock
    beyond = np.asarray(clock > tick if inclusive else clock >= tick)
    return int(beyond.argmax()) if beyond.any() else len(clock)


def _date(text: str, key: str) -> tuple[int, bool]:
    """Nanoseconds since 1970, and whether they are UTC. As an end, a bare date means all day."""
    try:
        plain, overnight = re.subn(r"(?<=[ T])24:00", "00:00", text)
        moment = datetime.fromisoformat(plain)
    except ValueError:
        raise InputError(
            f"'{text}' is not a date or time",
            f"Write `{key}` like 2016-06-21, 2016-06-21 10:30, 10:30 or 2 h.",
            key=key,
        ) from None
    since = moment - datetime(1970, 1, 1, tzinfo=UTC if moment.tzinfo else None)
    tick = since // timedelta(microseconds=1) * 1000 + overnight * DAY
    all_day = key == "to" and not re.search("[ T]", text)
    return tick + (DAY - 1 if all_day else 0), moment.tzinfo is not None
