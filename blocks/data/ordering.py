"""Bringing rows into the order of time."""

from dataclasses import replace

import numpy as np

from blocks.data.record import Record
from blocks.data.zones import ZONE_REMEDY, clock_change
from blocks.errors import InputError

_SORT_REMEDY = "`sort: true` sorts the rows and averages those that share a time"


def oldest_first(record: Record) -> Record:
    """The rows reversed, if most of them go back in time."""
    ticks = record.timeline.ticks
    falling, rising = (
        np.count_nonzero(c) for c in (ticks[1:] < ticks[:-1], ticks[1:] > ticks[:-1])
    )
    backwards = falling > rising and ticks[-1] < ticks[0]
    # Two rows on either side of the end of daylight saving are no reversed file.
    if backwards and not (falling == 1 and clock_change(record.timeline, -1)):
        return record.take(slice(None, None, -1))
    return record


def rising(record: Record, sort: bool) -> tuple[Record, list[str]]:
    """Rows at strictly rising times, and any warnings. Exact copies of a row are dropped."""
    timeline, notes = record.timeline, []
    ticks = timeline.ticks
    if row := clock_change(timeline, 1):
        notes.append(
            f"the hour before {timeline.show(row)} is missing; "
            f"if daylight saving began there, {ZONE_REMEDY}"
        )
    if (ticks[1:] > ticks[:-1]).all():
        return record, notes
    if not sort and (row := clock_change(timeline, -1)):
        raise InputError(
            f"the clock goes back from {timeline.show(row - 1)} to {timeline.show(row)}: "
            "stamps repeat when daylight saving ends, and these have no UTC offset",
            f"To tell the two hours apart, {ZONE_REMEDY}.",
            record.location(row),
        )
    _, firsts, places = np.unique(ticks, return_index=True, return_inverse=True)
    merged = record.take(firsts)
    if sort:
        measured = ~np.isnan(record.values)
        counts = np.bincount(places, measured)
        sums = np.bincount(places, np.where(measured, record.values, 0))
        merged = replace(merged, values=sums / np.where(counts > 0, counts, np.nan))
        note = f"sorted by time; {len(record) - len(merged):,} rows were averaged into others"
        return merged, [*notes, note]
    late = np.append(False, ticks[1:] <= np.maximum.accumulate(ticks)[:-1])
    originals = merged.values[places]
    same = (originals == record.values) | (np.isnan(originals) & np.isnan(record.values))
    faulty = late & ~(same & (firsts[places] < np.arange(len(record))))
    if faulty.any():
        raise _disorder(record, int(faulty.argmax()))
    first = record.location(int(late.argmax()))
    note = f"rows that repeat earlier ones ({late.sum():,}, the first at {first}) were left out"
    return merged, [*notes, note]


def _disorder(record: Record, row: int) -> InputError:
    timeline = record.timeline
    saving = f" If daylight saving ends here, {ZONE_REMEDY}." if timeline.dated else ""
    if timeline.ticks[row] == timeline.ticks[row - 1]:
        return InputError(
            f"the time {timeline.show(row)} repeats with another value",
            f"If the stamps are too coarse, set `time: none` and `step`.{saving} "
            f"Otherwise {_SORT_REMEDY}.",
            record.location(row),
        )
    return InputError(
        f"the time goes back: {timeline.show(row)} comes after "
        f"{timeline.show(int(timeline.ticks[:row].argmax()))}",
        f"Mend the row, or check `time` and `date_order`.{saving} Otherwise {_SORT_REMEDY}.",
        record.location(row),
    )
