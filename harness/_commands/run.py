"""``run`` and ``assess``: every generator through every extractor under every suite."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from qharness._commands.arguments import Options, prepare_outputs, refuse_unknown
from qharness._commands.circuits import moved_into
from qharness._engine.job import execute
from qharness._engine.plan import listed, make_plan
from qharness._engine.pool import open_workers
from qharness._engine.runner import Runner
from qharness._plugins.contracts import Generator
from qharness._plugins.labels import users_labels
from qharness._plugins.registry import Registry
from qharness.schema import Results


def run_suites(
    registry: Registry,
    generators: Sequence[Generator],
    options: Options,
    specs: Sequence[object] = (),
    held: Path | None = None,
) -> Results:
    """``specs`` are what the generators were made from, if that may hold labels. ``held`` is a
    temporary folder with files that were made for some of them."""
    refuse_unknown(options, Options)
    plan = make_plan(
        registry,
        generators,
        labels=users_labels(specs or generators, generators, listed(options.get("label"))),
        extract=options.get("extract"),
        suite=options.get("suite"),
        bits=options.get("bits"),
        seed=options.get("seed"),
        plugins=listed(options.get("plugins")),
        screen=options.get("screen", True),
        strict=options.get("strict", False),
    )
    with open_workers(options.get("jobs"), options.get("scheduler")) as workers:
        folder, reporters = prepare_outputs(registry, options)
        if held and folder:
            plan = replace(plan, generators=[moved_into(each, held, folder) for each in generators])
        return execute(Runner(plan, workers, folder), folder, reporters)
