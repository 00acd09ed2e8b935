"""Crush's 96 tests, with TestU01 1.2.3's parameters, order and names.

The letters are those of the guide. A comment gives the number of the first test below it.
"""

from qharness.tests_suites.testu01.batteries.table import G, K, M, Test
from qharness.tests_suites.testu01.families import (
    cells,
    close_pairs,
    compression,
    fourier,
    groups,
    hamming,
    permutations,
    runs,
    samples,
    waiting,
)
from qharness.tests_suites.testu01.families.matrix_rank import MatrixRank
from qharness.tests_suites.testu01.families.periods import PeriodsInStrings
from qharness.tests_suites.testu01.families.random_walk import RandomWalk1
from qharness.tests_suites.testu01.words import Field

_ALL, _LOW = Field(0, 30), Field(20, 10)

# fmt: off
TESTS = [
    # 1
    Test(cells.SerialOver(500 * M, Field(0, 12), 2), ", t = 2"),
    Test(cells.SerialOver(300 * M, Field(0, 6), 4), ", t = 4"),
    *(Test(cells.CollisionOver(10, 10 * M, Field(r, 40 // t), t), f", t = {t}")
      for t in (2, 4, 8, 20) for r in (0, 30 - 40 // t)),
    # 11
    *(Test(cells.BirthdaySpacings(N, 20 * M, Field(r, s), t), f", t = {t}")
      for N, r, s, t in [(5, 0, 31, 2), (5, 0, 21, 3), (5, 0, 16, 4), (3, 0, 9, 7), (3, 7, 9, 7),
                         (3, 14, 8, 8), (3, 22, 8, 8)]),
    # 18
    Test(close_pairs.ClosePairs(10, 2 * M, 2), ", t = 2", reported=range(5)),
    Test(close_pairs.ClosePairs(10, 2 * M, 3), ", t = 3"),
    Test(close_pairs.ClosePairs(5, 2 * M, 7), ", t = 7"),
    Test(close_pairs.ClosePairsBitMatch(4, 4 * M, 2), ", t = 2"),
    Test(close_pairs.ClosePairsBitMatch(2, 4 * M, 4), ", t = 4"),
    # 23
    *(Test(groups.SimpPoker(n, Field(r, s), 2**s), f", d = {2**s}")
      for n, s in [(40 * M, 4), (10 * M, 6)] for r in (0, 30 - s)),
    *(Test(waiting.CouponCollector(n, Field(r, s)), f", d = {2**s}")
      for n, s in [(40 * M, 2), (10 * M, 4)] for r in (0, 30 - s)),
    *(Test(waiting.Gap(n, Field(r, s)), f", r = {r}")
      for n, s in [(100 * M, 3), (5 * M, 8)] for r in (0, 30 - s)),
    # 35
    Test(runs.Run(1, 500 * M, 0, up=True), " of U01, r = 0"),
    Test(runs.Run(1, 500 * M, 15, up=False), " of U01, r = 15"),
    *(Test(permutations.Permutation(50 * M, r, 10), f", r = {r}") for r in (0, 15)),
    *(Test(permutations.CollisionPermut(5, 10 * M, r, 13), f", r = {r}") for r in (0, 15)),
    # 41
    *(Test(samples.MaxOft(N, 10 * M, t), f", t = {t}")
      for N, t in [(10, 5), (5, 10), (1, 20), (1, 30)]),
    *(Test(samples.SampleProd(1, 10 * M, t), f", t = {t}") for t in (10, 30)),
    Test(samples.SampleMean(10 * M, 20, 0)),
    Test(samples.SampleCorr(500 * M, 1)),
    # 49
    Test(compression.AppearanceSpacings(10 * M, 400 * M, _ALL, 15), ", r = 0"),
    Test(compression.AppearanceSpacings(10 * M, 100 * M, _LOW, 15), ", r = 20"),
    *(Test(groups.WeightDistrib(2 * M, Field(r, 3), 256), f", r = {r}") for r in (0, 8, 16, 24)),
    Test(waiting.SumCollector(20 * M, 10)),
    # 56
    *(Test(MatrixRank(1, n, field, L), f", {L} x {L}")
      for n, L in [(M, 60), (50 * K, 300), (2 * K, 1200)] for field in (_ALL, _LOW)),
    Test(groups.Savir2(1, 20 * M, 0, 2**20, 30)),
    Test(groups.GCD(1, 100 * M, _ALL), ", r = 0"),
    Test(groups.GCD(1, 40 * M, Field(10, 20)), ", r = 10"),
    # 65
    *(Test(RandomWalk1(n, field, L), f" (L = {L})")
      for n, field, L in [(50 * M, _ALL, 90), (10 * M, _LOW, 90), (5 * M, _ALL, 1000),
                          (M, _LOW, 1000), (500 * K, _ALL, 10_000), (100 * K, _LOW, 10_000)]),
    # 71
    *(Test(compression.LinearComp(120 * K, Field(r, 1)), f", r = {r}") for r in (0, 29)),
    Test(compression.LempelZiv(10, 25, _ALL)),
    *(Test(fourier.Fourier3(50 * K, 14, field), f", r = {field.skip}") for field in (_ALL, _LOW)),
    # 76
    Test(runs.LongestHeadRun(1000, _ALL, 10 * M + 20), ", r = 0"),
    Test(runs.LongestHeadRun(300, _LOW, 10 * M + 20), ", r = 20"),
    *(Test(PeriodsInStrings(1, 300 * M, Field(r, 30 - r)), f", r = {r}") for r in (0, 15)),
    # 80
    Test(hamming.HammingWeight2(100 * 100, _ALL, M), ", r = 0"),
    Test(hamming.HammingWeight2(30 * 100, _LOW, M), ", r = 20"),
    *(Test(hamming.HammingCorr(n, _ALL, L), f", L = {L}")
      for n, L in [(500 * M, 30), (50 * M, 300), (10 * M, 1200)]),
    # 85
    *(Test(hamming.HammingIndep(1, n, field, L), f", L = {L}")
      for n, field, L in [(300 * M, _ALL, 30), (100 * M, _LOW, 30), (30 * M, _ALL, 300),
                          (10 * M, _LOW, 300), (10 * M, _ALL, 1200), (M, _LOW, 1200)]),
    # 91
    *(Test(runs.RunOfBits(G, field), f", r = {field.skip}") for field in (_ALL, _LOW)),
    *(Test(runs.AutoCor(N, n, field, d), f", d = {d}")
      for N, n, field, d in [(10, G + 30, _ALL, 1), (5, G + 1, _LOW, 1), (10, G + 31, _ALL, 30),
                             (5, G + 11, _LOW, 10)]),
]
# fmt: on
