"""One sequence's statistics. This runs in the workers, and nearly all of it in kernels."""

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
from qharness.tests_suites.sp800_22 import distributions as laws
from qharness.tests_suites.sp800_22.distributions import Floats
from qharness.tests_suites.sp800_22.plan import Plan

_PEAK_LIMIT = 2.995732274  # ln 20, to STS's digits.
_EXCURSION_ROWS = np.add(laws.EXCURSION_STATES, CYCLE_REACH)
_VARIANT_ROWS = np.add(laws.VARIANT_STATES, VISIT_REACH)


def measure(plan: Plan, bits: Bits) -> dict[str, Floats]:
    """A small array for each planned test."""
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
        """The number of ones."""
        return counts.block_ones(self.words, self.size, 1)

    def block_frequency(self) -> ArrayLike:
        """Chi-square."""
        m = self.plan.m["block_frequency"]
        excess = 2 * counts.block_ones(self.words, m, self.size // m) - m
        return [excess @ excess / m]

    def cumulative_sums(self) -> ArrayLike:
        """The widest excursion, from each end."""
        end, lowest, highest, *_ = self.walk()
        return [max(highest, -lowest), max(highest - end, end - lowest)]

    def runs(self) -> ArrayLike:
        """The numbers of ones and of transitions."""
        ones = counts.block_ones(self.words, self.size, 1)[0]
        return [ones, counts.count_transitions(self.words, self.size)]

    def longest_run(self) -> ArrayLike:
        """Blocks in each class."""
        block_bits, shortest, chances = laws.run_classes(self.size)
        longest = counts.block_longest_runs(self.words, block_bits, self.size // block_bits)
        classes = np.minimum(np.maximum(longest - shortest, 0), len(chances) - 1)
        return np.bincount(classes, minlength=len(chances))

    def rank(self) -> ArrayLike:
        """Matrices in each class."""
        # Rank does not depend on the order of rows or columns, so byte order does not matter.
        rows = self.words.view(np.uint32)[: self.size // laws.MATRIX_BITS * laws.MATRIX_SIDE]
        ranks = matrix_ranks(rows.reshape(-1, laws.MATRIX_SIDE))
        return np.bincount(np.minimum(laws.MATRIX_SIDE - ranks, 2), minlength=3)

    def dft(self) -> ArrayLike:
        """The number of low peaks."""
        return [count_peaks_below(self.bits, _PEAK_LIMIT * self.size)]

    def non_overlapping_template(self) -> ArrayLike:
        """Chi-square for each template."""
        # A template cannot overlap itself, so its matches are simply the windows equal to it.
        m, block_bits = self.plan.m["non_overlapping_template"], self.size // laws.TEMPLATE_BLOCKS
        templates = laws.templates(m)
        matches = [
            windows.count_windows(self.words, block * block_bits, block_bits - m + 1, m)[templates]
            for block in range(laws.TEMPLATE_BLOCKS)
        ]
        mean, variance = laws.template_moments(self.size, m)
        return np.asarray(np.square(np.array(matches) - mean).sum(axis=0) / variance)

    def overlapping_template(self) -> ArrayLike:
        """Blocks in each class."""
        m, block_bits = self.plan.m["overlapping_template"], laws.OVERLAPPING_BLOCK_BITS
        matches = counts.block_windows_of_ones(self.words, block_bits, self.size // block_bits, m)
        return np.bincount(np.minimum(matches, 5), minlength=6)

    def universal(self) -> ArrayLike:
        """Maurer's statistic."""
        return [mean_log_spacing(self.words, *laws.universal_blocks(self.size))]

    def approximate_entropy(self) -> ArrayLike:
        """Chi-square."""
        m = self.plan.m["approximate_entropy"]
        longer = windows.narrow(self.patterns(), m + 1)
        shorter = windows.narrow(longer, m)
        return [2 * (self._divergence(longer) - self._divergence(shorter))]

    def _divergence(self, histogram: windows.Histogram) -> float:
        seen = histogram[histogram > 0]
        return float((seen * np.log(seen * (histogram.size / self.size))).sum())

    def random_excursions(self) -> ArrayLike:
        """Cycles in each class, for each state."""
        return self.walk().cycles[_EXCURSION_ROWS]

    def random_excursions_variant(self) -> ArrayLike:
        """The number of cycles, then the visits to each state."""
        walk = self.walk()
        return [walk.cycles[0].sum(), *walk.visits[_VARIANT_ROWS].tolist()]

    def serial(self) -> ArrayLike:
        """The first and second differences of psi-square."""
        m, histogram = self.plan.m["serial"], self.patterns()
        squares = []
        for width in (m, m - 1, m - 2):
            histogram = windows.narrow(histogram, width)
            squares.append(windows.sum_of_squares(histogram) << width)
        wide, middle, short = squares
        return [(wide - middle) / self.size, (wide - 2 * middle + short) / self.size]

    def linear_complexity(self) -> ArrayLike:
        """Blocks in each class."""
        m = self.plan.m["linear_complexity"]
        complexities = block_complexities(self.words, m, self.size // m)
        return np.bincount(laws.complexity_classes(m)[complexities], minlength=7)
