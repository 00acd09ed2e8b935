"""A tally of matches, and the test of which are too long for a source's own behaviour."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness._screen.history import History
from qharness._screen.match_kernels import Rows
from qharness._screen.signals import MAX_LOCATIONS
from qharness._verdicts.screening import FINDING_BELOW

# Bin i holds the lengths from _EDGES[i] up: one length each at first, then steps of 3%.
_EDGES = np.unique(np.ceil(np.r_[0:64, 2 ** np.arange(6, 62, 1 / 24)]).astype(np.int64))
_DIRECT_BINS = np.searchsorted(_EDGES, np.arange(4096), "right") - 1

_MIN_DEAD_SYMBOLS = 1024
_REFERENCE_COUNT = 32
# The tail is taken to fall this many times more slowly than it is seen to, for sources whose
# stickiest state is rare. benchmarks/screen_false_alarms.py checks it.
_TAIL_MARGIN = 2


class Excess(NamedTuple):
    """The matches from some length up."""

    p: float
    matches: int
    symbols: int
    rows: Rows
    """The longest of them, longest first, in symbols."""


class Stretches:
    """Matches arrive in order. The latest is held back, since the next batch may continue it."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._counts = np.zeros(_EDGES.size, np.int64)
        self._symbols = np.zeros(_EDGES.size)
        self._longest: Rows = np.empty((0, 3), np.int64)
        self.latest: Rows = np.empty((0, 3), np.int64)
        """No row or one, in bits from the stream's start."""

    def extend_latest(self, history: History, reach: int) -> int:
        """Follow the latest match into a new batch. Returns its end, as a place in the history."""
        for row in self.latest:
            if row[2] <= reach and row[1] - row[2] >= history.base:
                row[1] = history.match_end(int(row[1]), int(row[2]))
            return max(0, int(row[1]) - history.base)
        return 0

    def add(self, rows: Rows) -> None:
        if len(rows):
            rows = np.concatenate([self.latest, rows])
            self.latest = rows[-1:].copy()
            self._counts, self._symbols, self._longest = self._with(rows[:-1])

    def _with(self, rows: Rows) -> tuple[NDArray[np.int64], NDArray[np.float64], Rows]:
        shift = self._width.bit_length() - 1
        rows = (rows + np.array([self._width - 1, 0, 0])) >> shift
        lengths = np.maximum(0, rows[:, 1] - rows[:, 0])
        bins = _DIRECT_BINS[np.minimum(lengths, _DIRECT_BINS.size - 1)]
        beyond = lengths >= _DIRECT_BINS.size
        bins[beyond] = np.searchsorted(_EDGES, lengths[beyond], "right") - 1
        if len(self._longest) == MAX_LOCATIONS:
            rows = rows[lengths > self._longest[-1, 1] - self._longest[-1, 0]]
        longest = np.concatenate([self._longest, rows])
        order = np.argsort(longest[:, 0] - longest[:, 1], kind="stable")
        return (
            self._counts + np.bincount(bins, minlength=_EDGES.size),
            self._symbols + np.bincount(bins, lengths, _EDGES.size),
            longest[order[:MAX_LOCATIONS]],
        )

    def at_least(self, length: int, p: float = 0.0) -> Excess | None:
        counts, symbols, rows = self._with(self.latest)
        rows = rows[rows[:, 1] - rows[:, 0] >= length]
        if not len(rows):
            return None
        if len(rows) < MAX_LOCATIONS:
            return Excess(p, len(rows), int((rows[:, 1] - rows[:, 0]).sum()), rows)
        first = np.searchsorted(_EDGES, length, "right") - 1
        return Excess(p, int(counts[first:].sum()), int(symbols[first:].sum()), rows)

    def whole_stream(self, total: int) -> Excess | None:
        """A match from the first symbol to the last, which leaves nothing to compare it with."""
        excess = self.at_least(total // 2) if total >= _MIN_DEAD_SYMBOLS else None
        if excess is None:
            return None
        start, end, distance = excess.rows[0]
        return excess if (start, end) == (distance, total) else None

    def improbable(self, alphabet: int, places: float) -> Excess | None:
        """Those that uniform symbols would not give, where a match has so many places to start."""
        length = math.ceil(math.log(places / FINDING_BELOW, alphabet))
        if excess := self.at_least(length):
            longest = int(excess.rows[0, 1] - excess.rows[0, 0])
            return excess._replace(p=places * math.exp(-longest * math.log(alphabet)))
        return None

    def outliers(self, total: int, shortest_seen: int) -> Excess | None:
        """Those that stand apart from the source's own, in a stream of ``total`` symbols.

        In a Markov source, hidden or not, long matches have a geometric tail. Its scale is
        estimated from the k matches under a gap in the lengths, whose excesses over the next sum
        to S. The gap then exceeds g with probability at most (1 + g / S)^-k. Matches under
        ``shortest_seen`` were not tallied; how many there must have been bounds the scale.
        """
        counts, symbols, _ = self._with(self.latest)
        unseen = max(0, total - int(symbols.sum())) // shortest_seen
        k, filled = _REFERENCE_COUNT, np.flatnonzero(counts)
        for index, lowest in enumerate(filled):
            below = filled[:index]
            ordinary = unseen + int(counts[below].sum())
            # What a source does as often as this is its own behaviour.
            if ordinary <= k * int(counts[lowest:].sum()):
                continue
            reference = np.repeat(_EDGES[below + 1], np.minimum(counts[below], k + 1))[-k - 1 :]
            reference = np.maximum(reference, shortest_seen)
            scale = 1.0
            if reference.size <= k:
                scale = max(scale, shortest_seen / max(1, math.log(ordinary / k)))
                reference = np.r_[np.full(k + 1 - reference.size, shortest_seen), reference]
            spread = max(k * scale, float((reference - reference[0]).sum()))
            gap = max(0, int(_EDGES[lowest] - reference[-1]))
            # The gap could have come under any of the longest k.
            p = k * (1 + gap / (_TAIL_MARGIN * spread)) ** -k
            if p < FINDING_BELOW:
                return self.at_least(int(_EDGES[lowest]), p)
        return None
