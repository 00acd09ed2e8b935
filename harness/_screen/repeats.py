"""Short patterns that go on repeating, and blocks that come again at any offset and distance."""

import math
from collections.abc import Iterator

import numpy as np

from qharness._screen import match_kernels
from qharness._screen.anchors import AnchorFinder, choose_window
from qharness._screen.batches import Batch
from qharness._screen.history import REACH_BYTES, History
from qharness._screen.match_kernels import WAYS, Rows, Words
from qharness._screen.signals import Location, Signal, and_others
from qharness._screen.stretches import Stretches

_REACH = 8 * REACH_BYTES
_FAR_BUCKETS = 2**19
_RECENT_SLOTS = 2**15
_PILOT_BITS = 2**23
_DENSE_BITS = 8 * 10 * 2**20
_MAX_SPACING = 2 ** (match_kernels.MAX_DEPTH + 1)
_MAX_PERIOD_SYMBOLS = 64
_MAX_PERIOD_BITS = 512
# A quiet stretch of a skewed source can come twice by chance, whatever its length. One that
# departs this often from every short period holds some 100 bits or more, and cannot.
_MIN_OWN_CHANGES = 48
# Every so many words, the words before are searched this far back.
_PROBES = ((16, 16), (32, 64), (512, 256), (2**13, 2**11), (2**17, 2**15))


