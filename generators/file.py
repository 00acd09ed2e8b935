"""Data from a file, a pipe or standard input."""

import stat
import sys
from collections import abc
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, ClassVar

from pydantic import Field

from qharness import Bits, Context, Generator, Source, Symbols, UsageError, hookimpl
from qharness.generators.formats.detect import FormatName, choose_reader
from qharness.generators.formats.grouping import group_bits

STANDARD_INPUT = "-"

_BLOCK_BYTES = 2**17


class File(Generator):
    """Data from a file, a pipe or standard input: raw bytes or 0/1 text."""

    name: ClassVar[str] = "file"

    path: str = Field(min_length=1)
    """The file to read, or - for standard input."""
    format: FormatName = "auto"
    """bin: raw bytes, most significant bit first. ascii: 0/1 text. auto: tell from the start."""
    symbol_bits: int | None = Field(default=None, ge=1, le=64)
    """Bits to a symbol, most significant first. Left out, each bit is a symbol."""

    def open(self, context: Context) -> Source:
        with self._naming_errors():
            mode = stat.S_IFIFO if self.path == STANDARD_INPUT else Path(self.path).stat().st_mode
            blocks = self._blocks()
            head = next(blocks, b"")
            reader = choose_reader(head, self.format)
            bits_in_head = sum(map(len, reader.read([head])))
            if not bits_in_head and len(head) < _BLOCK_BYTES:
                raise UsageError("It is empty. Give a file that holds some data.")
        repeatable = stat.S_ISREG(mode)
        if repeatable:
            blocks.close()

        width = self.symbol_bits or 1
        notes = list(reader.notes)
        details: dict[str, Any] = {"format": reader.format, "symbol_bits": width}

        def chunks() -> Iterator[Symbols]:
            spare = Bits()
            with self._naming_errors():
                for bits in reader.read(self._blocks() if repeatable else chain([head], blocks)):
                    bits = Bits.join([spare, bits])
                    whole = len(bits) - len(bits) % width
                    spare = bits[whole:]
                    yield group_bits(bits[:whole], width)
            if len(spare) and "bits_left_over" not in details:
                details["bits_left_over"] = len(spare)
                notes.append(
                    f"The data ends {len(spare)} of {width} bits into a symbol, which was not used."
                )

        return Source(
            alphabet=2**width,
            chunks=chunks,
            origin="file",
            repeatable=repeatable,
            # A device such as /dev/urandom has no end to read up to.
            finite=not stat.S_ISCHR(mode),
            notes=notes,
            details=details,
        )

    def _blocks(self) -> abc.Generator[bytes, None, None]:
        with self._stream() as stream:
            if stream.isatty() and self.path == STANDARD_INPUT:
                raise UsageError("It is a terminal. Pipe the data in, or give a file's path.")
            while block := stream.read(_BLOCK_BYTES):
                yield block

    def _stream(self) -> AbstractContextManager[BinaryIO]:
        if self.path != STANDARD_INPUT:
            return Path(self.path).open("rb")
        if sys.stdin is None:
            raise UsageError("It is closed. Pipe the data in, or give a file's path.")
        return nullcontext(sys.stdin.buffer)

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        name = "standard input" if self.path == STANDARD_INPUT else repr(self.path)
        try:
            yield
        except OSError as error:
            raise UsageError(
                f"Cannot read {name}: {error.strerror or error}. Give the path of a readable file."
            ) from error
        except ValueError as error:
            raise UsageError(f"Cannot read {name}. {error}") from error


@hookimpl
def qharness_plugins() -> list[type[Generator]]:
    return [File]
