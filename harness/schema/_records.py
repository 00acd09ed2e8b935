"""What every record in ``results.json`` is built from."""

from typing import Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

Origin: TypeAlias = Literal[
    "prng", "simulator", "hardware", "system", "file", "function", "program"
]


def optional(default: Any = None) -> Any:
    """A field that the file omits while it has its default."""
    return Field(default=default, exclude_if=lambda value: value == default)


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, ser_json_inf_nan="null")


class Problem(Record):
    """Why a run, suite or sweep ended in an error."""

    message: str
    exit_code: int
