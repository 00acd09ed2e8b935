"""Running independent tasks in order, with only a few in flight."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from qharness._bits import Bits
from qharness._errors import UsageError
from qharness._feed import Chain, Feed
from qharness._streams import Reader, bit_reader
from qharness._survey import Survey

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")

_MOST_JOBS = 1024


class Workers:
    """Threads of this process. A cluster overrides where bits are made and tasks are run."""

    task_bits = 2**21
    """Enough work to dwarf the cost of handing it to a worker."""

    def __init__(self, executor: Executor | None = None, count: int = 1) -> None:
        """With no executor, the work is done in the calling thread."""
        self._executor = executor
        self.count = count

    def bit_reader(
        self, feed: Feed, chain: Chain, limit: int | None, survey: Survey
    ) -> Reader[Bits]:
        """The extracted bits. What it reads may go into tasks, but needs ``fetch`` for use here."""
        return bit_reader(feed.bits(chain), limit)

    def fetch(self, bits: Bits) -> Bits:
        return bits

    def map(
        self, function: Callable[[_Item], _Outcome], items: Iterable[_Item]
    ) -> Iterator[_Outcome]:
        if self._executor is None:
            return map(function, items)
        submit = self._executor.submit
        return in_order((submit(function, item) for item in items), self.count)


def in_order(
    futures: Iterable[Any], workers: int, wait: Callable[[Any], Any] = lambda task: task.result()
) -> Iterator[Any]:
    """Wait for each future in turn, drawing just enough ahead to keep the workers busy."""
    pending: deque[Any] = deque()
    try:
        for future in futures:
            pending.append(future)
            if len(pending) > 2 * workers:
                yield wait(pending.popleft())
        while pending:
            yield wait(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def open_workers(jobs: int | None, scheduler: str | None = None) -> Iterator[Workers]:
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise UsageError(f"--jobs must be from 1 to {_MOST_JOBS}, not {jobs}.")
    count = jobs or _usable_cores()
    if scheduler:
        from qharness._cluster import connect

        with connect(scheduler, count) as cluster:
            yield cluster
    elif count == 1:
        yield Workers()
    else:
        executor = ThreadPoolExecutor(count, thread_name_prefix="qharness")
        try:
            yield Workers(executor, count)
        finally:
            executor.shutdown(wait=False, cancel_futures=True)
