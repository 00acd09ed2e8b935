"""Tasks as opaque bytes, so that the scheduler needs no plugin and a worker's lack is explained."""

import io
import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import cloudpickle

from qharness._errors import PluginError
from qharness._plugins.registry import import_code, loaded_files
from qharness._version import __version__
from qharness.toolkit._bits import Bits


@dataclass(frozen=True)
class Remote:
    """A value that stays on the cluster. In a payload it turns into the value itself."""

    future: Any


@dataclass(frozen=True)
class RemoteBits:
    """Bits that stay on the cluster, which the client cuts and joins without seeing them."""

    parts: tuple[tuple[Any, int, int], ...] = ()
    """Each is a future of a ``Partition``, and the start and stop within its bits."""

    @classmethod
    def join(cls, pieces: Sequence["RemoteBits"]) -> "RemoteBits":
        return cls(tuple(part for piece in pieces for part in piece.parts))

    def __len__(self) -> int:
        return sum(stop - start for _, start, stop in self.parts)

    def __getitem__(self, span: slice) -> "RemoteBits":
        ((future, start, stop),) = self.parts
        return RemoteBits(((future, start + span.start, min(stop, start + span.stop)),))


def wrap(function: Callable[..., Any], *arguments: Any) -> tuple[Any, ...]:
    """The arguments of ``Client.submit`` for this call."""
    futures: list[Any] = []

    def slot(future: Any) -> int:
        futures.append(future)
        return len(futures) - 1

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, value: object) -> object:
            if isinstance(value, RemoteBits):
                return [(slot(future), start, stop) for future, start, stop in value.parts]
            return slot(value.future) if isinstance(value, Remote) else None

    payload = io.BytesIO()
    Pickler(payload).dump((function, arguments))
    return _task_runner(), __version__, pickle.dumps(loaded_files), payload.getvalue(), *futures


def _task_runner() -> Callable[..., Any]:
    # Nested, so that it travels by value and runs even where qharness is not installed.
    this_module = __name__

    def qharness_task(version: str, *contents: Any) -> Any:
        theirs = import_module("qharness")
        if theirs.__version__ != version:
            raise theirs.PluginError(
                f"A worker has qharness {theirs.__version__}, and this machine {version}. "
                "Install the same release on every worker."
            )
        return import_module(this_module).unwrap(*contents)

    return qharness_task


def unwrap(files: bytes, payload: bytes, *held: Any) -> Any:
    """On a worker: make the call."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, slots: Any) -> Any:
            if isinstance(slots, int):
                return held[slots]
            return Bits.join(held[slot].bits[start:stop] for slot, start, stop in slots)

    try:
        for name, (path, code) in pickle.loads(files).items():
            if name.encode() in payload:
                import_code(name, path, code)
        function, arguments = Unpickler(io.BytesIO(payload)).load()
    except (ImportError, AttributeError) as error:
        raise missing_on_worker(error) from error
    return function(*arguments)


def missing_on_worker(error: Exception) -> PluginError:
    return PluginError(
        f"A worker lacks a plugin or package that this run needs ({error}). "
        "Install it, in the same version, on every worker."
    )
