"""Choosing where tasks run: in this thread, in a pool of threads, or on a cluster."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from qharness._engine.cluster import connect
from qharness._engine.workers import Workers
from qharness._errors import UsageError

_MAX_JOBS = 1024


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and not 1 <= jobs <= _MAX_JOBS:
        raise UsageError(f"--jobs must be from 1 to {_MAX_JOBS}, not {jobs}.")


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def open_workers(jobs: int | None, scheduler: str | None = None) -> Iterator[Workers]:
    check_jobs(jobs)
    count = jobs or _usable_cores()
    if scheduler:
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
