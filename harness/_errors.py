"""The errors and warnings that users see, and the exit codes they lead to."""

import errno
import logging
import sysconfig
import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from enum import IntEnum
from functools import cache
from pathlib import PurePath

NO_THREAD = "can't start new thread"
# How native libraries and the interpreter say that they could not get memory.
_OUT_OF_MEMORY_PHRASES = (
    NO_THREAD,
    "failed to map segment",
    "cannot allocate memory",
    "insufficient memory",
    "std::bad_alloc",
)


class ExitCode(IntEnum):
    OK = 0
    FAILED = 1
    USAGE = 2
    BROKEN = 3
    INTERRUPTED = 130


class QHarnessError(Exception):
    """Base of the harness's errors. The message names the cause and the way out."""


class UsageError(QHarnessError, ValueError):
    """Bad usage or bad input: the user can fix it. Exit code 2."""


class NoFolderError(UsageError):
    """A generator asked for the run's folder, and there is none."""


class PluginError(QHarnessError):
    """A plugin, backend or worker broke. Exit code 3."""


class OutOfMemoryError(PluginError):
    """Memory ran out while a plugin was at work. Exit code 3."""

    def __init__(self, message: str, plugin: object = None) -> None:
        super().__init__(message)
        self.plugin = plugin


class SourceFailedError(QHarnessError):
    """A source failed while bits were being made of it. Exit code 1."""


def exit_code_of(error: BaseException) -> ExitCode:
    if isinstance(error, SourceFailedError):
        return ExitCode.FAILED
    return ExitCode.USAGE if isinstance(error, UsageError) else ExitCode.BROKEN


def describe(error: BaseException, module: str = "") -> str:
    """One message for any exception. A foreign one is named by its type, and by its last line in
    the package of ``module`` or in the user's own code."""
    if isinstance(error, QHarnessError):
        return str(error)
    said = f"{type(error).__name__}: {error}".removesuffix(": ")
    place = _place_of(error, module)
    return f"{said} ({place})" if place else said


def _place_of(error: BaseException, module: str) -> str | None:
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        name, file = str(frame.f_globals.get("__name__")), PurePath(frame.f_code.co_filename)
        if _package_of(name) == "qharness":
            continue
        if _package_of(name) == _package_of(module) or not _is_library(file):
            # Only the path within the package, since people publish results.json.
            depth = name.count(".") + 1 + (file.stem == "__init__")
            return f"{'/'.join(file.parts[-depth:])}, line {line}"
    return None


def _package_of(module: str) -> str:
    """Each kind of built-in plugin counts as a package apart from the core."""
    top, second = [*module.split("."), ""][:2]
    in_core = second[:1] in ("", "_") or second in ("schema", "toolkit")
    return f"{top}.{second}" if top == "qharness" and not in_core else top


def _is_library(file: PurePath) -> bool:
    installed = not {"site-packages", "dist-packages"}.isdisjoint(file.parts)
    # Cython and frozen modules give paths that lead nowhere.
    native = file.suffix in (".pyx", ".pxd", ".pxi") or file.name.startswith("<frozen")
    return installed or native or file.is_relative_to(sysconfig.get_path("stdlib"))


def is_out_of_memory(error: BaseException) -> bool:
    if isinstance(error, QHarnessError):
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    return any(phrase in str(error).lower() for phrase in _OUT_OF_MEMORY_PHRASES)


def unknown_name(what: str, name: str, known: Iterable[str]) -> UsageError:
    """The error for a misspelt name, with the nearest match and the choices."""
    choices = sorted(known)
    nearest = get_close_matches(name.lower(), choices, n=1, cutoff=0.5)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    listing = f"Choose from: {', '.join(choices)}." if choices else "There are none to choose."
    return UsageError(f"Unknown {what} {name!r}.{hint} {listing}")


@cache
def warn_once(message: str) -> None:
    logging.getLogger("qharness").warning("%s", message)
