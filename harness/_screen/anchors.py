"""Anchors: places chosen by their content, so that both copies of a stretch have the same ones."""

import math
from typing import NamedTuple

import numpy as np

from qharness._screen import match_kernels
from qharness._screen.batches import Stream
from qharness._screen.history import History
from qharness._screen.match_kernels import MAX_DEPTH, Rows, Words

# A chance copy of this much information has a probability under 2^-28 in 2^50 bits.
_FAIR_WINDOW_BITS = 128
_SAMPLE_SPACING_BITS = 512
_MAX_SAMPLE_WINDOW_BITS = 2**14
_TOLERATED_SHARE = 0.02
_MIN_COLLISIONS = 32
# Windows that tell 98% of m anchors apart hold about log2(m) + 6 bits. Eight of them hold more
# than a chance copy can, in any length. benchmarks/screen_false_alarms.py checks it.
_OWN_WINDOWS = 8
_MIN_OWN_SYMBOLS = 64


class AnchorFinder:
    def __init__(self, history: History, width: int) -> None:
        self._history, self._width = history, width
        self._extra_depth = 0

    def find(self, start: int, stop: int, spacing: int) -> Rows:
        """The position and depth of anchors in the history, about ``spacing`` bits apart."""
        wanted = max(0, stop - start) // spacing
        # Right for fair bits. Skewed data may need shallower anchors, or deeper ones.
        usual = min(MAX_DEPTH, spacing.bit_length() - 2)
        depth = max(1, min(MAX_DEPTH, usual + self._extra_depth))
        anchors = self._at_depth(start, stop, depth, 4 * wanted + 64)
        while len(anchors) > 2 * wanted + 32 and depth < MAX_DEPTH:
            anchors = self._at_depth(start, stop, depth := depth + 1, 4 * wanted + 64)
        while len(anchors) < wanted // 3 and depth > 1:
            anchors = self._at_depth(start, stop, depth := depth - 1, 4 * wanted + 64)
        self._extra_depth = depth - usual
        return anchors[: np.searchsorted(anchors[:, 0], stop)]

    def _at_depth(self, start: int, stop: int, depth: int, expected: int) -> Rows:
        words, first, last = self._history.words, start // 64, -(-stop // 64)
        while True:
            anchors = np.empty((expected, 2), np.int64)
            found = match_kernels.find_anchors(words, first, last, self._width, depth, anchors)
            if found < expected:
                return anchors[:found]
            expected *= 8

    def hashes(self, anchors: Rows, window: int) -> Words:
        hashes = np.empty((len(anchors), 2), np.uint64)
        match_kernels.hash_windows(self._history.words, anchors, window, self._width, hashes)
        return hashes


class Window(NamedTuple):
    bits: int
    """The shortest copy that chance cannot explain, in bits of memory."""
    fair: bool
    """Whether that is by the measure of uniform symbols, and not by the source's own."""
    collisions: float = 0.0
    """The share of short windows that came twice, where uniform symbols should have none."""


def choose_window(finder: AnchorFinder, stream: Stream, size: int) -> Window:
    """Measure how long a window must be to tell the places of the first ``size`` bits apart."""
    fair_bits = math.ceil(_FAIR_WINDOW_BITS / math.log2(stream.alphabet)) * stream.width
    fair_bits = -(-fair_bits // 64) * 64
    longest = min(_MAX_SAMPLE_WINDOW_BITS, size // 4)
    lengths = [fair_bits // 128 * 64 if stream.uniform else _FAIR_WINDOW_BITS]
    while 2 * lengths[-1] <= longest:
        lengths.append(2 * lengths[-1])
    anchors = finder.find(0, size - lengths[-1], min(_SAMPLE_SPACING_BITS, max(64, size >> 12)))
    tolerated = _TOLERATED_SHARE * len(anchors)
    if stream.uniform:
        tolerated = max(tolerated, _MIN_COLLISIONS)

    def duplicates(length: int) -> int:
        keys = np.sort(finder.hashes(anchors, length)[:, 0])
        return int(np.count_nonzero(keys[1:] == keys[:-1]))

    counts = [duplicates(lengths[0])]
    if counts[0] > tolerated:
        counts += map(duplicates, lengths[1:])
    # What still comes twice in the longest windows is a real repeat, which must not blunt the test.
    enough = next(i for i, count in enumerate(counts) if count <= counts[-1] + tolerated)
    if stream.uniform and not enough:
        return Window(fair_bits, fair=True)
    bits = max(_OWN_WINDOWS * lengths[enough], _MIN_OWN_SYMBOLS * stream.width)
    return Window(bits, False, (counts[0] - counts[-1]) / len(anchors) if enough else 0.0)
