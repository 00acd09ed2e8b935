"""The errors and warnings that users see, and the exit codes they lead to."""

import logging
from collections.abc import Iterable
from difflib import get_close_matches
from enum import IntEnum
from functools import cache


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


class SourceFailedError(QHarnessError):
    """A source failed while bits were being made of it. Exit code 1."""


def exit_code_of(error: BaseException) -> ExitCode:
    if isinstance(error, SourceFailedError):
        return ExitCode.FAILED
    return ExitCode.USAGE if isinstance(error, UsageError) else ExitCode.BROKEN


def describe(error: BaseException) -> str:
    """One message for any exception; a foreign one is named by its type."""
    if isinstance(error, QHarnessError):
        return str(error)
    return f"{type(error).__name__}: {error}".removesuffix(": ")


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
