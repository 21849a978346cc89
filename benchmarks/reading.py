"""Reading time and peak memory against the number of rows: `python -m benchmarks.reading`."""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from blocks.data.reader import read_series
from blocks.data.request import Request

_BATCH_ROWS = 250_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, default=[3_000_000, 30_000_000])
    sizes = parser.parse_args().rows
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "seconds.csv"
        for rows in sizes:
            _write(path, rows)
            # A fresh process for each size, as peak memory never falls.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                seconds, memory = process.submit(_measure, path, rows).result()
            figures.append((rows, seconds, memory))
            print(
                f"{rows:>12,} rows, {path.stat().st_size / 1e6:5.0f} MB: {seconds:6.2f} s, "
                f"{memory / 1e6:5.0f} MB of memory above the idle process"
            )
    more_rows, more_time, more_memory = np.divide(figures[-1], figures[0])
    print(f"{more_rows:g} x the rows: {more_time:.1f} x the time, {more_memory:.1f} x the memory")


def _write(path: Path, rows: int) -> None:
    """A logger's file: a stamp and a power for every second."""
    random = np.random.default_rng(0)
    options = pyarrow.csv.WriteOptions(include_header=False)
    with path.open("wb") as file:
        file.write(b"time,power\n")
        for first in range(0, rows, _BATCH_ROWS):
            seconds = np.arange(first, min(first + _BATCH_ROWS, rows))
            stamps = np.datetime64("2021-01-01T00:00:00") + seconds
            power = random.uniform(0, 1000, len(seconds)).round(2)
            pyarrow.csv.write_csv(pa.table({"time": stamps, "power": power}), file, options)


def _measure(path: Path, rows: int) -> tuple[float, int]:
    idle, start = _peak_memory(), time.perf_counter()
    series = read_series(Request(path, "power"))
    seconds = time.perf_counter() - start
    if len(series.values) != rows:
        raise RuntimeError(f"read {len(series.values):,} of {rows:,} rows")
    return seconds, _peak_memory() - idle


def _peak_memory() -> int:
    """In bytes. On Linux `getrusage` would count the parent's memory too."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    main()
