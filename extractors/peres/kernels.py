"""The loops of Peres's extractor.

Bits are packed 64 to a word, least significant first. Indices are unsigned, which spares a
check at each use.
"""

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit import kernel

_ZERO, _ONE, _TWO = np.uint64(0), np.uint64(1), np.uint64(2)
_FOUR, _BYTE, _WORD = np.uint64(4), np.uint64(0xFF), np.uint64(64)


def _classify_pairs(byte: int) -> list[int]:
    """Of a byte's four pairs: the unequal ones' bits, the equal ones', the XORs, and their sum."""
    pairs = [(byte >> place & 1, byte >> place + 1 & 1) for place in range(0, 8, 2)]
    xors = [a ^ b for a, b in pairs]
    lists = [a for a, b in pairs if a != b], [a for a, b in pairs if a == b], xors
    return [*(sum(bit << place for place, bit in enumerate(bits)) for bits in lists), sum(xors)]


_PAIRS = np.array([_classify_pairs(byte) for byte in range(256)], np.uint8)


@kernel
def extract_blocks(
    symbols: NDArray[np.uint64],
    width: int,
    depth: int,
    scratch: NDArray[np.uint64],
    work: NDArray[np.uint64],
    groups: NDArray[np.uint64],
    pending: NDArray[np.uint64],
    out: NDArray[np.uint64],
) -> np.uint64:
    """Write the bits of each block of ``scratch.size`` symbols, and return how many there are.

    A group is the symbols that agree above some bit. It gives that bit of each to Peres, then
    splits into its zeros and its ones, in their order. ``symbols`` is rearranged on the way.
    """
    written = _ZERO
    for first in range(0, symbols.size, scratch.size):
        groups[0, 0], groups[0, 1] = first, min(scratch.size, symbols.size - first)
        groups[0, 2] = width - 1
        top = 1
        while top:
            top -= 1
            start, size, bit = groups[top, 0], groups[top, 1], groups[top, 2]
            if size < _TWO:
                continue
            _pack_bit_plane(symbols, start, size, bit, work)
            written = _iterate(work, size, depth, pending, out, written)
            if bit:
                zeros = _partition(symbols, start, size, bit, scratch)
                groups[top, 0], groups[top, 1] = start + zeros, size - zeros
                groups[top + 1, 0], groups[top + 1, 1] = start, zeros
                groups[top, 2] = groups[top + 1, 2] = bit - _ONE
                top += 2
    return written


@kernel
def _partition(
    symbols: NDArray[np.uint64],
    start: np.uint64,
    size: np.uint64,
    bit: np.uint64,
    scratch: NDArray[np.uint64],
) -> np.uint64:
    """Move the symbols with a 0 at this position before those with a 1, and count them."""
    zeros, ones = _ZERO, _ZERO
    for index in range(size):
        symbol = symbols[start + np.uint64(index)]
        symbols[start + zeros] = scratch[ones] = symbol
        ones += symbol >> bit & _ONE
        zeros = np.uint64(index) + _ONE - ones
    for index in range(ones):
        symbols[start + zeros + np.uint64(index)] = scratch[np.uint64(index)]
    return zeros


@kernel
def _pack_bit_plane(
    symbols: NDArray[np.uint64],
    start: np.uint64,
    size: np.uint64,
    bit: np.uint64,
    work: NDArray[np.uint64],
) -> None:
    """Pack each symbol's bit at this position."""
    for index in range(_words(size)):
        done, word = np.uint64(index) * _WORD, _ZERO
        for step in range(min(_WORD, size - done)):
            offset = np.uint64(step)
            word |= (symbols[start + done + offset] >> bit & _ONE) << offset
        work[index] = word


@kernel
def _iterate(
    work: NDArray[np.uint64],
    size: np.uint64,
    depth: int,
    pending: NDArray[np.uint64],
    out: NDArray[np.uint64],
    written: np.uint64,
) -> np.uint64:
    """Peres on ``size`` bits: von Neumann's bits, then the pairs' XORs, then the equal pairs.

    In ``work``, a string is followed by its equal pairs, which wait their turn, and its XORs.
    """
    start, rounds = _ZERO, np.uint64(depth)
    top = 0
    while True:
        pairs = size >> _ONE
        words = _words(_TWO * pairs)
        equals_at = start + words
        xors_at = equals_at + _words(pairs) + _ONE
        # Zeros fill the last word. They count as equal pairs, past the end of the real ones.
        tail = _TWO * pairs % _WORD
        if tail != _ZERO:
            work[equals_at - _ONE] &= (_ONE << tail) - _ONE
        gained = _ZERO
        for step in range(words):
            index = np.uint64(step)
            unequal, equal, xors, count = _classify_word(work[start + index])
            seen = index * _WORD // _TWO
            _append(out, written + gained, unequal)
            _append(work, equals_at * _WORD + seen - gained, equal)
            _append(work, xors_at * _WORD + seen, xors)
            gained += count
        written += gained
        rounds -= _ONE
        if rounds and pairs >= _TWO:
            pending[top, 0], pending[top, 1], pending[top, 2] = equals_at, pairs - gained, rounds
            top += 1 if pairs - gained >= _TWO else 0
            start, size = xors_at, pairs
        elif top:
            top -= 1
            start, size, rounds = pending[top, 0], pending[top, 1], pending[top, 2]
        else:
            return written


@kernel
def _classify_word(word: np.uint64) -> tuple[np.uint64, np.uint64, np.uint64, np.uint64]:
    """``_classify_pairs`` for a word's 32 pairs."""
    unequal = equal = xors = count = _ZERO
    for index in range(8):
        seen = _FOUR * np.uint64(index)
        byte = word >> _TWO * seen & _BYTE
        unequal |= np.uint64(_PAIRS[byte, 0]) << count
        equal |= np.uint64(_PAIRS[byte, 1]) << seen - count
        xors |= np.uint64(_PAIRS[byte, 2]) << seen
        count += np.uint64(_PAIRS[byte, 3])
    return unequal, equal, xors, count


@kernel(inline="always")
def _append(words: NDArray[np.uint64], position: np.uint64, bits: np.uint64) -> None:
    """Write from this bit on, over the rest of its word and all of the next."""
    index, used = position // _WORD, position % _WORD
    words[index] = words[index] & (_ONE << used) - _ONE | bits << used
    # Two shifts, because a single one by 64 is undefined.
    words[index + _ONE] = bits >> _ONE >> _WORD - _ONE - used


@kernel
def _words(bits: np.uint64) -> np.uint64:
    return (bits + _WORD - _ONE) // _WORD
