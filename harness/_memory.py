"""Data that a Python caller already holds, as a generator."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PrivateAttr

from qharness._contracts import Context, Generator
from qharness._errors import UsageError
from qharness._source import Source, Symbols
from qharness._streams import as_symbols

_CHUNK = 2**22


class InMemory(Generator):
    """Data passed to ``qharness.assess``."""

    name: ClassVar[str] = "data"

    _open: Callable[[Context], Source] = PrivateAttr()

    def open(self, context: Context) -> Source:
        return self._open(context)

    @classmethod
    def of_array(cls, values: ArrayLike, symbol_bits: int | None) -> Self:
        """Each value is one symbol: a bit, unless ``symbol_bits`` says otherwise."""
        if symbol_bits is not None and not 1 <= symbol_bits <= 64:
            raise UsageError(f"symbol_bits must be from 1 to 64, not {symbol_bits}.")
        alphabet = 2 ** (symbol_bits or 1)
        if isinstance(values, np.ndarray) and values.dtype.kind == "f":
            is_bit = (values == 0) | (values == 1)
            values = values == 1 if is_bit.all() else values
        try:
            symbols = as_symbols(values, alphabet)
        except (ValueError, OverflowError) as error:
            raise UsageError(
                f"Cannot test this array: {error}. Pass symbol_bits= for values wider than a bit, "
                "or bytes for packed bits."
            ) from None

        def chunks() -> Iterator[Symbols]:
            return (symbols[start : start + _CHUNK] for start in range(0, symbols.size, _CHUNK))

        source = Source(
            alphabet=alphabet,
            chunks=chunks,
            origin="file",
            repeatable=True,
            finite=True,
            length=symbols.size,
        )
        generator = cls()
        generator._open = lambda _: source
        return generator

    @classmethod
    def of_bytes(cls, content: bytes, file_reader: Callable[[Path], Generator]) -> Self:
        """The bytes are read exactly as a file that held them would be."""

        def open_as_file(context: Context) -> Source:
            folder = TemporaryDirectory()
            path = Path(folder.name, "bytes")
            path.write_bytes(content)
            source = file_reader(path).open(context)
            # The default argument keeps the folder for as long as the source lives.
            return replace(source, chunks=lambda _=folder: source.chunks())  # type: ignore[misc]

        generator = cls()
        generator._open = open_as_file
        return generator
