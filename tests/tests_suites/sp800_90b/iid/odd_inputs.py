"""Small samples that reach the corners of NIST's tool: gaps, skew, sparse bins and odd lengths."""

import numpy as np

from support.streams import stream


def _bytes(count):
    return np.packbits(stream(f"shake:odd-{count}", 8 * count).unpack())


ODD_INPUTS = {
    "two values with a gap": np.where(_bytes(1003) < 90, 200, 7),
    "too few ones for pairs": (_bytes(2001) < 6).astype(int),
    "three values with gaps": np.array([3, 3, 40, 255])[_bytes(1500) % 4],
    "sparse bytes": _bytes(601),
    "geometric": np.array([int(byte).bit_length() for byte in _bytes(3333)]),
    "tied expectations": _bytes(4000) % 37 * 3,
}
