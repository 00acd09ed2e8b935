"""AppearanceSpacings, LinearComp and LempelZiv: could the bits be described more briefly?"""

import math
from dataclasses import replace

import numpy as np

from qharness import Bits
from qharness.tests_suites.kernels.linear_complexity import complexity_jumps
from qharness.tests_suites.kernels.phrases import count_phrases
from qharness.tests_suites.kernels.spacings import mean_log_spacing
from qharness.tests_suites.kernels.words import Words, to_words
from qharness.tests_suites.testu01.distributions import (
    MIN_EXPECTED,
    Outcome,
    chi_square,
    normal,
    pearson,
)
from qharness.tests_suites.testu01.file_battery import Corrected
from qharness.tests_suites.testu01.words32 import Words32, to_words32
from qharness.toolkit import kernel

_USED_BITS = 30

# By block width: Maurer's mean and variance, then Coron and Naccache's factors d and e.
_SPACING_MOMENTS = {
    2: (1.53743829, 1.33774, 1.0, 0.0),
    3: (2.40160681, 1.90133, 0.2732725, 0.4890883),
    5: (4.25342659, 2.70455, 0.3296587, 0.4137196),
    6: (5.21770525, 2.95403, 0.3489769, 0.3941338),
    10: (9.17232431, 3.35646, 0.3845867, 0.3643695),
    15: (14.1674884, 3.41943, 0.3915202, 0.3595571),
}

# The mean and deviation of the number of phrases in 2^k bits, as TestU01's authors simulated them.
_PHRASE_MOMENTS = {
    8: (58.9, 0.86),
    9: (101.1, 0.94),
    10: (176, 1.03),
    11: (310, 1.19),
    12: (551.9, 1.43),
    13: (992.3, 1.68),
    14: (1799, 2.09),
    15: (3286.2, 2.46),
    16: (6041.5, 3.36),
    17: (11171.5, 4.2),
    18: (20761.8, 5.4),
    19: (38760.4, 6.8),
    20: (72654, 9.1),
    21: (136677, 10.9),
    22: (257949, 14.7),
    23: (488257, 19.1),
    24: (926658, 25.2),
    25: (1762965, 33.5),
    26: (3361490, 44.546),
    27: (6422497, 58.194),
    28: (12293930, 75.513),
}


def appearance_spacings(test: str, bits: Bits) -> list[Corrected]:
    """Maurer's universal test: the mean log distance back to each block's last appearance.

    ``svaria_AppearanceSpacings`` in TestU01's guide. Half of the blocks fill the table and half are
    tested.
    """
    width = max((w for w in _SPACING_MOMENTS if 64 * w * 2**w < 3 * len(bits)), default=2)
    nominal = 15 * len(bits) // (32 * width)
    tested = nominal - nominal % (_USED_BITS // width)
    blocks = np.zeros(len(bits) // 64 + 3, np.uint64)
    _join_blocks(to_words32(bits), width, blocks)
    spacing = mean_log_spacing(blocks, width, tested, tested, unseen=1)
    mean, variance, d, e = _SPACING_MOMENTS[width]
    deviation = math.sqrt((d + e * 2**width / nominal) * variance / nominal)
    # TestU01 divides by the nominal count, although it drops the blocks short of a whole word.
    shown = normal(test, (spacing * tested / nominal - mean) / deviation)
    note = f"The mean log2 spacing is {spacing:.5f}, where chance gives {mean:.5f}."
    z = (spacing - mean) / deviation * math.sqrt(tested / nominal)
    return [Corrected(replace(shown, note=note), normal(test, z))]


@kernel
def _join_blocks(words: Words32, width: int, blocks: Words) -> None:
    """Lay end to end the blocks in each word's first 30 bits, from its last to its first."""
    for index in range(words.size):
        turned = 0
        for shift in range(32 - _USED_BITS, 32, width):
            turned = turned << width | words[index] >> shift & ((1 << width) - 1)
        aligned, position = np.uint64(turned) << (64 - _USED_BITS), _USED_BITS * index
        blocks[position >> 6] |= aligned >> (position & 63)
        blocks[(position >> 6) + 1] |= aligned << 1 << (63 - (position & 63))


def linear_comp(test: str, bits: Bits) -> list[Outcome]:
    """The heights of the jumps in the linear complexity profile, then their number.

    ``scomp_LinearComp`` in TestU01's guide.
    """
    size = min(int(10_000 + 2 * math.sqrt(len(bits))), len(bits)) // 32 * 32
    jumps = complexity_jumps(bits[:size])
    mean = size / 4 + 1 / 3
    note = f"The first {size:,} bits have linear complexity {sum(jumps):,}, of about {size // 2:,}."
    number = replace(normal(test, (len(jumps) - mean) / math.sqrt(size / 8 - 2 / 9)), note=note)
    classes = int(math.log2(mean / MIN_EXPECTED))
    if not jumps:
        return [chi_square(test, 0, classes - 1, atom=1), number]
    counts = np.bincount(np.minimum(jumps, classes) - 1, minlength=classes)
    probabilities = 0.5 ** np.minimum(np.arange(1, classes + 1), classes - 1)
    return [pearson(test, counts, len(jumps) * probabilities), number]


def lempel_ziv(test: str, bits: Bits) -> list[Corrected]:
    """The number of phrases in the LZ78 parsing. ``scomp_LempelZiv`` in TestU01's guide."""
    power = len(bits).bit_length() - 1
    phrases = count_phrases(to_words(bits), 1 << power)
    mean, deviation = _PHRASE_MOMENTS[power]
    note = f"There are {phrases:,} phrases, where chance gives about {mean:,.0f}."
    shown = replace(normal(test, (phrases - mean) / deviation), note=note)
    # The count is whole and skewed to the low side, and the constants are rough.
    return [Corrected(shown, normal(test, (phrases - mean) / (1.1 * deviation + 0.7)))]
