"""Holding symbols back from an extractor until the screen has cleared them, for ``generate``."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

import numpy as np

from qharness._errors import SourceFailedError, UsageError
from qharness._screen.batches import Batch, Batcher, Stream
from qharness._screen.causes import causes
from qharness._screen.places import Locate, SourcePlaces
from qharness._screen.rows import in_words
from qharness._screen.stream import Failures
from qharness._streams.opened_source import Chain, OpenedSource
from qharness._verdicts.screening import FINDING_BELOW
from qharness.toolkit import symbol_dtype
from qharness.toolkit._bits import Bits
from qharness.toolkit._symbols import Symbols

# Small at first, since two batches are always in waiting and a source may be slow.
_FIRST_BATCH_BYTES = 2**15
_BATCH_BYTES = 2**18


@contextmanager
def gated(
    opened: OpenedSource, chain: Chain, credits: Mapping[int, float], *, to_the_end: bool
) -> Iterator[Iterator[Bits]]:
    """The chain's bits, which end at an alarm. It is raised on leaving, unless they were enough."""
    source, contexts, gates = opened.source, opened.contexts(chain), []
    for position, credit in credits.items():
        stream = Stream(2, False) if position else Stream(source.alphabet, False, source.lowest)
        stream = replace(stream, lanes=contexts[position].lanes)
        gates.append(_Gate(stream, credit, None if position else source.locate))
        contexts[position] = replace(contexts[position], _watch=gates[-1].cleared)

    def raise_any_alarm() -> None:
        for gate in gates:
            if gate.alarm:
                raise gate.alarm

    try:
        yield opened.bits(chain, contexts=contexts)
    except UsageError:  # A complaint that the data ended early would hide the cause.
        raise_any_alarm()
        raise
    if to_the_end:
        raise_any_alarm()


class _Gate:
    """On an alarm the symbols end, so that what was cleared is still extracted."""

    def __init__(self, stream: Stream, min_entropy: float, locate: Locate | None) -> None:
        self._stream, self._min_entropy, self._locate = stream, min_entropy, locate
        self._released = 0
        self.alarm: SourceFailedError | None = None

    def cleared(self, chunks: Iterator[Symbols]) -> Iterator[Symbols]:
        held = np.zeros(0, symbol_dtype(self._stream.alphabet))
        failures = None
        for look, batch in zip(count(1), self._batches(chunks), strict=False):
            failures = failures or Failures(batch, self._min_entropy)
            failures.add(batch)
            if self._raises_alarm(failures, look, batch.end):
                return
            held = np.concatenate([held, batch.symbols()])
            # A fault that starts in this batch may show only in the next, and a long run later.
            clear = batch.end if batch.last else min(batch.start, failures.stuck.open_since)
            ready, held = np.split(held, [max(0, clear - self._released)])
            self._released += ready.size
            ready.flags.writeable = False
            if ready.size:
                yield ready

    def _batches(self, chunks: Iterator[Symbols]) -> Iterator[Batch]:
        batcher = Batcher(self._stream, _BATCH_BYTES, _FIRST_BATCH_BYTES)
        for chunk in chunks:
            yield from batcher.add(chunk)
        yield from batcher.finish()

    def _raises_alarm(self, failures: Failures, look: int, size: int) -> bool:
        # The allowance is split as 1 / (n (n + 1)), which sums to 1 over any number of looks.
        found = {
            name: signal
            for name, signal in failures.signals().items()
            if signal and not signal.advisory and signal.p * look * (look + 1) < FINDING_BELOW
        }
        if not found:
            return False
        follows = causes(self._stream, found)
        cause = next(signal for name, signal in found.items() if name not in follows)
        words = in_words(cause, SourcePlaces(self._stream.alphabet, size, self._locate))
        beyond = f"beyond its first {self._released:,} symbols" if self._released else "it"
        self.alarm = SourceFailedError(
            f"The source failed: {words}. That voids the {self._min_entropy:.4g} bits a symbol "
            f"that were credited, so nothing was made from {beyond}. "
            "`qharness run` with the same --gen and --extract shows the whole fault."
        )
        return True
