"""The marks that a copy in text mode, or a terminal line, leaves on binary data."""

import math
from collections.abc import Iterator

import numpy as np

from qharness._screen import tally_kernels
from qharness._screen.batches import Batch
from qharness._screen.signals import Location, Signal
from qharness._screen.tally_kernels import Counts
from qharness._verdicts.screening import FINDING_BELOW
from qharness.toolkit import binomial_tail

_LF, _CR = 0x0A, 0x0D
_MAX_TESTS = 16
_ADVICE = "Save or copy the data in binary mode"
_LOST_BYTES = {
    (0x11, 0x13): "XON and XOFF (0x11 and 0x13) were taken out, as by software flow control",
    (_LF, _CR): "every CR and LF byte was taken out or replaced, as by a copy in text mode",
    (_CR,): "every CR byte was taken out or turned into LF, as by a copy in text mode",
    (_LF,): "every LF byte was taken out or turned into CR, as by a copy in text mode",
    (0x00,): "every zero byte was taken out or replaced, as by a shell variable or a C string",
}
# The other values must be nearly all there, or the data is simply something else.
_MIN_OTHERS_SEEN = 0.95
_MIN_OWN_LINE_ENDS = 32


class Damage:
    """For bits and bytes."""

    def __init__(self, first: Batch) -> None:
        self._uniform = first.stream.uniform
        self._line_ends = self._count = 0
        self._ended_in_cr = False

    def add(self, batch: Batch) -> None:
        if (octets := batch.octets).size:
            self._line_ends += tally_kernels.count_pairs(octets, np.uint8(_CR), np.uint8(_LF))
            self._line_ends += int(self._ended_in_cr and octets[0] == _LF)
            self._ended_in_cr = bool(octets[-1] == _CR)
        self._count = batch.end

    def signal(self, counts: Counts) -> Signal | None:
        """``counts`` are those of each value of a byte."""
        for p, words in self._signs(counts):
            if _MAX_TESTS * p < FINDING_BELOW:
                return Signal(
                    _MAX_TESTS * p,
                    f"{words}, {{place}}. {_ADVICE}",
                    [Location(0, self._count)],
                    {"cr_lf_pairs": self._line_ends, "lf_bytes": int(counts[_LF])},
                    advisory=not self._uniform,
                )
        return None

    def _signs(self, counts: Counts) -> Iterator[tuple[float, str]]:
        total, pairs, feeds = int(counts.sum()), self._line_ends, int(counts[_LF])
        if self._uniform or pairs == feeds >= _MIN_OWN_LINE_ENDS:
            # Held to the data's own share of CRs where that is higher, so that bias is not blamed.
            share = max(1 / 256, (counts[_CR] - pairs) / max(1, total))
            if pairs > feeds / 16:
                yield (
                    binomial_tail(pairs, feeds, share),
                    f"text-mode damage: LF was turned into CR LF ({pairs:,} of {feeds:,} LF bytes "
                    "follow a CR)",
                )
        if not self._uniform:
            return
        if counts[:128].all() and counts[0x80:0xC0].sum() == counts[0xC2:0xC4].sum() > 0:
            yield (
                2.0 ** -int(counts[0xC2:0xC4].sum()),
                "text-mode damage: the bytes were encoded as UTF-8",
            )
        if counts[:128].all() and min(counts[[0xEF, 0xBF, 0xBD]]) > total / 8:
            p = binomial_tail(int(counts[0xEF]), total, 1 / 256)
            yield p, "text-mode damage: bytes that are not UTF-8 were replaced by U+FFFD"
        if np.count_nonzero(counts) < _MIN_OTHERS_SEEN * counts.size:
            return
        for values, words in _LOST_BYTES.items():
            if not counts[list(values)].any() and counts.max() < 4 * np.median(counts):
                yield (1 - len(values) / 256) ** total, words
        if not pairs and feeds:
            # Pairs cannot overlap, so none is less likely than if they were independent.
            yield math.exp(-(total - 1) / 256**2), "text-mode damage: CR LF was turned into LF"
