"""Rows on their way from files to a series, each of which remembers where it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blocks.data.timeline import Timeline
from blocks.errors import InputError, Location, shown_path


@dataclass(frozen=True)
class Record:
    timeline: Timeline
    values: NDArray[np.float64]
    """In SI; NaN where a row has none."""
    lines: NDArray[np.int32]
    files: NDArray[np.int16]
    """Each row's place in `paths`."""
    paths: Sequence[Path]

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Any) -> "Record":
        return Record(
            self.timeline.take(rows),
            self.values[rows],
            self.lines[rows],
            self.files[rows],
            self.paths,
        )

    def location(self, row: int) -> Location:
        return Location(self.paths[self.files[row]], int(self.lines[row]))


def joined(records: Sequence[Record]) -> Record:
    """The records of single files, one after the other."""
    first, timelines = records[0], [record.timeline for record in records]
    if len(records) == 1:
        return first
    kinds = [(t.has_clock, t.dated, t.offsets is None) for t in timelines]
    for record, kind in zip(records, kinds, strict=True):
        if kind != kinds[0]:
            raise InputError(
                f"it tells the time in another way than {shown_path(first.paths[0])}",
                "Narrow the pattern to files of one kind.",
                record.location(0),
            )
    offsets = [timeline.offsets for timeline in timelines if timeline.offsets is not None]
    return Record(
        replace(
            first.timeline,
            ticks=np.concatenate([timeline.ticks for timeline in timelines]),
            offsets=np.concatenate(offsets) if offsets else None,
        ),
        np.concatenate([record.values for record in records]),
        np.concatenate([record.lines for record in records]),
        np.repeat(np.arange(len(records), dtype=np.int16), [len(record) for record in records]),
        [record.paths[0] for record in records],
    )
