"""Where generated data goes: standard output, a device or pipe, or a file replaced whole."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from qharness._errors import PluginError, UsageError
from qharness.toolkit._files import atomic_writer

# These hold names for streams that are already open, which may lead to a regular file.
_STREAM_FOLDERS = (Path("/dev"), Path("/dev/fd"), Path("/proc/self/fd"))


@dataclass(frozen=True)
class Sink:
    stream: BinaryIO
    name: str
    whole: bool = False
    """Whether nothing is kept unless everything is."""

    def write(self, data: bytes) -> None:
        try:
            unwritten = memoryview(data)
            # Under PYTHONUNBUFFERED, standard output may take only a part.
            while unwritten:
                unwritten = unwritten[self.stream.write(unwritten) or 0 :]
            self.stream.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            # Or the buffer would be tried again at exit.
            with suppress(OSError):
                self.stream.close()
            raise PluginError(f"Cannot write {self.name}: {error.strerror}.") from error


@contextmanager
def open_sink(path: Path | None) -> Iterator[Sink]:
    if path is None or str(path) == "-":
        if sys.stdout is None:
            raise UsageError("Standard output is closed. Give --output.")
        yield Sink(sys.stdout.buffer, "standard output")
        return
    with _opening(path):
        regular = path.is_file()
        direct = path.exists() and (not regular or path.parent in _STREAM_FOLDERS)
    if direct:
        with _opening(path):
            stream = path.open("ab" if regular else "wb")
        with stream:
            yield Sink(stream, str(path))
    else:
        with _replacing(path) as draft:
            yield Sink(draft, str(path), whole=True)


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    with ExitStack() as stack:
        with _opening(path):
            if target.exists() and not os.access(target, os.W_OK):
                raise UsageError(f"{path} is read-only. Choose another --output.")
            stream = stack.enter_context(atomic_writer(target))
        yield stream
        with _opening(path):
            stack.close()


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = f"Cannot write {path}: {error.strerror}. Choose another --output."
        raise UsageError(message) from error
