"""The two continuous health tests (SP 800-90B, 4.4), held against a claimed min-entropy.

The standard's cutoffs let a good source raise a false alarm about once in 2^20 samples, so an
alarm alone condemns nothing. Each p-value here bounds the probability of the whole run's outcome
for any source in which no sample, given those before it, is likelier than the claim allows.
"""

import math
from fractions import Fraction

import numpy as np
from scipy import special

from qharness import NotApplicable, PValues
from qharness.tests_suites.sp800_90b.samples import Values
from qharness.toolkit import binomial_tail, counted

_FALSE_ALARM_BITS = 20
_BINARY_WINDOW = 1024
_WINDOW = 512


def repetition_cutoff(claim: float) -> int:
    # As a decimal fraction, so that no rounding moves the ceiling and no claim overflows it.
    return 1 + math.ceil(_FALSE_ALARM_BITS / Fraction(str(claim)))


def proportion_cutoff(claim: float, window: int) -> int:
    exceeding = special.bdtrc(np.arange(window + 1), window, 2**-claim)
    return 1 + int(np.argmax(exceeding <= 2**-_FALSE_ALARM_BITS))


def repetition_count(samples: Values, claim: float) -> PValues:
    """Section 4.4.1: an alarm is a run of one value that reaches the cutoff."""
    cutoff = repetition_cutoff(claim)
    runs = np.diff(np.flatnonzero(np.r_[True, samples[1:] != samples[:-1], True]))
    longest, alarms = int(runs.max()), int(np.count_nonzero(runs >= cutoff))
    reaches_cutoff = 2 ** (-claim * (min(cutoff, longest) - 1))
    return PValues(
        "repetition_count",
        [_p_value(samples.size, 2 ** (-claim * (longest - 1)), alarms, reaches_cutoff)],
        note=f"{counted(alarms, 'alarm')} at the cutoff of {cutoff:,}; "
        f"the longest run is {longest:,}.",
        details={"cutoff": cutoff, "alarms": alarms, "longest_run": longest},
    )


def adaptive_proportion(samples: Values, width: int, claim: float) -> PValues | NotApplicable:
    """Section 4.4.2: an alarm is a window whose count of its first value reaches the cutoff."""
    window = _BINARY_WINDOW if width == 1 else _WINDOW
    cutoff, windows = proportion_cutoff(claim, window), samples.size // window
    if not windows:
        return NotApplicable("adaptive_proportion", note=f"It needs {window:,} samples.")
    table = samples[: windows * window].reshape(windows, window)
    counts = np.count_nonzero(table == table[:, :1], axis=1)
    highest, alarms = int(counts.max()), int(np.count_nonzero(counts >= cutoff))
    # The first sample always counts itself.
    reaches_highest = binomial_tail(highest - 1, window - 1, 2**-claim)
    reaches_cutoff = binomial_tail(cutoff - 1, window - 1, 2**-claim)
    return PValues(
        "adaptive_proportion",
        [_p_value(windows, reaches_highest, alarms, reaches_cutoff)],
        note=f"{counted(alarms, 'alarm')} at the cutoff of {cutoff:,}; "
        f"the highest count in {counted(windows, 'window')} of {window:,} is {highest:,}.",
        details={
            "cutoff": cutoff,
            "alarms": alarms,
            "highest_count": highest,
            "window": window,
            "windows": windows,
        },
    )


def _p_value(trials: int, reaches_worst: float, alarms: int, reaches_cutoff: float) -> float:
    """The stronger of two signs, the worst trial and the number of alarms (Bonferroni)."""
    signs = binomial_tail(1, trials, reaches_worst), binomial_tail(alarms, trials, reaches_cutoff)
    return min(1.0, len(signs) * min(signs))
