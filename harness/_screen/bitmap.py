"""A picture's worth of bits, taken in rows from evenly spaced places along a whole stream."""

from base64 import b64encode
from typing import Any

import numpy as np

from qharness.toolkit._bits import Bits
from qharness.toolkit._symbols import Symbols

_ROW_BITS = 256
_ROWS = 256


class BitmapSampler:
    def __init__(self) -> None:
        self._rows: list[Symbols] = []
        """A bit a byte. The last may be short."""
        self._spacing = _ROW_BITS
        self._count = 0

    def add(self, bits: Bits) -> None:
        origin, self._count = self._count, self._count + len(bits)
        while self._count > 2 * _ROWS * self._spacing:
            self._rows, self._spacing = self._rows[::2], 2 * self._spacing
        if self._rows and (missing := _ROW_BITS - self._rows[-1].size):
            self._rows[-1] = np.concatenate([self._rows[-1], bits[:missing].unpack()])
        for start in range(len(self._rows) * self._spacing - origin, len(bits), self._spacing):
            row = np.unpackbits(bits.packed[start // 8 :][: _ROW_BITS // 8 + 1])
            self._rows.append(row[start % 8 :][: min(_ROW_BITS, len(bits) - start)])

    def chart(self) -> dict[str, Any]:
        whole = [row for row in self._rows if row.size == _ROW_BITS]
        shown = min(_ROWS, len(whole))
        rows = np.array([whole[i * len(whole) // shown] for i in range(shown)], np.uint8)
        encoded = b64encode(np.packbits(rows).tobytes()).decode()
        return {"row_bits": _ROW_BITS, "of_bits": self._count, "rows": encoded}
