"""An exact test of the agreement between bits at each lag."""

import math
from collections.abc import Mapping
from functools import partial
from typing import ClassVar

import numpy as np
from pydantic import Field

from qharness import Bits, Count, Data, Findings, NotApplicable, PValues, Suite


class Autocorrelation(Suite):
    """Whether a bit agrees with the one a fixed distance before it more or less than by chance."""

    name = "autocorrelation"
    detects: ClassVar[Mapping[str, str]] = {"lag": "An echo at a fixed distance."}

    lags: int = Field(default=32, ge=1, le=1000)
    """The greatest distance."""
    sequence_bits: Count = Field(default=100_000, ge=10_000, le=10**8)
    """Bits a sequence. Each sequence gives one p-value a lag."""

    def bits_wanted(self) -> int:
        return 10 * self.sequence_bits

    def assess(self, data: Data) -> Findings:
        task = partial(_differences, self.lags)
        counts = np.array(list(data.map_sequences(task, self.sequence_bits)))
        if not len(counts):
            return Findings([NotApplicable("lag", needs_bits=self.sequence_bits)])
        return Findings([self._row(lag, each) for lag, each in enumerate(counts.T, 1)])

    def _row(self, lag: int, differences: np.ndarray) -> PValues:
        from scipy.special import bdtr  # Slow to import, and every command loads this module.

        # For perfect bits the differences at one lag are independent and fair.
        pairs = self.sequence_bits - lag
        p_values = np.minimum(1, 2 * bdtr(np.minimum(differences, pairs - differences), pairs, 0.5))
        return PValues(
            "lag",
            p_values,
            variant=str(lag),
            note=f"The correlation is {1 - 2 * differences.mean() / pairs:+.4f}.",
            # A count's p-value moves in steps, of at most twice the likeliest count's chance.
            slack=2 * math.sqrt(2 / (math.pi * pairs)),
        )


def _differences(lags: int, bits: Bits) -> list[int]:
    return [
        int(np.bitwise_count(bits[lag:].packed ^ bits[:-lag].packed).sum())
        for lag in range(1, lags + 1)
    ]
