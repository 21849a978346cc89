"""Fewer points for a picture, without losing a peak."""

import numpy as np
from numpy.typing import NDArray


def peak_rows(values: NDArray[np.float64], most: int = 4000) -> NDArray[np.intp]:
    """About `most` rising row numbers: both ends, and each stretch's lowest and highest value."""
    count = len(values)
    if count <= most:
        return np.arange(count)
    width = -(-count // max(most // 2, 1))
    whole = count // width * width
    stretches = values[:whole].reshape(-1, width)
    starts = np.arange(0, whole, width)
    rows = [starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1), [0, count - 1]]
    if whole < count:
        rows.append([whole + values[whole:].argmin(), whole + values[whole:].argmax()])
    return np.unique(np.concatenate(rows))
