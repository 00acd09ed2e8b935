"""Test procedure A of AIS 31 (2011): T0 once, then T1 to T5 on each of 257 sequences.

T1 to T4 are the monobit, poker, runs and long run tests of FIPS 140-1, with limits that fair bits
break about once in a million sequences.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness import Bits
from qharness.tests_suites.ais31 import sizes
from qharness.tests_suites.ais31.outcome import Attempt, Outcome, Window
from qharness.tests_suites.ais31.sizes import SEQUENCE_BITS, SEQUENCES, T0_WORD_BITS, T0_WORDS
from qharness.tests_suites.kernels.fips_blocks import BlockCounts, count_blocks
from qharness.tests_suites.kernels.words import Words, first_bits, popcount, to_words, word_at
from qharness.toolkit import counted, kernel

# A sequence passes strictly between each pair of limits, but for those of the runs, which pass.
MONOBIT_LIMITS = (9654, 10346)
POKER_LIMITS = (1.03, 57.4)
RUN_LIMITS = ((2267, 2733), (1079, 1421), (502, 748), (223, 402), (90, 223), (90, 223))
MAX_RUN = 33
AUTOCORRELATION_LIMITS = (2326, 2674)

_SEQUENCE_TESTS = ("t1", "t2", "t3", "t4", "t5")
_SHIFTS = 5000
_SHIFT_WORDS = -(-_SHIFTS // 64)
_MAX_LISTED = 20


class Place(NamedTuple):
    """Where a sequence's bits lie in the data."""

    start: int
    position: int | None
    """The bit of each number that it takes, the first being 0. None for consecutive bits."""


def procedure_a(window: Window, start: int, word_bits: int) -> Attempt:
    middle = start + sizes.t0_bits(word_bits)
    end = middle + sizes.sequence_bits(word_bits)
    words, rest = window(start, middle - start), window(middle, end - middle)
    t0 = disjointness(words, start) if len(words) == middle - start else Outcome("t0")
    failures = int(t0.passed is False)
    if len(rest) < end - middle:
        return Attempt([t0, *map(Outcome, _SEQUENCE_TESTS)], failures, end)
    outcomes = list(sequence_tests(rest, middle, word_bits))
    failures += sum(outcome.details["failed_sequences"] for outcome in outcomes)
    return Attempt([t0, *outcomes], failures, end)


def disjointness(bits: Bits, start: int) -> Outcome:
    """T0: no two of 65,536 words are equal. A word is the first 48 bits of whole numbers."""
    spacing = len(bits) // T0_WORDS
    padded = np.zeros((T0_WORDS, 8), np.uint8)
    padded[:, : T0_WORD_BITS // 8] = np.packbits(
        bits.unpack().reshape(T0_WORDS, spacing)[:, :T0_WORD_BITS], axis=1
    )
    _, first, which = np.unique(padded.view(np.uint64).ravel(), True, True)
    repeats = np.flatnonzero(first[which] != np.arange(T0_WORDS))
    finding = f"no two of {T0_WORDS:,} words are equal"
    if repeats.size:
        later, earlier = repeats[0], first[which[repeats[0]]]
        finding = (
            f"it finds {counted(repeats.size, 'repeated word')} among {T0_WORDS:,}; the one at bit "
            f"{start + later * spacing:,} equals that at bit {start + earlier * spacing:,}"
        )
    return Outcome("t0", "", not repeats.size, repeats.size, finding, {"repeats": repeats.size})


def sequence_tests(bits: Bits, start: int, word_bits: int) -> Iterator[Outcome]:
    """T1 to T5. Each row's value is the number of sequences that failed it."""
    places, parts = zip(*islice(cut_sequences(bits, word_bits), SEQUENCES), strict=True)
    sequences = Bits.join(parts)
    counts = count_blocks(sequences)
    shifts, differences = autocorrelation(sequences)
    ones, poker, long_run = counts.ones, counts.poker, counts.long_run
    fewest, most = np.transpose(RUN_LIMITS)
    bad_runs = (counts.runs < fewest) | (counts.runs > most)
    tests: list[tuple[NDArray[Any], Callable[[int], str], tuple[float, float] | None]] = [
        (_outside(ones, MONOBIT_LIMITS), lambda i: f"{ones[i]:,} ones", MONOBIT_LIMITS),
        (_outside(poker, POKER_LIMITS), lambda i: f"a statistic of {poker[i]:.1f}", POKER_LIMITS),
        (bad_runs.any((1, 2)), lambda i: _describe_runs(counts, bad_runs, i), None),
        (long_run > MAX_RUN, lambda i: f"a run of {long_run[i]:,}, above {MAX_RUN}", None),
        (
            _outside(differences, AUTOCORRELATION_LIMITS),
            lambda i: f"{differences[i]:,} of {_SHIFTS:,} bits unlike those {shifts[i]:,} later",
            AUTOCORRELATION_LIMITS,
        ),
    ]
    for test, (failed, describe, limits) in zip(_SEQUENCE_TESTS, tests, strict=True):
        numbers = np.flatnonzero(failed).tolist()
        finding = f"{len(numbers)} of {SEQUENCES} sequences failed"
        if numbers:
            place = places[numbers[0]]
            position = "" if place.position is None else f"bit {place.position} of each number "
            finding += (
                f"; sequence {numbers[0]} ({position}from bit {start + place.start:,}) has "
                + describe(numbers[0])
                + (f", not between {limits[0]:,} and {limits[1]:,}" if limits else "")
            )
        details = {"failed_sequences": len(numbers), "first_failed": numbers[:_MAX_LISTED]}
        yield Outcome(test, "", not numbers, len(numbers), finding, details)


