"""Shots and counts of outcomes as symbols. Qubit 0 is a symbol's least significant bit."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from qharness import Symbols, UsageError
from qharness.generators.file.formats.layout import (
    FormatName,
    Layout,
    Locate,
    Reading,
    Record,
    not_applicable,
    quoted,
)
from qharness.generators.file.formats.scale import SAMPLE_VALUES, Scale, choose_scale
from qharness.generators.file.formats.shot_order import is_grouped
from qharness.toolkit import symbol_dtype

MAX_COUNTED_SHOTS = 10**10
MAX_SYMBOL_BITS = 64
"""A wider shot is a row of lanes, one bit each."""
MAX_QUBITS = 2**16
OUTCOME = re.compile(r"0x[0-9a-fA-F]+|(0b)?[01 ]+|-?\d+")

_CHUNK = 2**20
_COUNT_NAME = re.compile(
    r"(?<![^\W_])(counts?|cnt|freq|frequenc(y|ies)|occurr?ences?|tally|hits|shots|observed|anzahl)"
    r"(?![^\W_])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Outcomes:
    values: NDArray[Any]
    """Integers, or for wide shots a row of bits each, qubit 0 first."""
    width: int | None
    counts: NDArray[np.int64] | None = None

    @classmethod
    def of_rows(cls, rows: NDArray[Any]) -> Self:
        if not rows.size:
            raise UsageError("It holds no shots. Save the result again.")
        return cls(pack_rows(rows.astype(np.uint8, copy=False)), rows.shape[1])

    @classmethod
    def of_integers(cls, values: Sequence[int], width: int | None) -> Self:
        if width and width > MAX_SYMBOL_BITS:
            if min(values) < 0 or max(values) >> width:
                raise UsageError(f"Not all its shots fit in {width} bits. Save the result again.")
            size = -(-width // 8)
            octets = np.frombuffer(b"".join(v.to_bytes(size, "little") for v in values), np.uint8)
            rows = np.unpackbits(octets.reshape(-1, size), axis=1, count=width, bitorder="little")
            return cls(rows, width)
        try:
            return cls(np.array(values, np.int64 if min(values) < 0 else np.uint64), width)
        except OverflowError:
            raise UsageError(
                "Its values have over 64 bits, and it does not say how many. Save them as bit "
                "strings with their leading zeros."
            ) from None

    @classmethod
    def of_strings(cls, items: Sequence[str], width: int | None = None) -> Self:
        """Bit strings, whose last character is qubit 0, or integers in decimal or 0x hex."""
        texts = {item: item.replace(" ", "").removeprefix("0b") for item in dict.fromkeys(items)}
        for item, digits in texts.items():
            if not digits or not OUTCOME.fullmatch(item):
                raise UsageError(
                    f"{quoted(item)} at entry {items.index(item) + 1:,} is no outcome. Write "
                    "outcomes as bit strings or integers."
                )
        lengths = set(map(len, texts.values()))
        if all(item.startswith("0x") for item in texts):
            base = 16
        elif not "".join(texts.values()).strip("01"):
            if len(lengths) > 1:
                raise UsageError("Its bit strings differ in length. Give each its leading zeros.")
            base, width = 2, min(lengths)
        elif all(re.fullmatch(r"0|-?[1-9]\d{0,19}", item) for item in texts):
            base = 10
        else:
            raise UsageError(
                "Its outcomes are not all bit strings, all 0x hex or all decimal. Write them alike."
            )
        values = {item: int(digits, base) for item, digits in texts.items()}
        return cls.of_integers([values[item] for item in items], width)

    def counted(self, counts: Sequence[Any]) -> Self:
        for number, count in enumerate(counts, 1):
            whole = type(count) is int or (type(count) is float and count.is_integer())
            if not whole or count < 0:
                raise UsageError(
                    f"Count {number:,}, {count!r:.40}, is not a whole number of shots. "
                    "Save counts, not probabilities."
                )
        if sum(counts) > MAX_COUNTED_SHOTS:
            raise UsageError(f"Its counts add up to over {MAX_COUNTED_SHOTS:,}. Give fewer shots.")
        return replace(self, counts=np.array(counts, np.int64))


def is_count_name(name: str) -> bool:
    return bool(_COUNT_NAME.search(name))


def lists_each_once(values: Sequence[int]) -> bool:
    """Whether these are a list of the outcomes, which samples of them would hardly ever be.

    n samples of k values all differ with probability under exp(-n (n - 1) / 2k).
    """
    size = len(values)
    if size < 6 or len(set(values)) < size:
        return False
    span = max(values) - min(values) + 1
    in_order = span == size and list(values) == sorted(values)
    return in_order or span == size >= 16 or size * (size - 1) > 40 * span


def read_outcomes(
    format: FormatName, what: str, outcomes: Outcomes, layout: Layout, record: Record
) -> Reading:
    values, width, counts = outcomes.values, outcomes.width, outcomes.counts
    if width:
        _check_width(width, layout)
    if values.ndim == 2:
        lanes, scale, symbols = values.shape[1], Scale(2), values
        description = f"{what} of {lanes} qubits"
    else:
        lanes, scale = 1, choose_scale(layout, width, values[:SAMPLE_VALUES].tolist())
        symbols = scale.symbols(values, lambda index: f"entry {index + 1:,}")
        description = f"{what} {scale}"
    ordered = counts is None and not is_grouped(symbols)
    if not ordered:
        reason = "The shots are sorted by outcome" if counts is None else "Counts have no order"
        record.notes.append(f"{reason}, so only their distribution can be tested.")
    step = max(_CHUNK // lanes, 1)

    def chunks() -> Iterator[Symbols]:
        if counts is not None:
            return _repeated(symbols, counts, step)
        return (symbols[start : start + step] for start in range(0, len(symbols), step))

    bits = scale.alphabet.bit_length() - 1
    return Reading(
        format=format,
        description=description,
        alphabet=scale.alphabet,
        lowest=scale.origin,
        chunks=chunks,
        length=lanes * (len(symbols) if counts is None else int(counts.sum())),
        ordered=ordered,
        digits=(2,) * bits if scale == Scale(2**bits) else (),
        lanes=lanes,
    )


def read_bit_rows(
    format: FormatName,
    origin: str,
    rows: Callable[[], Iterator[Symbols]],
    width: int,
    shots: int | None,
    locate_shot: Locate | None,
    layout: Layout,
) -> Reading:
    """A stream of shots, each a row of bits with qubit 0 first."""
    layout.allow("bitstrings", "symbol_bits", "column")
    _check_width(width, layout)
    lanes, bits = (width, 1) if width > MAX_SYMBOL_BITS else (1, width)
    return Reading(
        format=format,
        description=f"{origin}: shots of {width} qubits",
        alphabet=2**bits,
        chunks=lambda: map(pack_rows, rows()),
        length=shots and shots * lanes,
        digits=(2,) * bits,
        lanes=lanes,
        locate=locate_shot and (lambda index: locate_shot(index // lanes)),
    )


def pack_rows(rows: Symbols) -> Symbols:
    """A symbol for each row of bits, qubit 0 first, unless the rows are too wide for that."""
    if rows.shape[1] > MAX_SYMBOL_BITS:
        return np.ascontiguousarray(rows)
    dtype = symbol_dtype(2 ** rows.shape[1])
    octets = np.zeros((len(rows), dtype.itemsize), np.uint8)
    octets[:, : -(-rows.shape[1] // 8)] = np.packbits(rows, axis=1, bitorder="little")
    return octets.view(dtype.newbyteorder("<")).ravel().astype(dtype, copy=False)


def _check_width(width: int, layout: Layout) -> None:
    if width > MAX_QUBITS:
        raise UsageError(f"Its shots have over {MAX_QUBITS:,} bits. Save them as 0/1 text.")
    if layout.symbol_bits not in (None, width):
        raise UsageError(f"Its shots have {width} bits. Leave out --symbol-bits.")
    if width > MAX_SYMBOL_BITS and layout.wants_integers:
        raise not_applicable("range" if layout.range else "lowest", f"shots of {width} qubits")


def _repeated(symbols: Symbols, counts: NDArray[np.int64], step: int) -> Iterator[Symbols]:
    edges = np.concatenate([[0], np.cumsum(counts)])
    for start in range(0, int(edges[-1]), step):
        first, last = np.searchsorted(edges, [start, start + step], "right")
        inside = edges[first - 1 : last + 1].clip(start, start + step)
        yield np.repeat(symbols[first - 1 : last], np.diff(inside), axis=0)
