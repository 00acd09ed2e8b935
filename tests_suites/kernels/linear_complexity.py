"""Berlekamp-Massey on 64 blocks at once, one block to each bit of a word.

Only the complexity is wanted, so the polynomials C and B are never formed. Their products with
the block are updated instead, and each discrepancy is then simply the next term of C's product.
"""

import numpy as np
from numpy.typing import NDArray

from qharness import Bits
from qharness.tests_suites.kernels.words import Words, word_at
from qharness.toolkit import kernel

_ROUNDING = 16  # Loops run on into padding, to end on a whole number of vectors.


def block_complexities(words: Words, block_bits: int, blocks: int) -> NDArray[np.int64]:
    """The linear complexity of each of the first blocks."""
    complexities = np.empty(blocks, np.int64)
    current, previous = (_aligned_words(block_bits + 64 + _ROUNDING) for _ in range(2))
    balance = np.empty(block_bits.bit_length() + 1, np.uint64)
    _find_complexities(words, block_bits, current, previous, balance, complexities)
    return complexities


def complexity_jumps(bits: Bits) -> list[int]:
    """The height of each jump in the linear complexity profile of one long string.

    They are the degrees of the quotients in Euclid's algorithm on x^n and the bits.
    """
    dividend, divisor = 1 << len(bits), int.from_bytes(bits.packed.data) >> -len(bits) % 8
    jumps, complexity = [], 0
    while divisor:
        height = dividend.bit_length() - divisor.bit_length()
        if 2 * complexity + height > len(bits):
            break
        jumps.append(height)
        complexity += height
        while (excess := dividend.bit_length() - divisor.bit_length()) >= 0:
            dividend ^= divisor << excess
        dividend, divisor = divisor, dividend
    return jumps


def _aligned_words(count: int) -> Words:
    """Zeros that start on a cache line, so that no vector store straddles two."""
    words = np.zeros(count + 8, np.uint64)
    return words[-words.ctypes.data % 64 // 8 :]


@kernel
def _find_complexities(
    words: Words,
    block_bits: int,
    current: Words,
    previous: Words,
    balance: Words,
    complexities: NDArray[np.int64],
) -> None:
    for first in range(0, complexities.size, 64):
        lanes = min(64, complexities.size - first)
        for offset in range(0, block_bits, 64):
            for lane in range(lanes):
                current[offset + lane] = word_at(words, (first + lane) * block_bits + offset)
            _transpose(current[offset:])
        _berlekamp_massey(block_bits, current, previous, balance)
        for lane in range(lanes):
            lead = -np.int64(balance[-1] << lane >> 63)
            for plane in range(balance.size - 2, -1, -1):
                lead = 2 * lead + np.int64(balance[plane] << lane >> 63)
            complexities[first + lane] = (block_bits - lead) >> 1


@kernel
def _transpose(square: Words) -> None:
    """Transpose the 64 x 64 bits of the first 64 words."""
    mask = np.uint64(0xFFFFFFFF)
    for span in (32, 16, 8, 4, 2, 1):
        for pair in range(32):
            row = pair + (pair & -span)
            upper, lower = np.uint64(row), np.uint64(row + span)
            moved = (square[upper] ^ square[lower] >> span) & mask
            square[upper] ^= moved
            square[lower] ^= moved << span
        mask ^= mask << (span >> 1)


@kernel(forceinline=True)
def _update_lengths(balance: Words, discrepancy: np.uint64) -> np.uint64:
    """Read one more bit, and return the lanes whose register grows."""
    grows = np.uint64(discrepancy & ~balance[-1])
    # Where the register grows the balance is complemented; elsewhere it gains one.
    carry = ~grows
    for plane in range(balance.size):
        digit = balance[plane]
        balance[plane] = digit ^ (carry | grows)
        carry &= digit
    return grows


@kernel
def _berlekamp_massey(block_bits: int, current: Words, previous: Words, balance: Words) -> None:
    """Leave in ``balance``, bit-sliced and signed, the bits read less twice the complexity."""
    for term in range(block_bits):
        previous[term] = current[term]
    for plane in range(balance.size):
        balance[plane] = 0
    # Two steps a pass, since stores are the bottleneck. Terms move down as they are used up.
    for left in range(block_bits, 1, -2):
        discrepancy = current[0]
        next_discrepancy = current[1] ^ (discrepancy & previous[0])
        grows = _update_lengths(balance, discrepancy)
        next_grows = _update_lengths(balance, next_discrepancy)
        for term in range((left + _ROUNDING - 3) & -_ROUNDING):
            kept = previous[term]
            kept ^= grows & (current[term + 1] ^ (discrepancy & kept))
            updated = (
                current[term + 2] ^ (discrepancy & previous[term + 1]) ^ (next_discrepancy & kept)
            )
            previous[term] = kept ^ (next_grows & updated)
            current[term] = updated
    if block_bits & 1:
        _update_lengths(balance, current[0])
