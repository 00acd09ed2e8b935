"""Matsumoto and Nishimura's MT19937, from where numpy's left off, several times faster."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit import kernel

_STATE_WORDS, _MIDDLE = 624, 397
# No word depends on the 226 before it, so this many can be made side by side.
_LANES = 208
_CHUNK_WORDS = 512 * _STATE_WORDS


def mt19937_chunks(generator: np.random.MT19937) -> Iterator[NDArray[np.uint8]]:
    """The generator's further outputs, most significant byte first."""
    unused = _STATE_WORDS - generator.state["state"]["pos"]
    yield generator.random_raw(unused).astype(">u4").view(np.uint8)
    window = np.tile(generator.state["state"]["key"], 2)
    while True:
        outputs = np.empty(_CHUNK_WORDS, "<u4")
        _fill(window, outputs)
        yield outputs.view(np.uint8)


@kernel
def _fill(window: NDArray[np.uint32], outputs: NDArray[np.uint32]) -> None:
    """The first half of ``window`` is the state, and the second takes the next state."""
    state, following = window[:_STATE_WORDS], window[_STATE_WORDS:]
    for start in range(0, outputs.size, _STATE_WORDS):
        for first in range(0, _STATE_WORDS, _LANES):
            upper, lower, middle = window[first:], window[first + 1 :], window[first + _MIDDLE :]
            made = following[first : first + _LANES]
            for lane in range(made.size):
                joined = upper[lane] & 0x80000000 | lower[lane] & 0x7FFFFFFF
                made[lane] = middle[lane] ^ joined >> 1 ^ (joined & 1) * 0x9908B0DF
        batch = outputs[start : start + _STATE_WORDS]
        for index in range(batch.size):
            state[index] = following[index]
            batch[index] = _tempered_and_swapped(following[index])


@kernel(forceinline=True)
def _tempered_and_swapped(word: np.uint32) -> np.uint32:
    word = np.uint32(word ^ word >> 11)
    word = np.uint32(word ^ word << 7 & 0x9D2C5680)
    word = np.uint32(word ^ word << 15 & 0xEFC60000)
    word = np.uint32(word ^ word >> 18)
    return np.uint32(word << 24 | (word & 0xFF00) << 8 | word >> 8 & 0xFF00 | word >> 24)
