"""BigCrush's 106 tests, with TestU01 1.2.3's parameters, order and names.

The letters are those of the guide. A comment gives the number of the first test below it. Two names
misstate r, as in the library: test 67 has r = 25, and both rows of test 81 have r = 29.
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
from qharness.tests_suites.testu01.families.family import Label
from qharness.tests_suites.testu01.families.matrix_rank import MatrixRank
from qharness.tests_suites.testu01.families.periods import PeriodsInStrings
from qharness.tests_suites.testu01.families.random_walk import RandomWalk1
from qharness.tests_suites.testu01.words import Field

_ENDS = Field(0, 3), Field(27, 3)

# fmt: off
TESTS = [
    # 1
    *(Test(cells.SerialOver(G, Field(r, 8), 3), f", r = {r}") for r in (0, 22)),
    *(Test(cells.CollisionOver(30, 20 * M, Field(r, 42 // t), t), f", t = {t}")
      for t in (2, 3, 7, 14, 21) for r in (0, 30 - 42 // t)),
    # 13
    *(Test(cells.BirthdaySpacings(N, n * M, Field(r, s), t), f", t = {t}")
      for N, n, r, s, t in [(100, 10, 0, 31, 2), (20, 20, 0, 21, 3), (20, 30, 14, 16, 4),
                            (20, 20, 0, 9, 7), (20, 20, 7, 9, 7), (20, 30, 14, 8, 8),
                            (20, 30, 22, 8, 8), (20, 30, 0, 4, 16), (20, 30, 26, 4, 16)]),
    # 22
    *(Test(close_pairs.ClosePairs(N, n * M, t), f", t = {t}")
      for N, n, t in [(30, 6, 3), (20, 4, 5), (10, 3, 9), (5, 2, 16)]),
    # 26
    *(Test(groups.SimpPoker(n, Field(r, s), 2**s), f", r = {r}")
      for n, s in [(400 * M, 3), (100 * M, 5)] for r in (0, 30 - s)),
    *(Test(waiting.CouponCollector(200 * M, Field(r, 3)), f", r = {r}") for r in (0, 10, 20, 27)),
    *(Test(waiting.Gap(n * M, Field(r, s)), f", r = {r}")
      for n, r, s in [(500, 0, 4), (300, 25, 5), (100, 0, 7), (10, 20, 10)]),
    # 38
    Test(runs.Run(5, G, 0, up=False), ", r = 0"),
    Test(runs.Run(10, G, 15, up=True), ", r = 15"),
    *(Test(permutations.Permutation(n, r, t), f", t = {t}")
      for n, r, t in [(G, 5, 3), (G, 5, 5), (500 * M, 5, 7), (500 * M, 10, 10)]),
    *(Test(permutations.CollisionPermut(20, 20 * M, r, 14), f", r = {r}") for r in (0, 10)),
    # 46
    *(Test(samples.MaxOft(N, 10 * M, t), f", t = {t}")
      for N, t in [(40, 8), (30, 16), (20, 24), (20, 32)]),
    *(Test(samples.SampleProd(N, 10 * M, t), f", t = {t}")
      for N, t in [(40, 8), (20, 16), (20, 24)]),
    *(Test(samples.SampleMean(20 * M, 30, r), f", r = {r}") for r in (0, 10)),
    *(Test(samples.SampleCorr(2 * G, k), f", k = {k}") for k in (1, 2)),
    # 57
    *(Test(compression.AppearanceSpacings(10 * M, G, field, 15), f", r = {field.skip}")
      for field in _ENDS),
    *(Test(groups.WeightDistrib(20 * M, Field(r, s), 256), f", r = {r}")
      for r, s in [(0, 2), (20, 2), (28, 2), (0, 4), (10, 4), (26, 4)]),
    Test(waiting.SumCollector(500 * M, 10)),
    # 66
    Test(MatrixRank(10, M, Field(0, 5), 30), ", L=30, r=0"),
    Test(MatrixRank(10, M, Field(25, 5), 30), ", L=30, r=26"),
    *(Test(MatrixRank(1, 5 * K, Field(r, 4), 1000), f", L=1000, r={r}") for r in (0, 26)),
    *(Test(MatrixRank(1, 80, Field(r, 30 - r), 5000), ", L=5000") for r in (15, 0)),
    Test(groups.Savir2(10, 10 * M, 10, 2**20, 30)),
    Test(groups.GCD(10, 50 * M, Field(0, 30))),
    # 74
    *(Test(RandomWalk1(n, Field(r, s), L), f" (L={L}, r={r})")
      for n, s, L in [(100 * M, 5, 50), (10 * M, 10, 1000), (M, 15, 10_000)] for r in (0, 30 - s)),
    # 80
    Test(compression.LinearComp(400 * K + 20, Field(0, 1)), ", r = 0"),
    Test(compression.LinearComp(400 * K + 20, Field(29, 1)),
         renamed=[Label("LinearComp, r = 29", "number of jumps"),
                  Label("LinearComp, r = 0", "jump sizes")]),
    *(Test(compression.LempelZiv(10, 27, Field(r, 30 - r)), f", r = {r}") for r in (0, 15)),
    *(Test(fourier.Fourier3(100 * K, 14, field), f", r = {field.skip}") for field in _ENDS),
    # 86
    *(Test(runs.LongestHeadRun(1000, field, 10 * M + 20), f", r = {field.skip}")
      for field in _ENDS),
    *(Test(PeriodsInStrings(10, 500 * M, Field(r, 10)), f", r = {r}") for r in (0, 20)),
    # 90
    *(Test(hamming.HammingWeight2(10 * 1000, field, M), f", r = {field.skip}") for field in _ENDS),
    *(Test(hamming.HammingCorr(n, Field(10, 10), L), f", L = {L}")
      for n, L in [(G, 30), (100 * M, 300), (100 * M, 1200)]),
    # 95
    *(Test(hamming.HammingIndep(N, n * M, Field(r, s), L), f", L={L}, r={r}")
      for N, n, s, L in [(10, 30, 3, 30), (1, 30, 4, 300), (1, 10, 5, 1200)] for r in (0, 30 - s)),
    # 101
    *(Test(runs.RunOfBits(2 * G, field), f", r = {field.skip}") for field in _ENDS),
    *(Test(runs.AutoCor(10, G + 30, field, d), f", d={d}, r={field.skip}")
      for field in _ENDS for d in (1, 3)),
]
# fmt: on
