"""Finite differences of decimated words, which expose arithmetic modulo a power of two."""

import math

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.words import leading_zeros
from qharness.tests_suites.stream.bounds import binomial_log_tail
from qharness.tests_suites.stream.checks import NO_EVIDENCE, DecimatedCheck, Evidence
from qharness.tests_suites.stream.words import Words
from qharness.toolkit import kernel


class Differences(DecimatedCheck):
    """Whether the d-th differences of the values, modulo 2^bits, are near zero for some d.

    Taking one output in 2^k of an LCG modulo 2^m gives a multiplier a with 2^(k+2) dividing a - 1.
    So (a - 1)^d vanishes once d (k + 2) >= m, and with it the d-th difference of the state: this is
    Knuth's potency (TAOCP, section 3.2.1.3). Dropping the state's low bits adds an error of at most
    2^d, so the top bits of the difference are still equal.

    For perfect data the differences are again independent and uniform, so the number of leading
    bits that equal the sign bit, summed over them, is at most negative binomial.
    """

    def evaluate_words(self, words: Words) -> Evidence:
        orders = min(self.field.bits, words.size // 2)
        if not orders:
            return NO_EVIDENCE
        totals = np.zeros(orders, np.int64)
        _count_sign_bits(self.field.top_aligned(words), self.field.bits, totals)
        samples = words.size - 1 - np.arange(orders)
        best = int((totals / samples).argmax())
        total, count = int(totals[best]), int(samples[best])
        if total <= count:
            return NO_EVIDENCE
        effect = (
            f"the differences of order {best + 1} start with {1 + total / count:.1f} equal bits on "
            "average, where chance gives 2"
        )
        log_p = binomial_log_tail(total, total + count) + math.log(orders)
        return Evidence(min(0.0, log_p), effect)


@kernel
def _count_sign_bits(values: NDArray[np.uint64], bits: int, totals: NDArray[np.int64]) -> None:
    for order in range(totals.size):
        total = 0
        for index in range(values.size - 1 - order):
            difference = values[index + 1] - values[index]
            values[index] = difference
            total += min(bits - 1, leading_zeros(difference ^ difference << np.uint64(1)))
        totals[order] = total
