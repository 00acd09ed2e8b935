"""The base of every kind of plugin: a name, help text and typed options."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar

from pydantic import BaseModel, ConfigDict

from qharness._errors import PluginError, QHarnessError, describe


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


@contextmanager
def wrap_plugin_errors(plugin: Plugin) -> Iterator[None]:
    """Name the plugin in any exception that is not already explained."""
    try:
        yield
    except QHarnessError:
        raise
    except (Exception, SystemExit) as error:
        message = f"The {plugin.kind} {plugin.name} broke: {describe(error)}"
        raise PluginError(message) from error
