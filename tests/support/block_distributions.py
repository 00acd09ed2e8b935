"""Exact probabilities that a block of 20,000 fair bits lies outside given limits."""

import numpy as np
from scipy import fft, stats

BITS = 20_000


def monobit_failure(low, high):
    """At or beyond either limit."""
    return stats.binom.cdf(low, BITS, 0.5) + stats.binom.sf(high - 1, BITS, 0.5)


def poker_failure(low, high):
    """The 16 counts are independent Poisson counts, given that they add up to 5,000.

    With d = count - 312, the statistic is a function of the sum of d (d - 1) / 2. The joint
    distribution of the two sums is a 16-fold convolution, on a torus too large to wrap.
    """
    d = np.arange(-150, 151)
    single = np.zeros((512, 2**14))
    single[d, d * (d - 1) // 2] = stats.poisson.pmf(d + 312, 312.5)
    joint = fft.irfft2(fft.rfft2(single) ** 16)[5000 - 16 * 312]
    statistic = 16 * (2 * np.arange(joint.size) + 4) / 5000
    return joint[(statistic <= low) | (statistic >= high)].sum() / joint.sum()


def runs_failure(limits):
    """The sum over the 12 counts, each from its generating function at the roots of unity."""
    marks = np.exp(-2j * np.pi * np.arange(2049) / 4096)
    total = 0
    for length, (fewest, most) in enumerate(limits, 1):
        # The state is the length of the open run of ones, up to 6. A zero closes and counts it.
        step = np.zeros((marks.size, 7, 7), complex)
        step[:, range(7), [1, 2, 3, 4, 5, 6, 6]] = step[:, :, 0] = 0.5
        step[:, length, 0] *= marks
        last = np.linalg.matrix_power(step, BITS)[:, 0]
        last[:, length] *= marks
        counts = fft.irfft(last.sum(1))
        total += 2 * (counts[:fewest].sum() + counts[most + 1 :].sum())
    return total


def long_run_failure(longest):
    """The state is the length of the open run. One that outgrows ``longest`` stays there."""
    step = np.eye(longest + 1, k=1) / 2
    step[:-1, 0], step[-1, -1] = 0.5, 1
    return np.linalg.matrix_power(step, BITS - 1)[0, -1]
