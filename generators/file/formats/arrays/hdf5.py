"""One dataset of an HDF5 file, streamed. MATLAB's version 7.3 and NetCDF-4 are such files."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness import UsageError
from qharness.generators.file.formats.arrays.array import CHUNK_VALUES, Array, read_array
from qharness.generators.file.formats.columns import choose_member
from qharness.generators.file.formats.compression import check_expansion
from qharness.generators.file.formats.content import (
    MAX_HELD_BYTES,
    Content,
    missing_extra,
    reporting_damage,
    too_large,
)
from qharness.generators.file.formats.layout import Layout, Reading, Record, quoted

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# A user block, such as MATLAB's header, moves the signature to a power of two.
_SIGNATURE_OFFSETS = (0, *(2**power for power in range(9, 17)))


class _Dataset(NamedTuple):
    path: str
    field: str | None
    """One field of a compound type."""
    transposed: bool
    """Whether MATLAB wrote it, with its axes reversed."""

    @property
    def name(self) -> str:
        return self.path.replace("/", ".") + (f".{self.field}" if self.field else "")


def is_hdf5(head: bytes) -> bool:
    return any(head.startswith(_SIGNATURE, offset) for offset in _SIGNATURE_OFFSETS)


def read_hdf5(content: Content, layout: Layout, record: Record) -> Reading:
    if not is_hdf5(content.head):
        raise UsageError("It is not an HDF5 file. Leave out --format.")
    with _opened(content) as file:
        datasets = _numeric_datasets(file)
        wanted = layout.column and layout.column.strip("/").replace("/", ".")
        index, column = choose_member(wanted, [each.name for each in datasets], "numeric arrays")
        chosen = datasets[index]
        stored = file[chosen.path]
        _check_storage(stored)
        shape = stored.shape[::-1] if chosen.transposed else stored.shape
        in_order = not chosen.field and not (chosen.transposed and max(shape) < stored.size)
        start, size = stored.id.get_offset() if in_order else None, stored.dtype.itemsize
        first = next(_slices(stored, chosen))

    def chunks() -> Iterator[NDArray[Any]]:
        with _opened(content) as file:
            yield from _slices(file[chosen.path], chosen)

    record.details["member"] = chosen.name
    array = Array(
        format="hdf5",
        name=f"the HDF5 dataset {quoted(chosen.name)} of shape {shape}",
        shape=shape,
        first=first,
        chunks=chunks,
        length=math.prod(shape),
        locate=None if start is None else content.locator(start, size),
    )
    return read_array(array, replace(layout, column=column), record)


@contextmanager
def _opened(content: Content) -> Iterator[Any]:
    try:
        import h5py
    except ImportError:
        raise missing_extra("an HDF5 file", "hdf5") from None
    with reporting_damage("HDF5 data"), content.open_seekable() as raw, h5py.File(raw, "r") as file:
        yield file


def _numeric_datasets(file: Any) -> list[_Dataset]:
    """Links to other files are not followed."""
    found: list[_Dataset] = []

    def visit(path: str, item: Any) -> None:
        if not getattr(item, "shape", None) or not hasattr(item, "dtype") or item.size < 2:
            return
        matlab_class = item.attrs.get("MATLAB_class")
        is_setting = matlab_class == b"char" or "MATLAB_empty" in item.attrs
        if is_setting or path.startswith("#subsystem#") or item.is_scale:
            return
        for field in item.dtype.names or [None]:
            if (item.dtype[field] if field else item.dtype).kind in "biuf":
                found.append(_Dataset(path, field, matlab_class is not None))

    file.visititems(visit)
    return found


def _check_storage(stored: Any) -> None:
    """HDF5 fills in what was never written, and that would be tested as data."""
    if stored.external or stored.is_virtual:
        raise UsageError("Its dataset is kept in other files. Give one of those.")
    written = stored.id.get_storage_size()
    complete = written >= stored.nbytes
    if stored.chunks:
        if math.prod(stored.chunks) * stored.dtype.itemsize > MAX_HELD_BYTES:
            raise too_large("A chunk of its dataset", "Save it with smaller chunks.")
        sides = zip(stored.shape, stored.chunks, strict=True)
        complete = stored.id.get_num_chunks() >= math.prod(-(-side // part) for side, part in sides)
    if not complete:
        raise UsageError("Part of its dataset was never written. Save only the samples taken.")
    check_expansion(written, stored.nbytes)


def _slices(stored: Any, dataset: _Dataset) -> Iterator[NDArray[Any]]:
    """The values row by row, in slices along the first axis that is not too coarse."""
    order = slice(None, None, -1 if dataset.transposed else 1)
    shape, chunk = stored.shape[order], (stored.chunks or (1,) * stored.ndim)[order]
    limit = MAX_HELD_BYTES // 8 // stored.dtype.itemsize
    axis = next(at for at in range(len(shape)) if math.prod(shape[at + 1 :]) <= limit)
    row = math.prod(shape[axis + 1 :])
    # Whole chunks at a time, so that each is decompressed once.
    step = min(-(-CHUNK_VALUES // (row * chunk[axis])) * chunk[axis], max(limit // row, 1))
    source = stored.fields(dataset.field) if dataset.field else stored
    for outer in np.ndindex(shape[:axis]):
        for start in range(0, shape[axis], step):
            inner = (slice(None),) * (len(shape) - axis - 1)
            values = source[(*outer, slice(start, start + step), *inner)[order]]
            yield (values.T if dataset.transposed else values).ravel()
