"""The functions of the Python API, which the command line calls too."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

from numpy.typing import ArrayLike

from qharness._bits import Bits
from qharness._contracts import Extractor, Generator, Suite
from qharness._errors import UsageError
from qharness._job import carry_out, check_jobs
from qharness._memory import InMemory
from qharness._plan import OneOrMore, listed, make_plan, plan_of
from qharness._registry import Registry
from qharness._reporting import choose_reporters
from qharness._results import Results
from qharness._store import load, new_folder

__all__ = ["assess", "load", "resume", "run"]

_Path: TypeAlias = str | os.PathLike[str]


class Options(TypedDict, total=False):
    """The keyword arguments that ``run`` and ``assess`` share."""

    extract: OneOrMore[str | Extractor] | None
    suite: OneOrMore[str | Suite] | None
    bits: int | str | None
    seed: int | None
    jobs: int | None
    out: _Path | None
    report: bool
    reporters: OneOrMore[str] | None
    plugins: OneOrMore[_Path] | None


def run(gen: OneOrMore[str | Generator], **options: Unpack[Options]) -> Results:
    """Test every generator with every extractor under every suite.

    Args:
        gen: A spec such as ``"qudit:layers=3"``, a ``Generator``, or a list of them.
        extract: The same for extractors; ``+`` chains them. Default: each generator's own.
        suite: The same for suites. Default: ``"nist"``.
        bits: Bits to test after extraction, such as ``"10M"``. Default: what each suite needs.
        seed: Fixes the result. Default: one is drawn, and recorded in ``manifest.seed``.
        jobs: Threads to use. Default: one a core.
        out: A folder for ``results.json`` and the reports. Default: nothing is written.
        report: Whether ``out`` gets the HTML report. Default: True.
        reporters: Specs of further reporters.
        plugins: Python files to load plugins from.

    Raises:
        UsageError: A spec or argument is wrong. An error met during the run is recorded in the
            results instead, with the verdict ``error``, so that the other results are kept.
    """
    registry = Registry(listed(options.get("plugins")))
    return _test(registry, [registry.create(Generator, spec) for spec in listed(gen)], options)


def assess(
    data: OneOrMore[_Path] | bytes | Bits | ArrayLike,
    *,
    format: str = "auto",
    symbol_bits: int | None = None,
    **options: Unpack[Options],
) -> Results:
    """Test data that already exists. The other arguments are those of ``run``.

    Args:
        data: A path or a list of paths; bytes, read as a file of them would be; ``Bits``; or an
            array or list with one symbol an element.
        format: How a file or bytes are laid out. Default: detected, and recorded in the results.
        symbol_bits: Bits a symbol. An array of values other than 0 and 1 needs it.
    """
    registry = Registry(listed(options.get("plugins")))

    def file_reader(path: _Path) -> Generator:
        return registry.create(
            Generator, "file", path=os.fspath(path), format=format, symbol_bits=symbol_bits
        )

    given: Any = data
    generators: list[Generator]
    if isinstance(given, bytes | bytearray | memoryview):
        generators = [InMemory.of_bytes(bytes(given), file_reader)]
    elif isinstance(given, Bits):
        if symbol_bits not in (None, 1):
            raise UsageError("Bits are one-bit symbols. To group them, pass bits.packed.tobytes().")
        generators = [InMemory.of_array(given.unpack(), 1)]
    elif listed(given) and all(isinstance(item, str | os.PathLike) for item in listed(given)):
        generators = [file_reader(path) for path in listed(given)]
    else:
        generators = [InMemory.of_array(given, symbol_bits)]
    return _test(registry, generators, options)


def resume(run_dir: _Path, *, jobs: int | None = None, report: bool = True) -> Results:
    """Carry on with a run that was stopped, to the result that an unbroken run gives."""
    saved = load(run_dir)
    plan = plan_of(saved.manifest)
    check_jobs(jobs)
    reporters = choose_reporters(plan.registry, (), html=report)
    return carry_out(plan, jobs=jobs, folder=saved.directory, reporters=reporters)


def _test(registry: Registry, generators: Sequence[Generator], options: Options) -> Results:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"Unexpected keyword argument {min(unknown)!r}.")
    plan = make_plan(
        registry,
        generators,
        extract=options.get("extract"),
        suite=options.get("suite"),
        bits=options.get("bits"),
        seed=options.get("seed"),
        plugins=listed(options.get("plugins")),
    )
    check_jobs(options.get("jobs"))
    extra = listed(options.get("reporters"))
    reporters = choose_reporters(registry, extra, html=options.get("report", True))
    out = options.get("out")
    folder = None if out is None else new_folder(Path(out))
    return carry_out(plan, jobs=options.get("jobs"), folder=folder, reporters=reporters)
