"""Getting a long recording's memory from the system while the loop is at work.

The first write to each page can cost more than the steps that fill it.
"""

import ctypes
import mmap
import sys
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

_POPULATE_FOR_WRITING = 23
"""Linux's MADV_POPULATE_WRITE. It changes no value, so it cannot race with the loop."""

_STRETCH = 2**24
"""Bytes."""


@contextmanager
def paged_in(arrays: Collection[NDArray[np.float64]]) -> Iterator[None]:
    """Another thread asks for the pages from the far end, until it meets the loop."""
    large = [array for array in arrays if array.nbytes > 4 * _STRETCH]
    if sys.platform != "linux" or not large:
        yield
        return
    done = threading.Event()
    thread = threading.Thread(target=_populate, args=(large, done), daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _populate(arrays: list[NDArray[np.float64]], done: threading.Event) -> None:
    advise = ctypes.CDLL(None).madvise
    advise.argtypes = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int
    stretches = [(at, array) for array in arrays for at in range(0, array.nbytes, _STRETCH)]
    for offset, array in sorted(stretches, key=lambda pair: -pair[0] / pair[1].nbytes):
        start = (array.ctypes.data + offset) // mmap.PAGESIZE * mmap.PAGESIZE
        size = min(_STRETCH, array.nbytes - offset)
        if done.is_set() or advise(start, size, _POPULATE_FOR_WRITING):  # old kernels refuse
            return
