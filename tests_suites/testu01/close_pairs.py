"""ClosePairsBitMatch: in how many leading bits do the two closest points agree?"""

import math

from qharness import Bits
from qharness.tests_suites.kernels.repeats import deepest_match
from qharness.tests_suites.testu01.distributions import Outcome, discrete_p
from qharness.tests_suites.testu01.file_battery import Corrected

_REPLICATION_WORDS = 4 * 10**6
_DEPTH_OF_EQUAL_POINTS = 128


def close_pairs_bit_match(dimensions: int, test: str, bits: Bits) -> list[Corrected]:
    """The number of leading bits in which the two closest points agree.

    ``snpair_ClosePairsBitMatch`` in TestU01's guide.
    """
    words = len(bits) // 32
    replications = 1 + words // _REPLICATION_WORDS
    points = words // replications // dimensions
    size = 32 * dimensions * points
    depth = max(
        deepest_match(bits[start : start + size], dimensions)
        for start in range(0, replications * size, size)
    )
    pairs = replications * points * (points - 1) // 2

    def reaching(bits_deep: int) -> float:
        if not bits_deep:
            return 1.0
        return -math.expm1(pairs * math.log1p(-(0.5 ** (dimensions * bits_deep))))

    reported = _DEPTH_OF_EQUAL_POINTS if depth == 32 else depth
    deeper = reaching(reported + 1)
    note = (
        f"Two points agree in their first {depth} bits, "
        f"where chance gives about {math.log2(pairs) / dimensions:.0f}."
    )
    # TestU01's right tail leaves out the depth that was seen, so it is 2^t times too small.
    shown = Outcome(test, discrete_p(1 - deeper, deeper), reported, {"points": points}, note=note)
    return [Corrected(shown, Outcome(test, discrete_p(1 - deeper, reaching(depth)), depth))]
