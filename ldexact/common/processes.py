"""Map a function over many items, in this process or in worker processes that never outlive it."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import TypeVar

from ldexact.common.errors import LdexactError
from ldexact.common.progress import track

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more
_KILLED = "a worker process was killed, perhaps for lack of memory; try fewer --jobs"


def map_over(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    jobs: int,
    what: str,
    lost: Callable[[Item, str], Result] | None = None,
) -> list[Result]:
    """`work(item)` for each item, in order, in up to `jobs` processes. `what` names the items.

    The work, the items and the results must pickle. A killed worker stops the pool: each item that
    was not done then gives `lost(item, why)`, and without `lost` it is an error.
    """
    workers = min(jobs, len(items), _MOST_ON_WINDOWS if sys.platform == "win32" else jobs)
    if workers <= 1:
        return list(track(map(work, items), what, len(items)))
    watched, held = multiprocessing.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, initializer=_end_with_parent, initargs=(watched, held))
    with watched, held, pool:
        try:
            futures = [_submit(pool, work, item) for item in items]
            results = []
            for item, future in track(zip(items, futures, strict=True), what, len(items)):
                if not isinstance(future.exception(), BrokenProcessPool):
                    results.append(future.result())
                elif lost:
                    results.append(lost(item, _KILLED))
                else:
                    raise LdexactError(_KILLED)
        except BaseException:
            held.close()  # or leaving the pool would wait for all the work
            raise
    return results


def _submit(
    pool: ProcessPoolExecutor, work: Callable[[Item], Result], item: Item
) -> Future[Result]:
    try:
        return pool.submit(work, item)
    except BrokenProcessPool as error:
        failed: Future[Result] = Future()
        failed.set_exception(error)
        return failed


def _end_with_parent(watched: Connection, held: Connection) -> None:
    """End this worker when the parent closes its end of a pipe, as it does by dying too."""
    held.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    if sys.platform == "linux":  # SIGIO ends a process at once; a thread has to wait for FLINT
        import fcntl

        signal.signal(signal.SIGIO, signal.SIG_DFL)
        with suppress(OSError):
            # A descriptor of its own, as the workers share `watched`, and so its one owner.
            own = os.open(f"/proc/self/fd/{watched.fileno()}", os.O_RDONLY | os.O_NONBLOCK)
            fcntl.fcntl(own, fcntl.F_SETOWN, os.getpid())
            fcntl.fcntl(own, fcntl.F_SETFL, os.O_ASYNC)

    def watch() -> None:
        with suppress(EOFError, OSError):
            watched.recv_bytes()
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
