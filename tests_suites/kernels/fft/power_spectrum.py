"""The power spectrum of a bit string in single precision, by the four-step FFT.

The n bits form a matrix, filled row by row. Its columns are transformed, sixteen at a time, and
entry (k1, c) of the result is multiplied by exp(-2 pi i k1 c / n). The rows are transformed in
strips of eight, which leaves X[k1 + rows * k2] in row k1. The input is real, so the rows past the
middle only mirror the others and are left out.
"""

import functools
import math
import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness import Bits
from qharness.tests_suites.kernels.fft import simd, transform
from qharness.tests_suites.kernels.fft.simd import LANES, Floats
from qharness.tests_suites.kernels.fft.transform import INNER, Integers, Roots
from qharness.toolkit import kernel

_GROUP = 2 * LANES
_MIN_BITS = 2**14
_MAX_BITS = 2**31
_MAX_CACHED_BITS = 2**22
"""Tables and buffers for longer strings are freed after each use."""

_per_thread = threading.local()


class _Tables(NamedTuple):
    column_radices: Integers
    column_roots: Roots
    row_radices: Integers
    row_roots: Roots
    positions: Integers
    """Where a column's transform leaves each k1."""
    group_twiddles: Roots
    """The twiddle factor of each group's first column, by group and k1."""
    lane_twiddles: Floats
    """For each k1, two vectors that carry that factor over to the group's sixteen columns."""


