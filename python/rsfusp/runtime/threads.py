"""Threads across independent pieces of work, with results that do not depend on their number."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """``OMP_NUM_THREADS``, or else the cores that this process may use."""
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(int(asked), 256) if asked.isdecimal() and int(asked) > 0 else cores or 1


def ordered_map(
    function: Callable[[Item], Result], items: Iterable[Item], most: int = 256
) -> Iterator[Result]:
    """``map`` on at most ``most`` threads, taking only a few items ahead of its consumer."""
    workers = min(thread_count(), most)
    if workers == 1:
        yield from map(function, items)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(workers)
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > workers + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def read_ahead(items: Iterable[Item], count: int) -> Iterator[Item]:
    """The items, up to ``count`` of which a thread fetches before they are wanted.

    A pipe holds so little that its writer stands still while its reader works on something else.
    """
    if thread_count() == 1:
        yield from items
        return
    from queue import SimpleQueue

    ready: SimpleQueue[tuple[Item] | BaseException | None] = SimpleQueue()
    room, ended = threading.Semaphore(count), threading.Event()

    def fetch() -> None:
        try:
            for item in items:
                ready.put((item,))
                if room.acquire() and ended.is_set():
                    return
            ready.put(None)
        except BaseException as error:
            ready.put(error)

    # A daemon, since it may be waiting on a pipe when the program has to stop.
    threading.Thread(target=fetch, daemon=True).start()
    try:
        while (got := ready.get()) is not None:
            if isinstance(got, BaseException):
                raise got
            room.release()
            yield got[0]
    finally:
        ended.set()
        room.release()


def in_ranges(function: Callable[[int, int], object], count: int) -> None:
    """Call ``function(first, stop)`` on one part of ``range(count)`` for each thread.

    The parts depend on the number of threads, so each item's result must not.
    """
    workers = thread_count()
    first, *rest = pairwise(count * part // workers for part in range(workers + 1))
    others = [_helpers(os.getpid(), len(rest)).submit(function, *part) for part in rest]
    try:
        function(*first)
    finally:
        for other in others:
            other.result()


@cache
def _helpers(process: int, count: int) -> "ThreadPoolExecutor":
    """Threads that stay, since new ones end a short job before the system has given them a core.

    A forked ``process`` has none of its parent's.
    """
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(count)
