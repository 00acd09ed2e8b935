"""Bit strings as 64-bit words, and the word operations that kernels are built from."""

from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from qharness import Bits
from qharness.toolkit import kernel

Words: TypeAlias = NDArray[np.uint64]
"""The first bit is the top bit of the first word. Zero words follow, so reads may overshoot."""


def to_words(bits: Bits) -> Words:
    whole = len(bits) // 64
    words = np.empty(whole + 3, np.uint64)
    words[:whole] = bits.packed[: 8 * whole].view(">u8")
    words[whole:] = np.frombuffer(bits.packed[8 * whole :].tobytes().ljust(24, b"\0"), ">u8")
    return words


def _bit_counter(emit: Callable[[Any, Any, Any], Any]) -> Callable[[np.uint64], int]:
    def define(typing_context: Any, word: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return emit(builder, arguments[0], context.get_constant(types.boolean, False))

        return types.int64(types.uint64), generate

    return cast(Callable[[np.uint64], int], intrinsic(define))


# For use inside kernels only. LLVM picks the instruction, or emulates it.
popcount = _bit_counter(lambda builder, word, false: builder.ctpop(word))
leading_zeros = _bit_counter(lambda builder, word, false: builder.ctlz(word, false))
trailing_zeros = _bit_counter(lambda builder, word, false: builder.cttz(word, false))


@kernel(forceinline=True)
def word_at(words: Words, position: int) -> np.uint64:
    """The 64 bits that start at a bit position."""
    index, shift = position >> 6, position & 63
    first, second = words[np.uint64(index)], words[np.uint64(index + 1)]
    return np.uint64(first << shift | second >> 1 >> (63 - shift))


@kernel(forceinline=True)
def first_bits(word: np.uint64, count: int) -> np.uint64:
    """The word with all but its first ``count`` bits cleared. ``count`` is at least 1."""
    spare = max(0, 64 - count)
    return np.uint64(word >> spare << spare)
