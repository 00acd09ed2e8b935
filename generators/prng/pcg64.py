"""Any block of numpy's PCG64 (O'Neill's XSL RR 128/64), several times faster than ``random_raw``.

Many copies of the generator, each a step after the last, leap together in vector lanes. A number
of 128 bits is a pair: its high and its low half.
"""

from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit import kernel

_Wide: TypeAlias = tuple[np.uint64, np.uint64]

_LANES = 64
_ZERO, _ONE = np.uint64(0), np.uint64(1)
_MULTIPLIER = np.uint64(0x2360ED051FC65DA4), np.uint64(0x4385DF649FCCF645)


def pcg64_bytes(seed: int, first: int, count: int) -> NDArray[np.uint8]:
    """Outputs ``first`` on, most significant byte first. ``count`` is a multiple of 64."""
    outputs = np.empty(count, "<u8")
    state, increment = _seeded(seed)
    _fill(state, increment, first, outputs)
    return outputs.view(np.uint8)


@lru_cache(maxsize=16)
def _seeded(seed: int) -> list[_Wide]:
    """The state and the increment."""
    state = np.random.PCG64(seed).state["state"]
    return [(np.uint64(n >> 64), np.uint64(n % 2**64)) for n in (state["state"], state["inc"])]


@kernel
def _fill(state: _Wide, increment: _Wide, first: int, outputs: NDArray[np.uint64]) -> None:
    highs, lows = np.empty(_LANES, np.uint64), np.empty(_LANES, np.uint64)
    multiplier, addend = _leap(increment, first)
    state = _multiply_add(state, multiplier, addend)
    for lane in range(_LANES):
        state = _multiply_add(state, _MULTIPLIER, increment)
        highs[lane], lows[lane] = state
    multiplier, addend = _leap(increment, highs.size)
    for start in range(0, outputs.size, _LANES):
        batch = outputs[start : start + _LANES]
        for lane in range(batch.size):
            high, low = highs[lane], lows[lane]
            folded, turn = high ^ low, high >> 58
            batch[lane] = _swap_bytes(folded >> turn | folded << (-turn & np.uint64(63)))
            highs[lane], lows[lane] = _multiply_add((high, low), multiplier, addend)


@kernel
def _leap(increment: _Wide, steps: int) -> tuple[_Wide, _Wide]:
    """The multiplier and the addend that take so many steps at once, by repeated squaring."""
    zero = _ZERO, _ZERO
    multiplier, addend, power = (_ZERO, _ONE), zero, _MULTIPLIER
    while steps:
        if steps & 1:
            multiplier = _multiply_add(multiplier, power, zero)
            addend = _multiply_add(addend, power, increment)
        increment = _multiply_add(increment, power, increment)
        power = _multiply_add(power, power, zero)
        steps >>= 1
    return multiplier, addend


@kernel(forceinline=True)
def _multiply_add(a: _Wide, b: _Wide, c: _Wide) -> _Wide:
    """a b + c modulo 2^128, from products of 32 bits, which vector units have."""
    a1, a0, b1, b0 = a[1] >> 32, _low32(a[1]), b[1] >> 32, _low32(b[1])
    bottom = a0 * b0 + _low32(c[1])
    middle = a1 * b0 + (bottom >> 32) + (c[1] >> 32)
    cross = a0 * b1 + _low32(middle)
    high = a1 * b1 + (middle >> 32) + (cross >> 32) + a[0] * b[1] + a[1] * b[0] + c[0]
    return high, cross << 32 | _low32(bottom)


@kernel(forceinline=True)
def _low32(value: np.uint64) -> np.uint64:
    return value & np.uint64(0xFFFFFFFF)


@kernel(forceinline=True)
def _swap_bytes(value: np.uint64) -> np.uint64:
    bytes_mask, pairs_mask = np.uint64(0x00FF00FF00FF00FF), np.uint64(0x0000FFFF0000FFFF)
    value = (value & bytes_mask) << 8 | value >> 8 & bytes_mask
    value = (value & pairs_mask) << 16 | value >> 16 & pairs_mask
    return value << 32 | value >> 32
