"""What the checks of every kind of plugin share."""

import pickle
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import TypeAlias

from qharness._errors import QHarnessError, describe

Checks: TypeAlias = Mapping[str, Callable[[], object]]
"""Checks by title. The others are tried only if the first passes."""


class FaultError(QHarnessError):
    """The plugin breaks its contract. The message says what to change."""


class SkipError(QHarnessError):
    """The check cannot be made, or would cost too much. The message says why."""


def require(holds: object, fix: str) -> None:
    if not holds:
        raise FaultError(fix)


def require_picklable(thing: object, what: str) -> None:
    """Pickle as a cluster does: with cloudpickle, which also takes lambdas."""
    pickler = import_module("cloudpickle") if find_spec("cloudpickle") else pickle
    try:
        pickle.loads(pickler.dumps(thing))
    except Exception as error:
        if pickler is pickle:
            raise SkipError(f"It takes the extra `cluster` to try {what}.") from error
        raise FaultError(
            f"A cluster cannot be sent {what} ({describe(error)}). "
            "Keep locks, open files and generators out of it."
        ) from error
