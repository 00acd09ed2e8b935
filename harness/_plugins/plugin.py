"""The base of every kind of plugin: a name, help text and typed options."""

from typing import ClassVar

from pydantic import BaseModel, ConfigDict


class Plugin(BaseModel):
    """A small frozen class. Its fields are its options, and its docstrings are its help."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    kind: ClassVar[str]
    name: ClassVar[str]
    """What users type in a spec: lower-case letters, digits, ``-`` and ``_``."""
