"""Flags that come in groups, so that each command lists a group and not its members."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from qharness._cli import options

if TYPE_CHECKING:
    from qharness._commands.arguments import Common, Layout, Options
    from qharness._commands.retyped import Retyped


@dataclass(frozen=True)
class OutputFlags:
    as_json: options.Json = False
    full: options.Full = False
    no_report: options.NoReport = False
    reporters: options.Reporters = None
    plugins: options.Plugins = None
    debug: options.Debug = False


@dataclass(frozen=True)
class JobFlags:
    seed: options.Seed = None
    jobs: options.Jobs = None
    out: options.Out = None
    resume: options.Resume = None

    def arguments(self, output: OutputFlags) -> "Common":
        from qharness._engine.run_folder import DEFAULT_OUT

        return {
            "seed": self.seed,
            "jobs": self.jobs,
            "out": self.out or DEFAULT_OUT,
            "report": not output.no_report,
            "reporters": output.reporters,
            "plugins": output.plugins,
        }


@dataclass(frozen=True)
class TestFlags:
    label: options.Labels = None
    extract: options.Extracts = None
    suite: options.Suites = None
    bits: options.BitCount = None
    no_screen: Annotated[
        bool, Option("--no-screen", help="Leave out the pass over all the data for plain faults.")
    ] = False
    strict: Annotated[
        bool,
        Option("--strict", help="For CI: exit with 1 on suspect, and 2 on an incomplete suite."),
    ] = False
    scheduler: options.Scheduler = None

    def arguments(self, common: "Common") -> "Options":
        return {
            **common,
            "label": self.label,
            "extract": self.extract,
            "suite": self.suite,
            "bits": self.bits,
            "scheduler": self.scheduler,
            "screen": not self.no_screen,
            "strict": self.strict,
        }

    def retyped(self) -> "Retyped":
        from qharness._commands.retyped import Retyped

        return Retyped(
            labels=self.label,
            extract=self.extract,
            suite=self.suite,
            bits=self.bits,
            no_screen=self.no_screen,
            strict=self.strict,
        )


@dataclass(frozen=True)
class LayoutFlags:
    format: Annotated[
        str | None,
        Option("--format", metavar="NAME", help="See `qharness list file`. [default: auto]"),
    ] = None
    symbol_bits: Annotated[
        int | None,
        Option("--symbol-bits", metavar="B", help="Bits in each sample, such as 8 for bytes."),
    ] = None
    range: Annotated[
        str | None, Option("--range", metavar="R", help="How many values the integers can take.")
    ] = None
    lowest: Annotated[
        int | None, Option("--lowest", metavar="N", help="The smallest integer. [default: 0]")
    ] = None
    column: Annotated[
        str | None,
        Option("--column", metavar="NAME|N", help="A column, channel, array or JSON path."),
    ] = None
    bit_order: Annotated[
        str | None, Option("--bit-order", metavar="msb|lsb", help="Which bit of a byte is first.")
    ] = None
    byte_order: Annotated[
        str | None,
        Option("--byte-order", metavar="big|little", help="Which byte of a word is first."),
    ] = None
    word_bits: Annotated[
        int | None,
        Option("--word-bits", metavar="B", help="Bits in a word, for --byte-order and stream."),
    ] = None
    skip: Annotated[
        str | None, Option("--skip", metavar="N", help="Leave out the first N symbols.")
    ] = None
    skip_bad_lines: Annotated[
        bool, Option("--skip-bad-lines", help="Leave out lines that cannot be read.")
    ] = False

    def arguments(self) -> "Layout":
        return {
            "format": self.format,
            "symbol_bits": self.symbol_bits,
            "range": self.range,
            "lowest": self.lowest,
            "column": self.column,
            "bit_order": self.bit_order,
            "byte_order": self.byte_order,
            "word_bits": self.word_bits,
            "skip": self.skip,
            "skip_bad_lines": self.skip_bad_lines or None,
        }


def expand_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer must see it: with a parameter for each field of each group."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {n: p.annotation for n, p in own.items() if is_dataclass(p.annotation)}
    flat = [
        member.replace(kind=member.KEYWORD_ONLY)
        for name, parameter in own.items()
        for member in (
            inspect.signature(groups[name]).parameters.values() if name in groups else [parameter]
        )
    ]

    @wraps(command)
    def expanded(**flags: Any) -> None:
        for name, group in groups.items():
            flags[name] = group(**{field.name: flags.pop(field.name) for field in fields(group)})
        command(**flags)

    vars(expanded)["__signature__"] = inspect.Signature(flat)
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return expanded
