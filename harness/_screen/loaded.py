"""Symbols that come too often or too seldom, in the whole stream or in a stretch of it.

A window's evidence is the likelihood ratio of a Dirichlet mixture to the uniform distribution. It
has mean 1 for uniform symbols, so it passes 1/p with probability at most p, however sparse the
counts. Each count of the whole stream also has an exact binomial test.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from qharness._screen import tally_kernels
from qharness._screen.batches import Batch, Grouper
from qharness._screen.signals import Location, Signal, and_others, strongest_apart
from qharness._screen.tally_kernels import Counts, Floats
from qharness._verdicts.screening import FINDING_BELOW
from qharness.toolkit import binomial_tail

_MAX_CELLS = 2**16
_RANGES = 256
_GROWTH = 4
_MAX_TESTS = 32
_MIN_EVIDENCE = math.log(_MAX_TESTS / FINDING_BELOW)
# The mixture is tuned for evidence of about this size. Any value gives a valid test.
_TYPICAL_EVIDENCE = 30
_MAX_CANDIDATES = 16
# Once the counts have failed, a value is named if its own has less than this probability.
_NAMED_BELOW = 0.01
_MAX_NAMED = 8


@dataclass
class _Stretch:
    start: int
    end: int
    counts: Counts
    evidence: float
    window: int


class LoadedSymbols:
    """Bits and wide words are counted as bytes, and other large alphabets in equal ranges."""

    def __init__(self, first: Batch) -> None:
        self._stream = stream = first.stream
        # A byte of bits that have lost their order holds neighbours that never were.
        widths = (1, 32, 64) if stream.ordered else (32, 64)
        self.by_bytes = stream.fills_bytes and stream.width in widths
        alphabet = 256 if self.by_bytes else stream.alphabet
        self._step = 1 if alphabet <= _MAX_CELLS else -(-alphabet // _RANGES)
        cells = -(-alphabet // self._step)
        sizes = [self._step] * (cells - 1) + [alphabet - self._step * (cells - 1)]
        self._probabilities = np.array(sizes, np.float64) / float(alphabet)
        # A short stream can afford shorter windows.
        self._block = min(2**16, (16 if first.last else 64) << (cells - 1).bit_length())
        self._groupers: list[Grouper] = []
        self._windows: list[int] = []
        self._stretches: list[_Stretch] = []
        self.counts = np.zeros(cells, np.int64)
        self._count = 0

    def add(self, batch: Batch) -> None:
        cells = batch.octets if self.by_bytes else batch.symbols()
        if self._step > 1:
            cells = (cells // self._step).astype(np.uint8)
        counts = np.zeros((-(-cells.size // self._block), self.counts.size), np.int32)
        tally_kernels.count_blocks(cells, self._block, counts)
        self.counts += np.einsum("ij->j", counts)
        self._count += cells.size
        if self._stream.uniform and self._stream.ordered:
            self._scan(counts.astype(np.float64), last=batch.last)

    def _scan(self, windows: Floats, *, last: bool) -> None:
        depth = 0
        while self._block * _GROWTH**depth < self._count or (len(windows) and not last):
            if depth == len(self._groupers):
                self._groupers.append(Grouper(_GROWTH))
                self._windows.append(0)
            self._test(windows, depth)
            grouper = self._groupers[depth]
            windows, depth = grouper.add(windows), depth + 1
            if last and grouper.spare is not None:
                windows = np.concatenate([windows, grouper.spare.sum(axis=0, keepdims=True)])
            if not len(windows) and not last:
                return

    def _test(self, windows: Floats, depth: int) -> None:
        size, first = self._block * _GROWTH**depth, self._windows[depth]
        self._windows[depth] += len(windows)
        # Pearson's statistic is cheap, and picks the few windows that are worth the exact one.
        cells, totals = self.counts.size, np.einsum("ij->i", windows)
        pearson = np.einsum("ij,ij->i", windows, windows) * cells / totals - totals
        odd = np.flatnonzero(pearson > cells + 4 * math.sqrt(2 * cells) + _MIN_EVIDENCE)
        if not odd.size:
            return
        evidence = self._evidence(windows[odd])
        strong = evidence > _MIN_EVIDENCE
        odd, evidence = odd[strong], evidence[strong]
        groups = np.split(np.arange(odd.size), np.flatnonzero(np.diff(odd) > 1) + 1)
        groups = sorted(filter(len, groups), key=lambda group: -evidence[group].sum())
        for group in groups[:_MAX_CANDIDATES]:
            counts = windows[odd[group]].sum(axis=0).astype(np.int64)
            start = (first + int(odd[group[0]])) * size
            self._keep(
                _Stretch(start, start + int(counts.sum()), counts, evidence[group].max(), size)
            )
        if len(self._stretches) > 2 * _MAX_CANDIDATES:
            self._stretches.sort(key=self._strength, reverse=True)
            del self._stretches[_MAX_CANDIDATES:]

    def _keep(self, new: _Stretch) -> None:
        for old in self._stretches:
            if (old.window, old.end) == (new.window, new.start):
                old.end, old.counts = new.end, old.counts + new.counts
                old.evidence = max(old.evidence, new.evidence)
                return
        self._stretches.append(new)

    def _evidence(self, windows: NDArray[np.float64]) -> Floats:
        """The logarithm of each window's likelihood ratio."""
        ratio = 2 * _TYPICAL_EVIDENCE / self.counts.size
        totals = windows.sum(axis=1)
        mass = totals / (math.sqrt(2 * ratio) + ratio)
        prior = mass[:, None] * self._probabilities
        cells = gammaln(prior + windows) - gammaln(prior) - windows * np.log(self._probabilities)
        return np.asarray(cells.sum(axis=1) + gammaln(mass) - gammaln(mass + totals))

    def _strength(self, stretch: _Stretch) -> float:
        expected = (stretch.end - stretch.start) * self._probabilities
        return float(xlogy(stretch.counts, stretch.counts / expected).sum()) - expected.size / 2

    def _tails(self, counts: Counts) -> tuple[Floats, Floats]:
        """For each count, the probability of as many and of as few, times the number of both."""
        total, tests = int(counts.sum()), 2 * counts.size
        return (
            tests * binomial_tail(counts, total, self._probabilities),
            tests * binomial_tail(total - counts, total, 1 - self._probabilities),
        )

    def _p(self, stretch: _Stretch) -> float:
        return _MAX_TESTS * -(-self._count // stretch.window) * math.exp(-stretch.evidence)

    def _location(self, stretch: _Stretch) -> Location:
        bits = 8 if self.by_bytes else self._stream.width
        start, end = (bits * each // self._stream.width for each in (stretch.start, stretch.end))
        return Location(start, end)

    def signal(self) -> Signal | None:
        if not self._count:
            return None
        single = max(1e-300, min(float(tail.min()) for tail in self._tails(self.counts)))
        evidence = max(-math.log(single), self._evidence(self.counts[None].astype(np.float64))[0])
        whole = _Stretch(0, self._count, self.counts, evidence, self._count)
        found = strongest_apart(
            (each for each in (whole, *self._stretches) if self._p(each) < FINDING_BELOW),
            self._location,
            lambda each: self._strength(each) + _MIN_EVIDENCE * (each is whole),
        )
        if not found:
            return None
        counts, location = found[0].counts, self._location(found[0])
        expected = counts.sum() * self._probabilities
        often, seldom = (np.flatnonzero(tail < _NAMED_BELOW) for tail in self._tails(counts))
        distance = float(np.abs(counts - expected).sum() / 2 / counts.sum())
        named = self._name(counts, often, seldom) or f"the counts are uneven, at TV {distance:.2g}"
        lowest = 0 if self.by_bytes else self._stream.lowest
        return Signal(
            min(map(self._p, found)),
            f"{named}; over {{size}}, {{place}}{and_others(len(found))}",
            list(map(self._location, found)),
            {
                "tv": distance,
                "too_often": [lowest + self._step * int(cell) for cell in often[:_RANGES]],
                "too_seldom": [lowest + self._step * int(cell) for cell in seldom[:_RANGES]],
            },
            strength=sum(map(self._strength, found)),
            symbols_to_explain=location.size
            * float((counts - expected)[often].sum() / counts.sum()),
        )

    def _name(self, counts: Counts, often: NDArray[np.intp], seldom: NDArray[np.intp]) -> str:
        never = seldom[counts[seldom] == 0]
        parts = [f"{self._values(never)} never came"] if never.size else []
        for cells in often, seldom[counts[seldom] > 0]:
            if cells.size:
                share, fair = counts[cells].sum() / counts.sum(), self._probabilities[cells].sum()
                parts.append(
                    f"{self._values(cells)} made {100 * share:.4g}% and not {100 * fair:.4g}%"
                )
        return ("of the bytes, " if self.by_bytes and parts else "") + "; ".join(parts)

    def _values(self, cells: NDArray[np.intp]) -> str:
        """Such as "5 and 6" or "1 to 16 and 19"."""
        words: list[str] = []
        lowest, top = self._stream.lowest, self._stream.alphabet - 1
        for run in np.split(cells, np.flatnonzero(np.diff(cells) > 1) + 1):
            low, high = int(run[0]) * self._step, (int(run[-1]) + 1) * self._step - 1
            ends = [
                f"0x{end:02X}" if self.by_bytes else str(lowest + min(end, top))
                for end in (low, high)
            ]
            words += [" to ".join(ends)] if high - low > 1 else dict.fromkeys(ends)
        if len(words) > _MAX_NAMED:
            words[_MAX_NAMED - 1 :] = ["others"]
        return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
