"""Handing jobs to workers, and taking their results as they come."""

import os
import pickle
import queue
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Protocol

from blocks.setup import Files
from graph.recording import room_for_probes
from solvers.studies.worker import Worker

_HEARTBEAT_SECONDS = 0.2


@dataclass(frozen=True)
class Job:
    """A picklable function of the files in `parcels`, and what to do here with its result."""

    work: Callable[[Files], Any]
    parcels: Mapping[str, bytes]
    on_done: Callable[[Any], None]


class Pool(Protocol):
    """Workers, here or on a cluster."""

    def room(self) -> int:
        """How many jobs to have under way at once."""

    def submit(self, job: bytes, parcels: Mapping[str, bytes]) -> Any:
        """Gives a future, which has `add_done_callback`."""

    def result(self, future: Any) -> Any:
        """What the job gave, or a `Failure`."""

    def close(self) -> None:
        """Stop at once."""


class LocalPool:
    """Processes on this computer, of which those in `early` are running already."""

    def __init__(self, size: int, early: list[Worker]) -> None:
        self._workers = [*early[:size], *(Worker() for _ in range(size - len(early)))]
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size)

    def room(self) -> int:
        return 2 * len(self._workers)

    def submit(self, job: bytes, parcels: Mapping[str, bytes]) -> Future[Any]:
        return self._threads.submit(self._call, job, parcels)

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()

    def _call(self, job: bytes, parcels: Mapping[str, bytes]) -> Any:
        worker = self._idle.get()
        try:
            return worker.call(job, parcels)
        finally:
            self._idle.put(worker)


def work_off(
    pool: Pool, jobs: Iterator[Job], urgent: deque[Job], heartbeat: Callable[[], None]
) -> None:
    """Do all jobs. Those that join `urgent` meanwhile go first.

    Only a few exist at a time, so memory does not depend on how many there are.
    """
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    under_way: dict[Any, Job] = {}
    while True:
        while len(under_way) < pool.room():
            job = urgent.popleft() if urgent else next(jobs, None)
            if job is None:
                break
            future = pool.submit(pickle.dumps(job.work), job.parcels)
            under_way[future] = job
            future.add_done_callback(finished.put)
        if not under_way:
            return
        try:
            future = finished.get(timeout=_HEARTBEAT_SECONDS)
        except queue.Empty:
            pass
        else:
            under_way.pop(future).on_done(pool.result(future))
        heartbeat()


def default_size(case_bytes: int) -> int:
    """A worker for each core, as far as half of the memory holds their probes."""
    return max(min(usable_cores(), room_for_probes() // max(case_bytes, 1)), 1)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