class Plan:
    """The tables for one length. Threads may share it."""

    def __init__(self, rows: int, columns: int) -> None:
        self._size, self._rows, self._columns = rows * columns, rows, columns
        self._strips = rows // 2 // LANES + 1
        self._groups = -(-columns // _GROUP)
        down, across = _fft_tables(rows), _fft_tables(columns)
        self._row_frequencies = transform.frequencies(across[0])

        k1 = np.arange(self._strips * LANES)
        # Separating two real columns doubles them.
        twiddles = (
            transform.unit_roots(np.outer(k1, range(_GROUP)), self._size).reshape(-1, LANES) / 2
        )
        self._tables = _Tables(
            *down,
            *across,
            positions=np.argsort(transform.frequencies(down[0])).astype(np.int64),
            group_twiddles=transform.unit_roots(
                np.outer(range(0, columns, _GROUP), k1), self._size
            ),
            lane_twiddles=np.hstack([twiddles.real, twiddles.imag]).ravel(),
        )

        # Rows 0 and rows / 2 mirror themselves, and the last strip runs past the middle.
        edges = np.r_[0, rows // 2 : k1.size][:, None]
        places = (edges // LANES * columns + np.arange(columns)) * LANES + edges % LANES
        self._surplus = places[(edges > rows // 2) | (self.frequencies(places) >= self._size // 2)]

    def frequencies(self, places: Integers) -> Integers:
        """The k of each of these places in the result of `powers`."""
        strip, position = np.divmod(places // LANES, self._columns)
        k1 = strip * LANES + places % LANES
        return np.asarray(k1 + self._rows * self._row_frequencies[position])

    def powers(self, bits: Bits) -> tuple[Floats, float]:
        """|X_k|^2 in scrambled order, and the greatest over all k.

        Each k < n / 2 appears once, as k or as n - k, and the other places hold infinity. The
        array is valid until this thread's next call.
        """
        scratch = simd.empty_vectors(self._rows + _GROUP)
        matrix = _buffer(self._strips * self._groups * _GROUP, keep=self._size <= _MAX_CACHED_BITS)
        _four_step(bits.packed, self._tables, scratch, matrix)
        powers = matrix[: self._strips * self._columns * LANES]
        greatest = float(powers.max())
        powers[self._surplus] = np.inf
        return powers, greatest


def plan_for(size: int) -> Plan | None:
    """The plan for a length, unless it is odd, very short or has a prime factor above 5."""
    if size % 2 or not _MIN_BITS <= size <= _MAX_BITS or transform.factorise(size) is None:
        return None
    return _kept_plan(size) if size <= _MAX_CACHED_BITS else _new_plan(size)


def _new_plan(size: int) -> Plan:
    def cost(rows: int) -> tuple[int, int]:
        passes = sum(len(transform.factorise(side) or ()) for side in (rows, size // rows))
        return passes, rows + size // rows

    side = math.isqrt(size)
    rows = min((rows for rows in range(side // 6 * 2, 3 * side, 2) if size % rows == 0), key=cost)
    return Plan(rows, size // rows)


_kept_plan = functools.lru_cache(maxsize=4)(_new_plan)


def _fft_tables(length: int) -> tuple[Integers, Roots]:
    return np.array(transform.factorise(length), np.int64), transform.unit_roots(
        np.arange(length), length
    )


def _buffer(vectors: int, *, keep: bool) -> Floats:
    # Touching fresh memory costs more than the transform does.
    buffer: Floats | None = getattr(_per_thread, "buffer", None)
    if buffer is None or buffer.size < vectors * 2 * LANES:
        buffer = simd.empty_vectors(vectors)
        if keep:
            _per_thread.buffer = buffer
    return buffer


@kernel(_nrt=False)
def _four_step(packed: NDArray[np.uint8], tables: _Tables, scratch: Floats, matrix: Floats) -> None:
    rows, columns = tables.column_roots.size, tables.row_roots.size
    groups, kept_rows = tables.group_twiddles.shape
    # A plain 0 would have numba compile the transform a second time, for that literal.
    origin = int(np.int64(0))
    for group in range(groups):
        _read_columns(packed, group * _GROUP, rows, columns, scratch)
        transform.transform(scratch, origin, tables.column_radices, tables.column_roots)
        _twiddle_columns(scratch, group, tables, matrix)
    for strip in range(kept_rows // LANES):
        start = strip * groups * _GROUP
        transform.transform(matrix, start, tables.row_radices, tables.row_roots)
        # Powers take half the room, so they overwrite only vectors that have been read.
        for place in range(columns):
            simd.store_powers(matrix, strip * columns + place, simd.load(matrix, start + place))


@kernel(**INNER)
def _read_columns(
    packed: NDArray[np.uint8], first: int, rows: int, columns: int, scratch: Floats
) -> None:
    """Take eight columns as real parts and the next eight as imaginary parts.

    The last group may run past the last column; what it finds there is never used.
    """
    last = np.uint64(packed.size - 1)
    for row in range(rows):
        bit = row * columns + first
        word = 0
        for byte in range(3):
            word = word << 8 | packed[min(np.uint64((bit >> 3) + byte), last)]
        simd.store(scratch, row, simd.signs(word >> (8 - (bit & 7))))


@kernel(**INNER)
def _twiddle_columns(scratch: Floats, group: int, tables: _Tables, matrix: Floats) -> None:
    """Separate the sixteen transformed columns, apply the twiddles, and store the strips."""
    positions, lane_twiddles = tables.positions, tables.lane_twiddles
    groups, kept_rows = tables.group_twiddles.shape
    tile = rows = positions.size
    for strip in range(kept_rows // LANES):
        for lane in range(LANES):
            k1 = strip * LANES + lane
            value = simd.load(scratch, positions[k1])
            mirror = simd.conjugate(simd.load(scratch, positions[rows - k1 if k1 else 0]))
            twiddle = simd.broadcast(tables.group_twiddles, group * kept_rows + k1)
            left = (value + mirror) * twiddle * simd.load(lane_twiddles, 2 * k1)
            right = simd.over_i(value - mirror) * twiddle * simd.load(lane_twiddles, 2 * k1 + 1)
            simd.store(scratch, tile + lane, left)
            simd.store(scratch, tile + LANES + lane, right)
        for half in range(0, _GROUP, LANES):
            simd.transpose(scratch, tile + half, matrix, (strip * groups + group) * _GROUP + half)
