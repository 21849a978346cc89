"""The program that a `Worker` starts."""

import os
import pickle
import queue
import signal
import sys
import threading
from typing import IO, Any

from blocks.errors import InputError
from blocks.setup import Files
from solvers.running import RunError
from solvers.studies.worker import Failure


def serve() -> None:
    """Take jobs from standard input until it closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # a `print` in a user's block must not get among the replies
    sys.stdout = sys.stderr
    inbox: queue.SimpleQueue[tuple[bytes, dict[str, bytes | None]]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    held: dict[str, Any] = {}
    while True:
        job, news = inbox.get()
        held = {name: pickle.loads(data) if data else held[name] for name, data in news.items()}
        del news
        files = Files()
        files.contents.update(held.values())
        replies.write(_attempt(job, files))
        replies.flush()


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    """In a thread, so that a caller's death ends even a long job at once."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def _attempt(job: bytes, files: Files) -> bytes:
    try:
        return pickle.dumps(pickle.loads(job)(files))
    except (InputError, RunError) as error:
        message = str(error)
    except MemoryError:
        message = "out of memory\n  Record fewer rows, or use fewer --jobs."
    except Exception as error:  # a user's block or metric may raise anything
        message = f"{type(error).__name__}: {error}"
    return pickle.dumps(Failure(message))
