"""Each command and its flags, from the definitions that `--help` prints."""

import re
from collections.abc import Iterator
from typing import Any

import typer.main

from qharness._cli import app

from .markup import prose, table

_STATED_DEFAULT = re.compile(r"\s*\[default: (.*)\]")


def paragraphs() -> Iterator[str]:
    root = typer.main.get_command(app)
    commands = dict(_commands(root))
    yield "# Commands"
    yield (
        "`qharness COMMAND --help` prints the same. [Specs and results](results.md) explains how "
        "to write a SPEC and what the exit codes mean."
    )
    yield table(
        ["command", "what it does"],
        (
            [f"[`{name}`](#{name.replace(' ', '-')})", prose(command.help).partition("\n")[0]]
            for name, command in commands.items()
        ),
    )
    for name, command in commands.items():
        yield f"## {name}"
        yield prose(command.help)
        shown = [each for each in command.params if not getattr(each, "hidden", False)]
        yield table(["flag or argument", "meaning", "default"], map(_row, shown))


def _commands(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


def _row(parameter: Any) -> list[str]:
    flag = [name for name in parameter.opts if name.startswith("-")][:1]
    value = parameter.metavar or ("" if flag else parameter.name.upper())
    # A bar cannot be shown within code in a table, by both kinds of Markdown at once.
    usage = " ".join([*flag, value.replace("|", "/")]).strip()
    help_text = parameter.help or ""
    if stated := _STATED_DEFAULT.search(help_text):
        default = stated[1]
    elif parameter.required:
        default = "required"
    else:
        given = getattr(parameter.default, "value", parameter.default)
        default = "" if given is None or given is False else str(given)
    return [f"`{usage}`", prose(_STATED_DEFAULT.sub("", help_text)), prose(default)]
