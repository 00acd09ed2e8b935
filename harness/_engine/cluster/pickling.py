"""Tasks as opaque bytes, so that the scheduler needs no plugin and a worker's lack is explained."""

import io
import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import cloudpickle

from qharness import __version__
from qharness._bits import Bits
from qharness._errors import PluginError
from qharness._registry import import_code, loaded_files


@dataclass(frozen=True)
class Held:
    """A value that stays on the cluster. In a parcel it turns into the value itself."""

    future: Any


@dataclass(frozen=True)
class HeldBits:
    """Bits that stay on the cluster, which the client cuts and joins without seeing them."""

    parts: tuple[tuple[Any, int, int], ...] = ()
    """Each is a future of a ``Share``, and the start and stop within its bits."""

    @classmethod
    def join(cls, pieces: Sequence["HeldBits"]) -> "HeldBits":
        return cls(tuple(part for piece in pieces for part in piece.parts))

    def __len__(self) -> int:
        return sum(stop - start for _, start, stop in self.parts)

    def __getitem__(self, span: slice) -> "HeldBits":
        ((future, start, stop),) = self.parts
        return HeldBits(((future, start + span.start, min(stop, start + span.stop)),))


def wrap(function: Callable[..., Any], *arguments: Any) -> tuple[Any, ...]:
    """The arguments of ``Client.submit`` for this call."""
    futures: list[Any] = []

    def slot(future: Any) -> int:
        futures.append(future)
        return len(futures) - 1

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, value: object) -> object:
            if isinstance(value, HeldBits):
                return [(slot(future), start, stop) for future, start, stop in value.parts]
            return slot(value.future) if isinstance(value, Held) else None

    parcel = io.BytesIO()
    Pickler(parcel).dump((function, arguments))
    return _courier(), __version__, pickle.dumps(loaded_files), parcel.getvalue(), *futures


def _courier() -> Callable[..., Any]:
    # Nested, so that it travels by value and runs even where qharness is not installed.
    def qharness_task(version: str, *contents: Any) -> Any:
        import qharness

        if qharness.__version__ != version:
            raise qharness.PluginError(
                f"A worker has qharness {qharness.__version__}, and this machine {version}. "
                "Install the same release on every worker."
            )
        from qharness._cluster import parcels

        return parcels.unwrap(*contents)

    return qharness_task


def unwrap(files: bytes, parcel: bytes, *held: Any) -> Any:
    """On a worker: make the call."""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, slots: Any) -> Any:
            if isinstance(slots, int):
                return held[slots]
            return Bits.join(held[slot].bits[start:stop] for slot, start, stop in slots)

    try:
        for name, (path, code) in pickle.loads(files).items():
            if name.encode() in parcel:
                import_code(name, path, code)
        function, arguments = Unpickler(io.BytesIO(parcel)).load()
    except (ImportError, AttributeError) as error:
        raise missing_on_worker(error) from error
    return function(*arguments)


def missing_on_worker(error: Exception) -> PluginError:
    return PluginError(
        f"A worker lacks a plugin or package that this run needs ({error}). "
        "Install it, in the same version, on every worker."
    )
