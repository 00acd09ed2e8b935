"""A saved run may come from anyone, so it starts no program unless the user names it again."""

import shlex
from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path

from qharness._errors import UsageError
from qharness._plugins.contracts import Generator
from qharness._plugins.registry import Registry
from qharness._plugins.specs import full_spec, short_spec


class Confirmation:
    """The generators that the user gave again. Make it before entering the run's directory."""

    def __init__(self, specs: Sequence[str]) -> None:
        self._specs, self._directory = specs, Path.cwd()

    def apply(self, saved: Sequence[Generator], registry: Registry) -> list[Generator]:
        """The saved generators, with the user's own in place of those that run programs."""
        programs = [generator for generator in saved if generator.runs_programs]
        if not programs:
            return list(saved)
        with chdir(self._directory):
            given: list[Generator] = [registry.create(Generator, spec) for spec in self._specs]
        by_spec = {full_spec(generator): generator for generator in given}
        if any(full_spec(generator) not in by_spec for generator in programs):
            flags = shlex.join(word for each in saved for word in ("--gen", short_spec(each)))
            raise UsageError(
                "This run starts a program, and a saved run is not trusted to do that. Read the "
                f"command, and if you trust it, give it again (gen= in Python): {flags}"
            )
        return [by_spec[full_spec(each)] if each.runs_programs else each for each in saved]
