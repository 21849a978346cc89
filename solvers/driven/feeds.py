"""Numbers, arrays and pandas series as the values of inputs."""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from blocks import InputError
from graph.interface import Feed


def read_feeds(inputs: Mapping[str, Any]) -> dict[str, Feed]:
    """Time 0 is the earliest time stamp among the series that have such."""
    pandas = sys.modules.get("pandas")  # no series can exist before pandas is imported
    given = {str(name): values for name, values in inputs.items()}
    indexes = {
        n: v.index
        for n, v in given.items()
        if pandas and isinstance(v, pandas.Series | pandas.DataFrame)
    }
    stamped = {n: index for n, index in indexes.items() if index.dtype.kind == "M" and len(index)}
    if len({index.tz is None for index in stamped.values()}) > 1:
        raise InputError(
            "some inputs have a time zone and others have none", "Give all one, with tz_localize."
        )
    origin = min((index.min() for index in stamped.values()), default=None)
    indexes |= {name: index - origin for name, index in stamped.items()}
    return {name: _feed(name, values, indexes.get(name)) for name, values in given.items()}


def _feed(name: str, given: Any, index: Any) -> Feed:
    try:
        values = np.atleast_1d(np.array(given, dtype=float))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim > 2 or not values.size:
        raise InputError(
            f"the input '{name}' is no row of numbers",
            "Give a number, an array with a value for each step, or a pandas series, in SI.",
        )
    if len(bad := np.argwhere(~np.isfinite(values))):
        place = f"position {bad[0, 0]}" if index is None else str(given.index[bad[0, 0]])
        raise InputError(
            f"the input '{name}' is {values[tuple(bad[0])]} at {place}",
            "Fill its gaps, or drop them.",
        )
    if index is None:
        return Feed(values)
    seconds = index.total_seconds() if index.dtype.kind == "m" else index
    times = np.array(seconds if seconds.dtype.kind in "iuf" else [np.nan], dtype=float)
    if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise InputError(
            f"the index of the input '{name}' is not a rising time",
            "Index it by seconds, time stamps or time differences, sorted and without repeats.",
        )
    return Feed(values, times)
