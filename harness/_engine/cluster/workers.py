"""``Workers`` on a Dask client. Dask redoes whatever a lost worker held."""

import logging
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any, TypeVar, cast

import cloudpickle
from distributed import Client, KilledWorker

from qharness._engine.cluster.partitions import Partition, Partitioner, checked, partitioner_for
from qharness._engine.cluster.pickling import Remote, RemoteBits, missing_on_worker, wrap
from qharness._engine.workers import Workers, in_order
from qharness._errors import PluginError, QHarnessError
from qharness._streams.opened_source import (
    MAX_SYMBOLS_WITHOUT_BITS,
    Chain,
    OpenedSource,
    no_bits_error,
)
from qharness._streams.survey import Survey
from qharness.toolkit._bits import Bits
from qharness.toolkit._reader import Reader

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")

_log = logging.getLogger("qharness")

WAIT_FOR_WORKERS_SECONDS = 30.0
_POLL_SECONDS = 1


class ClusterWorkers(Workers):
    task_bits = 2**25

    def __init__(self, client: Client) -> None:
        self._client = client
        self._threads: list[str] = []
        """A worker's address for each of its threads."""
        super().__init__()
        self._await_workers()

    def map(
        self, function: Callable[[_Item], _Outcome], items: Iterable[_Item]
    ) -> Iterator[_Outcome]:
        futures = (self._submit(_pickled, function, item) for item in items)
        return (pickle.loads(outcome) for outcome in in_order(futures, self.count, self._wait))

    def fetch(self, bits: Bits) -> Bits:
        if isinstance(bits, RemoteBits):
            return cast(Bits, self._wait(self._submit(_same, bits)))
        return bits

    def bit_reader(
        self,
        opened: OpenedSource,
        chain: Chain,
        limit: int | None,
        survey: Survey,
        local: Iterable[Bits],
    ) -> Reader[Bits]:
        bits = min(self.task_bits, max(2**20, (limit or 2**62) // self.count))
        try:
            partitioner = partitioner_for(opened, chain, survey.symbols_behind(bits))
        except QHarnessError as error:  # Threads need no stride or block, so the run goes on.
            _log.warning("%s", error)
            partitioner = None
        if partitioner is None:
            _log.info("This source or extractor cannot be split, so its bits are made here.")
            return super().bit_reader(opened, chain, limit, survey, local)
        expected = None if limit is None else limit // bits + 1
        partitions = opened.recording_errors(
            self._partitions(partitioner, expected, opened.source.finite)
        )
        return Reader(cast(Iterable[Bits], partitions), cast(Any, RemoteBits.join), limit)

    def _partitions(
        self, partitioner: Partitioner, expected: int | None, finite: bool
    ) -> Iterator[RemoteBits]:
        """Each partition stays on the cluster; only its size comes back."""
        held = Remote(self._submit(checked, partitioner, partitioner.blocks.fingerprint()))
        ahead: deque[tuple[Any, Any]] = deque()
        ordered = without_bits = 0
        while True:
            while not ahead or (len(ahead) <= self.count and ordered < (expected or ordered + 1)):
                # Left to itself, Dask does all the work where the partitioner is.
                place = self._threads[ordered % len(self._threads)]
                partition = self._submit(Partitioner.partition, held, ordered, prefer=place)
                ahead.append((partition, self._submit(_measure, Remote(partition))))
                ordered += 1
            partition, measured = ahead.popleft()
            bits, symbols, last = self._wait(measured)
            without_bits = 0 if bits else without_bits + symbols
            if without_bits > MAX_SYMBOLS_WITHOUT_BITS and not finite:
                raise no_bits_error([partitioner.extractor], without_bits)
            if bits:
                yield RemoteBits(((partition, 0, bits),))
            if last:
                return

    def _submit(
        self, function: Callable[..., Any], *arguments: Any, prefer: str | None = None
    ) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(
                *wrap(function, *arguments),
                pure=False,
                workers=prefer,
                allow_other_workers=prefer is not None,
            )

    def _wait(self, future: Any) -> Any:
        while True:
            try:
                return future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                if future.status == "error":
                    raise
                self._await_workers()
            except ModuleNotFoundError as error:
                raise missing_on_worker(error) from error
            except KilledWorker as error:
                raise PluginError(
                    "A task killed every worker that tried it. See the workers' logs: they may "
                    "have run out of memory."
                ) from error
            except CancelledError as error:
                raise _scheduler_lost() from error

    def _await_workers(self) -> None:
        """Count the cluster's threads, once it has any."""
        deadline = time.monotonic() + WAIT_FOR_WORKERS_SECONDS
        while True:
            if self._client.status != "running":
                raise _scheduler_lost()
            if workers := self._client.nthreads():
                self._threads = [name for name, count in workers.items() for _ in range(count)]
                self.count = len(self._threads)
                return
            if time.monotonic() > deadline:
                raise PluginError(
                    f"The scheduler has had no workers for {WAIT_FOR_WORKERS_SECONDS:g} s. "
                    "Start some with `dask worker ADDRESS`."
                )
            time.sleep(0.2)


def _scheduler_lost() -> PluginError:
    return PluginError("The scheduler went away. Start it again, and carry on with --resume.")


def _pickled(function: Callable[[_Item], object], item: _Item) -> bytes:
    """One blob: Dask would weigh and frame each of an outcome's many small arrays."""
    return bytes(cloudpickle.dumps(function(item)))


def _same(value: _Item) -> _Item:
    return value


def _measure(partition: Partition) -> tuple[int, int, bool]:
    return len(partition.bits), partition.symbols, partition.last
