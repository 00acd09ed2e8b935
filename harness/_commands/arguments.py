"""The keyword arguments that commands share."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypedDict

from qharness._engine.plan import OneOrMore, listed
from qharness._engine.reporting import choose_reporters
from qharness._engine.run_folder import new_folder
from qharness._plugins.contracts import Extractor, Reporter, Suite
from qharness._plugins.registry import Registry

PathName: TypeAlias = str | os.PathLike[str]


class Common(TypedDict, total=False):
    """The keyword arguments that every command shares."""

    seed: int | None
    jobs: int | None
    out: PathName | None
    report: bool
    reporters: OneOrMore[str] | None
    plugins: OneOrMore[PathName] | None


class Options(Common, total=False):
    """Those of ``run`` and ``assess``."""

    label: OneOrMore[str | None]
    extract: OneOrMore[str | Extractor] | None
    suite: OneOrMore[str | Suite] | None
    bits: int | str | None
    scheduler: str | None
    screen: bool
    strict: bool


class Integers(TypedDict, total=False):
    """Which values integers can take."""

    symbol_bits: int | None
    range: int | str | None
    lowest: int | None


class Layout(Integers, total=False):
    """How to read data: the options of the generator ``file``."""

    format: str | None
    column: int | str | None
    bit_order: str | None
    byte_order: str | None
    word_bits: int | None
    skip: int | str | None
    skip_bad_lines: bool | None


class AssessOptions(Options, Layout, total=False):
    pass


class Circuits(TypedDict, total=False):
    """The options that ``run`` gives to every generator that is a circuit."""

    backend: str | None
    shots: int | str | None
    copies: int | str | None
    qubits: Sequence[int] | str | None
    budget: float | None


class RunOptions(Options, Integers, Circuits, total=False):
    pass


def refuse_unknown(options: Mapping[str, Any], known: type) -> None:
    if unknown := options.keys() - known.__annotations__.keys():
        raise TypeError(f"Unexpected keyword argument {min(unknown)!r}.")


def prepare_outputs(registry: Registry, options: Common) -> tuple[Path | None, list[Reporter]]:
    """The folder and the reporters. The folder is made last, once nothing can be refused."""
    extra = listed(options.get("reporters"))
    reporters = choose_reporters(registry, extra, html=options.get("report", True))
    out = options.get("out")
    return None if out is None else new_folder(Path(out)), reporters
