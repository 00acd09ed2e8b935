"""The checks of an extractor."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from qharness._commands.check.common import Checks, FaultError, SkipError, require
from qharness._errors import QHarnessError, UsageError
from qharness._plugins.contracts import Extractor
from qharness._streams.checked import extracted_bits
from qharness._streams.opened_source import context_for
from qharness.toolkit import as_symbols
from qharness.toolkit._bits import Bits
from qharness.toolkit._symbols import Symbols

_ALPHABETS = (2, 6, 256, 1000, 2**32, 2**64)
_SYMBOLS = 40_001
_MAX_LEAD_IN = 100_000
_MAX_HELD_BACK = 2**24


def _draw(alphabet: int, count: int) -> Symbols:
    return as_symbols(np.random.default_rng(1).integers(0, alphabet, count, np.uint64), alphabet)


class ExtractorChecks:
    def __init__(self, extractor: Extractor) -> None:
        self._extractor = extractor

    def checks(self) -> Checks:
        return {
            "bits from small and large alphabets": lambda: self._cases,
            "input left alone": self._untouched,
            "the same input gives the same bits": self._deterministic,
            "the same bits however chunks are cut": self._chunking,
            "stride": self._stride,
            "empty and short input": self._short,
            "bits come before the input ends": self._streaming,
        }

    def _parts(self, chunks: Iterable[Symbols], alphabet: int) -> Iterator[Bits]:
        context = context_for(self._extractor, 1)
        return extracted_bits([self._extractor], iter(chunks), alphabet, [context])

    def _bits(self, chunks: Iterable[Symbols], alphabet: int) -> Bits:
        try:
            return Bits.join(self._parts(chunks, alphabet))
        except QHarnessError as error:
            # An extractor may refuse an alphabet, but a refusal by Bits.pack is its own mistake.
            if isinstance(error, UsageError) and not str(error).startswith("Bits must be"):
                raise
            hint = " Copy a chunk before changing it." if "read-only" in str(error) else ""
            message = f"With an alphabet of {alphabet}: {str(error).removesuffix('.')}.{hint}"
            raise FaultError(message) from error

    @cached_property
    def _cases(self) -> list[tuple[int, Symbols, Bits]]:
        """Each alphabet that it accepts, some symbols, and their bits when given as one chunk."""
        lead_in = self._extractor.lead_in()
        if lead_in > _MAX_LEAD_IN:
            raise SkipError(f"It sets aside {lead_in:,} symbols first. Give options for fewer.")
        cases, refusals = [], []
        for alphabet in _ALPHABETS:
            symbols = _draw(alphabet, lead_in + _SYMBOLS)
            try:
                bits = self._bits([as_symbols(symbols.copy(), alphabet)], alphabet)
            except UsageError as refusal:
                refusals.append(refusal)
            else:
                cases.append((alphabet, symbols, bits))
        if not cases:
            raise refusals[0]
        require(any(len(bits) for *_, bits in cases), f"{_SYMBOLS:,} good symbols gave no bits.")
        return cases

    def _untouched(self) -> None:
        for alphabet, symbols, _ in self._cases:
            given = as_symbols(symbols.copy(), alphabet)
            self._bits([given], alphabet)
            require(np.array_equal(given, symbols), "It changed a chunk. Job on a copy.")

    def _deterministic(self) -> None:
        for alphabet, symbols, bits in self._cases:
            require(
                self._bits([symbols], alphabet) == bits,
                "A second call gave other bits. Keep no state between calls, and take any "
                "randomness from context.rng().",
            )

    def _chunking(self) -> None:
        for alphabet, symbols, bits in self._cases:
            cuts = [1, 2, 5, 12, 77, *range(1000, len(symbols), 4099)]
            require(
                self._bits(np.split(symbols, cuts), alphabet) == bits,
                f"With an alphabet of {alphabet}, other cuts gave other bits. Carry a chunk's "
                "unused symbols over to the next, and never change Bits once yielded.",
            )

    def _stride(self) -> None:
        tried = False
        for alphabet, symbols, bits in self._cases:
            stride = self._extractor.stride(alphabet)
            if stride is None or stride >= len(symbols):
                continue
            require(stride >= 1, f"stride must be None or at least 1, not {stride}.")
            pieces = np.split(symbols, [stride * count for count in (1, 4, 11, 112)])
            require(
                Bits.join(self._bits([p], alphabet) for p in pieces if len(p)) == bits,
                f"With an alphabet of {alphabet}, pieces cut at multiples of {stride} and "
                "extracted apart gave other bits. Fix stride, or return None.",
            )
            tried = True
        if not tried:
            raise SkipError("It has no stride, or a very long one.")

    def _short(self) -> None:
        for alphabet, symbols, _ in self._cases:
            with suppress(UsageError):
                self._bits([symbols[:1]], alphabet)
            with suppress(UsageError):
                require(not len(self._bits([], alphabet)), "It made bits out of no symbols.")

    def _streaming(self) -> None:
        alphabet, symbols, _ = max(self._cases, key=lambda case: len(case[2]) > 0)
        chunks = iter([symbols] * (_MAX_HELD_BACK // len(symbols)))
        next(self._parts(chunks, alphabet), None)
        require(
            next(chunks, None) is not None,
            "It read all its input before it yielded, and a source may never end. "
            "Yield as the chunks arrive.",
        )