def far_margin(count: int, width: int) -> int:
    """In symbols, how far beyond its outermost anchors a distant repeat may reach: 64 spacings."""
    return max(2**19 // width, 64 * count // (_FAR_BUCKETS * WAYS))


def _zeros_on_a_cache_line(size: int) -> Words:
    words = np.zeros(size + 7, np.uint64)
    return words[-words.ctypes.data % 64 // 8 :][:size]


class Repeats:
    def __init__(self, first: Batch, history: History) -> None:
        self._stream, self._history = first.stream, history
        width = first.stream.width
        self._finder = AnchorFinder(history, width)
        self.window = choose_window(self._finder, first.stream, min(history.end, _PILOT_BITS))
        self._pilot = min(first.count, _PILOT_BITS // width)
        bits, fair = self.window.bits, self.window.fair
        self._short_window = bits if fair else bits // 256 * 64
        self._settings = (
            width,
            self._short_window,
            bits,
            max(_MAX_PERIOD_BITS, _MAX_PERIOD_SYMBOLS * width),
            max(3, bits // width // 8) if fair else _MIN_OWN_CHANGES,
            _REACH,
        )
        buckets = 2 ** first.words.size.bit_length() if first.last else self._buckets_needed()
        self._far = _zeros_on_a_cache_line(buckets * WAYS * 2)
        self._recent = np.zeros(min(buckets, _RECENT_SLOTS) * 2, np.uint64)
        self._patterns, self._repeats = Stretches(width), Stretches(width)
        self._searched = self._count = 0

    def _buckets_needed(self) -> int:
        """Twice the room for the expected anchors, up to a limit. New memory is slow to touch."""
        size, spacing = self._stream.max_symbols * self._stream.width, self.window.bits // 2
        anchors = min(size, _DENSE_BITS) / spacing + size / max(spacing, _MAX_SPACING)
        return 1 << math.ceil(math.log2(min(_FAR_BUCKETS, max(_RECENT_SLOTS, 2 * anchors / WAYS))))

    def add(self, batch: Batch) -> None:
        history = self._history
        tallies = self._patterns, self._repeats
        floors = np.array([tally.extend_latest(history, _REACH) for tally in tallies])
        start, stop = self._searched - history.base, history.end - history.base
        # The last windows wait for the next batch, which they and their anchors reach into.
        until = max(start, (stop - self.window.bits - 128) // 64 * 64)
        candidates = np.concatenate(
            [
                *self._aligned_copies(
                    start, stop - self._short_window + 1 if batch.last else until
                ),
                self._anchored_copies(start, stop - self.window.bits + 1 if batch.last else until),
            ]
        )
        self._searched, self._count = history.base + until, batch.end
        if len(candidates):
            candidates = candidates[np.argsort(candidates[:, 0], kind="stable")]
            patterns, repeats = np.empty((2, len(candidates), 3), np.int64)
            found = match_kernels.measure_matches(
                history.words, candidates, stop, self._settings, patterns, repeats, floors
            )
            origin = np.array([history.base, history.base, 0])
            self._patterns.add(patterns[: found[0]] + origin)
            self._repeats.add(self._joined(repeats[: found[1]] + origin))

    def _aligned_copies(self, start: int, stop: int) -> Iterator[Rows]:
        words, size = self._history.words, self._short_window // 64
        first, last = start // 64, -(-stop // 64)
        for usual_step, span in _PROBES:
            step = max(usual_step, size)
            out = np.empty((max(0, last - first) // step + 1, 2), np.int64)
            yield out[
                : match_kernels.find_aligned_copies(
                    words, first, last, step, span, size, self._stream.width, out
                )
            ]

    def _anchored_copies(self, start: int, stop: int) -> Rows:
        # Each anchor costs a cache miss, so only the start of a stream has many.
        spacing = max(self.window.bits // 2, 0 if self._searched < _DENSE_BITS else _MAX_SPACING)
        anchors = self._finder.find(start, stop, spacing)
        hashes = self._finder.hashes(anchors, self.window.bits)
        # A key under the smallest of nearly every bucket is not worth a cache miss.
        sample = np.sort(self._far[: 128 * WAYS * 2 : 2].reshape(-1, WAYS).min(axis=1))
        min_key, base = sample[sample.size // 16], self._history.base
        out = np.empty((len(anchors), 2), np.int64)
        return out[
            : match_kernels.look_up(anchors, hashes, base, self._recent, self._far, min_key, out)
        ]

    def _joined(self, rows: Rows) -> Rows:
        """A far copy is seen only at its anchors: join those close together at one distance."""
        if not (rows[:, 2] > _REACH).any():
            return rows
        width = self._stream.width
        held, self._repeats.latest = self._repeats.latest, rows[:0]
        rows = np.concatenate([held, rows])
        close = rows[1:, 0] - rows[:-1, 1] <= far_margin(self._count, width) * width
        firsts = np.flatnonzero(
            np.r_[True, ~(close & (np.diff(rows[:, 2]) == 0) & (rows[1:, 2] > _REACH))]
        )
        joined = rows[firsts]
        joined[:, 1] = np.maximum.reduceat(rows[:, 1], firsts)
        return joined

    def pattern_signal(self) -> Signal | None:
        if self.window.fair:
            excess = self._patterns.improbable(
                self._stream.alphabet, self._count * _MAX_PERIOD_BITS
            )
        else:
            # A pattern is seen once it has come round on a word's edge.
            shortest_seen = 2 * self._short_window // self._stream.width
            excess = self._patterns.outliers(self._count, shortest_seen)
            excess = excess or self._patterns.whole_stream(self._count)
        if excess is None:
            return None
        period = int(excess.rows[0, 2])
        unit = "bits" if self._stream.width == 1 else "symbols"
        return Signal(
            excess.p,
            f"a pattern of {period} {unit} repeats for {{size}}, {{place}}"
            + and_others(excess.matches),
            [Location(int(start - lag), int(end)) for start, end, lag in excess.rows],
            {"period": period, "count": excess.matches, "symbols": excess.symbols},
        )

    def repeat_signal(self) -> Signal | None:
        width = self._stream.width
        excess = self._repeats.at_least(1)
        if excess is None:
            return None
        start, end, distance = map(int, excess.rows[0])
        copies = math.ceil((end - start) / distance)
        again = ", which goes on repeating every {distance}" if copies > 1 else ""
        locations = [
            Location(int(start), int(end), int(start - distance), bool(distance * width <= _REACH))
            for start, end, distance in excess.rows
        ]
        return Signal(
            self._count**2 * 2.0**-128,
            f"a repeat of {{size}}, {{place}}, copies {{copy}}{again}{and_others(excess.matches)}",
            locations,
            {"distance": distance, "count": excess.matches, "symbols": excess.symbols},
        )

    def collision_signal(self) -> Signal | None:
        """Uniform symbols would not have needed a window of their own."""
        if self.window.fair or not self._stream.uniform:
            return None
        share = self.window.collisions
        return Signal(
            0.0,
            f"{share:.0%} of the windows of 64 bits' worth sampled {{place}} had come before",
            [Location(0, self._pilot)],
            {"share": share},
            symbols_to_explain=share * self._pilot,
        )
