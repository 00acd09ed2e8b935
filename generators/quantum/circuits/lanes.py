"""A generator's lanes on any backend, including one that knows only shots of up to 64 bits."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness import Backend, Context, Program, Source, Symbols, UsageError
from qharness.generators.quantum import wide
from qharness.generators.quantum.mixing import MAX_STATES_LOG2
from qharness.toolkit import as_symbols

MAX_SYMBOL_BITS = 64


def exact_distributions(
    backend: Backend, program: Program, lanes_per_copy: int, context: Context
) -> NDArray[np.float64] | None:
    """The backend's exact distribution of shots: flat for one lane, and else a row a lane."""
    if backend.runs_lanes or (lanes := _lanes(program, lanes_per_copy)) == 1:
        return backend.exact_law(program, context)
    if lanes_per_copy > 1:
        return None
    one = backend.exact_law(replace(program, copies=None), context)
    if one is not None and lanes * len(one) > 2**MAX_STATES_LOG2:
        raise UsageError(
            f"{lanes:,} copies of {len(one):,} states are too large to simulate: the limit is "
            f"2^{MAX_STATES_LOG2} in all. Use fewer copies or a smaller register."
        )
    return None if one is None else np.tile(one, (lanes, 1))


def run_lanes(backend: Backend, program: Program, lanes_per_copy: int, context: Context) -> Source:
    """Real shots. A backend without lanes gets all the copies as one circuit."""
    if backend.runs_lanes or (lanes := _lanes(program, lanes_per_copy)) == 1:
        return backend.run(program, context)
    bits = lanes * program.width
    if bits > MAX_SYMBOL_BITS:
        raise UsageError(
            f"backend={program.device} runs shots of up to {MAX_SYMBOL_BITS} bits, and these have "
            f"{bits:,}. Ask for fewer qubits or copies, or use backend=aer."
        )

    @cache
    def circuit() -> Any:
        from qharness.generators.quantum.backends.parts import in_a_row

        return in_a_row(program.circuit(), lanes)

    def in_lanes(shots: Any) -> Symbols:
        whole = as_symbols(shots, 2**bits)
        return wide.assemble([(range(bits), whole)], whole.size, program.width, lanes)

    joined = replace(
        program,
        width=bits,
        circuit=circuit,
        ideal=None,
        alphabet=2**bits,
        decode=lambda shots: shots,
        shots_needed=lambda pilot: program.shots_needed(in_lanes(pilot)),
        copies=None,
    )
    source = backend.run(joined, context)

    def chunks() -> Iterator[Symbols]:
        return map(in_lanes, source.chunks())

    rejects = program.alphabet < 2**program.width
    return replace(
        source,
        alphabet=2**program.width,
        chunks=chunks,
        lanes=lanes,
        digits=(),
        block=None,
        length=source.length and source.length * lanes,
        batches=[] if rejects else [shots * lanes for shots in source.batches],
    )


def _lanes(program: Program, lanes_per_copy: int) -> int:
    if program.qubits:
        raise UsageError(
            f"backend={program.device} has no physical qubits to choose from. Drop qubits=, or "
            "name a device, such as backend=fake_marrakesh."
        )
    return wide.copies_without_device(program) * lanes_per_copy
