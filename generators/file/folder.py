"""A folder of files as one source, such as a capture with a file for each restart."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qharness import Bits, Source, UsageError
from qharness.toolkit import counted

FileOpener: TypeAlias = Callable[[Path, str | None], Source]
"""Opens one file, in the format given, or else as the user asked."""

_SYSTEM_FILES = {"thumbs.db", "desktop.ini"}
_MAX_NAMED = 3
_VOTERS = 25


class _Member(NamedTuple):
    path: Path
    alphabet: int
    size: int
    ordered: bool
    note: str
    form: tuple[int, tuple[int, ...], int]
    """Its lanes, digits and lowest value."""


def is_folder(path: str) -> bool:
    try:
        return path != "-" and Path(path).is_dir()
    except OSError:  # Opening it as a file will say what is wrong.
        return False


def _natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts run2 before run10, whatever the case."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def open_folder(folder: Path, open_file: FileOpener) -> Source:
    """The files in natural order, end to end. ``batches`` gives the symbols of each."""
    paths, skipped = _list_files(folder)
    usual = _usual_format(paths, open_file)
    members = [_measure(path, open_file(path, usual)) for path in paths]
    first = members[0]
    if other := next((each for each in members if each.alphabet != first.alphabet), None):
        raise UsageError(
            f"{folder}: {first.path.name} has symbols of {first.alphabet:,} values, but "
            f"{other.path.name} of {other.alphabet:,}. Give --symbol-bits or --range, or move any "
            "file that is not data out of the folder."
        )
    if other := next((each for each in members if each.form != first.form), None):
        raise UsageError(
            f"{folder}: {first.path.name} and {other.path.name} differ in their qubits or their "
            "lowest value. Move one of them out of the folder."
        )
    lanes, digits, lowest = first.form

    def chunks() -> Iterator[Any]:
        for member in members:
            yield from _read(open_file(member.path, usual))

    notes = [
        f"{counted(len(members), 'file')}, from {first.path.name} to {members[-1].path.name} in "
        f"natural order, end to end. The first: {first.note}",
        *_unequal_sizes(members),
    ]
    if skipped:
        notes.append(f"Left out, as hidden or not a file: {_first_few(skipped)}.")
    return Source(
        alphabet=first.alphabet,
        chunks=chunks,
        origin="file",
        repeatable=True,
        finite=True,
        length=sum(member.size for member in members),
        ordered=all(member.ordered for member in members),
        lanes=lanes,
        digits=digits,
        lowest=lowest,
        batches=[member.size for member in members],
        notes=notes,
        details={"format": usual, "files": [member.path.name for member in members]},
    )


def _list_files(folder: Path) -> tuple[list[Path], list[str]]:
    """The files that hold data, and the names of the other entries."""
    try:
        entries = sorted(folder.iterdir(), key=lambda path: _natural_key(path.name))
    except OSError as error:
        raise UsageError(f"Cannot read the folder {folder}: {error.strerror}.") from error
    paths, skipped = [], []
    for path in entries:
        if path.name.startswith(".") or path.name.lower() in _SYSTEM_FILES or not path.is_file():
            skipped.append(path.name)
        else:
            paths.append(path)
    if not paths:
        raise UsageError(
            f"Cannot read {folder}: it is a folder with no files. Name a file, or a folder of them."
        )
    return paths, skipped


def _usual_format(paths: list[Path], open_file: FileOpener) -> str:
    """Some files vote, since one that is short or stuck can look like another format."""
    votes: Counter[str] = Counter()
    errors = []
    for path in paths[:: -(-len(paths) // _VOTERS)]:
        try:
            source = open_file(path, None)
        except UsageError as error:
            errors.append(error)
            continue
        votes[source.details["format"]] += 1
        if source.close:
            source.close()
    if len(errors) > votes.total():
        raise errors[0]
    return votes.most_common(1)[0][0]


def _measure(path: Path, source: Source) -> _Member:
    size = sum(len(each) if isinstance(each, Bits) else np.size(each) for each in _read(source))
    if "step" in source.details:
        raise UsageError(
            f"{path.name} holds readings, whose codes would count from each file's own lowest "
            "value. Join the files, or give the instrument's integer codes."
        )
    form = source.lanes, tuple(source.digits), source.lowest
    return _Member(path, source.alphabet, size, source.ordered, source.notes[0], form)


def _read(source: Source) -> Iterator[Any]:
    try:
        yield from source.chunks()
    finally:
        if source.close:
            source.close()


def _unequal_sizes(members: list[_Member]) -> Iterator[str]:
    usual, count = Counter(member.size for member in members).most_common(1)[0]
    if odd := [f"{each.path.name} has {each.size:,}" for each in members if each.size != usual]:
        yield (
            f"The files differ in length: {count:,} of them hold {counted(usual, 'symbol')}, but "
            f"{_first_few(odd)}."
        )


def _first_few(items: list[str]) -> str:
    more = f" and {len(items) - _MAX_NAMED:,} more" if len(items) > _MAX_NAMED else ""
    return ", ".join(items[:_MAX_NAMED]) + more
