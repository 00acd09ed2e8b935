"""Stretches in which one symbol comes again and again."""

import numpy as np

from qharness._screen import match_kernels
from qharness._screen.batches import Batch, Stream
from qharness._screen.history import History
from qharness._screen.signals import Location, Signal, and_others
from qharness._screen.stretches import Excess, Stretches

_SHORTEST_BITS = 64
# A skewed source has too many runs to tally. Its longest say all that is needed.
_MAX_RUNS_A_BATCH = 2048
_KEPT_RUNS = 256


class StuckStretches:
    def __init__(self, first: Batch, history: History, *, fair: bool) -> None:
        """``fair`` holds the runs to those of uniform symbols, or else to the source's own."""
        self._fair = fair
        self._shortest = _SHORTEST_BITS
        self._stream: Stream = first.stream
        self._history = history
        self._runs = Stretches(first.stream.width)
        self._longest = self._value = self._count = 0

    def add(self, batch: Batch) -> None:
        history, width = self._history, self._stream.width
        floor = self._runs.extend_latest(history, width)
        start, stop = batch.start * width - history.base, history.end - history.base
        rows = np.empty((batch.words.size + 2, 3), np.int64)
        found = match_kernels.find_runs(
            history.words, start, stop, width, self._shortest, floor, rows
        )
        rows = rows[:found] + np.array([history.base, history.base, 0])
        self._note_value(np.concatenate([self._runs.latest, rows]))
        self._runs.add(rows)
        if found > _MAX_RUNS_A_BATCH:
            self._shortest = max(self._shortest, int(np.sort(rows[:, 1] - rows[:, 0])[-_KEPT_RUNS]))
        self._count = batch.end

    def _note_value(self, rows: match_kernels.Rows) -> None:
        """Keep the symbol of the longest run, while it is still in the history."""
        width = self._stream.width
        lengths = rows[:, 1] // width + -rows[:, 0] // width
        if lengths.size and lengths.max() > self._longest:
            self._longest = int(lengths.max())
            last = (int(rows[lengths.argmax(), 1]) // width - 1) * width - self._history.base
            self._value = int(self._history.words[last // 64]) >> last % 64 & (2**width - 1)

    @property
    def open_since(self) -> int:
        """Where the run that reaches the end of the data so far began, or else that end."""
        width = self._stream.width
        open_runs = (start for start, end, _ in self._runs.latest if end == self._history.end)
        return int(next(open_runs, self._history.end)) // width - 1

    def signal(self) -> Signal | None:
        excess = self._excess()
        if excess is None:
            return None
        locations = [Location(int(start) - 1, int(end)) for start, end, _ in excess.rows]
        value = self._value + self._stream.lowest
        return Signal(
            excess.p,
            f"stuck at {value} for {{size}}, {{place}}{and_others(excess.matches)}",
            locations,
            {"value": value, "count": excess.matches, "symbols": excess.symbols + excess.matches},
        )

    def _excess(self) -> Excess | None:
        if self._fair:
            return self._runs.improbable(self._stream.alphabet, self._count)
        shortest_seen = _SHORTEST_BITS // self._stream.width + 1
        return self._runs.outliers(self._count, shortest_seen) or self._runs.whole_stream(
            self._count
        )
