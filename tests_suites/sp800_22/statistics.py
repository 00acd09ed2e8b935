"""The statistics of the 15 tests, for one sequence. Sections are those of NIST SP 800-22 rev 1a.

This runs in the workers, and nearly all of it in kernels.
"""

import numpy as np
from numpy.typing import ArrayLike

from qharness import Bits
from qharness.tests_suites.kernels import counts, windows
from qharness.tests_suites.kernels.linear_complexity import block_complexities
from qharness.tests_suites.kernels.rank import matrix_ranks
from qharness.tests_suites.kernels.spacings import mean_log_spacing
from qharness.tests_suites.kernels.spectrum import count_peaks_below
from qharness.tests_suites.kernels.walk import CYCLE_REACH, VISIT_REACH, Walk, trace_walk
from qharness.tests_suites.kernels.words import to_words
from qharness.tests_suites.sp800_22 import distributions
from qharness.tests_suites.sp800_22.distributions import Floats
from qharness.tests_suites.sp800_22.plan import Plan

_PEAK_LIMIT = 2.995732274  # ln 20, to STS's digits.
_EXCURSION_ROWS = np.add(distributions.EXCURSION_STATES, CYCLE_REACH)
_VARIANT_ROWS = np.add(distributions.VARIANT_STATES, VISIT_REACH)


def compute_statistics(plan: Plan, bits: Bits) -> dict[str, Floats]:
    """The statistics of each planned test, as a small array."""
    sequence = _Sequence(plan, bits)
    return {test: np.asarray(getattr(sequence, test)(), np.float64) for test in plan.tests}


