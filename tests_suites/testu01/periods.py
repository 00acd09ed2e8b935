"""PeriodsInStrings: at which shifts does each 31-bit string agree with itself?"""

import numpy as np

from qharness import Bits
from qharness.tests_suites.kernels.borders import STRING_BITS, populations, word_borders
from qharness.tests_suites.kernels.words import to_words
from qharness.tests_suites.testu01.distributions import Outcome, merged_pearson


def periods_in_strings(test: str, bits: Bits) -> list[Outcome]:
    # A short period is a long border, so TestU01's order of the classes is that of their masks.
    """Strings classed by their set of periods, against the exact populations.

    ``sstring_PeriodsInStrings`` in TestU01's guide.
    """
    classes, strings = np.array(sorted(populations(STRING_BITS).items()), np.uint32).T
    masks = word_borders(to_words(bits), len(bits) // 32)
    masks.sort()
    counts = np.diff(masks.searchsorted(classes, side="right"), prepend=0)
    return [merged_pearson(test, counts, strings / 2.0**STRING_BITS)]
