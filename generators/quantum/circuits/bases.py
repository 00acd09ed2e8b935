"""The bases of the generators that are circuits: their shared options, and how they open."""

from abc import abstractmethod
from collections import ChainMap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from qharness import Backend, Context, Count, Generator, Law, Program, Source, Symbols, UsageError
from qharness.generators.quantum.backends.aer import Aer
from qharness.generators.quantum.backends.native import Native
from qharness.generators.quantum.backends.simulator import Simulator
from qharness.generators.quantum.circuits import experiment as running
from qharness.generators.quantum.circuits import text
from qharness.generators.quantum.circuits.budget import Budget
from qharness.generators.quantum.circuits.experiment import Experiment
from qharness.generators.quantum.circuits.mixer import Mixer
from qharness.generators.quantum.mixing import count_states
from qharness.generators.quantum.shots import Mode, first_shots, markov_chain, simulate

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

MAX_NOISY_CHAIN_QUBITS = 4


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

    @abstractmethod
    def experiment(self, context: Context) -> Experiment:
        """The circuit that the options describe."""

    def open(self, context: Context) -> Source:
        return self._run(self.experiment(context), context.backend(self.backend), context)

    def open_steps(self, points: Sequence[tuple[Self, Context]], shots: int) -> Iterator[Source]:
        """Every step draws on the one budget, and runs on the device that the first was given."""
        shots = min(shots, self.shots or shots)
        budget = Budget(self.budget, self.backend)
        budget.check(points[0][1], len(points), shots, "budget=")
        for generator, context in points:
            terms = {"shots": shots, "budget": budget.left, "backend": budget.backend}
            with budget.explaining():
                source = generator.model_copy(update=terms).open(context)
            budget.charge(source)
            yield source

    def qasm(self, context: Context) -> str:
        return text.as_qasm(self.experiment(context).circuit())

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
                raise UsageError(f"All {len(pilot):,} shots had an invalid digit. Set shots=.")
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
        )

    def _run(self, experiment: Experiment, backend: Backend, context: Context) -> Source:
        register, program = experiment.register, self.program(experiment, context)
        exact = backend.exact_law(program, context)
        law, rejection = (
            (None, 0.0) if exact is None else running.accepted_distribution(exact, register)
        )
        ideal = Law.of(experiment.ideal()) if experiment.ideal else None
        if law and self.sampling == "exact":
            program.details["sampling"] = "exact"
            source = running.sample_exactly(law, rejection, program, register, context)
            source = replace(source, notes=[*experiment.notes, *source.notes])
        else:
            program.details["sampling"] = "shots"
            shots = backend.run(program, context)
            source = running.decoded(shots, program, register, law, experiment.notes)
        if isinstance(backend, Aer):
            ideal = ideal or law
        return replace(source, ideal=ideal, digits=(register.d,) * register.m)


