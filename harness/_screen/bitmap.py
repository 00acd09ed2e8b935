"""A picture's worth of bits, taken in rows from evenly spaced places along a whole stream."""

from base64 import b64encode
from typing import Any

from qharness.toolkit._bits import Bits

_ROW_BITS = 256
_ROWS = 256


class BitmapSampler:
    def __init__(self) -> None:
        self._rows: list[Bits] = []
        self._partial = Bits()
        self._spacing = _ROW_BITS
        self._count = 0

    def add(self, bits: Bits) -> None:
        origin, self._count = self._count, self._count + len(bits)
        while self._count > 2 * _ROWS * self._spacing:
            self._partial = Bits() if len(self._rows) % 2 else self._partial
            self._rows, self._spacing = self._rows[::2], 2 * self._spacing
        while (start := len(self._rows) * self._spacing + len(self._partial)) < self._count:
            piece = bits[start - origin : start - origin + _ROW_BITS - len(self._partial)]
            # A copy, or the row would keep its whole chunk alive.
            self._partial = Bits.join([self._partial, Bits(piece.packed.copy(), len(piece))])
            if len(self._partial) == _ROW_BITS:
                self._rows.append(self._partial)
                self._partial = Bits()

    def chart(self) -> dict[str, Any]:
        count = len(self._rows)
        shown = min(_ROWS, count)
        rows = (self._rows[index * count // shown].packed.tobytes() for index in range(shown))
        return {
            "row_bits": _ROW_BITS,
            "of_bits": self._count,
            "rows": b64encode(b"".join(rows)).decode(),
        }
