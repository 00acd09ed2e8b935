"""A circuit's shots on any backend, as a source of symbols."""

from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from qharness import Context, Law, PluginError, Program, Source, Symbols, UsageError
from qharness.generators.quantum import wide
from qharness.generators.quantum.circuits.register import Register
from qharness.generators.quantum.shots import first_shots, independent
from qharness.toolkit import as_symbols

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

Copies: TypeAlias = Annotated[int, Field(ge=1, le=wide.MAX_LANES)] | Literal["all"]

_MAX_RECORDED_ALPHABET = 64
# Keys of one number belong to blocks and batches of shots.
_ACCEPTANCE_KEY = (0, 0)
_UNALIGNED = (
    "Each copy rejects its own shots, and all are then cut to the shortest, which that share "
    "includes. Symbols side by side no longer come from one shot, so dependence between the "
    "copies cannot be measured."
)


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """A circuit, and what its shots mean."""

    register: Register
    circuit: Callable[[], "QuantumCircuit"]
    ideal: Callable[[], NDArray[np.float64]] | None
    """Gives the noiseless probability of each symbol, where they can be listed."""
    sketch: Callable[[], "QuantumCircuit"] | None = None
    """A shorter circuit to draw in the report."""
    notes: tuple[str, ...] = ()
    lanes: int = 1
    """Over 1 for a circuit too wide for one symbol. ``register`` is then one lane's."""
    copies: Copies | None = None
    """Where the generator's own options stand for copies of the circuit."""


def accepted_distribution(shots: NDArray[np.float64], register: Register) -> tuple[Law, float]:
    """The symbols' distribution and the probability of rejection, given those of the shots."""
    if np.shape(shots) != (2**register.width,):
        raise PluginError(
            f"The backend's exact distribution must list all {2**register.width:,} shots."
        )
    if not register.rejects:
        return Law.of(shots), 0.0
    kept = register.accepted(np.asarray(shots, np.float64))
    if not kept.any():
        raise UsageError("Every shot on this backend has an invalid digit. Use another backend.")
    return Law.of(kept / kept.sum()), max(0.0, round(float(1 - kept.sum()), 12))


def mean_over_lanes(exact: NDArray[np.float64], program: Program, register: Register) -> Law:
    """What the lanes' exact distributions come to a symbol. Each lane's own is recorded."""
    laws = [accepted_distribution(row, register)[0] for row in exact]
    listed = np.array([law.probabilities for law in laws])
    if register.alphabet <= _MAX_RECORDED_ALPHABET:
        program.details["lane_distributions"] = listed.round(12).tolist()
    return Law(
        tv=float(np.mean([law.tv for law in laws])),
        min_entropy=float(np.mean([law.min_entropy or 0 for law in laws])),
        probabilities=listed.mean(axis=0),
    )


def sample_lanes(exact: NDArray[np.float64], program: Program, context: Context) -> Source:
    """Wide shots, still to be decoded, from each lane's exact distribution."""
    width = program.width
    marginals = [
        wide.Marginal(range(lane * width, (lane + 1) * width), row)
        for lane, row in enumerate(exact)
    ]
    return wide.drawn_source(marginals, program, len(exact), context)


def sample_exactly(
    law: Law, rejection: float, program: Program, register: Register, context: Context
) -> Source:
    """Independent symbols from their exact distribution."""
    count = program.shots
    if count is not None and rejection:
        count = int(context.rng(*_ACCEPTANCE_KEY).binomial(count, 1 - rejection))
    notes = []
    if register.rejects:
        program.details["rejection_rate"] = rejection
        notes.append(rejection_note(rejection, register))
    source = replace(independent(law, context), notes=notes, details=program.details)
    if count is None:
        return source
    chunks = partial(first_shots, source.chunks, count)
    return replace(source, chunks=chunks, finite=True, length=count, block=None)


def decoded(
    shots: Source, program: Program, register: Register, law: Law | None, fixed_notes: Sequence[str]
) -> Source:
    """A backend's real shots as symbols. Its notes and details keep growing as the shots flow."""
    notes: list[str] = []
    counted: dict[str, Any] = {}

    def chunks() -> Iterator[Symbols]:
        seen = rejected = 0
        try:
            for chunk in shots.chunks():
                raw = as_symbols(chunk, 2**register.width)
                symbols = register.decode(raw.reshape(-1, shots.lanes) if shots.lanes > 1 else raw)
                seen += raw.size
                rejected += raw.size - symbols.size
                if register.rejects and seen // shots.lanes > counted.get("shots_read", 0):
                    counted.update(shots_read=seen // shots.lanes, rejection_rate=rejected / seen)
                refresh_notes()
                if rejected == seen > 2**20:
                    raise no_valid_shot(seen // shots.lanes, shots.lanes, "Check the backend.")
                yield symbols
        finally:
            refresh_notes()

    def refresh_notes() -> None:
        own = [rejection_note(counted["rejection_rate"], register)] if counted else []
        if shots.lanes > 1 and counted.get("rejection_rate"):
            own.append(_UNALIGNED)
        notes[:] = [*fixed_notes, *shots.notes, *own]

    refresh_notes()
    details = ChainMap(counted, shots.details, program.details)  # type: ignore[arg-type]
    return replace(
        shots,
        alphabet=register.alphabet,
        chunks=chunks,
        # The backend's blocks are shots, which are symbols only if none is rejected.
        block=None if register.rejects else shots.block,
        law=law,
        ideal=None,
        digits=(),
        notes=notes,
        details=details,
    )


def no_valid_shot(shots: int, lanes: int, advice: str) -> UsageError:
    where = " in one of the copies" if lanes > 1 else ""
    return UsageError(f"All {shots:,} shots had an invalid digit{where}. {advice}")


def rejection_note(rate: float, register: Register) -> str:
    return (
        f"Each digit takes {register.digit_width} qubits, and a shot with a digit of {register.d} "
        f"or more is rejected: {rate:.1%} of shots. Pure noise would give "
        f"{1 - register.alphabet / 2**register.width:.1%}."
    )
