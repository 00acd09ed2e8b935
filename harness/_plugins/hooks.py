"""The pluggy hook through which every plugin, built-in or not, is found."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from qharness._plugin import Plugin

PROJECT = "qharness"

hookimpl = pluggy.HookimplMarker(PROJECT)
_hookspec = pluggy.HookspecMarker(PROJECT)


@_hookspec
def qharness_plugins() -> "Iterable[type[Plugin]]":
    """Return the plugin classes that this module adds. Each one's base class gives its kind.

    It is called whenever plugins are looked up, so leave slow imports to the plugins' methods.
    """
    raise NotImplementedError
