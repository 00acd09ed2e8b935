"""The tests of Alphabit and Rabbit in TestU01's order, with the length that each needs."""

from functools import partial

from qharness import Bits
from qharness.tests_suites.testu01 import bit_runs, compression, fourier, multinomial, weights
from qharness.tests_suites.testu01.close_pairs import close_pairs_bit_match
from qharness.tests_suites.testu01.distributions import Outcome
from qharness.tests_suites.testu01.file_battery import Corrected, Test
from qharness.tests_suites.testu01.hamming_indep import hamming_indep, tally_weight_pairs
from qharness.tests_suites.testu01.matrix_rank import matrix_rank, tally_ranks
from qharness.tests_suites.testu01.periods import periods_in_strings
from qharness.tests_suites.testu01.random_walk import QUANTITIES, random_walk, tally_walks
from qharness.tests_suites.testu01.words32 import to_words32

ALPHABIT_MIN_BITS = 64
RABBIT_MIN_BITS = 500

_DENSE_NEEDS = {2: ALPHABIT_MIN_BITS, 4: ALPHABIT_MIN_BITS, 8: 256, 16: 65_024}
_MIN_WALKS = 30
_MIN_MATRICES = 50


def alphabit_tests(size: int = 0) -> list[Test]:
    """TestU01's nine. Given the data's size, the window tests that fit it share one pass."""
    fitting = [width for width, needs in _DENSE_NEEDS.items() if needs <= size]
    return [
        *([_dense_test(fitting)] if fitting else []),
        *(_dense_test([width]) for width in _DENSE_NEEDS if width not in fitting),
        *(_independence_test(length, pairs=20) for length in (16, 32)),
        Test("HammingCorr, L = 32", _correlation_in_whole_pairs),
        *(_walk_test(length) for length in (64, 320)),
    ]


def rabbit_tests() -> list[Test]:
    return [
        Test("MultinomialBitsOver", multinomial.sparse, cost=300),
        *(
            Test(f"ClosePairsBitMatch, t = {t}", partial(close_pairs_bit_match, t), cost=20)
            for t in (2, 4)
        ),
        Test("AppearanceSpacings", compression.appearance_spacings, cost=20),
        Test("LinearComp", compression.linear_comp, variants=("jump sizes", "number of jumps")),
        Test("LempelZiv", compression.lempel_ziv, cost=100),
        Test("Fourier1", fourier.fourier1, cost=20),
        Test("Fourier3", fourier.fourier3, cost=150),
        Test("LongestHeadRun", bit_runs.longest_head_run, 31_200),
        Test("PeriodsInStrings", periods_in_strings, 30 * 32, cost=50),
        Test("HammingWeight", weights.hamming_weight, 30 * 32),
        *(
            Test(f"HammingCorr, L = {length}", partial(weights.hamming_corr, length), 3 * length)
            for length in (32, 64, 128)
        ),
        *(_independence_test(length, pairs=30) for length in (16, 32, 64)),
        Test("AutoCor", bit_runs.auto_cor, variants=("d = 1", "d = 2")),
        Test("Run of bits", bit_runs.run_of_bits, variants=("run lengths", "bits used"), cost=40),
        *(
            Test(f"MatrixRank, {side} x {side}", partial(_ranks, side), _MIN_MATRICES * side**2)
            for side in (32, 320, 1024)
        ),
        Test("RandomWalk1", _fitted_walks, _MIN_WALKS * 32, row_names=_walk_names("")),
        *(_walk_test(length) for length in (1024, 10_016)),
    ]


def _dense_test(widths: list[int]) -> Test:
    names = [f"MultinomialBitsOver, L = {width}" for width in widths]
    run = partial(multinomial.dense, widths)
    return Test("MultinomialBitsOver", run, _DENSE_NEEDS[max(widths)], row_names=names)


def _independence_test(length: int, pairs: int) -> Test:
    return Test(f"HammingIndep, L = {length}", partial(_independence, length), pairs * 2 * length)


def _walk_test(length: int) -> Test:
    names = _walk_names(f" (L = {length})")
    return Test("RandomWalk1", partial(_walks, length), _MIN_WALKS * length, row_names=names)


def _walk_names(suffix: str) -> list[str]:
    return [f"RandomWalk1 {quantity}{suffix}" for quantity in QUANTITIES]


def _independence(length: int, test: str, bits: Bits) -> list[Outcome]:
    return [hamming_indep(test, tally_weight_pairs(to_words32(bits), length))]


def _correlation_in_whole_pairs(test: str, bits: Bits) -> list[Corrected]:
    return weights.hamming_corr(32, test, bits[: len(bits) // 64 * 64])


def _ranks(side: int, test: str, bits: Bits) -> list[Outcome]:
    return [matrix_rank(test, tally_ranks(to_words32(bits), side))]


def _walks(length: int, test: str, bits: Bits) -> list[Outcome]:
    return random_walk(tally_walks(to_words32(bits), length))


def _fitted_walks(test: str, bits: Bits) -> list[Outcome]:
    """Walks of 128 steps, halved until the bits would hold 100 of them."""
    length = 128
    while len(bits) // 128 * (128 // length) < 100:
        length //= 2
    return _walks(length, test, bits)
