"""The base of the generators that are circuits: their shared options, and how they open."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeInt, field_validator

from qharness import Backend, Context, Count, Generator, Law, Program, Source, Symbols, UsageError
from qharness.generators.quantum.backends.aer import Aer, AerDensityMatrix, AerMatrixProductState
from qharness.generators.quantum.backends.fake import Fake
from qharness.generators.quantum.backends.ibm import Ibm
from qharness.generators.quantum.backends.native import Native
from qharness.generators.quantum.backends.simulator import Simulator
from qharness.generators.quantum.circuits import experiment as running
from qharness.generators.quantum.circuits import lanes, text
from qharness.generators.quantum.circuits.budget import Budget
from qharness.generators.quantum.circuits.experiment import Copies, Experiment
from qharness.generators.quantum.mixing import count_states

_SIMULATORS = (Native, Aer, AerDensityMatrix, AerMatrixProductState, Fake)


class CircuitGenerator(Generator):
    default_extractor: ClassVar[str] = "von-neumann"

    backend: str = "aer"
    """Where to run: native, aer, fake_NAME, ibm or another that `qharness list` shows."""
    sampling: Literal["exact", "shots"] = "exact"
    """exact: draw from the backend's exact distribution, if it has one. shots: run every shot."""
    shots: Count | None = Field(default=None, ge=1, lt=2**63)
    """An exact number of shots, rejected ones included. Left out, as many as the run needs."""
    budget: float = Field(default=60.0, ge=0)
    """On hardware, the most QPU seconds to spend."""
    timeout: float | None = Field(default=None, gt=0)
    """On hardware, the most seconds to wait for a job."""
    copies: Copies | None = None
    """How many copies of the circuit to run side by side, each a lane. all fills a device."""
    qubits: tuple[NonNegativeInt, ...] | None = Field(default=None, min_length=1)
    """The physical qubits to use, such as 0+5+9: those of each copy in turn."""

    @field_validator("qubits")
    @classmethod
    def _each_once(cls, qubits: tuple[int, ...] | None) -> tuple[int, ...] | None:
        if qubits and len(set(qubits)) < len(qubits):
            raise ValueError("list each qubit once")
        return qubits

    @abstractmethod
    def experiment(self, context: Context) -> Experiment:
        """The circuit that the options describe."""

    def options_in_effect(self) -> dict[str, Any]:
        device = self.backend.partition(":")[0].strip()
        unused = set()
        if any(simulator.answers_to(device) for simulator in _SIMULATORS):
            unused |= {"budget", "timeout"}
        if Ibm.answers_to(device) or (Native.answers_to(device) and self.sampling == "exact"):
            unused.add("sampling")
        return {k: v for k, v in super().options_in_effect().items() if k not in unused}

    def open(self, context: Context) -> Source:
        return self._run(self.experiment(context), context.backend(self.backend), context)

    def open_steps(self, points: Sequence[tuple[Self, Context]], shots: int) -> Iterator[Source]:
        """Every step draws on the one budget, and runs on the device that the first was given."""
        shots = min(shots, self.shots or shots)
        budget = Budget(self.budget, self.backend)
        # A circuit without layers is the same at every step, so it is run once.
        distinct = points if self.step_option else points[:1]
        if budget.starts_on_hardware(points[0][1]):
            budget.check(len(distinct), shots, "budget=")
            first, last = (
                replace(each.program(each.experiment(context), context), shots=shots)
                for each, context in (distinct[0], distinct[-1])
            )
            budget.choose_device(first, last, len(distinct))
        for generator, context in distinct:
            terms = {"shots": shots, "budget": budget.left, "backend": budget.backend}
            with budget.explaining():
                source = generator.model_copy(update=terms).open(context)
            budget.charge(source)
            yield source
        yield from [source] * (len(points) - len(distinct))

    def qasm(self, context: Context) -> str:
        from qharness.generators.quantum.backends.parts import in_a_row

        program = self.program(self.experiment(context), context)
        circuit = program.circuit()
        if program.copies == "all" or program.qubits:
            raise UsageError(
                "An export is not tied to a device. Give a number in place of `all` or qubits=."
            )
        return text.as_qasm(in_a_row(circuit, program.copies) if program.copies else circuit)

    def program(self, experiment: Experiment, context: Context) -> Program:
        """What a backend is given."""
        register, ideal = experiment.register, experiment.ideal
        details: dict[str, Any] = {"backend": self.backend.partition(":")[0].strip()}

        @cache
        def circuit() -> Any:
            built = experiment.circuit()
            if drawing := text.drawing(experiment.sketch() if experiment.sketch else built):
                details["circuit"] = drawing
            return built

        def ideal_shots() -> Any:
            assert ideal is not None
            count_states(2, register.width)
            return register.embed(ideal())

        def shots_needed(pilot: Symbols) -> int:
            symbols = register.decode(pilot)
            if not symbols.size:
                raise running.no_valid_shot(len(pilot), pilot.size // len(pilot), "Set shots=.")
            needed = context.symbols_needed(symbols, register.alphabet)
            return -(-needed * len(pilot) // symbols.size)

        return Program(
            device=details["backend"],
            width=register.width,
            circuit=circuit,
            ideal=ideal_shots if ideal else None,
            alphabet=register.alphabet,
            decode=register.decode,
            shots_needed=shots_needed,
            shots=self.shots,
            budget=self.budget,
            timeout=self.timeout,
            details=details,
            copies=experiment.copies or self.copies,
            qubits=self.qubits or (),
        )

    def _run(self, experiment: Experiment, backend: Backend, context: Context) -> Source:
        source, register = self._sample(experiment, backend, context), experiment.register
        ideal = Law.of(experiment.ideal()) if experiment.ideal else None
        if isinstance(backend, Aer):
            ideal = ideal or source.law
        return replace(source, ideal=ideal, digits=(register.d,) * register.m)

    def _sample(self, experiment: Experiment, backend: Backend, context: Context) -> Source:
        """Draws from an exact distribution of the shot, of each lane or of each part, if that is
        wanted and known. Otherwise real shots."""
        register, program = experiment.register, self.program(experiment, context)
        exact = lanes.exact_distributions(backend, program, experiment.lanes, context)
        law, drawn = None, None
        if exact is None:
            if self.sampling == "exact" and isinstance(backend, Simulator):
                drawn = backend.draw_parts(program, context)
        elif np.ndim(exact) == 2:
            law = running.mean_over_lanes(exact, program, register)
            if self.sampling == "exact" or isinstance(backend, Native):
                drawn = running.sample_lanes(exact, program, context)
        else:
            law, rejection = running.accepted_distribution(exact, register)
            if self.sampling == "exact":
                program.details["sampling"] = "exact"
                source = running.sample_exactly(law, rejection, program, register, context)
                return replace(source, notes=[*experiment.notes, *source.notes])
        program.details["sampling"] = "exact" if drawn else "shots"
        shots = drawn or lanes.run_lanes(backend, program, experiment.lanes, context)
        return running.decoded(shots, program, register, law, experiment.notes)