def cut_sequences(bits: Bits, word_bits: int) -> Iterator[tuple[Place, Bits]]:
    """One sequence of consecutive bits, then one for each bit position of the next numbers."""
    start = 0
    while True:
        yield Place(start, None), bits[start : start + SEQUENCE_BITS]
        start += sizes.whole_numbers(SEQUENCE_BITS, word_bits)
        numbers = bits[start : start + SEQUENCE_BITS * word_bits].unpack().reshape(-1, word_bits)
        for position, column in enumerate(numbers.T):
            yield Place(start, position if word_bits > 1 else None), Bits(np.packbits(column))
        start += SEQUENCE_BITS * word_bits


def _outside(values: NDArray[Any], limits: tuple[float, float]) -> NDArray[np.bool_]:
    return (values <= limits[0]) | (values >= limits[1])


def _describe_runs(counts: BlockCounts, bad: NDArray[np.bool_], sequence: int) -> str:
    bit, index = np.argwhere(bad[sequence])[0]
    length = f"{index + 1} or more" if index + 1 == len(RUN_LIMITS) else f"{index + 1}"
    fewest, most = RUN_LIMITS[index]
    return (
        f"{counts.runs[sequence, bit, index]:,} runs of {('zeros', 'ones')[bit]} of length "
        f"{length}, outside {fewest:,} to {most:,}"
    )


def autocorrelation(sequences: Bits) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """T5: the shift at which a sequence's first half is most correlated, and at that shift, how
    many of 5,000 bits of its second half differ."""
    shifts, differences = np.empty((2, len(sequences) // SEQUENCE_BITS), np.int64)
    _autocorrelate(
        to_words(sequences), np.empty((2, 3 * _SHIFT_WORDS), np.uint64), shifts, differences
    )
    return shifts, differences


@kernel
def _autocorrelate(
    words: Words, scratch: Words, shifts: NDArray[np.int64], differences: NDArray[np.int64]
) -> None:
    own, shifted = scratch[0], scratch[1]
    for sequence in range(shifts.size):
        start = sequence * SEQUENCE_BITS
        _copy_words(words, start, own, _SHIFT_WORDS)
        furthest = best = -1
        # Shifts that are 64 apart share one shifted copy.
        for offset in range(1, 65):
            _copy_words(words, start + offset, shifted, 2 * _SHIFT_WORDS)
            for shift in range(offset, _SHIFTS + 1, 64):
                distance = abs(_differing(own, shifted, (shift - offset) >> 6) - _SHIFTS // 2)
                if distance > furthest or (distance == furthest and shift < best):
                    furthest, best = distance, shift
        start += SEQUENCE_BITS // 2
        _copy_words(words, start, own, _SHIFT_WORDS)
        _copy_words(words, start + best, shifted, _SHIFT_WORDS)
        shifts[sequence], differences[sequence] = best, _differing(own, shifted, 0)


@kernel(forceinline=True)
def _copy_words(words: Words, position: int, out: Words, count: int) -> None:
    for index in range(count):
        out[index] = word_at(words, position + 64 * index)


@kernel(forceinline=True)
def _differing(own: Words, shifted: Words, skipped: int) -> int:
    """How many of 5,000 bits differ, with the first words of ``shifted`` skipped."""
    last = _SHIFT_WORDS - 1
    total = popcount(first_bits(own[last] ^ shifted[skipped + last], _SHIFTS % 64))
    for index in range(last):
        total += popcount(own[index] ^ shifted[np.uint64(skipped + index)])
    return total
