"""Workers on a Dask cluster. They need sunblock installed, but none of the study's files."""

import logging
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from blocks.errors import InputError
from solvers.running import RunError
from solvers.studies.workers.process import Failure, Worker
from solvers.version import VERSION

_CONNECT_SECONDS = 5
_RECOUNT_SECONDS = 2.0
_IDLE_SECONDS = 60.0
"""After this a process on the cluster ends, in case its study was killed and cannot say so."""


class ClusterPool:
    """The workers of a running Dask scheduler."""

    def __init__(self, address: str, tell: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "--scheduler needs Dask, which is not installed",
                "Install it with: pip install 'sunblock[cluster]'",
            ) from None
        self._client: Any
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except Exception as error:  # Dask raises many types for an address that it cannot use
            raise InputError(
                f"no Dask scheduler answers at {address}: {error}",
                "Give the address that 'dask scheduler' prints, as in tcp://HOST:8786.",
            ) from None
        # Dask would log a lost cluster with tracebacks, ahead of our own message.
        loggers = map(logging.getLogger, ("distributed", "distributed.client"))
        self._log_levels = {logger: logger.level for logger in loggers}
        for logger in self._log_levels:
            logger.setLevel(logging.CRITICAL)
        self._killed = distributed.KilledWorker
        self._address, self._tell = address, tell
        self._study = uuid.uuid4().hex
        self._parcels: dict[str, Any] = {}
        self._threads, self._counted = -1, -_RECOUNT_SECONDS

    def workers(self) -> int:
        """Workers come and go, so they are counted again now and then."""
        if time.monotonic() - self._counted >= _RECOUNT_SECONDS:
            threads = sum(self._ask(self._client.nthreads).values())
            if not threads and self._threads:
                self._tell(f"The scheduler at {self._address} has no workers; waiting for one.")
            self._threads, self._counted = threads, time.monotonic()
        return self._threads

    def room(self) -> int:
        return 2 * self.workers() + 2

    def submit(self, job: bytes, parcels: Mapping[str, bytes]) -> Any:
        for name in parcels.keys() - self._parcels.keys():
            # A task and not `scatter`, so that the data outlives the worker that holds it.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                key = f"files-{self._study}-{name}"
                self._parcels[name] = self._ask(self._client.submit, bytes, parcels[name], key=key)
        held = {name: self._parcels[name] for name in parcels}
        key = f"case-{uuid.uuid4().hex}"
        return self._ask(self._client.submit, _call, self._study, VERSION, job, held, key=key)

    def result(self, future: Any) -> Any:
        if future.status == "error" and isinstance(self._ask(future.exception), self._killed):
            return Failure("every worker that took this case died\n  Give them more memory.")
        return self._ask(future.result)

    def close(self) -> None:
        with suppress(Exception):
            self._client.run(_end, self._study, on_error="ignore", callback_timeout=2)
        with suppress(Exception):
            self._client.close(timeout=2)
        for logger, level in self._log_levels.items():
            logger.setLevel(level)

    def _ask(self, request: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        try:
            return request(*arguments, **keywords)
        except Exception as error:
            raise RunError(
                f"the cluster at {self._address} failed: {str(error).strip() or 'no answer'}\n"
                f"  Check that it runs, and that scheduler and workers have sunblock {VERSION}."
            ) from None


# The rest runs on the cluster. Each job goes to a process of its own there too: Dask's threads
# would share one interpreter, and a crash would take the whole worker with it.

_lock = threading.Lock()
_processes: dict[Worker, tuple[str, threading.Timer | None]] = {}
"""Each with its study and, while it is idle, the timer that will end it."""


def _call(study: str, version: str, job: bytes, parcels: Mapping[str, bytes]) -> Any:
    if version != VERSION:
        raise RuntimeError(f"a worker has sunblock {VERSION}")
    with _lock:
        idle = (each for each, (owner, timer) in _processes.items() if owner == study and timer)
        worker = next(idle, None) or Worker()
        if timer := _processes.get(worker, (study, None))[1]:
            timer.cancel()
        _processes[worker] = study, None
    try:
        return worker.call(job, parcels)
    finally:
        timer = threading.Timer(_IDLE_SECONDS, lambda: _end(timer))
        timer.daemon = True
        with _lock:
            if worker in _processes:
                _processes[worker] = study, timer
                timer.start()


def _end(owner: str | threading.Timer | None) -> None:
    """End all processes of a study, or the one that a timer still watches."""
    with _lock:
        for worker in [each for each, owners in _processes.items() if owner in owners]:
            del _processes[worker]
            worker.close()
