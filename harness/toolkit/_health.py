"""The two continuous health tests of SP 800-90B (4.4), held against a claimed min-entropy.

The standard's cutoffs let a good source raise a false alarm about once in 2^20 samples, so an
alarm alone condemns nothing. Each p-value here bounds the probability of the whole outcome, for
any source in which no sample, given those before it, is likelier than the claim allows.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from qharness.toolkit._binomial import binomial_tail
from qharness.toolkit._symbols import Symbols

_FALSE_ALARM_BITS = 20
_BINARY_WINDOW = 1024
_WINDOW = 512
# Alarms this many windows apart are shown as one stretch.
_MAX_GAP_WINDOWS = 8
_MAX_SPANS = 32


class HealthTests:
    """The repetition count and adaptive proportion tests, on samples that arrive in chunks."""

    def __init__(self, min_entropy: float, alphabet: int) -> None:
        from scipy.special import bdtrc

        self._likeliest = 2**-min_entropy
        self._min_entropy = min_entropy
        self._window = _BINARY_WINDOW if alphabet == 2 else _WINDOW
        # As a decimal fraction, so that no rounding moves the ceiling and no claim overflows it.
        self._run_cutoff = 1 + math.ceil(_FALSE_ALARM_BITS / Fraction(str(min_entropy)))
        exceeding = bdtrc(np.arange(self._window + 1), self._window, self._likeliest)
        self._count_cutoff = 1 + int(np.argmax(exceeding <= 2**-_FALSE_ALARM_BITS))
        self._samples = self._windows = self._highest = self._highest_at = self._alarms = 0
        self._runs = np.zeros(4, np.int64)
        self._spans: list[list[int]] = []
        self._last: Symbols | None = None
        self._spare: Symbols | None = None

    def add(self, samples: Symbols) -> None:
        from qharness.toolkit._health_kernels import follow_runs

        if not samples.size:
            return
        previous = samples[0] if self._last is None else self._last[0]
        cutoff = min(self._run_cutoff, 2**62)
        follow_runs(
            np.require(samples, requirements=["C", "W"]),
            previous,
            self._samples,
            cutoff,
            self._runs,
        )
        self._samples, self._last = self._samples + samples.size, samples[-1:].copy()
        if self._spare is not None and self._spare.size:
            samples = np.concatenate([self._spare, samples])
        whole = samples.size // self._window * self._window
        self._spare = samples[whole:].copy()
        if whole:
            table = samples[:whole].reshape(-1, self._window)
            self._add_windows((table == table[:, :1]).sum(axis=1, dtype=np.uint16))

    def _add_windows(self, counts: Symbols) -> None:
        if counts.max() > self._highest:
            self._highest, self._highest_at = (
                int(counts.max()),
                self._windows + int(counts.argmax()),
            )
        alarms = self._windows + np.flatnonzero(counts >= self._count_cutoff)
        for window in alarms.tolist():
            if self._spans and window - self._spans[-1][1] < _MAX_GAP_WINDOWS:
                self._spans[-1][1] = window + 1
            else:
                self._spans.append([window, window + 1])
        self._spans[:-1] = sorted(self._spans[:-1], key=lambda span: span[0] - span[1])[:_MAX_SPANS]
        self._alarms, self._windows = self._alarms + alarms.size, self._windows + counts.size

    def repetition_count(self) -> dict[str, Any]:
        """An alarm is a run of one value that reaches the cutoff (section 4.4.1).

        Gives ``p``, ``cutoff``, ``alarms``, ``longest_run``, and ``spans``: where that run lies.
        """
        _, longest, end, alarms = self._runs.tolist()

        def reaches(length: int) -> float:
            return float(2 ** (-self._min_entropy * max(0, length - 1)))

        at_cutoff = reaches(min(self._run_cutoff, longest))
        return {
            "p": _p_value(self._samples, reaches(longest), alarms, at_cutoff),
            "cutoff": self._run_cutoff,
            "alarms": alarms,
            "longest_run": longest,
            "spans": [(end - longest, end)],
        }

    def adaptive_proportion(self) -> dict[str, Any]:
        """An alarm is a window in which its first value's count reaches the cutoff (4.4.2).

        Gives ``p``, ``cutoff``, ``alarms``, ``highest_count``, ``window``, ``windows``, and
        ``spans``: the start and end of the longest stretches of alarms.
        """

        def reaches(count: int) -> float:
            # The first sample always counts itself.
            return binomial_tail(count - 1, self._window - 1, self._likeliest)

        highest, cutoff = self._highest, self._count_cutoff
        spans = sorted(self._spans, key=lambda span: span[0] - span[1])[:_MAX_SPANS]
        spans = spans or [[self._highest_at, self._highest_at + 1]]
        return {
            "p": _p_value(self._windows, reaches(highest), self._alarms, reaches(cutoff)),
            "cutoff": cutoff,
            "alarms": self._alarms,
            "highest_count": highest,
            "window": self._window,
            "windows": self._windows,
            "spans": [(start * self._window, end * self._window) for start, end in spans],
        }


def _p_value(trials: int, reaches_worst: float, alarms: int, reaches_cutoff: float) -> float:
    """The stronger of two signs, the worst trial and the number of alarms (Bonferroni)."""
    if not trials:
        return 1.0
    signs = binomial_tail(1, trials, reaches_worst), binomial_tail(alarms, trials, reaches_cutoff)
    return min(1.0, len(signs) * min(signs))
