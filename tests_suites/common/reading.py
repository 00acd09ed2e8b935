"""The two streams that a suite of symbols reads, and which of them its verdict is about."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from qharness import Bits, Data, PValues, Source, Symbols, UsageError
from qharness.tests_suites.common.p_values import Counts
from qharness.tests_suites.common.statistic import Statistic

# Every chunk but the last has this length, so groups of 2, 4 or 8 never straddle two.
CHUNK_SIZE = 2**18


def source_chunks(data: Data) -> Iterator[Symbols]:
    while (symbols := data.read_symbols(CHUNK_SIZE)).size:
        yield symbols


def extracted_chunks(data: Data) -> Iterator[Bits]:
    while len(bits := data.read_bits(CHUNK_SIZE)):
        yield bits


def why_no_bits(data: Data) -> str:
    """The reason that the extractor gives nothing, or an empty string if it gives something."""
    try:
        data.available(1)
    except UsageError as error:
        return str(error)
    return ""


def advisory(rows: Sequence[Statistic]) -> list[Statistic]:
    return [replace(row, advisory=True) if isinstance(row, PValues) else row for row in rows]


def select_verdict_rows(
    data: Data, source: Sequence[Statistic], extracted: Sequence[Statistic]
) -> tuple[list[Statistic], str]:
    """All the rows, those outside the verdict marked advisory, and a sentence that says which."""
    if data.extractor == "raw":
        return [*source, *advisory(extracted)], "The verdict is about the source's own symbols."
    if any(isinstance(row, PValues) for row in extracted):
        note = "The verdict is about the extracted bits; the source's rows are advisory."
        return [*advisory(source), *extracted], note
    note = "The extracted bits could not be tested, so the verdict is about the source's symbols."
    return [*source, *extracted], note


def radices_of(source: Source) -> tuple[int, ...]:
    """The source's digits, else its bits if the alphabet is a power of two. Empty if only one."""
    radices = tuple(source.digits)
    if not radices and source.alphabet.bit_count() == 1:
        radices = (2,) * (source.alphabet.bit_length() - 1)
    return radices if sum(radix > 1 for radix in radices) > 1 else ()


def digit_word(source: Source) -> str:
    if not source.digits:
        return "bit"
    return "qubit" if set(source.digits) == {2} else "digit"


def split_digits(symbols: Symbols, radices: Sequence[int]) -> Iterator[Symbols]:
    """Each digit of the symbols, the least significant first."""
    for radix in radices[:-1]:
        higher = symbols // radix
        yield symbols - higher * radix
        symbols = higher
    if radices:
        yield symbols


def count_values(values: Symbols, size: int) -> Counts:
    """How often each value below ``size`` occurs."""
    if size == 2:
        ones = np.count_nonzero(values)
        return np.array([values.size - ones, ones], np.int64)
    # In chunks, because bincount widens its input eightfold.
    counts = np.bincount(values[:CHUNK_SIZE].astype(np.intp), minlength=size)
    for start in range(CHUNK_SIZE, values.size, CHUNK_SIZE):
        counts += np.bincount(values[start : start + CHUNK_SIZE].astype(np.intp), minlength=size)
    return counts
