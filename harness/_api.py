"""The functions of the Python API, which the command line calls too."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypedDict, Unpack

from numpy.typing import ArrayLike

from qharness._bits import Bits
from qharness._contracts import Extractor, Generator, Reporter, Suite
from qharness._errors import UsageError
from qharness._job import carry_out, check_jobs, see_through
from qharness._memory import InMemory
from qharness._paper import PaperPlan, Replicator
from qharness._plan import OneOrMore, choose_seed, listed, make_plan, plan_of
from qharness._points import parse_steps
from qharness._registry import Registry
from qharness._reporting import choose_reporters
from qharness._results import Results
from qharness._store import load, new_folder
from qharness._sweep import Sweeper, SweepPlan, steppable
from qharness._units import parse_count

__all__ = ["assess", "load", "resume", "run", "sweep"]

_Path: TypeAlias = str | os.PathLike[str]


class Common(TypedDict, total=False):
    """The keyword arguments that every command shares."""

    seed: int | None
    jobs: int | None
    out: _Path | None
    report: bool
    reporters: OneOrMore[str] | None
    plugins: OneOrMore[_Path] | None


class Options(Common, total=False):
    """Those of ``run`` and ``assess``."""

    extract: OneOrMore[str | Extractor] | None
    suite: OneOrMore[str | Suite] | None
    bits: int | str | None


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


def sweep(
    gen: OneOrMore[str | Generator],
    steps: str | int | Iterable[int] = "0..25",
    *,
    shots: int | str = 8192,
    **options: Unpack[Common],
) -> Results:
    """Measure each generator's distance from uniform at each number of steps or layers.

    The other arguments are those of ``run``, and the findings are in the results' ``sweeps``.

    Args:
        gen: Generators that have steps or layers, such as ``["qubit", "riffle:cards=52"]``.
        steps: ``"0..25"``, ``"0..4,8,16"``, a number or some numbers; at most 2,000 in all.
        shots: How many to take at each step.
    """
    _refuse_unknown(options, Common)
    files = [str(file) for file in listed(options.get("plugins"))]
    registry = Registry(files)
    swept = parse_steps(steps)
    generators = [steppable(registry, spec, swept[0]) for spec in listed(gen)]
    seed = choose_seed(options.get("seed"))
    plan = SweepPlan(registry, generators, swept, parse_count(shots), seed, files)
    folder, reporters = _outputs(registry, options)
    return see_through(Sweeper(plan, folder), folder, reporters)


def paper(backend: str, budget: float = 60.0, **options: Unpack[Common]) -> Results:
    """Redo Kataria et al. on a backend. Only the command line offers it."""
    files = [str(file) for file in listed(options.get("plugins"))]
    plan = PaperPlan(Registry(files), backend, budget, choose_seed(options.get("seed")), files)
    folder, reporters = _outputs(plan.registry, options)
    return see_through(Replicator(plan, folder), folder, reporters)


def resume(run_dir: _Path, *, jobs: int | None = None, report: bool = True) -> Results:
    """Carry on with a run or sweep that was stopped, to the result that an unbroken one gives."""
    saved = load(run_dir)
    manifest, folder = saved.manifest, saved.directory
    seed, files = manifest.seed, manifest.plugins
    check_jobs(jobs)
    if manifest.action == "run":
        plan = plan_of(manifest)
        reporters = choose_reporters(plan.registry, (), html=report)
        return carry_out(plan, jobs=jobs, folder=folder, reporters=reporters)
    registry = Registry(files)
    reporters = choose_reporters(registry, (), html=report)
    if manifest.action == "paper":
        redo = PaperPlan(registry, manifest.backend or "", manifest.budget or 0, seed, files)
        return see_through(Replicator(redo, folder), folder, reporters)
    steps = parse_steps(manifest.steps)
    generators = [steppable(registry, spec, steps[0]) for spec in manifest.generators]
    again = SweepPlan(registry, generators, steps, manifest.shots or 0, seed, files)
    return see_through(Sweeper(again, folder), folder, reporters)


def _test(registry: Registry, generators: Sequence[Generator], options: Options) -> Results:
    _refuse_unknown(options, Options)
    plan = make_plan(
        registry,
        generators,
        extract=options.get("extract"),
        suite=options.get("suite"),
        bits=options.get("bits"),
        seed=options.get("seed"),
        plugins=listed(options.get("plugins")),
    )
    folder, reporters = _outputs(registry, options)
    return carry_out(plan, jobs=options.get("jobs"), folder=folder, reporters=reporters)


def _refuse_unknown(options: Common, known: type) -> None:
    if unknown := options.keys() - known.__annotations__.keys():
        raise TypeError(f"Unexpected keyword argument {min(unknown)!r}.")


def _outputs(registry: Registry, options: Common) -> tuple[Path | None, list[Reporter]]:
    """The folder and the reporters. The folder is made last, once nothing can be refused."""
    check_jobs(options.get("jobs"))
    extra = listed(options.get("reporters"))
    reporters = choose_reporters(registry, extra, html=options.get("report", True))
    out = options.get("out")
    return None if out is None else new_folder(Path(out)), reporters
