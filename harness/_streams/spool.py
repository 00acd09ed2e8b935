"""Letting every extractor and suite see the same symbols from a source that flows only once."""

import os
from collections.abc import Iterator
from contextlib import suppress
from tempfile import SpooledTemporaryFile

import numpy as np

from qharness._errors import PluginError, QHarnessError
from qharness._streams.checked import packed
from qharness.toolkit import symbol_dtype
from qharness.toolkit._bits import Bits
from qharness.toolkit._symbols import Symbols

_IN_MEMORY_BYTES = 2**25
_HEADER_BYTES = 8


class Spool:
    """Records a stream as it is first read, in memory and then in a temporary file."""

    def __init__(self, live: Iterator[Symbols | Bits], alphabet: int) -> None:
        self._live = live
        self._alphabet = alphabet
        self._file = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._end = 0
        self._failure: QHarnessError | None = None
        self.recording = True
        """Turned off for the last reader, so that a single pass needs no disk."""

    def read(self) -> Iterator[Symbols | Bits]:
        offset = 0
        while True:
            if offset < self._end:
                chunk, offset = self._load(offset)
            elif (fresh := self._advance()) is not None:
                chunk, offset = fresh, self._end
            else:
                return
            yield chunk

    def close(self) -> None:
        # After a full disk, closing tries the failed write again.
        with suppress(OSError):
            self._file.close()

    def _advance(self) -> Symbols | Bits | None:
        # A broken stream must not look to the next reader like one that merely ended.
        if self._failure:
            raise self._failure
        try:
            chunk = next(self._live, None)
            if chunk is not None and self.recording:
                self._save(chunk)
        except QHarnessError as error:
            self._failure = error
            raise
        return chunk

    def _save(self, chunk: Symbols | Bits) -> None:
        try:
            self._file.seek(0, os.SEEK_END)
            self._file.write(len(chunk).to_bytes(_HEADER_BYTES))
            binary = isinstance(chunk, Bits) or self._alphabet == 2
            self._file.write(packed(chunk).packed.data if binary else np.asarray(chunk).data)
            self._file.flush()
            self._end = self._file.tell()
        except OSError as error:
            raise PluginError(
                f"Cannot keep a temporary copy of the source: {error.strerror}. "
                "Point TMPDIR at a disk with room, or run one suite and extractor at a time."
            ) from error

    def _load(self, offset: int) -> tuple[Symbols | Bits, int]:
        self._file.seek(offset)
        size = int.from_bytes(self._file.read(_HEADER_BYTES))
        if self._alphabet == 2:
            return Bits(self._file.read(-(-size // 8)), size), self._file.tell()
        dtype = symbol_dtype(self._alphabet)
        return np.frombuffer(self._file.read(size * dtype.itemsize), dtype), self._file.tell()
