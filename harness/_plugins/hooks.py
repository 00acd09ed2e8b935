"""The pluggy hook through which every plugin, built-in or not, is found."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, overload

import pluggy

if TYPE_CHECKING:
    from qharness._plugins.plugin import Plugin

PROJECT = "qharness"

_Function = TypeVar("_Function", bound=Callable[..., object])
_mark = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)


@_hookspec
def qharness_plugins() -> "Iterable[type[Plugin]]":
    """Return the plugin classes that this module adds. Each one's base class gives its kind.

    It is called whenever plugins are looked up, so leave slow imports to the plugins' methods.
    """
    raise NotImplementedError


@overload
def hookimpl(function: _Function, **options: Any) -> _Function: ...
@overload
def hookimpl(function: None = None, **options: Any) -> Callable[[_Function], _Function]: ...
def hookimpl(function: Any = None, **options: Any) -> Any:
    """Mark a function as implementing ``qharness_plugins``. It takes pluggy's options."""
    if function is None:
        return partial(hookimpl, **options)
    _keep_earlier_definition(function)
    return _mark(function, **options)


def _keep_earlier_definition(function: Any) -> None:
    """A second ``def`` of the hook in one module would replace the first before pluggy saw it."""
    name = getattr(function, "__qualname__", "")
    module: dict[str, Any] = getattr(function, "__globals__", {})
    earlier: Any = module.get(name)
    if hasattr(earlier, f"{PROJECT}_impl") and getattr(earlier, "__globals__", None) is module:
        module[f"{name}_at_line_{earlier.__code__.co_firstlineno}"] = _mark(earlier, specname=name)
