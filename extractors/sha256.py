"""Conditioning by SHA-256, a vetted function of SP 800-90B (section 3.1.5.1)."""

import hashlib
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from qharness import Bits, Context, Count, Extractor, Symbols, UsageError, hookimpl
from qharness.extractors.common.blocks import batches, fixed_width_bits, symbol_width
from qharness.extractors.common.crediting import CreditingExtractor
from qharness.toolkit import FULL_ENTROPY_MARGIN, conditioned_entropy

_DIGEST_BITS = 256
_DEFAULT_INPUT_BITS = 512
_MAX_INPUT_BITS = 2**20


class Sha256(CreditingExtractor):
    """The SHA-256 digest of each block. It adds no entropy, and makes almost anything pass.

    Given the source's min-entropy, or measure=1M to estimate it by SP 800-90B, it takes enough
    input for full entropy, and the source is watched. A last, shorter block is dropped.
    """

    name: ClassVar[str] = "sha256"

    input_bits: Count | None = Field(default=None, ge=8, le=_MAX_INPUT_BITS, multiple_of=8)
    """Bits hashed together, with each symbol written in ceil(log2 alphabet) bits. Left out, enough
    for full entropy if the source's is known, and otherwise 512."""
    output_bits: Count = Field(default=_DIGEST_BITS, ge=1, le=_DIGEST_BITS)
    """Bits kept from the start of each digest."""

    @model_validator(mode="after")
    def _check_no_expansion(self) -> Self:
        if self.input_bits and self.output_bits > self.input_bits:
            raise ValueError(
                f"{self.input_bits} bits cannot fill {self.output_bits}: "
                "raise input_bits or lower output_bits"
            )
        return self

    @property
    def _entropy_needed(self) -> int:
        return self.output_bits + FULL_ENTROPY_MARGIN

    def stride(self, alphabet: int) -> int | None:
        if self.lead_in():
            return None
        if self.is_stated:
            return self._block_bits(self.stated_entropy(alphabet), symbol_width(alphabet))
        return self.input_bits or _DEFAULT_INPUT_BITS

    def extract(self, chunks: Iterator[Symbols], alphabet: int, context: Context) -> Iterator[Bits]:
        if self.is_stated or self.measure:
            width = symbol_width(alphabet)
            least = Fraction(self._entropy_needed * width, _MAX_INPUT_BITS)
            entropy, chunks = self.entropy_a_symbol(chunks, alphabet, context, least)
            # Only a whole shot is sure to hold the lanes' mean entropy.
            block = self._block_bits(entropy * context.lanes, width * context.lanes)
            self._record(entropy, block, width, context)
            context.credit_entropy(float(entropy))
        else:
            block = self.input_bits or _DEFAULT_INPUT_BITS
            context.notes.append(
                f"sha256 kept {self.output_bits} bits of the digest of every {block:,}. Hashed "
                "bits pass tests even if the source is a counter, so a pass says nothing about "
                "the source's entropy. To size the input by it, give sha256:measure=1M."
            )
        remainder = Bits()
        for number, batch in enumerate(batches(chunks, alphabet, 1)):
            if not number:
                self.check_stated_entropy(batch, alphabet, context)
            bits = Bits.join([remainder, fixed_width_bits(batch, alphabet)])
            whole = len(bits) - len(bits) % block
            remainder = bits[whole:]
            yield self._hash(bits[:whole].packed.tobytes(), block // 8)

    def _block_bits(self, entropy: Fraction, width: int) -> int:
        """``input_bits``, or the fewest whole bytes of whole samples that give full entropy."""
        unit = math.lcm(width, 8)
        block = self.input_bits or math.ceil(self._entropy_needed / entropy * width / unit) * unit
        if block > _MAX_INPUT_BITS:
            raise UsageError(
                f"Full entropy would take {block:,} input bits a digest, and sha256 hashes at most "
                f"{_MAX_INPUT_BITS:,}. Lower output_bits, or give input_bits and accept less."
            )
        return block

    def _record(self, entropy: Fraction, block: int, width: int, context: Context) -> None:
        shot = width * context.lanes
        # A block can start and end within a shot, and a part of one may hold nothing.
        shots = (block - shot + math.gcd(block, shot)) // shot
        if shots < 1:
            raise UsageError(
                f"input_bits={block} does not always hold one whole sample of {shot:,} bits. "
                "Leave it out to have it sized."
            )
        h_in = shots * context.lanes * entropy
        h_out = conditioned_entropy(block, self.output_bits, _DIGEST_BITS, float(h_in))
        full = h_in >= self._entropy_needed
        opening = (
            f"sha256 kept {self.output_bits} bits of the digest of every {block:,}, taking on "
            f"trust that those hold {float(h_in):,.1f} bits of min-entropy."
        )
        if full:
            context.notes.append(f"{opening} If so, the output has full entropy (SP 800-90B).")
        else:
            context.notes.append(
                f"Warning: the output does not have full entropy. {opening} That leaves "
                f"{h_out:.6g} in each digest; full entropy takes {self._entropy_needed} going in. "
                "Leave out input_bits to have it sized."
            )
        context.details["sha256"] = {
            "min_entropy_per_symbol": float(entropy),
            "measured_on_symbols": self.lead_in(),
            "n_in": block,
            "n_out": self.output_bits,
            "nw": _DIGEST_BITS,
            "h_in": float(h_in),
            "h_out": h_out,
            "full_entropy": full,
        }

    def _hash(self, data: bytes, step: int) -> Bits:
        digests = b"".join(
            [hashlib.sha256(data[at : at + step]).digest() for at in range(0, len(data), step)]
        )
        rows = Bits(digests).unpack().reshape(-1, _DIGEST_BITS)[:, : self.output_bits]
        return Bits(np.packbits(rows), rows.size)


@hookimpl
def qharness_plugins() -> list[type[Extractor]]:
    return [Sha256]
