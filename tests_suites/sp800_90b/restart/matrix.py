"""The restart matrix: a row for each restart, and a column for each place after it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qharness import Data, Source, UsageError
from qharness.tests_suites.sp800_90b.samples import Samples, Values, read_samples
from qharness.toolkit import counted

SIDE = 1000
NEEDED = (
    f"The restart tests need exactly {SIDE:,} restarts of {SIDE:,} samples: one file of "
    f"{SIDE**2:,} samples, restart after restart, or a folder with a file for each restart."
)
_MAX_NAMED = 3
_MAX_COUNTED = 10_000_000


@dataclass(frozen=True)
class Matrix:
    rows: Samples
    """The restarts, end to end."""
    files: Sequence[str]
    """Each restart's file, if they came from a folder."""

    def columns(self) -> Samples:
        """The first sample of every restart, then the second, and so on."""
        raw, values = _transposed(self.rows.raw), _transposed(self.rows.values)
        return replace(self.rows, raw=raw, values=values)

    def name_row(self, row: int) -> str:
        return f"row {row} ({self.files[row]})" if self.files else f"row {row}"


def read_matrix(data: Data) -> Matrix:
    """Refuses data of the wrong shape, or too much of it. The caller must check for too little."""
    files = data.source.details.get("files", ())
    if data.source.lanes > 1:
        raise UsageError(f"{NEEDED} Shots of {data.source.lanes:,} qubits are not single samples.")
    if problem := _wrong_folder(files, data.source.batches) or _wrong_array(data.source):
        raise UsageError(f"{NEEDED} {problem}")
    samples = read_samples(data, SIDE**2)
    if data.source.finite and (extra := data.read_symbols(_MAX_COUNTED - SIDE**2).size):
        size = SIDE**2 + extra
        amount = f"{size:,}" if size < _MAX_COUNTED else f"at least {size:,}"
        reading = f"This was read as {amount} {samples.width}-bit samples."
        raise UsageError(f"{NEEDED} {reading} {_width_advice(size, SIDE**2)}")
    return Matrix(samples, files)


def _transposed(values: Values) -> Values:
    columns = values.reshape(SIDE, SIDE).T.ravel()
    columns.flags.writeable = False
    return columns


def _wrong_folder(files: Sequence[str], sizes: Sequence[int]) -> str:
    if not files:
        return ""
    problems = [f"The folder holds {counted(len(files), 'file')}."] * (len(files) != SIDE)
    odd = [(name, size) for name, size in zip(files, sizes, strict=True) if size != SIDE]
    if len(odd) == len(files) and len(set(sizes)) == 1:
        problems.append(f"Each file was read as {counted(sizes[0], 'sample')}.")
        problems.append(_width_advice(sizes[0], SIDE))
    elif odd:
        named = ", ".join(f"{name} has {size:,}" for name, size in odd[:_MAX_NAMED])
        more = f", and {len(odd) - _MAX_NAMED:,} more differ" * (len(odd) > _MAX_NAMED)
        problems.append(f"Not every file has {SIDE:,} samples: {named}{more}.")
        problems.append("Cut a long one to its first samples, and capture a short one again.")
    return " ".join(filter(None, problems))


def _wrong_array(source: Source) -> str:
    shape = list(source.details.get("shape", ()))
    if len(shape) != 2 or 1 in shape or shape == [SIDE, SIDE]:
        return ""
    return f"This has {shape[0]:,} rows of {shape[1]:,}."


def _width_advice(size: int, needed: int) -> str:
    if size <= needed:
        return ""
    if size % needed == 0 and size // needed in (2, 4, 8):
        return (
            "If each byte is one sample, give --format samples and its width as --symbol-bits. "
            f"Otherwise keep only the first {SIDE:,} samples of each restart."
        )
    return f"Keep only the first {SIDE:,} samples of each restart."
