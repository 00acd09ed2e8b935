"""The base of the generators that are mixers: chains, and every layer from one simulation."""

from abc import abstractmethod
from collections import ChainMap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from qharness import Backend, Context, Law, Source, UsageError
from qharness.generators.quantum.backends.aer import Aer
from qharness.generators.quantum.backends.native import Native
from qharness.generators.quantum.backends.simulator import Simulator
from qharness.generators.quantum.circuits import experiment as running
from qharness.generators.quantum.circuits.experiment import Experiment
from qharness.generators.quantum.circuits.generator import CircuitGenerator
from qharness.generators.quantum.circuits.mixer import Mixer
from qharness.generators.quantum.shots import Mode, first_shots, markov_chain, simulate

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

MAX_NOISY_CHAIN_QUBITS = 4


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

    @property
    def _is_placed(self) -> bool:
        return self.copies not in (None, 1) or bool(self.qubits)

    def open(self, context: Context) -> Source:
        mixer, backend = self.mixer(context), context.backend(self.backend)
        if self._is_placed:
            if self.mode == "chain":
                raise UsageError("mode=chain follows one register. Drop copies= and qubits=.")
            return self._run(_experiment(mixer), backend, context)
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
        at_once = self.mode == "independent" and self.sampling == "exact" and not self._is_placed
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
