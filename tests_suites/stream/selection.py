"""Which views each test takes, and how much data it may read.

The sizes and shares only trade time against power: any choice gives sound p-values.
``benchmarks/stream_power.py`` shows what each test finds, and ``stream_speed.py`` what it costs.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from qharness.tests_suites.stream.checks import EVERYTHING, MIB, Check, Growth, Share
from qharness.tests_suites.stream.statistics.collisions import Collisions, DistantCollisions
from qharness.tests_suites.stream.statistics.correlation import Correlation
from qharness.tests_suites.stream.statistics.differences import Differences
from qharness.tests_suites.stream.statistics.frequencies import Frequency, Tuples
from qharness.tests_suites.stream.statistics.gaps import Gaps
from qharness.tests_suites.stream.statistics.hamming_weight import ExtremeWeight, HammingWeight
from qharness.tests_suites.stream.statistics.lagged_sums import LaggedSums
from qharness.tests_suites.stream.statistics.linear import LinearComplexity, Rank
from qharness.tests_suites.stream.statistics.mod3 import LaggedMod3, Mod3
from qharness.tests_suites.stream.statistics.spacings import BirthdaySpacings, DecimatedSpacings
from qharness.tests_suites.stream.words import WordFormat

_Formats: TypeAlias = Sequence[WordFormat]


def select_checks(tests: Sequence[str], formats: _Formats) -> list[tuple[str, Check]]:
    """Each check of these tests, with its test's name."""
    return [(test, check) for test in tests for check in dict.fromkeys(_CHECKS[test](formats))]


def _one_order(formats: _Formats) -> list[WordFormat]:
    """One format of each size, for a test that the order of the bytes does not change."""
    return list({format.bits: format for format in reversed(formats)}.values())[::-1]


def _machine_sizes(formats: _Formats) -> list[int]:
    """The sizes for a test that reads bytes as they lie, in units of 32 or 64 bits."""
    return sorted({32 if format.bits <= 32 else 64 for format in formats})


def _share(mib: int, formats: _Formats) -> Share:
    """A share for a check that is repeated for each format, so that more formats cost little."""
    return Share(max(4, mib // len(formats)) * MIB, 32 * len(formats))


def _linear_complexity(formats: _Formats) -> Iterator[Check]:
    for format in _one_order(formats):
        yield LinearComplexity(format.whole, Growth(2**10, 0.3, 2**16))
    for format in formats:
        # The Mersenne Twister needs 2^16 words. Sums and products leave the lowest bit linear.
        yield LinearComplexity(format.bit(0), Growth(2**16, 0.18, 2**20))
        for position in (1, format.bits - 1):
            yield LinearComplexity(format.bit(position), Growth(2**12, 0.45, 2**18))


def _rank(formats: _Formats) -> Iterator[Check]:
    for format in _one_order(formats):
        yield Rank(format.whole, Growth(2**13, 0.2, 2**17))
        if format.bits <= 32:
            yield Rank(format.whole, Growth(2**12, 0.3, 2**17), step=2)
        yield Rank(format.whole, Growth(2**13, 0.3, 2**17), step=8)
    for format in formats:
        for field in (format.low(4), format.high(4)):
            yield Rank(field, Growth(2**12, 0.3, 2**17))


def _differences(formats: _Formats) -> Iterator[Check]:
    for format in formats:
        for field in (format.whole, format.low(format.bits // 2), format.low(8)):
            yield Differences(field, 128)


def _lagged_sums(formats: _Formats) -> Iterator[Check]:
    for format in formats:
        yield LaggedSums(format.whole, Growth(2**11, 0.5, 2**17))


def _birthday_spacings(formats: _Formats) -> Iterator[Check]:
    usual = Growth(2**14, 0.45, 2**22)
    for format in formats:
        for dimensions in (1, 2, 3, 4, 8, 16):
            bits = min(format.bits, 64 // dimensions)
            # A 64-bit state shows only among millions of points. These two views find most.
            deep = dimensions in (3, 64 // format.bits)
            words = Growth(2**16, 0.5, 2**23) if deep else usual
            yield BirthdaySpacings(format.high(bits), words, dimensions)
            if bits < format.bits:
                yield BirthdaySpacings(format.low(bits), usual, dimensions)
        for field in (format.low(8), format.low(32)):
            yield BirthdaySpacings(field, usual, 32 // field.bits)
        for field in (format.high(4), format.low(4)):
            yield DecimatedSpacings(field, 2**13, 8)


def _collisions(formats: _Formats) -> Iterator[Check]:
    yield DistantCollisions(1, Growth(2**15, 0.5, 2**21))
    for bits in _machine_sizes(formats):
        yield DistantCollisions(bits // 8, Growth(2**16, 0.5, 2**21))
    for format in formats:
        fields = [format.low(bits) for bits in (1, 4, 8, 16)] + [format.high(2), format.high(8)]
        for field in fields + ([] if format.bits == 32 else [format.low(32)]):
            yield Collisions(field, Growth(2**12, 0.55, 2**22))


def _correlation(formats: _Formats) -> Iterator[Check]:
    for format in _one_order(formats):
        yield Correlation(format.whole, Growth(2**16, 0.4, 2**22))


def _frequency(formats: _Formats) -> Iterator[Check]:
    # A 32-bit state uses up enough of its period to show by 1 GiB, but only if all is counted.
    yield Frequency(_machine_sizes(formats)[-1] // 8, Share(512 * MIB, 4))
    yield ExtremeWeight(EVERYTHING)


def _tuples(formats: _Formats) -> Iterator[Check]:
    for format in formats:
        for field in map(format.low, (1, 4, 8)):
            yield Tuples(field, _share(32, formats))
        for field in (format.low(2), *map(format.high, (1, 4, 8))):
            yield Tuples(field, _share(8, formats))


def _gaps(formats: _Formats) -> Iterator[Check]:
    yield Gaps(Share(8 * MIB, 64))


def _hamming_weight(formats: _Formats) -> Iterator[Check]:
    yield HammingWeight(None, 8, Share(16 * MIB, 32))
    for bits in _machine_sizes(formats):
        yield HammingWeight(None, bits, Share(64 * MIB, 8))
        yield HammingWeight(None, bits, Share(8 * MIB, 64), transitions=True)
    for bits in (2**7, 2**9, 2**11, 2**13, 2**15):
        yield HammingWeight(None, bits, Share(32 * MIB))
    for format in formats:
        yield HammingWeight(format.low(8), 8, _share(4, formats))
        for bits in (8, 64):
            yield HammingWeight(format.bit(0), bits, _share(16, formats))


def _mod3(formats: _Formats) -> Iterator[Check]:
    yield Mod3(16, Share(4 * MIB, 128))
    for bits in _machine_sizes(formats):
        yield Mod3(bits, Share(16 * MIB))
    for format in _one_order(formats):
        if format.bits in (32, 64):
            yield LaggedMod3(format.whole, Growth(2**10, 0.2, 2**13))


_CHECKS: dict[str, Callable[[_Formats], Iterator[Check]]] = {
    "linear_complexity": _linear_complexity,
    "rank": _rank,
    "differences": _differences,
    "lagged_sums": _lagged_sums,
    "birthday_spacings": _birthday_spacings,
    "collisions": _collisions,
    "correlation": _correlation,
    "frequency": _frequency,
    "tuples": _tuples,
    "gaps": _gaps,
    "hamming_weight": _hamming_weight,
    "mod3": _mod3,
}
