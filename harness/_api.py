"""The functions of the Python API, which the command line calls too."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import chdir
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias, TypedDict, Unpack

from numpy.typing import ArrayLike

from qharness._adapters import Adaptable, adapted
from qharness._again import copy_saved_data, work_of
from qharness._bits import Bits
from qharness._contracts import Extractor, Generator, Reporter, Suite
from qharness._errors import PluginError
from qharness._job import see_through
from qharness._memory import InMemory
from qharness._paper import PaperPlan, Replicator
from qharness._plan import OneOrMore, choose_seed, listed, make_plan
from qharness._plugin import Plugin
from qharness._points import parse_steps
from qharness._registry import Registry
from qharness._reporting import choose_reporters
from qharness._results import Results
from qharness._runner import Runner
from qharness._store import load, new_folder, working_directory
from qharness._sweep import Sweeper, SweepPlan, steppable
from qharness._units import parse_count
from qharness._workers import open_workers

__all__ = ["assess", "check", "load", "resume", "run", "sweep"]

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
    scheduler: str | None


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


class AssessOptions(Options, Layout, total=False):
    pass


class RunOptions(Options, Integers, total=False):
    pass


def run(gen: OneOrMore[str | Generator | Adaptable], **arguments: Unpack[RunOptions]) -> Results:
    """Test every generator with every extractor under every suite.

    Args:
        gen: A spec such as ``"qudit:layers=3"``, a ``Generator``, a numpy ``BitGenerator`` or
            ``Generator`` (which is copied, not advanced), a function, or a list of them.
            A function is called with no argument or, if it needs one, with a count. It returns
            bytes, or one or many bits, integers or floats in [0, 1).
        symbol_bits, range, lowest: As for ``assess``, where a function returns integers.
        extract: The same for extractors; ``+`` chains them. Default: each generator's own.
        suite: The same for suites. Default: ``"nist"``.
        bits: Bits to test after extraction, such as ``"10M"``. Default: what each suite needs.
        seed: Fixes the result. Default: one is drawn, and recorded in ``manifest.seed``.
        jobs: Threads to use. Default: one a core.
        scheduler: A Dask scheduler's address, or ``"local"``, to run on in place of threads.
        out: A folder for ``results.json`` and the reports. Default: nothing is written.
        report: Whether ``out`` gets the HTML report. Default: True.
        reporters: Specs of further reporters.
        plugins: Python files to load plugins from.

    Raises:
        UsageError: A spec or argument is wrong. An error met during the run is recorded in the
            results instead, with the verdict ``error``, so that the other results are kept.
    """
    options, layout = _split(arguments, Integers)
    registry = Registry(listed(options.get("plugins")))
    specs = [adapted(given, layout) for given in listed(gen)]
    return _test(registry, [registry.create(Generator, spec) for spec in specs], options)


def assess(
    data: OneOrMore[_Path] | bytes | IO[Any] | Mapping[str, Any] | Bits | ArrayLike,
    **arguments: Unpack[AssessOptions],
) -> Results:
    """Test data that already exists. The other arguments are those of ``run``.

    Args:
        data: A path or a list of paths; bytes or an open file, read whole; a dict of Qiskit's
            counts; ``Bits``; or an array or list with one symbol an element.
        format: How a file or bytes are laid out. Default: detected, and recorded in the results.
        symbol_bits: Bits a symbol. Integers other than 0 and 1 need this or ``range``.
        range: How many values integers can take, counting from ``lowest`` (default 0).
        column: A CSV file's column, by name or by number from 1.
        bit_order, byte_order, word_bits: How raw binary is laid out.
    """
    options, layout = _split(arguments, Layout)
    registry = Registry(listed(options.get("plugins")))

    def file_reader(path: _Path) -> Generator:
        return registry.create(Generator, "file", path=os.fspath(path), **layout)

    given: Any = data
    paths = listed(given)
    if paths and all(isinstance(item, str | os.PathLike) for item in paths):
        return _test(registry, [file_reader(path) for path in paths], options)
    return _test(registry, [InMemory.holding(given, layout, file_reader)], options)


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


def check(plugin: str | Plugin, *, plugins: OneOrMore[_Path] | None = None) -> None:
    """Test a plugin against its contract, as ``qharness plugin check`` does.

    Args:
        plugin: A spec, or an instance, of a plugin of any kind.
        plugins: Python files to load plugins from.

    Raises:
        PluginError: Something needs fixing. The message says what.
    """
    from qharness._check import outcomes, plugins_named

    registry = Registry(listed(plugins))
    for found in plugins_named(registry, plugin):
        faults = [str(each) for each in outcomes(registry, found, plugin) if each.status == "FIX"]
        if faults:
            raise PluginError("\n".join([f"{found.name} breaks its contract.", *faults]))


def paper(backend: str, budget: float = 60.0, **options: Unpack[Common]) -> Results:
    """Redo Kataria et al. on a backend. Only the command line offers it."""
    files = [str(file) for file in listed(options.get("plugins"))]
    plan = PaperPlan(Registry(files), backend, budget, choose_seed(options.get("seed")), files)
    folder, reporters = _outputs(plan.registry, options)
    return see_through(Replicator(plan, folder), folder, reporters)


def resume(
    run_dir: _Path,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    budget: float | None = None,
    report: bool = True,
    reporters: OneOrMore[str] | None = None,
) -> Results:
    """Carry on with a run that was stopped or broke, to the result that an unbroken one gives.

    It runs the plugin files that the saved run names, so trust the folder as you would a script.

    Args:
        run_dir: The run's folder.
        budget: A new limit on QPU seconds, for generators on hardware.
    """
    saved = load(run_dir)
    assert saved.directory is not None
    folder = saved.directory.absolute()
    with chdir(working_directory(folder)), open_workers(jobs, scheduler) as workers:
        registry = Registry(saved.manifest.plugins)
        chosen = choose_reporters(registry, listed(reporters), html=report)
        work = work_of(saved.manifest, registry, workers, folder, earlier=saved, budget=budget)
        return see_through(work, folder, chosen)


def replay(
    saved: Results, *, out: Path, jobs: int | None, scheduler: str | None, report: bool
) -> Results:
    """Run a saved manifest again in a new folder, buying nothing. Only the CLI offers it."""
    assert saved.directory is not None
    old, out = saved.directory.absolute(), out.absolute()
    begun = working_directory(old).absolute()
    with chdir(begun), open_workers(jobs, scheduler) as workers:
        registry = Registry(saved.manifest.plugins)
        chosen = choose_reporters(registry, (), html=report)
        budget = 0 if saved.manifest.job_ids or saved.verdict == "error" else None
        work = partial(work_of, saved.manifest, registry, workers, earlier=None, budget=budget)
        work(old)  # Whatever can be refused is, before a folder is made.
        folder = new_folder(out)
        copy_saved_data(old, folder)
        return see_through(work(folder), folder, chosen)


def _split(arguments: Mapping[str, Any], keys: type) -> tuple[Any, dict[str, Any]]:
    """The other arguments, and those among ``keys`` that were given a value."""
    options = dict(arguments)
    layout = {key: options.pop(key, None) for key in keys.__annotations__}
    return options, {key: value for key, value in layout.items() if value not in (None, "auto")}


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
    with open_workers(options.get("jobs"), options.get("scheduler")) as workers:
        folder, reporters = _outputs(registry, options)
        return see_through(Runner(plan, workers, folder), folder, reporters)


def _refuse_unknown(options: Common, known: type) -> None:
    if unknown := options.keys() - known.__annotations__.keys():
        raise TypeError(f"Unexpected keyword argument {min(unknown)!r}.")


def _outputs(registry: Registry, options: Common) -> tuple[Path | None, list[Reporter]]:
    """The folder and the reporters. The folder is made last, once nothing can be refused."""
    extra = listed(options.get("reporters"))
    reporters = choose_reporters(registry, extra, html=options.get("report", True))
    out = options.get("out")
    return None if out is None else new_folder(Path(out)), reporters
