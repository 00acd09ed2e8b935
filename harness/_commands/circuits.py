"""What ``run`` does for circuit generators: the options that they share, and Qiskit's circuits."""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qharness._builtins import BACKEND_OPTION, CIRCUIT_GENERATOR
from qharness._errors import UsageError
from qharness._plugins.contracts import Generator
from qharness._plugins.registry import Registry
from qharness._plugins.specs import reconfigured, short_spec
from qharness._streams.qiskit_data import as_qpy
from qharness.toolkit import write_atomically

# What Qiskit calls a circuit that has no name. The number depends on the process.
_UNNAMED = re.compile(r"circuit-\d+(-\d+)?")
_log = logging.getLogger("qharness")


def with_shared_options(
    generators: Sequence[Generator], shared: Mapping[str, Any]
) -> list[Generator]:
    """Give the options to every generator that has a backend, unless its own spec sets them."""
    if shared and not any(map(_has_backend, generators)):
        raise UsageError(
            f"{min(shared)} applies to generators that are circuits, such as qubit and hadamard, "
            "and this run has none. Leave it out."
        )
    return [with_defaults(generator, shared) for generator in generators]


def _has_backend(generator: Generator) -> bool:
    return BACKEND_OPTION in type(generator).model_fields


def with_defaults(generator: Generator, shared: Mapping[str, Any]) -> Generator:
    if not _has_backend(generator):
        return generator
    unset = {key: value for key, value in shared.items() if key not in generator.model_fields_set}
    for key in shared.keys() - unset.keys():
        if getattr(generator, key) != shared[key]:
            _log.warning("%s keeps its own %s.", short_spec(generator), key)
    return reconfigured(generator, unset) if unset else generator


def circuit_generator(
    registry: Registry, circuit: Any, number: int, backend: str | None, folder: Path
) -> Generator:
    """A ``QuantumCircuit`` as a generator, by way of a file in ``folder``."""
    path = folder / f"circuit-{number}.qpy"
    write_atomically(path, as_qpy(circuit))
    name = f"circuit {number}" if _UNNAMED.fullmatch(circuit.name) else circuit.name
    label = f"{name} on {backend}" if backend else name
    return registry.create(Generator, CIRCUIT_GENERATOR, path=path, label=label)


def moved_into(generator: Generator, temporary: Path, folder: Path) -> Generator:
    """The generator with its file in the run's folder, where resuming and replaying find it."""
    path = getattr(generator, "path", None)
    if not isinstance(path, Path) or path.parent != temporary:
        return generator
    write_atomically(folder / path.name, path.read_bytes())
    return reconfigured(generator, {"path": folder / path.name})
