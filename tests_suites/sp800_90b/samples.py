"""A source's raw symbols as the samples of 1 to 8 bits that SP 800-90B takes."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness import Data, Source
from qharness.tests_suites.sp800_90b.base import STANDARD_SAMPLES

Values: TypeAlias = NDArray[np.uint8]
"""One sample a byte, contiguous and read-only."""

_FINITE_SAMPLES = 10_000_000
_MAX_WIDTH = 8
_MAX_ALPHABET = 2**_MAX_WIDTH


@dataclass(frozen=True, eq=False)
class Samples:
    raw: Values
    """As the source gave them, cut to ``width`` bits."""
    values: Values
    """The same with the values that occur renumbered 0 to ``k - 1``, in order."""
    k: int
    width: int
    notes: tuple[str, ...] = ()
    exact_min_entropy: float | None = None
    """Bits a sample, where the source's exact distribution gives it."""

    def __len__(self) -> int:
        return self.raw.size

    @property
    def parameters(self) -> dict[str, int]:
        return {"samples": len(self), "bits_per_sample": self.width, "distinct_values": self.k}

    def bitstring(self) -> Values:
        """The bits of the raw samples, the most significant first, one a byte."""
        aligned = self.raw << np.uint8(_MAX_WIDTH - self.width)
        return _frozen(np.unpackbits(aligned[:, None], axis=1, count=self.width).ravel())


def read_samples(data: Data, wanted: int | None) -> Samples:
    """The first ``wanted`` samples, or as many as there are.

    The default has a cap, because ``--bits`` through a frugal extractor can offer billions.
    """
    source = data.source
    most = wanted or (_FINITE_SAMPLES if source.finite else STANDARD_SAMPLES)
    # The cast keeps the low eight bits.
    raw = _frozen(data.read_symbols(most).astype(np.uint8))
    width = min(_MAX_WIDTH, (source.alphabet - 1).bit_length())
    values, k = translate(raw)
    notes = cut_notes(source.alphabet) or _bitstring_notes(source.alphabet, width)
    bounds = data.symbol_limit, source.length
    if raw.size == most and all(bound is None or bound > most for bound in bounds):
        notes.append(f"Only the first {most:,} samples were read; samples= sets how many.")
    if wanted and raw.size < wanted:
        notes.append(f"The data held {raw.size:,} of the {wanted:,} samples asked for.")
    if raw.size < STANDARD_SAMPLES:
        notes.append(
            f"Warning: SP 800-90B requires at least {STANDARD_SAMPLES:,} samples, "
            f"and this result rests on {raw.size:,}."
        )
    return Samples(raw, values, k, width, tuple(notes), _exact_min_entropy(source))


def translate(raw: Values) -> tuple[Values, int]:
    """The samples with no gaps between their values, and how many values there are."""
    present = np.zeros(_MAX_ALPHABET, np.bool_)
    present[raw] = True
    ranks = (np.cumsum(present) - present).astype(np.uint8)
    return _frozen(ranks[raw]), int(present.sum())


def _frozen(values: Values) -> Values:
    values.flags.writeable = False
    return values


def cut_notes(alphabet: int) -> list[str]:
    """A note if the symbols are too wide to be samples."""
    if alphabet <= _MAX_ALPHABET:
        return []
    return [
        f"SP 800-90B takes samples of at most 8 bits, so each symbol (one of {alphabet:,}) "
        "was cut to its low 8 bits. The higher bits are neither tested nor credited."
    ]


def _bitstring_notes(alphabet: int, width: int) -> list[str]:
    if alphabet.bit_count() > 1:
        return [
            f"The {alphabet} symbols were written as {width}-bit samples. Some patterns never "
            "occur, so the bit string is biased even for a perfect source, and its estimates "
            "are low."
        ]
    return []


def _exact_min_entropy(source: Source) -> float | None:
    law = source.law
    if law is None or law.min_entropy is None:
        return None
    if source.alphabet <= _MAX_ALPHABET:
        return law.min_entropy
    # The low bits' entropy follows only if earlier symbols tell nothing about the next.
    if math.isclose(law.min_entropy, math.log2(source.alphabet)):
        return math.log2(source.alphabet / -(-source.alphabet // _MAX_ALPHABET))
    probabilities = law.probabilities
    if probabilities is None or not math.isclose(2**-law.min_entropy, probabilities.max()):
        return None
    folded = np.bincount(np.arange(probabilities.size) % _MAX_ALPHABET, probabilities)
    return max(0.0, -math.log2(folded.max()))
