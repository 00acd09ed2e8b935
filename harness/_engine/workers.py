"""Running independent tasks in order, with only a few in flight."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import Any, TypeVar

from qharness._streams.opened_source import Chain, OpenedSource
from qharness._streams.survey import Survey
from qharness.toolkit._bits import Bits
from qharness.toolkit._reader import Reader, bit_reader

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")


class Workers:
    """Threads of this process. A cluster overrides where bits are made and tasks are run."""

    task_bits = 2**21
    """Enough work to dwarf the cost of handing it to a worker."""

    def __init__(self, executor: Executor | None = None, count: int = 1) -> None:
        """With no executor, the work is done in the calling thread."""
        self.executor = executor
        self.count = count

    def bit_reader(
        self,
        opened: OpenedSource,
        chain: Chain,
        limit: int | None,
        survey: Survey,
        local: Iterable[Bits],
    ) -> Reader[Bits]:
        """The extracted bits. What it reads may go into tasks, but needs ``fetch`` for use here.

        ``local`` are the same bits, as this process would make them.
        """
        return bit_reader(local, limit)

    def fetch(self, bits: Bits) -> Bits:
        return bits

    def map(
        self, function: Callable[[_Item], _Outcome], items: Iterable[_Item]
    ) -> Iterator[_Outcome]:
        if self.executor is None:
            return map(function, items)
        submit = self.executor.submit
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