class _Sequence:
    """A method for each test, over the passes that several tests share."""

    def __init__(self, plan: Plan, bits: Bits) -> None:
        self.plan, self.bits, self.size = plan, bits, len(bits)
        self.words = to_words(bits)
        # Not cached_property: before Python 3.12 all threads would share its lock.
        self._walk: Walk | None = None
        self._patterns: windows.Histogram | None = None

    def walk(self) -> Walk:
        if self._walk is None:
            self._walk = trace_walk(self.words, self.size)
        return self._walk

    def patterns(self) -> windows.Histogram:
        if self._patterns is None:
            m = self.plan.m
            widths = {"serial": m["serial"], "approximate_entropy": m["approximate_entropy"] + 1}
            widest = max(widths.get(test, 0) for test in self.plan.tests)
            self._patterns = windows.count_circular_windows(self.words, self.size, widest)
        return self._patterns

    def frequency(self) -> ArrayLike:
        """Section 2.1, frequency (monobit): whether ones and zeros are equally common.

        Returns the number of ones.
        """
        return counts.block_ones(self.words, self.size, 1)

    def block_frequency(self) -> ArrayLike:
        """Section 2.2, frequency within a block: whether each block of m bits is half ones.

        Returns the chi-square statistic of the blocks' proportions.
        """
        m = self.plan.m["block_frequency"]
        excess = 2 * counts.block_ones(self.words, m, self.size // m) - m
        return [excess @ excess / m]

    def cumulative_sums(self) -> ArrayLike:
        """Section 2.13, cumulative sums: how far the walk of +1 and -1 steps strays from zero.

        Returns the largest excursion, forward and in reverse.
        """
        end, lowest, highest, *_ = self.walk()
        return [max(highest, -lowest), max(highest - end, end - lowest)]

    def runs(self) -> ArrayLike:
        """Section 2.3, runs: whether the bits change as often as independent ones would.

        Returns the numbers of ones and of transitions.
        """
        ones = counts.block_ones(self.words, self.size, 1)[0]
        return [ones, counts.count_transitions(self.words, self.size)]

    def longest_run(self) -> ArrayLike:
        """Section 2.4, longest run of ones: whether each block's longest run is of a usual length.

        Returns the number of blocks in each class of length.
        """
        block_bits, shortest, probabilities = distributions.run_classes(self.size)
        longest = counts.block_longest_runs(self.words, block_bits, self.size // block_bits)
        classes = np.minimum(np.maximum(longest - shortest, 0), len(probabilities) - 1)
        return np.bincount(classes, minlength=len(probabilities))

    def rank(self) -> ArrayLike:
        """Section 2.5, binary matrix rank: linear dependence among the rows of 32 x 32 matrices.

        Returns the numbers of matrices of full rank, of one less, and of the rest.
        """
        # Rank does not depend on the order of rows or columns, so byte order does not matter.
        rows = self.words.view(np.uint32)[
            : self.size // distributions.MATRIX_BITS * distributions.MATRIX_SIDE
        ]
        ranks = matrix_ranks(rows.reshape(-1, distributions.MATRIX_SIDE))
        return np.bincount(np.minimum(distributions.MATRIX_SIDE - ranks, 2), minlength=3)

    def dft(self) -> ArrayLike:
        """Section 2.6, discrete Fourier transform: periodic features, as peaks in the spectrum.

        Returns the number of peaks below the height that 95% should stay under.
        """
        return [count_peaks_below(self.bits, _PEAK_LIMIT * self.size)]

    def non_overlapping_template(self) -> ArrayLike:
        """Section 2.7, non-overlapping templates: how often each aperiodic m-bit pattern occurs.

        Returns each template's chi-square statistic over the eight blocks.
        """
        # A template cannot overlap itself, so its matches are simply the windows equal to it.
        m, block_bits = (
            self.plan.m["non_overlapping_template"],
            self.size // distributions.TEMPLATE_BLOCKS,
        )
        templates = distributions.templates(m)
        matches = [
            windows.count_windows(self.words, block * block_bits, block_bits - m + 1, m)[templates]
            for block in range(distributions.TEMPLATE_BLOCKS)
        ]
        mean, variance = distributions.template_moments(self.size, m)
        return np.asarray(np.square(np.array(matches) - mean).sum(axis=0) / variance)

    def overlapping_template(self) -> ArrayLike:
        """Section 2.8, overlapping template: how often a window of m ones occurs in a block.

        Returns the numbers of blocks with 0 to 4 matches, and with more.
        """
        m, block_bits = self.plan.m["overlapping_template"], distributions.OVERLAPPING_BLOCK_BITS
        matches = counts.block_windows_of_ones(self.words, block_bits, self.size // block_bits, m)
        return np.bincount(np.minimum(matches, 5), minlength=6)

    def universal(self) -> ArrayLike:
        """Section 2.9, Maurer's universal test: whether the sequence could be compressed.

        Returns the mean log2 distance between equal blocks.
        """
        return [mean_log_spacing(self.words, *distributions.universal_blocks(self.size))]

    def approximate_entropy(self) -> ArrayLike:
        """Section 2.12, approximate entropy: how well m bits predict the next one.

        Returns the chi-square statistic 2n (ln 2 - ApEn(m)).
        """
        m = self.plan.m["approximate_entropy"]
        longer = windows.narrow(self.patterns(), m + 1)
        shorter = windows.narrow(longer, m)
        return [2 * (self._divergence(longer) - self._divergence(shorter))]

    def _divergence(self, histogram: windows.Histogram) -> float:
        seen = histogram[histogram > 0]
        return float((seen * np.log(seen * (histogram.size / self.size))).sum())

    def random_excursions(self) -> ArrayLike:
        """Section 2.14, random excursions: how often a cycle of the walk visits each state.

        Returns for each state from -4 to 4, the numbers of cycles with 0 to 4 visits, and more.
        """
        return self.walk().cycles[_EXCURSION_ROWS]

    def random_excursions_variant(self) -> ArrayLike:
        """Section 2.15, random excursions variant: how often the whole walk visits each state.

        Returns the number of cycles, then the visits to each state from -9 to 9.
        """
        walk = self.walk()
        return [walk.cycles[0].sum(), *walk.visits[_VARIANT_ROWS].tolist()]

    def serial(self) -> ArrayLike:
        """Section 2.11, serial: whether all overlapping m-bit patterns are equally common.

        Returns the first and second differences of psi-square.
        """
        m, histogram = self.plan.m["serial"], self.patterns()
        squares = []
        for width in (m, m - 1, m - 2):
            histogram = windows.narrow(histogram, width)
            squares.append(windows.sum_of_squares(histogram) << width)
        wide, middle, short = squares
        return [(wide - middle) / self.size, (wide - 2 * middle + short) / self.size]

    def linear_complexity(self) -> ArrayLike:
        """Section 2.10, linear complexity: the shortest LFSR that produces each block of m bits.

        Returns the number of blocks in each of the seven classes of complexity.
        """
        m = self.plan.m["linear_complexity"]
        complexities = block_complexities(self.words, m, self.size // m)
        return np.bincount(distributions.complexity_classes(m)[complexities], minlength=7)
