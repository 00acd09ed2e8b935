"""Toeplitz hashing, sized by the leftover hash lemma."""

import hashlib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import ClassVar

from pydantic import Field, field_validator

from qharness import Bits, Context, Count, Extractor, Symbols, UsageError, hookimpl
from qharness.extractors.common.blocks import batches, fixed_width_bits, symbol_width
from qharness.extractors.common.crediting import (
    MAX_MEASURED,
    MIN_MEASURED,
    STANDARD_SAMPLES,
    CreditingExtractor,
)
from qharness.extractors.toeplitz.checks import is_constant, seed_warning
from qharness.toolkit import parse_number

_DEFAULT_BLOCK = 2**14
_MAX_BLOCK = 2**20
# Random bytes match this with a probability below 1e-13.
_TEXT = re.compile(rb"[ -~\s]{32,}")


def _entropy_loss(epsilon: float) -> Fraction:
    """What the lemma takes from each block, 2 log2(1/epsilon)."""
    return Fraction(-2 * math.log2(epsilon))


@dataclass(frozen=True)
class _EntropyBudget:
    """How many bits the leftover hash lemma allows."""

    entropy: Fraction
    """Min-entropy a symbol."""
    epsilon: float

    @property
    def entropy_loss(self) -> Fraction:
        return _entropy_loss(self.epsilon)

    def output_bits(self, symbols: int) -> int:
        return max(0, math.floor(symbols * self.entropy - self.entropy_loss))

    def default_block(self, width: int) -> int:
        block = _DEFAULT_BLOCK
        while block < _MAX_BLOCK and self.output_bits(block // width) < self.entropy_loss:
            block *= 2
        return block


class Toeplitz(CreditingExtractor):
    """A seeded hash whose output is provably near uniform, if the source has the stated entropy.

    A block with k bits of min-entropy, given all earlier blocks, yields k - 2 log2(1/epsilon) bits,
    rounded down. So does a last, shorter block. Without rate or min_entropy, the entropy is
    estimated by SP 800-90B on the source's first symbols, which are not used again.
    """

    name: ClassVar[str] = "toeplitz"

    measure: Count = Field(default=STANDARD_SAMPLES, ge=MIN_MEASURED, le=MAX_MEASURED)
    """With neither of those, how many symbols to set aside for estimating the entropy."""
    epsilon: float = Field(default=2**-64, gt=0, lt=1)
    """Each block's greatest distance from uniform, such as 1e-12 or 2^-64. Blocks' errors add."""
    block: Count | None = Field(default=None, ge=1, le=_MAX_BLOCK)
    """Input bits a block, rounded down to whole symbols. Larger blocks waste less, more slowly.
    Left out, 16384, or more if the entropy is so low that epsilon would cost over half of it."""
    seed_file: str | None = Field(default=None, min_length=1)
    """Raw random bytes that are independent of the source; block / 4 bytes are always enough.
    Left out, the matrix comes from the run's seed."""

    @field_validator("epsilon", mode="before")
    @classmethod
    def _read_power(cls, value: object) -> object:
        number = parse_number(value)
        return value if number is None else float(min(number, Fraction(1)))

    def stride(self, alphabet: int) -> int | None:
        if self.lead_in() or self.seed_file:
            return None
        width = symbol_width(alphabet)
        budget = _EntropyBudget(self.stated_entropy(alphabet), self.epsilon)
        return (self.block or budget.default_block(width)) // width

    def extract(self, chunks: Iterator[Symbols], alphabet: int, context: Context) -> Iterator[Bits]:
        from qharness.extractors.toeplitz.matrix import ToeplitzMatrix

        # Only a whole shot is sure to hold the lanes' mean entropy.
        width, lanes = symbol_width(alphabet), context.lanes
        least = _entropy_loss(self.epsilon) + 1
        entropy, chunks = self.entropy_a_symbol(
            chunks, alphabet, context, least / (_MAX_BLOCK // width)
        )
        budget = _EntropyBudget(entropy, self.epsilon)
        block = self.block or budget.default_block(width)
        symbols = block // width if lanes == 1 else max(1, block // width // lanes) * lanes
        columns, rows = symbols * width, budget.output_bits(symbols)
        if not rows:
            raise _block_too_small(block, width, budget)
        seed = self._seed(columns + rows - 1, context)
        context.credit_entropy(float(budget.entropy))
        self._record(budget, symbols, width, seed, context)
        matrix = ToeplitzMatrix(seed, columns)
        for number, batch in enumerate(batches(chunks, alphabet, symbols)):
            if not number:
                self.check_stated_entropy(batch, alphabet, context)
            bits = fixed_width_bits(batch, alphabet).unpack()
            whole = bits.size - bits.size % columns
            yield matrix.multiply(bits[:whole].reshape(-1, columns), rows)
            # A corner of a random Toeplitz matrix is one too, so the lemma holds for it.
            if fewer_rows := budget.output_bits(batch.size % symbols // lanes * lanes):
                yield matrix.multiply(bits[whole:].reshape(1, -1), fewer_rows)

    def _seed(self, size: int, context: Context) -> Bits:
        length = -(-size // 8)
        if self.seed_file is None:
            return Bits(context.rng().bytes(length), size)
        path = Path(self.seed_file)
        try:
            # A pipe or a device would give each suite a different matrix.
            if path.exists() and not path.is_file():
                raise UsageError(f"The seed_file {path} is not a regular file. Save it as one.")
            with path.open("rb") as file:
                data = file.read(length)
        except OSError as error:
            raise UsageError(f"Cannot read the seed_file {path}: {error.strerror}.") from error
        if len(data) < length:
            raise UsageError(
                f"The seed_file {path} holds {8 * len(data):,} bits, but toeplitz needs {size:,} "
                f"({length:,} bytes). Give a longer file or a smaller block."
            )
        if _TEXT.fullmatch(data):
            raise UsageError(f"The seed_file {path} is text. Give raw random bytes.")
        seed = Bits(data, size)
        if is_constant(seed):
            raise UsageError(
                f"The seed_file {path} repeats the byte {data[0]:#04x}, so the output would not "
                "be random. Give raw random bytes."
            )
        if warning := seed_warning(seed):
            context.notes.insert(0, warning)
        return seed

    def _record(
        self, budget: _EntropyBudget, symbols: int, width: int, seed: Bits, context: Context
    ) -> None:
        entropy, rows = float(symbols * budget.entropy), budget.output_bits(symbols)
        per_gigabit = min(1.0, -(-(10**9) // rows) * self.epsilon)
        context.notes.append(
            f"toeplitz made {rows:,} bits of each block of {symbols * width:,}, taking on trust "
            f"that it holds {entropy:,.1f} bits of min-entropy given all earlier blocks. If so, "
            f"each block is within {self.epsilon:.3g} of uniform, and B blocks are within B times "
            f"that: {per_gigabit:.3g} for 10^9 bits."
        )
        if self.seed_file is None:
            context.notes.append(
                "The Toeplitz matrix came from the run's seed by a PRNG. The bound needs a "
                "uniform seed, independent of the source: give one with seed_file."
            )
        else:
            context.notes.append(
                "The bound needs the seed_file to be uniform, and independent of the source."
            )
        context.details["toeplitz"] = {
            "min_entropy_per_symbol": float(budget.entropy),
            "measured_on_symbols": self.lead_in(),
            "block_symbols": symbols,
            "block_bits_in": symbols * width,
            "block_entropy_in": entropy,
            "block_bits_out": rows,
            "epsilon_per_block": self.epsilon,
            "epsilon_per_gigabit": per_gigabit,
            "seed_file": self.seed_file,
            "seed_bits": len(seed),
            "seed_sha256": hashlib.sha256(seed.packed.tobytes()).hexdigest(),
        }


def _block_too_small(block: int, width: int, budget: _EntropyBudget) -> UsageError:
    min_block = math.ceil((budget.entropy_loss + 1) / budget.entropy) * width
    remedy = f"Raise block to at least {min_block}" if min_block <= _MAX_BLOCK else "Raise epsilon"
    return UsageError(
        f"toeplitz gets nothing from a block of {block:,} bits: it holds "
        f"{float(block // width * budget.entropy):.4g} bits of min-entropy, and "
        f"epsilon={budget.epsilon:.3g} costs {float(budget.entropy_loss):.4g}. {remedy}."
    )


@hookimpl
def qharness_plugins() -> list[type[Extractor]]:
    return [Toeplitz]