class MixerGenerator(CircuitGenerator):
    step_option: ClassVar[str | None] = "layers"

    if TYPE_CHECKING:
        # Each mixer declares the option itself, so that it is listed among its own.
        mode: Mode = "independent"

    @abstractmethod
    def mixer(self, context: Context) -> Mixer:
        """The mixer that the options describe."""

    def experiment(self, context: Context) -> Experiment:
        return _experiment(self.mixer(context))

    def open(self, context: Context) -> Source:
        mixer, backend = self.mixer(context), context.backend(self.backend)
        if isinstance(backend, Native):
            # Digits need no qubits here, so the register may be as large as its distribution.
            source = simulate(mixer.steps, mixer.group, mixer.initial, self.mode, context)
            details = {"backend": backend.name, "sampling": "exact"}
            source = replace(source, ideal=source.law, details=details)
        elif self.mode == "chain":
            source = self._chain(mixer, backend, context)
        else:
            return self._run(_experiment(mixer), backend, context)
        return replace(
            source,
            chunks=partial(first_shots, source.chunks, self.shots),
            finite=self.shots is not None,
            # The blocks are endless, so a cluster's workers would read past the last shot.
            block=source.block if self.shots is None else None,
            digits=(mixer.register.d,) * mixer.register.m,
        )

    def open_steps(self, points: Sequence[tuple[Self, Context]], shots: int) -> Iterator[Source]:
        """On a simulator, one pass through the longest circuit gives every layer's distribution."""
        longest, context = points[-1]
        backend = context.backend(self.backend)
        at_once = self.mode == "independent" and self.sampling == "exact"
        if not (at_once and isinstance(backend, Simulator)):
            yield from super().open_steps(points, shots)
            return
        program = self.program(longest.experiment(context), context)
        if not (distributions := backend.distributions_by_layer(program)):
            yield from super().open_steps(points, shots)
            return
        depths = backend.depths_by_layer(program)
        for generator, context in points:
            mixer = generator.mixer(context)
            law, rejection = running.accepted_distribution(
                distributions[mixer.layers], mixer.register
            )
            details = {**program.details, "depth": depths[mixer.layers]}
            part = replace(program, shots=min(shots, self.shots or shots), details=details)
            source = running.sample_exactly(law, rejection, part, mixer.register, context)
            yield replace(source, ideal=Law.of(mixer.distribution()))

    def _chain(self, mixer: Mixer, backend: Backend, context: Context) -> Source:
        register = mixer.register

        def step_from(state: int) -> tuple[Any, float, dict[str, Any]]:
            program = self.program(_experiment(replace(mixer, initial=state)), context)
            exact = backend.exact_law(program, context) if self.sampling == "exact" else None
            if exact is None:
                raise UsageError(
                    "mode=chain starts each shot from the one before, which a batch of real shots "
                    "cannot do. Use a simulator with sampling=exact, or mode=independent."
                )
            law, rejection = running.accepted_distribution(exact, register)
            return law.probabilities, rejection, program.details

        if isinstance(backend, Aer):
            # Without noise, a mixer moves every state alike.
            steps, _, details = step_from(0)
            source = simulate(steps, mixer.group, mixer.initial, "chain", context)
        else:
            if register.width > MAX_NOISY_CHAIN_QUBITS:
                raise UsageError(
                    "With noise each state moves differently, so mode=chain needs a simulation "
                    f"from each of {register.alphabet:,} states. Use at most "
                    f"{MAX_NOISY_CHAIN_QUBITS} qubits, or a noiseless backend."
                )
            if register.rejects and self.shots is not None:
                raise UsageError("A noisy chain that rejects shots cannot count them. Drop shots=.")
            rows, rejections, facts = zip(*map(step_from, range(register.alphabet)), strict=True)
            source, details = (
                markov_chain(np.array(rows), mixer.initial, context),
                facts[mixer.initial],
            )
            if register.rejects and source.law:
                rate = _chain_rejection(source.law, rejections)
                details["rejection_rate"] = rate
                note = f"{running.rejection_note(rate, register)} A rejected step is run again."
                source = replace(source, notes=[*source.notes, note])
        ideal = simulate(mixer.steps, mixer.group, mixer.initial, "chain", context).law
        return replace(source, ideal=ideal, details=ChainMap({"sampling": "exact"}, details))


def _chain_rejection(long_run: Law, rejections: tuple[float, ...]) -> float:
    """The share of all shots that are rejected, when each step is tried until one is accepted."""
    tries = np.asarray(long_run.probabilities) / (1 - np.array(rejections))
    return float(1 - 1 / tries.sum())


def _experiment(mixer: Mixer) -> Experiment:
    return Experiment(
        register=mixer.register,
        circuit=partial(_circuit_of, mixer),
        ideal=mixer.distribution,
        sketch=partial(_circuit_of, replace(mixer, layers=min(1, mixer.layers))),
    )


def _circuit_of(mixer: Mixer) -> "QuantumCircuit":
    from qharness.generators.quantum.circuits.gates import mixer_circuit

    return mixer_circuit(mixer)
