"""Handing jobs to workers, and taking their results as they come."""

import os
import queue
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Protocol

from blocks.setup import Files
from graph.recording import room_for_probes
from solvers.studies.workers.portable import dumps
from solvers.studies.workers.process import Worker
from solvers.studies.workers.user_types import UserTypes

_HEARTBEAT_SECONDS = 0.2


@dataclass(frozen=True)
class Job:
    """A picklable function of the files in `parcels`, and the types that it needs."""

    work: Callable[[Files], Any]
    parcels: Mapping[str, bytes]
    user_types: UserTypes
    may_read: bool = True
    """If not, it fails where it would read a file that was not sent."""


Task = Generator[Job, Any, None]
"""Yields one job after another, and is sent each one's result or `Failure`."""


class Pool(Protocol):
    """Workers, here or on a cluster."""

    def workers(self) -> int:
        """How many jobs can run at once."""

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

    def workers(self) -> int:
        return len(self._workers)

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


def work_off(pool: Pool, tasks: Iterator[Task | None], heartbeat: Callable[[], None]) -> None:
    """Do all tasks. Only a few exist at a time, so memory does not depend on how many there are.

    A None among them says that there is no other until one of those under way has gone on.
    """
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    under_way: dict[Any, Task] = {}

    def advance(task: Task, result: Any) -> None:
        try:
            job = task.send(result)
        except StopIteration:
            return
        future = pool.submit(dumps((job.work, job.user_types, job.may_read)), job.parcels)
        under_way[future] = task
        future.add_done_callback(finished.put)

    while True:
        while len(under_way) < pool.room() and (task := next(tasks, None)):
            advance(task, None)
        if not under_way:
            return
        try:
            future = finished.get(timeout=_HEARTBEAT_SECONDS)
        except queue.Empty:
            pass
        else:
            advance(under_way.pop(future), pool.result(future))
        heartbeat()


def default_size(case_bytes: int) -> int:
    """A worker for each core, as far as half of the memory holds their probes."""
    return max(min(usable_cores(), room_for_probes() // max(case_bytes, 1)), 1)


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
