"""Bias in any stretch, from a few dozen bytes to the whole stream.

A bank of CUSUM tests (Page, 1954) watches sums of ever longer cells. Fair bits and uniform symbols
have a moment generating function under that of a normal variable of the same variance. So, from
any start, a sum reaches a height h with probability at most e^-h (Ville's inequality).
"""

import math
from typing import NamedTuple

import numpy as np

from qharness._screen import tally_kernels
from qharness._screen.batches import Batch, Grouper
from qharness._screen.levels import LevelMeter, Levels, excess_of_ones
from qharness._screen.signals import Location, Signal, and_others, strongest_apart
from qharness._screen.tally_kernels import CELL_WORDS, Floats
from qharness._verdicts.screening import FINDING_BELOW

# Each scale's cells are four times as long, so it looks for half the bias.
_GROWTH = 4
# The shifts looked for, in standard deviations of a cell.
_SHIFTS = (4.0, -4.0)
_MAX_TESTS = 64
_MIN_HEIGHT = math.log(_MAX_TESTS / FINDING_BELOW)
_MAX_CANDIDATES = 256


class _Stretch(NamedTuple):
    location: Location
    score: float
    """Its sum, in standard deviations."""
    height: float
    cell: int


class _Scale:
    def __init__(self, cell: int, variance: float) -> None:
        self._cell, self._deviation = cell, math.sqrt(cell * variance)
        self._states = {shift: np.zeros(4) for shift in _SHIFTS}
        self._cells = 0
        self.grouper = Grouper(_GROWTH)

    def add(self, sums: Floats) -> list[_Stretch]:
        stretches, out = [], np.empty((sums.size // 2 + 1, 3))
        for shift, state in self._states.items():
            found = tally_kernels.cusum(
                sums, self._cells, shift / self._deviation, shift**2 / 2, _MIN_HEIGHT, state, out
            )
            if found:
                highest = np.argsort(-out[:found, 2], kind="stable")[:_MAX_CANDIDATES]
                stretches += [self._stretch(shift, *out[row].tolist()) for row in highest]
        self._cells += sums.size
        return stretches

    def unfinished(self) -> list[_Stretch]:
        states = self._states.items()
        return [self._stretch(shift, *state[1:].tolist()) for shift, state in states if state[3]]

    def _stretch(self, shift: float, start: float, end: float, height: float) -> _Stretch:
        total = height / shift + (end - start) * shift / 2
        location = Location(int(start) * self._cell, int(end) * self._cell)
        return _Stretch(location, total / math.sqrt(end - start), height, self._cell)


class Bias:
    """Of the ones where the alphabet is a power of two, and otherwise of the mean symbol."""

    def __init__(self, first: Batch, meter: LevelMeter) -> None:
        self._stream = stream = first.stream
        self._bits = stream.alphabet.bit_length() - 1
        self._cell, self._mean, self._variance = meter.cell, meter.centre, stream.variance
        if stream.is_binary_power:
            self._cell = 64 * CELL_WORDS // stream.width
            self._mean, self._variance = self._bits / 2, self._bits / 4
        self._scales: list[_Scale] = []
        self._stretches: list[_Stretch] = []
        self._total, self._count = 0.0, 0

    def add(self, batch: Batch, levels: Levels) -> None:
        sums = levels.sums
        if self._stream.is_binary_power and self._stream.width > 1:
            sums = excess_of_ones(batch)
        self._total += float(sums.sum()) + self._sum_of_tail(batch, sums.size * self._cell)
        self._count = batch.end
        depth = 0
        while sums.size and self._stream.ordered:
            if depth == len(self._scales):
                self._scales.append(_Scale(self._cell * _GROWTH**depth, self._variance))
            self._stretches += self._scales[depth].add(sums)
            sums, depth = self._scales[depth].grouper.add(sums), depth + 1
        if len(self._stretches) > _MAX_CANDIDATES:
            self._stretches.sort(key=lambda stretch: -abs(stretch.score))
            del self._stretches[_MAX_CANDIDATES:]

    def _sum_of_tail(self, batch: Batch, start: int) -> float:
        if start == batch.count:
            return 0.0
        tail = batch.symbols()[start:]
        values = np.bitwise_count(tail) if self._stream.is_binary_power else tail
        return float((values - self._mean).sum())

    def _p(self, stretch: _Stretch) -> float:
        return _MAX_TESTS * (self._count // stretch.cell) * math.exp(-stretch.height)

    def signal(self) -> Signal | None:
        score = self._total / math.sqrt(self._count * self._variance)
        whole = _Stretch(Location(0, self._count), score, score**2 / 2, self._count)
        unfinished = (stretch for scale in self._scales for stretch in scale.unfinished())
        candidates = [whole, *self._stretches, *unfinished]
        # A part must beat the whole by more than the choice of its ends can give it.
        found = strongest_apart(
            (stretch for stretch in candidates if self._p(stretch) < FINDING_BELOW),
            lambda stretch: stretch.location,
            lambda stretch: stretch.score**2 / 2 + _MIN_HEIGHT * (stretch is whole),
        )
        if not found:
            return None
        size, score = found[0].location.size, found[0].score
        mean = self._mean + score * math.sqrt(self._variance / size)
        if self._stream.is_binary_power:
            details = {"share_of_ones": mean / self._bits}
            words = f"{mean / self._bits:.{_digits(mean / self._bits - 0.5)}%} of the bits are ones"
        else:
            lowest = self._stream.lowest
            details = {"mean": mean + lowest}
            words = f"the mean is {mean + lowest:.6g} and not {self._mean + lowest:.6g}"
        return Signal(
            min(map(self._p, found)),
            f"{words}, over {{size}}, {{place}}{and_others(len(found))}",
            [stretch.location for stretch in found],
            details,
            strength=sum(stretch.score**2 / 2 for stretch in found),
            symbols_to_explain=size * abs(mean - self._mean) / self._mean,
        )


def _digits(offset: float) -> int:
    """Decimals of a percentage that show two figures of its offset."""
    return max(1, -math.floor(math.log10(abs(offset))) - 1)
