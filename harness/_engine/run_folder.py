"""A run's folder: making it, writing to it without ever leaving half a file, and reading it."""

import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from pydantic import BaseModel, ValidationError

from qharness._errors import PluginError, UsageError
from qharness.schema import Results
from qharness.schema._results import FORMAT
from qharness.toolkit import write_atomically
from qharness.toolkit._files import write_file

RESULTS_FILE = "results.json"
DEFAULT_OUT = "qharness-runs"
"""The command line's folder of runs, which is never a run's folder itself."""

# Made exclusively, so that two runs aimed at one empty folder cannot both have it. It holds the
# working directory, which results.json leaves out because people publish that file.
_CLAIM = ".qharness"


def new_folder(out: Path) -> Path:
    """``out`` itself if it is new or empty; otherwise a new dated folder inside it."""
    stamp = datetime.now().strftime("%Y%m%d-%H%M%S")
    try:
        out.mkdir(parents=True, exist_ok=True)
        if out.name != DEFAULT_OUT and _claim(out):
            return out
        names = (stamp if attempt == 1 else f"{stamp}-{attempt}" for attempt in count(1))
        return next(out / name for name in names if _claim(out / name))
    except OSError as error:
        raise UsageError(
            f"Cannot make the run's folder in {out}: {error.strerror}. Choose another --out."
        ) from error


def _claim(folder: Path) -> bool:
    folder.mkdir(exist_ok=True)
    try:
        if any(folder.iterdir()):
            return False
        with (folder / _CLAIM).open("xb") as claim:
            claim.write(bytes(Path.cwd()))
    except FileExistsError:
        return False
    return True


def working_directory(folder: Path) -> Path:
    """Where a saved run's relative paths start: where it was begun, if that still exists."""
    with suppress(OSError, ValueError):
        if (begun := Path(os.fsdecode((folder / _CLAIM).read_bytes()))).is_dir():
            return begun
    return Path()


def write_files(folder: Path, files: Mapping[str, str | bytes]) -> list[Path]:
    """Write a reporter's files, which must stay inside the folder and spare the results."""
    root = folder.resolve()
    for name in files:
        target = (root / name).resolve()
        if root not in target.parents or target == root / RESULTS_FILE:
            raise PluginError(f"A reporter may not write {name!r}.")
    for name, content in files.items():
        # A report can be drawn again from the results.
        write_file(folder / name, content, durable=False)
    return [folder / name for name in files]


def save(results: Results, folder: Path) -> None:
    write_atomically(folder / RESULTS_FILE, Results.__pydantic_serializer__.to_json(results))
    results._directory = folder


class _Header(BaseModel):
    format: int


def load(run_dir: str | os.PathLike[str]) -> Results:
    """Open a saved run, given its folder or its ``results.json``."""
    path = Path(run_dir)
    path = path if path.is_file() else path / RESULTS_FILE
    try:
        text = path.read_bytes()
        version = _Header.model_validate_json(text).format
        if version != FORMAT:
            raise UsageError(
                f"{path} has format {version}; this release reads format {FORMAT}. "
                "Upgrade qharness."
            )
        results = Results.model_validate_json(text)
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}. Give a run's folder.") from error
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"])) or "the file"
        raise UsageError(f"{path} is not a saved run ({where}: {first['msg']}).") from error
    results._directory = path.parent
    return results
