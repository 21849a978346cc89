"""Going through a long series in pieces that fit the processor's cache.

A year at 1 s is 250 MB. One temporary array of that size costs more than the arithmetic on it.
"""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.thinning import peak_rows

Array: TypeAlias = NDArray[np.float64]

ROWS = 2**15


def as_series(values: ArrayLike) -> Array:
    """`values` as one row of floats, without a copy where they are that already."""
    series = np.asarray(values, dtype=np.float64)
    if series.ndim != 1:
        raise ValueError(f"expected one series of numbers, not an array of shape {series.shape}")
    return series


def chunks(series: Array, overlap: int = 0) -> Iterator[Array]:
    """Views that cover `series`, each reaching `overlap` rows into the next."""
    rows = max(ROWS, overlap)
    for first in range(0, len(series) - overlap, rows):
        yield series[first : first + rows + overlap]


def finite(number: float) -> float:
    """A sum or extreme of a series, refused if a NaN or an infinity went into it."""
    if not np.isfinite(number):
        raise ValueError("the series holds a value that is not finite; fill or drop such rows")
    return float(number)


def extremes(pieces: Iterable[Array]) -> tuple[float, float]:
    """The lowest and the highest value of a series that comes in pieces."""
    ends = np.array([(piece.min(), piece.max()) for piece in pieces])
    if not len(ends):
        raise ValueError("the series is empty")
    return finite(ends.min()), finite(ends.max())


def histogram(pieces: Iterable[Array], low: float, high: float, bins: int) -> tuple[Array, Array]:
    """Centres and counts of equal bins. Every value must lie between `low` and `high`."""
    width = (high - low) / bins or 1.0
    counts = np.zeros(bins + 1)
    for piece in pieces:
        counts += np.bincount(((piece - low) / width).astype(np.intp), minlength=bins + 1)
    counts[-2] += counts[-1]  # the last bin includes its upper edge
    return low + (high - low) * (np.arange(bins) + 0.5) / bins, counts[:-1]


def outline(
    pieces: Iterable[tuple[int, Array]], count: int, most: int = 4000
) -> tuple[Array, Array]:
    """Row numbers and values of about `most` points that keep the peaks of `count` rows.

    Each piece comes with the number of its first row.
    """
    rows, values = [np.empty(0)], [np.empty(0)]
    for first, piece in pieces:
        kept = peak_rows(piece, max(2 * most * len(piece) // count, 2))
        rows.append(first + kept.astype(np.float64))
        values.append(piece[kept])
    all_rows, all_values = np.concatenate(rows), np.concatenate(values)
    kept = peak_rows(all_values, most)
    return all_rows[kept], all_values[kept]
