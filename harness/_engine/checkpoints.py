"""The finished sequences of an unfinished suite, so that a resumed run need not test them again."""

import hashlib
import pickle
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from qharness._engine.plan import installed_versions
from qharness.toolkit import write_atomically

Entry: TypeAlias = tuple[bytes, Any]
"""A sequence's digest and outcome. The outcome is reused only for data with the same digest."""

_FOLDER = ".journal"


def checkpoint_folder(run_folder: Path, run: int, suite: int) -> Path:
    return run_folder / _FOLDER / f"{run}-{suite}"


def discard_checkpoints(run_folder: Path) -> None:
    shutil.rmtree(run_folder / _FOLDER, ignore_errors=True)


class Checkpoint:
    """A file of entries. It only saves time, so any trouble with it just ends the checkpoint."""

    def __init__(self, folder: Path | None, task: object) -> None:
        """``task`` is whatever decides the outcomes, apart from the data."""
        self._path: Path | None = None
        self.length = 0
        """How many entries an earlier attempt left."""
        with suppress(Exception):
            if folder:
                folder.mkdir(parents=True, exist_ok=True)
                path = (
                    folder
                    / hashlib.sha256(pickle.dumps((installed_versions(), task))).hexdigest()[:16]
                )
                self.length = _repair(path)
                self._path = path

    def entries(self) -> Iterator[Any]:
        if self._path and self.length:
            with self._path.open("rb") as file:
                for _ in range(self.length):
                    yield pickle.load(file)

    def append(self, entries: list[Any]) -> None:
        if self._path and entries:
            try:
                with self._path.open("ab") as file:
                    file.write(b"".join(map(pickle.dumps, entries)))
            except Exception:
                self._path = None

    def replace(self, entries: list[Any]) -> None:
        self.length = 0
        if self._path:
            with suppress(Exception):
                write_atomically(self._path, b"".join(map(pickle.dumps, entries)))


def _repair(path: Path) -> int:
    """Cut off an entry that a kill left half written, and count the whole ones."""
    count = end = 0
    with path.open("a+b") as file:
        file.seek(0)
        with suppress(Exception):
            while pickle.load(file):
                count, end = count + 1, file.tell()
        file.truncate(end)
    return count
