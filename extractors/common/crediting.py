"""What extractors that credit entropy share: the source's min-entropy, stated or measured."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from qharness import Context, Count, Extractor, Symbols, UsageError
from qharness.extractors.common.blocks import symbol_width

STANDARD_SAMPLES = 1_000_000
MIN_MEASURED, MAX_MEASURED = 1000, 10_000_000

_LOG_FALSE_ALARM_RATE = math.log(1e-9)


class CreditingExtractor(Extractor):
    takes_whole_shots: ClassVar[bool] = True

    rate: float | None = Field(default=None, gt=0, le=1)
    """Min-entropy an input bit, with each symbol written in ceil(log2 alphabet) bits."""
    min_entropy: float | None = Field(default=None, gt=0, le=64)
    """Min-entropy a symbol, as SP 800-90B reports it."""
    measure: Count | None = Field(default=None, ge=MIN_MEASURED, le=MAX_MEASURED)
    """With neither of those, how many symbols to set aside for estimating the entropy."""

    @model_validator(mode="after")
    def _check_single_claim(self) -> Self:
        if self.rate and self.min_entropy:
            raise ValueError(
                "state the source's min-entropy once, as rate (an input bit) or min_entropy "
                f"(a symbol), such as {self.name}:rate=0.5"
            )
        return self

    @property
    def is_stated(self) -> bool:
        return bool(self.rate or self.min_entropy)

    def lead_in(self) -> int:
        return 0 if self.is_stated else self.measure or 0

    def stated_entropy(self, alphabet: int) -> Fraction:
        width, max_entropy = symbol_width(alphabet), math.log2(alphabet)
        # By way of the decimal that was typed: 0.3 of 1,000 bits is 300, not just under.
        entropy = Fraction(str(self.min_entropy or self.rate)) * (1 if self.min_entropy else width)
        if float(entropy) > max_entropy:
            raise UsageError(
                f"{self.name} was promised {float(entropy):g} bits a symbol, but an alphabet of "
                f"{alphabet:,} holds at most {max_entropy:.6g}. Lower rate or min_entropy."
            )
        return entropy

    def entropy_a_symbol(
        self, chunks: Iterator[Symbols], alphabet: int, context: Context, least: Fraction
    ) -> tuple[Fraction, Iterator[Symbols]]:
        """The min-entropy to credit, and the symbols to use. An estimate must reach ``least``."""
        if self.is_stated:
            return self.stated_entropy(alphabet), chunks
        sample, rest = self._split_head(chunks, -(-self.lead_in() // context.lanes) * context.lanes)
        entropy = context.estimate_min_entropy(sample, alphabet)
        if entropy < least:
            raise UsageError(
                f"The source has no entropy to extract: SP 800-90B finds {entropy:.2g} bits a "
                f"symbol in its first {sample.size:,}. See why with --suite entropy --extract raw."
            )
        context.notes.append(_measurement_note(entropy, sample.size, context.lanes))
        return Fraction(entropy), rest

    def check_stated_entropy(self, symbols: Symbols, alphabet: int, context: Context) -> None:
        """Warn if the commonest of these symbols is too common for the stated min-entropy.

        If no value's probability, given the past, is ever over 2^-entropy, then each value's count
        obeys Chernoff's bound for a binomial. A union bound over the alphabet covers the commonest.
        """
        if not self.is_stated or context.lanes > 1:
            return
        entropy = float(self.stated_entropy(alphabet))
        share = int(np.unique(symbols, return_counts=True)[1].max()) / symbols.size
        if exceeds_chernoff_bound(share, 2**-entropy, symbols.size, alphabet):
            context.notes.insert(
                0,
                f"Warning: the data disproves the stated min-entropy of {entropy:.4g} bits a "
                f"symbol, so {self.name}'s bound is void. The commonest of the first "
                f"{symbols.size:,} symbols makes up {100 * share:.3g}% of them, which allows about "
                f"{math.log2(1 / share):.3g} bits at most. Give measure=1M in place of rate or "
                "min_entropy to have it measured.",
            )

    def _split_head(
        self, chunks: Iterator[Symbols], count: int
    ) -> tuple[Symbols, Iterator[Symbols]]:
        """The first ``count`` symbols, and the rest."""
        head, missing = [], count
        for chunk in chunks:
            head.append(chunk[:missing])
            if chunk.size > missing:
                return np.concatenate(head), chain([chunk[missing:]], chunks)
            missing -= chunk.size
        raise UsageError(
            f"{self.name} measures the entropy on the first {count:,} symbols and extracts from "
            f"the rest, but there are only {count - missing:,}. Lower measure=, or state rate= or "
            "min_entropy=."
        )


def _measurement_note(entropy: float, size: int, lanes: int) -> str:
    caveat = f" The standard asks for {STANDARD_SAMPLES:,}." * (size < STANDARD_SAMPLES)
    if lanes > 1:
        caveat = (
            f" That is the mean of {lanes:,} lanes, less what they share, each assessed on "
            f"{size // lanes:,} shots."
        )
    return (
        f"SP 800-90B assessed {entropy:.4g} bits of min-entropy a symbol on the first {size:,} "
        f"symbols, which were not used again.{caveat} An estimate is not a certification: it "
        "misses what its estimators cannot predict, such as a PRNG."
    )


def exceeds_chernoff_bound(share: float, bound: float, trials: int, values: int) -> bool:
    """Whether ``share`` is too high for the commonest of ``values``, none above ``bound``."""
    if share <= bound:
        return False
    divergence = share * math.log(share / bound)
    if share < 1:
        divergence += (1 - share) * (math.log1p(-share) - math.log1p(-bound))
    return math.log(values) - trials * divergence < _LOG_FALSE_ALARM_RATE
