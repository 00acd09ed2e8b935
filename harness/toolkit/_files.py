"""Replacing a file whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from qharness._errors import PluginError


@contextmanager
def atomic_writer(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """A draft beside ``path``, which takes its place and its permissions if the block ends well."""
    draft = path.with_name(f".qharness.{os.urandom(6).hex()}.part")
    stream = draft.open("xb")
    try:
        with stream:
            with suppress(OSError):
                shutil.copymode(path, draft)
            yield stream
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write a file, and any folders above it, so that a crash leaves the old content or the new.

    Raises:
        PluginError: The file cannot be written.
    """
    write_file(path, content, durable=True)


def write_file(path: Path, content: str | bytes, *, durable: bool) -> None:
    """Only a ``durable`` file is sure to outlast a power cut, which means waiting for the disk."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_writer(path, durable=durable) as file:
            file.write(content.encode() if isinstance(content, str) else content)
    except OSError as error:
        raise PluginError(f"Cannot write {path}: {error.strerror}.") from error
