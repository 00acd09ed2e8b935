"""Specs: a plugin's name and options as one word, such as ``qudit:d=10,m=2``."""

import json
import re
from collections.abc import Mapping
from pathlib import PurePath
from types import NoneType
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import ValidationError

from qharness._errors import UsageError, unknown_name
from qharness._plugins.plugin import Plugin

_AnyPlugin = TypeVar("_AnyPlugin", bound=Plugin)

_QUOTED = r'"(?:[^"\\]|\\.)*"'
# A comma ends a value only if another option follows, so `tests=runs,rank` is one list.
_OPTION = re.compile(
    rf"\s*([\w-]+)\s*=\s*(?:({_QUOTED})\s*|(.*?))(?:,(?=\s*[\w-]+\s*=)|,?\Z)", re.DOTALL
)
# A plus chains extractors only if a name follows, so `1e+6` stays whole.
_LINK = re.compile(rf"(?:{_QUOTED}|\+(?=\d)|[^+])+")
_PLAIN = re.compile(r"[\w./@~-]+")


def parse_spec(spec: str) -> tuple[str, dict[str, str]]:
    """Split a spec into its name and its options, still as text."""
    name, _, rest = spec.strip().partition(":")
    options: dict[str, str] = {}
    position = 0
    while position < len(rest):
        found = _OPTION.match(rest, position)
        if not found:
            raise UsageError(f"Cannot read {spec!r}. Write NAME or NAME:option=value,option=value.")
        key = found[1].replace("-", "_")
        if key in options:
            raise UsageError(f"{spec!r} sets {key} twice.")
        options[key] = _unquote(found[2], spec) if found[2] else found[3].strip()
        position = found.end()
    return name.strip(), options


def _unquote(text: str, spec: str) -> str:
    try:
        return str(json.loads(text, strict=False))
    except ValueError:
        raise UsageError(f"Bad escape in {spec!r}: inside quotes, double a backslash.") from None


def split_chain(spec: str) -> list[str]:
    """The specs of ``von-neumann+sha256``."""
    links = _LINK.findall(spec)
    if "+".join(links) != spec or not links:
        raise UsageError(f"Cannot read the chain {spec!r}. Write it like von-neumann+raw.")
    return links


def configure(plugin: type[_AnyPlugin], options: Mapping[str, Any]) -> _AnyPlugin:
    """Check the options and make the plugin, or say which option is wrong and why."""
    fields = plugin.model_fields
    values = {}
    for key, value in options.items():
        if key not in fields:
            raise unknown_name(f"{plugin.name} option", key, fields)
        listed = isinstance(value, str) and _is_list(fields[key].annotation)
        values[key] = [item.strip() for item in re.split("[+,]", value)] if listed else value
    try:
        return plugin(**values)
    except ValidationError as error:
        raise UsageError(_explain(plugin.name, options, error)) from None


def reconfigured(plugin: _AnyPlugin, changes: Mapping[str, Any]) -> _AnyPlugin:
    """The plugin with some options changed, and checked as a user's would be."""
    given = {key: getattr(plugin, key) for key in plugin.model_fields_set}
    checked = configure(type(plugin), {**given, **changes})
    # A copy keeps whatever private state the user's own instance has.
    return plugin.model_copy(update={key: getattr(checked, key) for key in changes})


def _is_list(annotation: Any) -> bool:
    return get_origin(annotation) in (tuple, list) or any(map(_is_list, get_args(annotation)))


def choices_of(annotation: Any) -> list[str]:
    """The values that an option of this type is limited to, if it is."""
    if get_origin(annotation) is Literal:
        return list(map(str, get_args(annotation)))
    parts = [choices_of(inner) for inner in get_args(annotation) if inner not in (NoneType, ...)]
    return [choice for part in parts for choice in part] if all(parts) else []


def _explain(name: str, options: Mapping[str, Any], error: ValidationError) -> str:
    first = error.errors()[0]
    reason = first["msg"].removeprefix("Value error, ").removesuffix(".")
    if not first["loc"]:
        return f"{name}: {reason}."
    key = str(first["loc"][0])
    if first["type"] == "missing":
        return f"{name} needs the option {key}: write {name}:{key}=VALUE."
    return f"{name}:{key}={options.get(key)}: {reason.replace('Input should', 'it should')}."


def full_spec(plugin: Plugin) -> str:
    """The spec with every option, so that it outlives a change of defaults."""
    return write_spec(plugin.name, {key: value for key, value in plugin if value is not None})


def short_spec(plugin: Plugin) -> str:
    """The spec with only the options that were given."""
    given = plugin.model_fields_set
    chosen = {key: value for key, value in plugin if key in given and value is not None}
    return write_spec(plugin.name, chosen)


def write_spec(name: str, options: Mapping[str, Any]) -> str:
    written = ",".join(f"{key}={write_value(value)}" for key, value in options.items())
    return f"{name}:{written}" if written else name


def write_value(value: Any) -> str:
    """An option's value as a user would type it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple | list):
        return "+".join(map(str, value))
    if isinstance(value, str | PurePath) and not _PLAIN.fullmatch(str(value)):
        return json.dumps(str(value), ensure_ascii=not str(value).isprintable())
    return str(value)
