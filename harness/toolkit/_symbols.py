"""Arrays of symbols, in the form that plugins hand to each other."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_ALPHABET = 2**64

Symbols: TypeAlias = NDArray[np.unsignedinteger[Any]]
"""A flat, contiguous, read-only array of the narrowest unsigned type that holds the alphabet."""


def symbol_dtype(alphabet: int) -> np.dtype[np.unsignedinteger[Any]]:
    """The narrowest unsigned type that holds symbols 0 to ``alphabet - 1``."""
    return np.min_scalar_type(alphabet - 1)


def as_symbols(chunk: ArrayLike, alphabet: int) -> Symbols:
    """Integers as ``Symbols``. Raises ``ValueError`` for any outside 0 to ``alphabet - 1``."""
    dtype = symbol_dtype(alphabet)
    array = as_integers(chunk)
    if array.size and not (array.dtype == dtype and alphabet == 256**dtype.itemsize):
        lowest = int(array.min()) if array.dtype.kind == "i" else 0
        for extreme in lowest, int(array.max()):
            if not 0 <= extreme < alphabet:
                raise ValueError(f"the symbol {extreme} is outside 0 to {alphabet - 1}")
    symbols = np.ascontiguousarray(array, dtype).reshape(-1)
    symbols.flags.writeable = False
    return symbols


def as_integers(chunk: ArrayLike) -> np.ndarray:
    if isinstance(chunk, bytes | bytearray):
        return np.frombuffer(chunk, np.uint8)
    array = np.asarray(chunk)
    if array.dtype.kind in "biu" or not array.size:
        return array
    # numpy makes floats of a list that mixes ints on both sides of 2^63.
    if isinstance(chunk, list | tuple) and all(isinstance(value, int) for value in chunk):
        return np.array(chunk, np.uint64)
    raise ValueError(f"symbols must be integers, not {array.dtype}")
