"""Reference inputs, made from the recipes that name them.

shake:LABEL       SHAKE-256 of the label
biased:LABEL:T    a bit for each SHAKE byte: 1 where the byte is below T
sticky:LABEL:T    a bit for each SHAKE byte: it flips where the byte is below T
lcg32:SEED        69069 x + 1 mod 2^32, big-endian
xorshift32:SEED   Marsaglia's (13, 17, 5), big-endian
const:NAME        e, pi, sqrt2 or sqrt3 in binary, integer part first
"""

import functools
import hashlib

import mpmath
import numpy as np

from qharness import Bits

MASK = 2**32 - 1


def _shake(label, count):
    return np.frombuffer(hashlib.shake_256(label.encode()).digest(count), np.uint8)


def _lcg32(state):
    return (state * 69069 + 1) & MASK


def _xorshift32(state):
    state = (state ^ state << 13) & MASK
    state ^= state >> 17
    return (state ^ state << 5) & MASK


def _iterate(step, state, size):
    words = [state := step(state) for _ in range(size // 32 + 1)]
    return np.array(words, ">u4").tobytes()


def _expand(name, size):
    length = size // 8 + 1
    with mpmath.workprec(8 * length + 80):
        number = {"e": mpmath.e, "pi": mpmath.pi}.get(name) or mpmath.sqrt(int(name[-1]))
        digits = int(mpmath.floor(number * mpmath.mpf(2) ** (8 * length)))
    return (digits >> (digits.bit_length() - 8 * length)).to_bytes(length)


@functools.lru_cache(maxsize=8)
def stream(recipe, size):
    """The first `size` bits of a recipe."""
    match recipe.split(":"):
        case ["shake", label]:
            return Bits(_shake(label, size // 8 + 1), size)
        case ["biased", label, threshold]:
            return Bits.pack(_shake(label, size) < int(threshold))
        case ["sticky", label, threshold]:
            return Bits.pack(np.logical_xor.accumulate(_shake(label, size) < int(threshold)))
        case ["lcg32", seed]:
            return Bits(_iterate(_lcg32, int(seed), size), size)
        case ["xorshift32", seed]:
            return Bits(_iterate(_xorshift32, int(seed), size), size)
        case ["const", name]:
            return Bits(_expand(name, size), size)
    raise ValueError(recipe)
