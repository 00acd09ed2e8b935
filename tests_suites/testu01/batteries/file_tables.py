"""The tests of Alphabit and Rabbit in TestU01's order. Parameters follow the data's length."""

import math

from qharness.tests_suites.testu01.batteries.table import M, Test
from qharness.tests_suites.testu01.distributions import whole_log2
from qharness.tests_suites.testu01.families.close_pairs import ClosePairsBitMatch
from qharness.tests_suites.testu01.families.compression import (
    SPACING_MOMENTS,
    AppearanceSpacings,
    LempelZiv,
    LinearComp,
)
from qharness.tests_suites.testu01.families.family import Label
from qharness.tests_suites.testu01.families.fourier import Fourier1, Fourier3
from qharness.tests_suites.testu01.families.hamming import HammingCorr, HammingIndep, HammingWeight
from qharness.tests_suites.testu01.families.matrix_rank import MatrixRank
from qharness.tests_suites.testu01.families.multinomial import DenseBitsOver, SparseBitsOver
from qharness.tests_suites.testu01.families.periods import PeriodsInStrings
from qharness.tests_suites.testu01.families.random_walk import RandomWalk1
from qharness.tests_suites.testu01.families.runs import AutoCor, LongestHeadRun, RunOfBits
from qharness.tests_suites.testu01.words import WHOLE_WORD, Field

ALPHABIT_MIN_BITS = 64
RABBIT_MIN_BITS = 500

_DENSE_NEEDS = {2: ALPHABIT_MIN_BITS, 4: ALPHABIT_MIN_BITS, 8: 256, 16: 65_024}
_MIN_SAMPLES = 30
_MIN_MATRICES = 50


def alphabit_tests(bits: int = 0) -> list[Test]:
    """TestU01's nine, except that the window tests that fit so many bits share one pass."""
    fitting = [width for width, needs in _DENSE_NEEDS.items() if needs <= bits]
    passes = [fitting, *([width] for width in _DENSE_NEEDS if width not in fitting)]
    return [
        *(
            Test(DenseBitsOver(bits, widths), needs_bits=_DENSE_NEEDS[max(widths)])
            for widths in passes
            if widths
        ),
        *(_independence(bits, length, min_pairs=20) for length in (16, 32)),
        Test(HammingCorr(bits // 64 * 2, WHOLE_WORD, 32), ", L = 32"),
        *(_walks(bits, length) for length in (64, 320)),
    ]


def rabbit_tests(bits: int = 0) -> list[Test]:
    bits = max(bits, RABBIT_MIN_BITS // 32 * 32)
    words, log2_bits = bits // 32, bits.bit_length() - 1
    return [
        _sparse_windows(bits),
        *(_close_pairs(words, dimensions) for dimensions in (2, 4)),
        _appearance_spacings(bits),
        Test(LinearComp(min(int(10_000 + 2 * bits**0.5), bits), WHOLE_WORD), reported=[1, 0]),
        Test(LempelZiv(1, log2_bits, WHOLE_WORD)),
        Test(Fourier1(min(20, log2_bits))),
        _summed_spectra(bits),
        _longest_head_run(bits),
        Test(PeriodsInStrings(1, words, Field(0, 31)), needs_bits=_MIN_SAMPLES * 32),
        Test(HammingWeight(words, WHOLE_WORD, 32), needs_bits=_MIN_SAMPLES * 32),
        *(
            Test(HammingCorr(bits // size, WHOLE_WORD, size), f", L = {size}", needs_bits=3 * size)
            for size in (32, 64, 128)
        ),
        *(_independence(bits, length, _MIN_SAMPLES) for length in (16, 32, 64)),
        *(
            Test(AutoCor(1, bits - 32, WHOLE_WORD, lag), renamed=[Label("AutoCor", f"d = {lag}")])
            for lag in (1, 2)
        ),
        Test(RunOfBits(bits // 5, WHOLE_WORD)),
        *(_ranks(bits, side) for side in (32, 320, 1024)),
        _short_walks(bits),
        *(_walks(bits, length) for length in (1024, 10_016)),
    ]


def _sparse_windows(bits: int) -> Test:
    """Windows so wide that a few hundred repeats are expected."""
    replications = 1 + bits // (10 * M)
    size = bits // replications // 32 * 32
    return Test(SparseBitsOver(replications, size, whole_log2(size / 200 * size)))


def _close_pairs(words: int, dimensions: int) -> Test:
    replications = 1 + words // (4 * M)
    points = words // replications // dimensions
    return Test(ClosePairsBitMatch(replications, points, dimensions), f", t = {dimensions}")


def _appearance_spacings(bits: int) -> Test:
    """Half of the blocks fill the table and half are tested."""
    width = max((w for w in SPACING_MOMENTS if 64 * w * 2**w < 3 * bits), default=2)
    blocks = 15 * bits // (32 * width)
    return Test(AppearanceSpacings(blocks, blocks, Field(0, 30), width))


def _summed_spectra(bits: int) -> Test:
    log2_size = max(5, int(math.log2(math.sqrt(bits / 2) + 0.5)))
    return Test(Fourier3(bits // (2**log2_size + 32), log2_size, WHOLE_WORD))


def _longest_head_run(bits: int) -> Test:
    share = bits // 600
    blocks = 600 if share > 100_000 else 60 if share > 1000 else 30
    family = LongestHeadRun(blocks, WHOLE_WORD, share * (600 // blocks))
    return Test(family, reported=[0], renamed=[Label("LongestHeadRun")], needs_bits=31_200)


def _independence(bits: int, length: int, min_pairs: int) -> Test:
    family = HammingIndep(1, bits // (2 * length), WHOLE_WORD, length)
    return Test(family, f", L = {length}", needs_bits=min_pairs * 2 * length)


def _ranks(bits: int, side: int) -> Test:
    family = MatrixRank(1, bits // side**2, WHOLE_WORD, side)
    return Test(family, f", {side} x {side}", needs_bits=_MIN_MATRICES * side**2)


def _walks(bits: int, length: int) -> Test:
    family = RandomWalk1(bits // length, WHOLE_WORD, length)
    return Test(family, f" (L = {length})", needs_bits=_MIN_SAMPLES * length)


def _short_walks(bits: int) -> Test:
    """Walks of 128 steps, halved until the bits would hold 100 of them."""
    length = 128
    while bits // 128 * (128 // length) < 100:
        length //= 2
    family = RandomWalk1(bits // max(32, length), WHOLE_WORD, length)
    return Test(family, needs_bits=_MIN_SAMPLES * 32)
