"""The calls that TestU01 1.2.3 (commit a038a86, x86-64) makes in its three streamed batteries.

They were recorded by interposing on the library's functions. For Crush and BigCrush, ``small`` is
what the same test of the battery gave with some arguments changed, on the words of
``numpy.random.PCG64(seed)``, high half first.
"""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from qharness import Bits
from qharness.tests_suites.testu01.batteries import bigcrush_table, crush_table, smallcrush_table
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
from qharness.tests_suites.testu01.word_sources import JumpingSource
from qharness.tests_suites.testu01.word_stream import LARGE_TASKS, WordStream
from qharness.tests_suites.testu01.words import Field, WordFormat

CALLS = json.loads(Path(__file__).with_name("battery_calls.json").read_text())
TABLES = {
    "SmallCrush": smallcrush_table.TESTS,
    "Crush": crush_table.TESTS,
    "BigCrush": bigcrush_table.TESTS,
}


def entry_for(call):
    return TABLES[call["battery"]][call["number"] - 1]


def stream_of(words, sizes=LARGE_TASKS):
    bits = Bits(np.asarray(words).astype(">u4").tobytes())
    return WordStream(JumpingSource(lambda start: [bits[start:]], WordFormat()), sizes=sizes)


def pcg64_words(seed, count):
    return np.random.PCG64(seed).random_raw(-(-count // 2)).astype(">u8").view(">u4")[:count]


def family_for(function, arguments):
    """Our parameters for a call. An argument that has no counterpart must have the one value
    that the family implements."""
    a = SimpleNamespace(**arguments)

    def only(**fixed):
        assert {name: arguments[name] for name in fixed} == fixed

    def values(count):
        assert int(count) == count
        assert int(count).bit_count() == 1
        return Field(a.r, int(count).bit_length() - 1)

    bits = Field(a.r, a.s) if "s" in arguments else None
    match function.partition("_")[2]:
        case "SerialOver":
            only(N=1)
            return cells.SerialOver(a.n, values(a.d), a.t)
        case "Collision" | "CollisionOver" as name:
            return getattr(cells, name)(a.N, a.n, values(a.d), a.t)
        case "BirthdaySpacings":
            only(p=1)
            return cells.BirthdaySpacings(a.N, a.n, values(a.d), a.t)
        case "ClosePairs":
            only(r=0, p=0)
            return close_pairs.ClosePairs(a.N, a.n, a.t, a.m)
        case "ClosePairsBitMatch":
            only(r=0)
            return close_pairs.ClosePairsBitMatch(a.N, a.n, a.t)
        case "SimpPoker":
            only(N=1)
            return groups.SimpPoker(a.n, values(a.d), a.k)
        case "CouponCollector":
            only(N=1)
            return waiting.CouponCollector(a.n, values(a.d))
        case "Gap":
            only(N=1, Alpha=0)
            return waiting.Gap(a.n, values(1 / a.Beta))
        case "Run" if function == "sknuth_Run":
            return runs.Run(a.N, a.n, a.r, bool(a.Up))
        case "Run":
            only(N=1)
            return runs.RunOfBits(a.n, bits)
        case "Permutation":
            only(N=1)
            return permutations.Permutation(a.n, a.r, a.t)
        case "CollisionPermut":
            return permutations.CollisionPermut(a.N, a.n, a.r, a.t)
        case "MaxOft":
            only(r=0)
            return samples.MaxOft(a.N, a.n, a.t, a.d)
        case "SampleProd":
            only(r=0)
            return samples.SampleProd(a.N, a.n, a.t)
        case "SampleMean":
            return samples.SampleMean(a.N, a.n, a.r)
        case "SampleCorr":
            only(N=1, r=0)
            return samples.SampleCorr(a.n, a.k)
        case "AppearanceSpacings":
            only(N=1)
            return compression.AppearanceSpacings(a.Q, a.K, bits, a.L)
        case "WeightDistrib":
            only(N=1, alpha=0)
            return groups.WeightDistrib(a.n, values(1 / a.beta), a.k)
        case "SumCollector":
            only(N=1, r=0, g=int(a.g))
            return waiting.SumCollector(a.n, int(a.g))
        case "MatrixRank":
            only(k=a.L)
            return MatrixRank(a.N, a.n, bits, a.L)
        case "Savir2":
            return groups.Savir2(a.N, a.n, a.r, a.m, a.t)
        case "GCD":
            return groups.GCD(a.N, a.n, bits)
        case "RandomWalk1":
            only(N=1, L1=a.L0)
            return RandomWalk1(a.n, bits, a.L0)
        case "LinearComp":
            only(N=1)
            return compression.LinearComp(a.n, bits)
        case "LempelZiv":
            return compression.LempelZiv(a.N, a.k, bits)
        case "Fourier3":
            return fourier.Fourier3(a.N, a.k, bits)
        case "LongestHeadRun":
            only(N=1)
            return runs.LongestHeadRun(a.n, bits, a.L)
        case "PeriodsInStrings":
            return PeriodsInStrings(a.N, a.n, bits)
        case "HammingWeight2":
            return hamming.HammingWeight2(a.N * (a.n // a.L), bits, a.L)
        case "HammingCorr":
            only(N=1)
            return hamming.HammingCorr(a.n, bits, a.L)
        case "HammingIndep":
            only(d=0)
            return hamming.HammingIndep(a.N, a.n, bits, a.L)
        case "AutoCor":
            return runs.AutoCor(a.N, a.n, bits, a.d)
    raise ValueError(function)
