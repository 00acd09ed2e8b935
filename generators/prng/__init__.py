"""Sources of known quality: good ones that a suite must pass, and weak ones that it must fail."""

import math
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from qharness import Bits, Context, Generator, Law, Source, Symbols, hookimpl

if TYPE_CHECKING:
    from qharness.generators.sampling import Sampler

_CHUNK_BYTES = 2**18
_CHUNK_OUTPUTS = 2**16
# Large enough that threads which make blocks seldom wait for the interpreter lock.
_BLOCK_BYTES = 2**22
# A shorter stream would not repay the loading of a kernel.
_BYTES_FROM_NUMPY = 2**27


class _NumpyControl(Generator):
    algorithm: ClassVar[str]
    word_bits: ClassVar[int] = 64
    words_per_advance: ClassVar[int | None] = None
    """For an algorithm that can jump ahead, the words that one step of ``advance`` skips."""

    def open(self, context: Context) -> Source:
        start = f"numpy.random.{self.algorithm}({context.seed}).random_raw()"
        source = _prng(partial(self._chunks, context.seed), self.word_bits, start)
        if not self.words_per_advance:
            return source
        return replace(source, block=partial(self._block, context.seed), block_size=_BLOCK_BYTES)

    def _block(self, seed: int, index: int) -> Symbols:
        assert self.words_per_advance
        generator = getattr(np.random, self.algorithm)(seed)
        generator.advance(index * 8 * _BLOCK_BYTES // self.word_bits // self.words_per_advance)
        return self._draw(generator, _BLOCK_BYTES)

    def _chunks(self, seed: int) -> Iterator[Symbols]:
        generator = getattr(np.random, self.algorithm)(seed)
        for _ in range(_BYTES_FROM_NUMPY // _CHUNK_BYTES):
            yield self._draw(generator, _CHUNK_BYTES)
        yield from self._later_chunks(seed, generator)

    def _later_chunks(self, seed: int, generator: Any) -> Iterator[Symbols]:
        while True:
            yield self._draw(generator, _CHUNK_BYTES)

    def _draw(self, generator: np.random.BitGenerator, size: int) -> Symbols:
        word_bytes = self.word_bits // 8
        return generator.random_raw(size // word_bytes).astype(f">u{word_bytes}").view(np.uint8)


class Pcg64(_NumpyControl):
    """A good control: numpy's default generator, PCG64."""

    name: ClassVar[str] = "pcg64"
    algorithm: ClassVar[str] = "PCG64"
    words_per_advance: ClassVar[int | None] = 1

    def _block(self, seed: int, index: int) -> Symbols:
        from qharness.generators.prng.pcg64 import pcg64_bytes

        return pcg64_bytes(seed, index * _BLOCK_BYTES // 8, _BLOCK_BYTES // 8)

    def _later_chunks(self, seed: int, generator: Any) -> Iterator[Symbols]:
        return map(partial(self._block, seed), count(_BYTES_FROM_NUMPY // _BLOCK_BYTES))


class Mt19937(_NumpyControl):
    """A control that passes most tests, though it is linear: the Mersenne Twister."""

    name: ClassVar[str] = "mt19937"
    algorithm: ClassVar[str] = "MT19937"
    word_bits: ClassVar[int] = 32

    def _later_chunks(self, seed: int, generator: Any) -> Iterator[Symbols]:
        from qharness.generators.prng.mt19937 import mt19937_chunks

        return mt19937_chunks(generator)


class Philox(_NumpyControl):
    """A good control: the counter-based Philox 4x64."""

    name: ClassVar[str] = "philox"
    algorithm: ClassVar[str] = "Philox"
    words_per_advance: ClassVar[int | None] = 4


class Urandom(Generator):
    """A good control: the operating system's generator. It ignores the seed."""

    name: ClassVar[str] = "urandom"

    def open(self, context: Context) -> Source:
        def chunks() -> Iterator[Symbols]:
            while True:
                yield np.frombuffer(os.urandom(_CHUNK_BYTES), np.uint8)

        note = "Symbols are bytes from os.urandom. The seed does not repeat them."
        return Source(alphabet=256, chunks=chunks, origin="system", notes=[note])


class Lcg32(Generator):
    """A weak control: 69069 x + 1 mod 2^32, whose low bits have short periods."""

    name: ClassVar[str] = "lcg32"

    def open(self, context: Context) -> Source:
        return _congruential(69069, 1, 32, context.seed % 2**32)


class Xorshift32(Generator):
    """A weak control: Marsaglia's xorshift (13, 17, 5), which is linear in 32 bits of state."""

    name: ClassVar[str] = "xorshift32"

    def open(self, context: Context) -> Source:
        from qharness.generators.prng.kernels import xorshift

        # A state of 0 would stay 0.
        return _recurrence(xorshift, context.seed % 2**32 or 2**32 - 1, 32)


class Randu(Generator):
    """A weak control: IBM's RANDU, 65539 x mod 2^31, at 31 bits an output."""

    name: ClassVar[str] = "randu"

    def open(self, context: Context) -> Source:
        # The state must be odd.
        return _congruential(65539, 0, 31, (2 * context.seed - 1) % 2**31)


class Biased(Generator):
    """A weak control: independent bits that are 1 with probability p."""

    name: ClassVar[str] = "biased"

    p: float = Field(default=0.51, ge=0, le=1)
    """The probability of a 1."""

    def result_label(self) -> str:
        return f"{self.name}:p={self.p}"

    def open(self, context: Context) -> Source:
        sampler = _biased_bytes(self.p)
        return Source.of_blocks(
            lambda index: Bits(sampler.block(context, index).view(np.uint8)),
            block_size=8 * sampler.block_size,
            alphabet=2,
            origin="prng",
            law=Law.of([1 - self.p, self.p]),
        )


class Sticky(Generator):
    """A weak control: bits that repeat the one before with probability p. The first is fair."""

    name: ClassVar[str] = "sticky"

    p: float = Field(default=0.51, ge=0, le=1)
    """The probability that a bit repeats the one before."""

    def result_label(self) -> str:
        return f"{self.name}:p={self.p}"

    def open(self, context: Context) -> Source:
        first = int(context.rng().integers(2))
        # With p = 1 the first bit is all that there ever is.
        long_run = Law.of([1 - first, first] if self.p == 1 else [0.5, 0.5])
        return Source(
            alphabet=2,
            chunks=partial(self._chunks, first, context),
            origin="prng",
            repeatable=True,
            law=replace(long_run, min_entropy=abs(math.log2(max(self.p, 1 - self.p)))),
        )

    def _chunks(self, last: int, context: Context) -> Iterator[Symbols]:
        for flips in _biased_bytes(1 - self.p).blocks(context):
            # A running XOR: first within each byte, then from byte to byte.
            running = flips ^ flips >> 1
            running ^= running >> 2
            running ^= running >> 4
            odd = running & 1
            running ^= (np.bitwise_xor.accumulate(odd) ^ odd ^ last) * np.uint8(0xFF)
            last = int(running[-1] & 1)
            yield np.unpackbits(running.view(np.uint8))


def _biased_bytes(p: float) -> "Sampler":
    """Independent bits that are 1 with probability p, drawn eight at a time."""
    from qharness.generators.sampling import Sampler

    ones = np.bitwise_count(np.arange(256)).astype(np.float64)
    return Sampler(p**ones * (1 - p) ** (8 - ones), _CHUNK_BYTES)


def _congruential(multiplier: int, increment: int, width: int, seed: int) -> Source:
    from qharness.generators.prng.kernels import congruential

    fill = partial(congruential, multiplier=multiplier, increment=increment, width=width)

    def block(index: int) -> ArrayLike | Bits:
        # k steps make x into a^k x + c (a^k - 1) / (a - 1); this modulus keeps the division exact.
        power = pow(multiplier, index * _CHUNK_OUTPUTS, (multiplier - 1) << width)
        state = (power * seed + increment * (power - 1) // (multiplier - 1)) % 2**width
        return next(iter(_recurrence(fill, state, width).chunks()))

    source = _recurrence(fill, seed, width)
    return replace(source, block=block, block_size=width * _CHUNK_OUTPUTS // 8)


def _recurrence(fill: Callable[[int, NDArray[np.uint32]], int], seed: int, width: int) -> Source:
    def chunks() -> Iterator[Symbols]:
        state = seed
        while True:
            words = np.empty(width * _CHUNK_OUTPUTS // 32, np.uint32)
            state = fill(state, words)
            yield words.astype(">u4").view(np.uint8)

    return _prng(chunks, width, f"the recurrence after state {seed}")


def _prng(chunks: Callable[[], Iterator[Symbols]], word_bits: int, start: str) -> Source:
    note = f"Symbols are the bytes of the {word_bits}-bit words of {start}, most significant first."
    return Source(
        alphabet=256,
        chunks=chunks,
        origin="prng",
        repeatable=True,
        notes=[note],
        details={"word_bits": word_bits},
    )


@hookimpl
def qharness_plugins() -> list[type[Generator]]:
    return [Pcg64, Mt19937, Philox, Urandom, Lcg32, Xorshift32, Randu, Biased, Sticky]
