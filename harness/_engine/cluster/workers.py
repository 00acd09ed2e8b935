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

from qharness._bits import Bits
from qharness._cluster.parcels import Held, HeldBits, missing_on_worker, wrap
from qharness._cluster.shares import Recipe, Share, checked, recipe_for
from qharness._errors import PluginError, QHarnessError
from qharness._feed import PATIENCE, Chain, Feed, dried_up
from qharness._streams import Reader
from qharness._survey import Survey
from qharness._workers import Workers, in_order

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
        if isinstance(bits, HeldBits):
            return cast(Bits, self._wait(self._submit(_same, bits)))
        return bits

    def bit_reader(
        self, feed: Feed, chain: Chain, limit: int | None, survey: Survey
    ) -> Reader[Bits]:
        bits = min(self.task_bits, max(2**20, (limit or 2**62) // self.count))
        try:
            recipe = recipe_for(feed, chain, survey.symbols_behind(bits))
        except QHarnessError as error:  # Threads need no stride or block, so the run goes on.
            _log.warning("%s", error)
            recipe = None
        if recipe is None:
            _log.info("This source or extractor cannot be split, so its bits are made here.")
            return super().bit_reader(feed, chain, limit, survey)
        expected = None if limit is None else limit // bits + 1
        shares = feed.noting_failure(self._shares(recipe, expected, feed.source.finite))
        return Reader(cast(Iterable[Bits], shares), cast(Any, HeldBits.join), limit)

    def _shares(self, recipe: Recipe, expected: int | None, finite: bool) -> Iterator[HeldBits]:
        """Each share stays on the cluster; only its size comes back."""
        held = Held(self._submit(checked, recipe, recipe.fingerprint()))
        ahead: deque[tuple[Any, Any]] = deque()
        ordered = barren = 0
        while True:
            while not ahead or (len(ahead) <= self.count and ordered < (expected or ordered + 1)):
                # Left to itself, Dask makes every share where the recipe is, and tests it there.
                place = self._threads[ordered % len(self._threads)]
                share = self._submit(Recipe.share, held, ordered, prefer=place)
                ahead.append((share, self._submit(_measure, Held(share))))
                ordered += 1
            share, measured = ahead.popleft()
            bits, symbols, last = self._wait(measured)
            barren = 0 if bits else barren + symbols
            if barren > PATIENCE and not finite:
                raise dried_up([recipe.extractor], barren)
            if bits:
                yield HeldBits(((share, 0, bits),))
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


def _measure(share: Share) -> tuple[int, int, bool]:
    return len(share.bits), share.symbols, share.last
