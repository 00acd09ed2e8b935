"""Bits into symbols."""

import numpy as np

from qharness import Bits, Symbols
from qharness._source import symbol_dtype


def group_bits(bits: Bits, width: int) -> Symbols:
    """Symbols of ``width`` bits each, most significant first. The bits must divide evenly."""
    dtype = symbol_dtype(2**width)
    packed = bits.packed
    if padding := 8 * dtype.itemsize - width:
        padded = np.zeros((len(bits) // width, padding + width), np.uint8)
        padded[:, padding:] = bits.unpack().reshape(-1, width)
        packed = np.packbits(padded)
    return packed.view(dtype.newbyteorder(">")).astype(dtype, copy=False)
