"""Eight single-precision FFTs at once, in place, for lengths with no prime factor above 5.

Decimation in frequency leaves the output in digit-reversed order, which `frequencies` describes.
"""

import math

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.fft.simd import Floats, Vector, broadcast, load, over_i, store
from qharness.toolkit import kernel

Integers = NDArray[np.int64]
Roots = NDArray[np.complex64]

INNER = {"_nrt": False, "no_cpython_wrapper": True}
"""Options for a kernel that allocates nothing and that only other kernels call.

Counting references to its arrays would cost more than its arithmetic does.
"""

_SIN_THIRD = math.sin(math.tau / 3)
_COS_FIFTH, _SIN_FIFTH = math.cos(math.tau / 5), math.sin(math.tau / 5)
_COS_TWO_FIFTHS, _SIN_TWO_FIFTHS = math.cos(2 * math.tau / 5), math.sin(2 * math.tau / 5)
_SIN_EIGHTH = math.sqrt(0.5)


def factorise(length: int) -> list[int] | None:
    """The radix of each pass, or None if the length has a prime factor above 5."""
    radices = []
    for radix in (8, 5, 4, 3, 2):
        while length % radix == 0:
            radices.append(radix)
            length //= radix
    return radices if length == 1 else None


def frequencies(radices: Integers) -> Integers:
    """The frequency that `transform` leaves at each position."""
    return np.arange(radices.prod(), dtype=np.int64).reshape(radices[::-1]).T.ravel()


def unit_roots(exponents: Integers, order: int) -> Roots:
    """exp(-2 pi i exponents / order), rounded once."""
    return np.asarray(np.exp(exponents * (-1j * math.tau / order)), np.complex64)


