"""``list``: the plugins on offer and their options."""

import inspect
import textwrap
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from qharness._cli import options
from qharness._cli.output import explained, say
from qharness._errors import unknown_name

if TYPE_CHECKING:
    from qharness._plugins.plugin import Plugin

_WIDTH = 100


def list_plugins(
    what: Annotated[
        str | None,
        Argument(metavar="[KIND|NAME]", help="A kind, such as generators, or one plugin's name."),
    ] = None,
    plugins: options.Plugins = None,
    debug: options.Debug = False,
) -> None:
    """Show the plugins, or one plugin's options."""
    from qharness._plugins.registry import KINDS, Registry

    with explained(debug):
        registry = Registry(plugins or ())
        by_kind = {base.kind: registry.classes(base.kind) for base in KINDS}
        if kinds := [kind for kind in by_kind if what in (None, kind, f"{kind}s")]:
            say("\n\n".join(_overview(kind, by_kind[kind]) for kind in kinds))
            say("\n`qharness list NAME` shows a plugin's options.")
        elif found := [classes[what] for classes in by_kind.values() if what in classes]:
            say("\n\n".join(map(_manual, found)))
        else:
            names = [name for kind, classes in by_kind.items() for name in (f"{kind}s", *classes)]
            raise unknown_name("kind or plugin", str(what), set(names))


def _help(plugin: "type[Plugin]") -> str:
    return inspect.cleandoc(plugin.__doc__ or "").replace("``", "`")


def _overview(kind: str, classes: "dict[str, type[Plugin]]") -> str:
    column = max(map(len, classes), default=0) + 2
    lines = [
        _entry(name, _help(plugin).partition("\n\n")[0], column) for name, plugin in classes.items()
    ]
    return "\n".join([f"{kind.capitalize()}s", *lines])


def _manual(plugin: "type[Plugin]") -> str:
    from qharness._plugins.specs import choices_of, write_value

    entries = {}
    for key, field in plugin.model_fields.items():
        default = field.get_default(call_default_factory=True)
        words = [(field.description or "").replace("``", "`")]
        if choices := choices_of(field.annotation):
            words.append(f"One of: {', '.join(choices)}.")
        if field.is_required():
            words.append("Required.")
        unset = field.is_required() or default in (None, ())
        entries[key if unset else f"{key}={write_value(default)}"] = " ".join(words)
    column = min(28, max(map(len, entries), default=0)) + 2
    lines = [_entry(option, words, column) for option, words in entries.items()]
    parts = [f"{plugin.name} ({plugin.kind})", _help(plugin)]
    if extractor := getattr(plugin, "default_extractor", None):
        parts.append(f"Default extractor: {extractor}.")
    return "\n\n".join([*parts, "\n".join(["Options", *lines]) if lines else "No options."])


def _entry(term: str, words: str, column: int) -> str:
    body = textwrap.fill(" ".join(words.split()), _WIDTH - column - 2)
    return f"  {term:<{column - 1}} " + body.replace("\n", "\n" + " " * (column + 2))
