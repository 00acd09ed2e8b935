"""Turning what plugins record into strict JSON."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import JsonValue

from qharness.schema._results import Facts


def as_facts(mapping: Mapping[Any, Any]) -> Facts:
    return {as_text(key): _as_json(value) for key, value in mapping.items()}


def as_text(value: object) -> str:
    """Text that UTF-8 can hold, even if it came from a file name that is not UTF-8."""
    return str(value).encode(errors="backslashreplace").decode()


def _as_json(value: Any) -> JsonValue:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return as_facts(value)
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int) else as_text(value)