@kernel(forceinline=True, **INNER)
def _dft4(a: Vector, b: Vector, c: Vector, d: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    even, odd = a + c, b + d
    cosines, sines = a - c, over_i(b - d)
    return even + odd, cosines + sines, even - odd, cosines - sines


@kernel(forceinline=True, **INNER)
def _put(data: Floats, at: int, value: Vector, roots: Roots, twiddle: int) -> None:
    store(data, at, value * broadcast(roots, twiddle) if twiddle else value)


# A pass of radix r splits each transform of length r * gap, from start to stop, into r of length
# gap. Its twiddle factors are the powers of roots[stride].


@kernel(**INNER)
def _pass2(data: Floats, start: int, stop: int, gap: int, roots: Roots, stride: int) -> None:
    for block in range(start, stop, 2 * gap):
        for offset in range(gap):
            at, twiddle = block + offset, offset * stride
            a, b = load(data, at), load(data, at + gap)
            store(data, at, a + b)
            _put(data, at + gap, a - b, roots, twiddle)


@kernel(**INNER)
def _pass3(data: Floats, start: int, stop: int, gap: int, roots: Roots, stride: int) -> None:
    for block in range(start, stop, 3 * gap):
        for offset in range(gap):
            at, twiddle = block + offset, offset * stride
            a, b = load(data, at), load(data, at + gap)
            c = load(data, at + 2 * gap)
            pair = b + c
            cosines, sines = a - pair * 0.5, over_i(b - c) * _SIN_THIRD
            store(data, at, a + pair)
            _put(data, at + gap, cosines + sines, roots, twiddle)
            _put(data, at + 2 * gap, cosines - sines, roots, 2 * twiddle)


@kernel(**INNER)
def _pass4(data: Floats, start: int, stop: int, gap: int, roots: Roots, stride: int) -> None:
    for block in range(start, stop, 4 * gap):
        for offset in range(gap):
            at, twiddle = block + offset, offset * stride
            a, b = load(data, at), load(data, at + gap)
            c, d = load(data, at + 2 * gap), load(data, at + 3 * gap)
            out0, out1, out2, out3 = _dft4(a, b, c, d)
            store(data, at, out0)
            _put(data, at + gap, out1, roots, twiddle)
            _put(data, at + 2 * gap, out2, roots, 2 * twiddle)
            _put(data, at + 3 * gap, out3, roots, 3 * twiddle)


@kernel(**INNER)
def _pass5(data: Floats, start: int, stop: int, gap: int, roots: Roots, stride: int) -> None:
    for block in range(start, stop, 5 * gap):
        for offset in range(gap):
            at, twiddle = block + offset, offset * stride
            a, b = load(data, at), load(data, at + gap)
            c, d = load(data, at + 2 * gap), load(data, at + 3 * gap)
            e = load(data, at + 4 * gap)
            sum1, sum2, difference1, difference2 = b + e, c + d, b - e, c - d
            cosines1 = a + sum1 * _COS_FIFTH + sum2 * _COS_TWO_FIFTHS
            cosines2 = a + sum1 * _COS_TWO_FIFTHS + sum2 * _COS_FIFTH
            sines1 = over_i(difference1 * _SIN_FIFTH + difference2 * _SIN_TWO_FIFTHS)
            sines2 = over_i(difference1 * _SIN_TWO_FIFTHS - difference2 * _SIN_FIFTH)
            store(data, at, a + sum1 + sum2)
            _put(data, at + gap, cosines1 + sines1, roots, twiddle)
            _put(data, at + 2 * gap, cosines2 + sines2, roots, 2 * twiddle)
            _put(data, at + 3 * gap, cosines2 - sines2, roots, 3 * twiddle)
            _put(data, at + 4 * gap, cosines1 - sines1, roots, 4 * twiddle)


@kernel(**INNER)
def _pass8(data: Floats, start: int, stop: int, gap: int, roots: Roots, stride: int) -> None:
    for block in range(start, stop, 8 * gap):
        for offset in range(gap):
            at, twiddle = block + offset, offset * stride
            a, b = load(data, at), load(data, at + gap)
            c, d = load(data, at + 2 * gap), load(data, at + 3 * gap)
            e, f = load(data, at + 4 * gap), load(data, at + 5 * gap)
            g, h = load(data, at + 6 * gap), load(data, at + 7 * gap)
            even0, even1, even2, even3 = _dft4(a, c, e, g)
            odd0, odd1, odd2, odd3 = _dft4(b, d, f, h)
            twiddled1 = (over_i(odd1) + odd1) * _SIN_EIGHTH
            twiddled2 = over_i(odd2)
            twiddled3 = (over_i(odd3) - odd3) * _SIN_EIGHTH
            store(data, at, even0 + odd0)
            _put(data, at + gap, even1 + twiddled1, roots, twiddle)
            _put(data, at + 2 * gap, even2 + twiddled2, roots, 2 * twiddle)
            _put(data, at + 3 * gap, even3 + twiddled3, roots, 3 * twiddle)
            _put(data, at + 4 * gap, even0 - odd0, roots, 4 * twiddle)
            _put(data, at + 5 * gap, even1 - twiddled1, roots, 5 * twiddle)
            _put(data, at + 6 * gap, even2 - twiddled2, roots, 6 * twiddle)
            _put(data, at + 7 * gap, even3 - twiddled3, roots, 7 * twiddle)


@kernel(**INNER)
def transform(data: Floats, start: int, radices: Integers, roots: Roots) -> None:
    """Transform the vectors from `start` on, given all the roots of unity of their length."""
    # The first pass splits the whole; each part is then finished while it is in the nearest cache.
    part_size = roots.size // radices[0]
    for part in range(radices[0]):
        first = start + part * part_size
        gap = roots.size
        for depth in range(radices.size):
            radix = radices[depth]
            stride = roots.size // gap
            gap //= radix
            stop = first + part_size if depth else start + roots.size
            if depth == 0 and part > 0:
                pass
            elif radix == 8:
                _pass8(data, first, stop, gap, roots, stride)
            elif radix == 5:
                _pass5(data, first, stop, gap, roots, stride)
            elif radix == 4:
                _pass4(data, first, stop, gap, roots, stride)
            elif radix == 3:
                _pass3(data, first, stop, gap, roots, stride)
            else:
                _pass2(data, first, stop, gap, roots, stride)
