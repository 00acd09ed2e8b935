"""A user's own circuit as a generator."""

from pathlib import Path
from typing import ClassVar

from qharness import Context, Generator, hookimpl
from qharness.generators.quantum.circuits.experiment import Experiment
from qharness.generators.quantum.circuits.generator import CircuitGenerator


class Circuit(CircuitGenerator):
    """Your own circuit, from an OpenQASM 2, OpenQASM 3 or QPY file.

    A symbol is one shot's classical bits, with the first bit of the first register least
    significant. A circuit that measures nothing has all its qubits measured.
    """

    name: ClassVar[str] = "circuit"

    path: Path
    """The file. Its format is told from its content."""
    label: str | None = None
    """A name for it in the results."""

    def result_label(self) -> str | None:
        return self.label

    def experiment(self, context: Context) -> Experiment:
        from qharness.generators.quantum.circuits.loading import load_experiment

        return load_experiment(self.path)


@hookimpl
def qharness_plugins() -> list[type[Generator]]:
    return [Circuit]
