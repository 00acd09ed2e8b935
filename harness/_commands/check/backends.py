"""The checks of a backend."""

from typing import Any

import numpy as np

from qharness._commands.check.common import Checks, SkipError, require
from qharness._plugins.context import Backend
from qharness._plugins.program import Program
from qharness._plugins.source import Source
from qharness._streams.checked import source_symbols
from qharness._streams.opened_source import context_for
from qharness.toolkit._reader import symbol_reader
from qharness.toolkit._symbols import Symbols

MAY_BE_HARDWARE = "The backend has no exact_law, so it may be hardware, and was not run."

_SHOTS = 1001


class BackendChecks:
    def __init__(self, backend: Backend, device: str) -> None:
        self._backend = backend
        self._device = device

    def checks(self) -> Checks:
        return {
            "exact_law": self._exact_law,
            "bit order": self._bit_order,
            "shot count": self._shot_count,
            "shot order": self._shot_order,
            "the seed fixes the shots": self._seeded,
        }

    def _program(self, width: int, flipped: int | None = None) -> Program:
        """An X on one qubit or, with none named, a Hadamard on each."""

        def circuit() -> Any:
            from qiskit import QuantumCircuit

            built = QuantumCircuit(width, width)
            if flipped is None:
                built.h(range(width))
            else:
                built.x(flipped)
            built.measure(range(width), range(width))
            return built

        size = 2**width
        ideal = np.full(size, 1 / size) if flipped is None else np.eye(size)[2**flipped].copy()
        return Program(
            device=self._device,
            width=width,
            circuit=circuit,
            ideal=lambda: ideal,
            alphabet=size,
            decode=lambda shots: shots,
            shots_needed=lambda _: _SHOTS,
            shots=_SHOTS,
            budget=0,
        )

    def _run(self, program: Program) -> tuple[Source, Symbols]:
        source = self._backend.run(program, context_for(self._backend, 1))
        require(isinstance(source, Source), "run must return a Source.")
        if source.origin == "hardware":
            raise SkipError("Its origin is hardware, so no shot was read.")
        require(source.alphabet == 2**program.width, "The alphabet must be 2 ** program.width.")
        reader = symbol_reader(source_symbols(self._backend, source), source.alphabet)
        return source, reader.read(_SHOTS + 1)

    def _exact_law(self) -> None:
        law = self._backend.exact_law(self._program(3, 0), context_for(self._backend, 1))
        if law is None:
            raise SkipError(MAY_BE_HARDWARE)
        require(
            len(law) == 8 and abs(sum(law) - 1) < 1e-6, "3 bits need 8 probabilities that sum to 1."
        )
        require(np.argmax(law) == 1, "After X on qubit 0 of 3, the likeliest shot must be 1.")

    def _bit_order(self) -> None:
        for width, qubit in (3, 0), (9, 1):
            commonest = np.bincount(self._run(self._program(width, qubit))[1]).argmax()
            require(
                commonest == 2**qubit,
                f"X on qubit {qubit} of {width} gave {commonest}, not {2**qubit}. "
                "Classical bit k must be bit k of a shot.",
            )

    def _shot_count(self) -> None:
        source, shots = self._run(self._program(3))
        require(
            len(shots) == _SHOTS and source.finite,
            "Where program.shots is set, yield exactly that many shots, and say finite=True.",
        )

    def _shot_order(self) -> None:
        source, shots = self._run(self._program(3))
        require(
            not source.ordered or np.count_nonzero(shots[1:] != shots[:-1]) > len(shots) // 4,
            "Equal shots come together, as if made from counts. Keep their order in time, "
            "or say ordered=False.",
        )

    def _seeded(self) -> None:
        first, second = (self._run(self._program(3))[1] for _ in range(2))
        require(
            np.array_equal(first, second),
            "One seed gave two sets of shots. Seed the simulator from context.rng().",
        )
