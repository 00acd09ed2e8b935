"""Packed, read-only bit strings."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from qharness._errors import UsageError


class Bits:
    """A read-only string of bits, eight to a byte, the first in the most significant place.

    ``Bits(data, size)`` takes the first ``size`` bits of some bytes, without a copy where it can.
    ``len(bits)`` counts bits, and ``bits[a:b]`` cuts at any bit.
    """

    __slots__ = ("_packed", "_size")

    def __init__(
        self,
        data: bytes | bytearray | memoryview | NDArray[np.uint8] = b"",
        size: int | None = None,
    ) -> None:
        packed = data if isinstance(data, np.ndarray) else np.frombuffer(data, np.uint8)
        if packed.dtype != np.uint8 or packed.ndim != 1:
            raise TypeError("Bits takes bytes or a flat uint8 array; for 0/1 values use Bits.pack.")
        self._size = 8 * packed.size if size is None else int(size)
        if not 0 <= self._size <= 8 * packed.size:
            raise ValueError(f"{packed.size} bytes cannot hold {size} bits.")
        packed = np.ascontiguousarray(packed[: -(-self._size // 8)])
        spare = (1 << -self._size % 8) - 1
        if spare and packed[-1] & spare:
            packed = packed.copy()
            packed[-1] &= 0xFF ^ spare
        packed.flags.writeable = False
        self._packed = packed

    @classmethod
    def pack(cls, values: ArrayLike) -> Self:
        """Pack a sequence of zeros and ones, of any numeric or boolean type."""
        array = np.asarray(values).ravel()
        if array.dtype != np.bool_:
            ones = array == 1
            if np.count_nonzero(ones) != np.count_nonzero(array):
                stray = array[~ones & (array != 0)][0]
                raise UsageError(f"Bits must be 0 or 1, not {stray}.")
            array = ones
        return cls(np.packbits(array), array.size)

    @classmethod
    def join(cls, parts: Iterable["Bits"]) -> Self:
        """Concatenate bit strings of any lengths."""
        pieces = [part for part in parts if len(part)]
        if len(pieces) == 1:
            only = pieces[0]
            return only if type(only) is cls else cls(only.packed, len(only))
        size = sum(map(len, pieces))
        if pieces and not any(len(piece) % 8 for piece in pieces[:-1]):
            return cls(np.concatenate([piece.packed for piece in pieces]), size)
        joined = np.zeros(size // 8 + 2, np.uint8)
        position = 0
        for piece in pieces:
            start, shift = divmod(position, 8)
            stop = start + piece.packed.size
            joined[start:stop] |= piece.packed >> shift
            if shift:
                joined[start + 1 : stop + 1] |= _shift_left(piece.packed, 8 - shift)
            position += len(piece)
        return cls(joined, position)

    @property
    def packed(self) -> NDArray[np.uint8]:
        """The bytes, contiguous and read-only. Spare bits of the last one are zero."""
        return self._packed

    def unpack(self) -> NDArray[np.uint8]:
        """A new array with one bit a byte."""
        return np.unpackbits(self._packed, count=self._size)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return self.unpack().astype(dtype or np.uint8, copy=False)

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, span: slice) -> "Bits":
        if not isinstance(span, slice) or span.step not in (None, 1):
            raise TypeError("Bits can only be cut as bits[a:b]; unpack() gives single bits.")
        start, stop, _ = span.indices(self._size)
        size = max(0, stop - start)
        if size == self._size:
            return self
        first, shift = divmod(start, 8)
        window = self._packed[first : -(-stop // 8)]
        if shift:
            shifted = _shift_left(window, shift)
            shifted[:-1] |= window[1:] >> (8 - shift)
            window = shifted
        return Bits(window, size)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Bits):
            return NotImplemented
        return self._size == other._size and np.array_equal(self._packed, other._packed)

    def __reduce__(self) -> tuple[type["Bits"], tuple[NDArray[np.uint8], int]]:
        return Bits, (self._packed, self._size)

    def __repr__(self) -> str:
        head = "".join(map(str, self[:32].unpack()))
        return f"<Bits {head}{'...' if self._size > 32 else ''} ({self._size:,})>"


def _shift_left(packed: NDArray[np.uint8], places: int) -> NDArray[np.uint8]:
    # numpy vectorises byte multiplication on every platform, but not byte shifts.
    return packed * np.uint8(1 << places)
