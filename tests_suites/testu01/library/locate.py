"""Finding TestU01's shared library."""

import ctypes.util
import os
import sys
from pathlib import Path

from qharness import UsageError

VARIABLE = "QHARNESS_TESTU01"
PREFIXES = (sys.prefix, "/usr/local", "/usr", "/opt/homebrew", "/opt/local")

_FOLDERS = ("", "lib/", "lib64/", "lib/*-linux-*/")
_NAMES = ("libtestu01.so", "libtestu01.so.*", "libtestu01.dylib", "libtestu01.*.dylib")
_BUILT_IN = "The built-in suites alphabit, rabbit, smallcrush, crush and bigcrush need no library."


def find_library(option: str | None) -> str:
    """What to load: the option's choice, or else the variable's, or else the system's."""
    if os.name != "posix":
        raise UsageError(f"The suite testu01 needs Linux, macOS or WSL. {_BUILT_IN}")
    if given := option or os.environ.get(VARIABLE):
        place = Path(os.path.expanduser(given)).absolute()  # noqa: PTH111 (Path's may raise)
        if found := str(place) if os.path.isfile(place) else _search(place):  # noqa: PTH113
            return found
        raise UsageError(
            f"{'library=' if option else VARIABLE + '='}{given} holds no libtestu01. Give the "
            f"shared library, its folder or its install prefix. {_BUILT_IN}"
        )
    folders = filter(None, [*os.environ.get("LD_LIBRARY_PATH", "").split(":"), *PREFIXES])
    found = next(filter(None, (_search(Path(folder).absolute()) for folder in folders)), None)
    if found := found or ctypes.util.find_library("testu01"):
        return found
    raise UsageError(
        "TestU01's library was not found. Build it from github.com/umontreal-simul/TestU01-2009 "
        "(or install libtestu01-0 from Ubuntu's multiverse), and if need be "
        f"give its place with library= or {VARIABLE}. {_BUILT_IN}"
    )


def _search(place: Path) -> str | None:
    try:
        files = (file for f in _FOLDERS for name in _NAMES for file in sorted(place.glob(f + name)))
        return next((str(file) for file in files if file.is_file()), None)
    except OSError:
        return None
