"""Shell completion of plugins' names."""

from collections.abc import Callable
from typing import get_args

from typer.models import OptionInfo

_KINDS = {
    "--gen": "generator",
    "--extract": "extractor",
    "--suite": "suite",
    "--reporter": "reporter",
}


def complete_names(command: Callable[..., None]) -> None:
    """Give completion to each flag of a command that takes a plugin."""
    for annotation in command.__annotations__.values():
        for option in get_args(annotation):
            # Within Annotated, typer keeps the flag in `default`.
            if isinstance(option, OptionInfo) and option.default in _KINDS:
                option.autocompletion = _names_of(_KINDS[option.default])


def _names_of(kind: str) -> Callable[[str], list[str]]:
    def names(incomplete: str) -> list[str]:
        from qharness._plugins.registry import Registry

        chain = incomplete[: incomplete.rfind("+") + 1] if kind == "extractor" else ""
        return [chain + name for name in Registry().classes(kind)]

    return names
