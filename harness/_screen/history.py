"""The latest stretch of a stream, in which copies are compared bit by bit."""

import numpy as np

from qharness._screen import match_kernels
from qharness._screen.batches import Batch

REACH_BYTES = 12 * 2**20
"""An earlier copy this near is still held."""

_CAPACITY_BYTES = 30 * 2**20
_KEPT_BYTES = REACH_BYTES + 2**21
# Kernels read a few words past the end.
_PADDING_WORDS = 8


class History:
    """The words hold the stream from bit ``base`` on, each from its lowest bit up."""

    def __init__(self, first: Batch) -> None:
        size = first.words.size if first.last else _CAPACITY_BYTES // 8
        self.words = np.empty(size + _PADDING_WORDS, np.uint64)
        self.base = 0
        self.end = 0
        """The stream's length so far, in bits of memory."""

    def append(self, batch: Batch) -> None:
        used = (self.end - self.base) // 64
        if used + batch.words.size + _PADDING_WORDS > self.words.size:
            kept = _KEPT_BYTES // 8
            self.words[:kept] = self.words[used - kept : used]
            self.base, used = self.base + 64 * (used - kept), kept
        stop = used + batch.words.size
        if batch.stream.width == 1:
            match_kernels.reverse_bits_of_bytes(batch.words, self.words[used:stop])
        else:
            self.words[used:stop] = batch.words
        self.words[stop : stop + _PADDING_WORDS] = 0
        self.end += batch.count * batch.stream.width

    def match_end(self, position: int, distance: int) -> int:
        """The first bit from ``position`` on that differs from the one ``distance`` before it."""
        stop = self.end - self.base
        return self.base + match_kernels.match_end(self.words, position - self.base, distance, stop)
