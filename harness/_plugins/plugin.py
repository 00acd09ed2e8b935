"""The base of every kind of plugin: a name, help text and typed options."""

import inspect
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict

from qharness._builtins import MEMORY_OPTIONS
from qharness._errors import (
    NO_THREAD,
    OutOfMemoryError,
    PluginError,
    QHarnessError,
    describe,
    is_out_of_memory,
)
from qharness._plugins.option_help import attribute_docstrings

# A stranger's integer option is taken for a size from this value up.
_MIN_SIZE = 1000


class Plugin(BaseModel):
    """A small frozen class. Its fields are its options, and its docstrings are its help."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
    )

    kind: ClassVar[str]
    name: ClassVar[str]
    """What users type in a spec: lower-case letters, digits, ``-`` and ``_``."""

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        if own := cls.model_fields.keys() & inspect.get_annotations(cls).keys():
            docstrings = attribute_docstrings(cls)
            for name in own:
                field = cls.model_fields[name]
                field.description = field.description or docstrings.get(name)


@contextmanager
def wrap_plugin_errors(plugin: Plugin) -> Iterator[None]:
    """Name the plugin in any exception that is not already explained."""
    try:
        yield
    except QHarnessError:
        raise
    except (Exception, SystemExit) as error:
        who, what = f"The {plugin.kind} {plugin.name}", describe(error, type(plugin).__module__)
        if not is_out_of_memory(error):
            raise PluginError(f"{who} broke: {what}") from error
        # The frames hold the arrays that filled the memory.
        traceback.clear_frames(error.__traceback__)
        sizes = ["--jobs"] if NO_THREAD in what else memory_options(plugin)
        advice = f"Lower {' or '.join(sizes)}." if sizes else "Give it less data, or more memory."
        raise OutOfMemoryError(f"{who} ran out of memory: {what}. {advice}", plugin) from error


def memory_options(plugin: Plugin) -> list[str]:
    """What sets the memory that a plugin takes, with the values that its options have now."""
    values = dict(plugin)
    if is_built_in(type(plugin)):
        keys = MEMORY_OPTIONS.get(f"{plugin.kind} {plugin.name}", ())
    else:
        large = (key for key, value in plugin if isinstance(value, int) and value >= _MIN_SIZE)
        keys = (
            *(key for key in large if "seed" not in key),
            *["--bits"] * (plugin.kind == "suite"),
        )
    words = []
    for key in keys:
        if key not in values:
            words.append(key)
        elif values[key] is not None:
            words.append(f"{plugin.name}:{key} (now {values[key]})")
        else:
            words.append(f"{plugin.name}:{key}")
    return words


def is_built_in(plugin: type[Plugin]) -> bool:
    return plugin.__module__.startswith("qharness.")
