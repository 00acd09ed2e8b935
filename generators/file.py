"""Data from a file, a pipe or standard input."""

import stat
import sys
from collections import abc
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, ClassVar

from pydantic import Field

from qharness import Bits, Context, Generator, Source, Symbols, UsageError, hookimpl
from qharness.generators.formats.detect import FormatName, choose_reader, holds_shots
from qharness.generators.formats.grouping import group_bits
from qharness.generators.formats.shots import read_header, read_shots

STANDARD_INPUT = "-"

_BLOCK_BYTES = 2**17


class File(Generator):
    """Data from a file, a pipe or standard input: raw bytes, 0/1 text or saved shots."""

    name: ClassVar[str] = "file"

    path: str = Field(min_length=1)
    """The file to read, or - for standard input."""
    format: FormatName = "auto"
    """bin: raw bytes, most significant bit first. ascii: 0/1 text. shots: what a run on
    hardware saved. auto: tell from the start."""
    symbol_bits: int | None = Field(default=None, ge=1, le=64)
    """Bits to a symbol, most significant first. Left out, each bit is a symbol."""

    def open(self, context: Context) -> Source:
        with self._naming_errors():
            mode = stat.S_IFIFO if self.path == STANDARD_INPUT else Path(self.path).stat().st_mode
            rest = self._blocks()
            head = next(rest, b"")
            repeatable = stat.S_ISREG(mode)
            if repeatable:
                rest.close()

            def blocks() -> Iterator[bytes]:
                return self._blocks() if repeatable else chain([head], rest)

            read = self._saved_shots if holds_shots(head, self.format) else self._grouped_bits
            # A device such as /dev/urandom has no end to read up to.
            return replace(read(head, blocks), repeatable=repeatable, finite=not stat.S_ISCHR(mode))

    def _saved_shots(self, head: bytes, blocks: Callable[[], Iterator[bytes]]) -> Source:
        header = read_header(head)
        if self.symbol_bits:
            raise UsageError("Saved shots state their own alphabet. Leave out --symbol-bits.")

        def chunks() -> Iterator[Symbols]:
            with self._naming_errors():
                yield from read_shots(blocks(), header)

        return Source(
            alphabet=header.alphabet,
            chunks=chunks,
            origin="file",
            ordered=header.ordered,
            batches=[job.symbols for job in header.jobs],
            notes=[f"Read as shots saved from {header.device}."],
            details={
                "format": "shots",
                "device": header.device,
                "job_ids": [job.id for job in header.jobs],
            },
        )

    def _grouped_bits(self, head: bytes, blocks: Callable[[], Iterator[bytes]]) -> Source:
        reader = choose_reader(head, self.format)
        bits_in_head = sum(map(len, reader.read([head])))
        if not bits_in_head and len(head) < _BLOCK_BYTES:
            raise UsageError("It is empty. Give a file that holds some data.")

        width = self.symbol_bits or 1
        notes = list(reader.notes)
        details: dict[str, Any] = {"format": reader.format, "symbol_bits": width}

        def chunks() -> Iterator[Symbols | Bits]:
            spare = Bits()
            with self._naming_errors():
                for bits in reader.read(blocks()):
                    bits = Bits.join([spare, bits])
                    whole = len(bits) - len(bits) % width
                    spare = bits[whole:]
                    yield bits if width == 1 else group_bits(bits[:whole], width)
            if len(spare) and "bits_left_over" not in details:
                details["bits_left_over"] = len(spare)
                notes.append(
                    f"The data ends {len(spare)} of {width} bits into a symbol, which was not used."
                )

        size = Path(self.path).stat().st_size if Path(self.path).is_file() else 0
        length = size * (8 if reader.format == "bin" else 1) // width or None
        return Source(
            alphabet=2**width,
            chunks=chunks,
            origin="file",
            length=length,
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
