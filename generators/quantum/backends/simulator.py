"""The base of the backends on Qiskit Aer: exact distributions, and real shots in batches."""

import itertools
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from pydantic import PrivateAttr

from qharness import Backend, Context, Program, Source, Symbols
from qharness.generators.quantum import wide
from qharness.generators.quantum.backends import limits
from qharness.generators.quantum.backends.aer_job import Job, Noise
from qharness.generators.quantum.backends.measurements import LAYER_MARK
from qharness.generators.quantum.mixing import MAX_STATES_LOG2
from qharness.generators.quantum.shots import first_shots

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# Published shots depend on this: a change to it changes what a seed gives.
_SPLIT_BATCH_SHOTS = 2**13


class _Simulation(NamedTuple):
    jobs: list[Job]
    """One for the whole circuit, or one for each of its unconnected parts."""
    lanes: int


class Simulator(Backend):
    runs_lanes: ClassVar[bool] = True
    method: ClassVar[limits.Method]

    _simulations: WeakKeyDictionary[Program, _Simulation] = PrivateAttr(
        default_factory=WeakKeyDictionary
    )
    _marginals: WeakKeyDictionary[Program, list[wide.Marginal]] = PrivateAttr(
        default_factory=WeakKeyDictionary
    )

    @abstractmethod
    def compile(self, program: Program) -> "QuantumCircuit":
        """The circuit with all its copies. Its size is recorded in ``program.details``."""

    def noise(self, program: Program, qubits: Sequence[int], numbers: Sequence[int]) -> Noise:
        """The noise of some physical qubits, for a circuit that gives them these numbers."""
        return Noise()

    def exact_law(self, program: Program, context: Context) -> NDArray[np.float64] | None:
        lanes = self._simulation(program).lanes
        if lanes << program.width > 2**MAX_STATES_LOG2 or not self._exact_marginals(program):
            return None
        rows = wide.lane_distributions(self._exact_marginals(program), program.width, lanes)
        return rows if rows is None or lanes > 1 else rows[0]

    def draw_parts(self, program: Program, context: Context) -> Source | None:
        """Shots drawn from each part's exact distribution, where the whole has none to list."""
        if not (marginals := self._exact_marginals(program)):
            return None
        lanes = self._simulation(program).lanes
        return wide.drawn_source(marginals, program, lanes, context)

    def distributions_by_layer(self, program: Program) -> list[NDArray[np.float64]]:
        """A mixer's distribution after 0, 1, ... layers, from one pass through its circuit."""
        job, *others = self._simulation(program).jobs
        if others or not job.has_exact_distribution:
            return []
        limits.warn_if_slow([job.circuit], self.method)
        return job.distributions(by_layer=True)

    def depths_by_layer(self, program: Program) -> list[int]:
        """The depth of a mixer's compiled circuit, were it measured after 0, 1, ... layers."""
        reached: dict[Any, int] = {}
        depths = []
        for step in self._simulation(program).jobs[0].circuit.data:
            level = max((reached.get(qubit, 0) for qubit in step.qubits), default=0)
            reached.update(dict.fromkeys(step.qubits, level + (step.name != "barrier")))
            if step.name == "barrier" and step.label == LAYER_MARK:
                depths.append(level + 1)
        return depths

    def run(self, program: Program, context: Context) -> Source:
        simulation = self._simulation(program)
        batches = partial(_batches, simulation, program.width, context)
        # The seed fixes the shots, but a kept copy is far cheaper than a second simulation.
        return Source(
            alphabet=2**program.width,
            chunks=partial(first_shots, batches, program.shots),
            origin="simulator",
            finite=program.shots is not None,
            lanes=simulation.lanes,
        )

    def _simulation(self, program: Program) -> _Simulation:
        if program not in self._simulations:
            limits.check_parts(program.circuit(), self.method)
            compiled = self.compile(program)
            lanes = max(1, compiled.num_clbits // program.width)
            self._simulations[program] = _Simulation(self._jobs(program, compiled, lanes), lanes)
        return self._simulations[program]

    def _jobs(self, program: Program, compiled: "QuantumCircuit", lanes: int) -> list[Job]:
        from qharness.generators.quantum.backends.parts import split
        from qharness.generators.quantum.backends.transpiling import used_qubits

        # A circuit that fits stays whole, since splitting it would change what a seed gives.
        if lanes == 1 and limits.fits(compiled, self.method):
            used = used_qubits(compiled)
            noise = self.noise(program, used, used)
            return [Job(compiled, range(program.width), self.method, noise)]
        parts = split(compiled)
        for part in parts:
            limits.check_circuit(part.circuit, self.method)
        return [
            Job(circuit, bits, self.method, self.noise(program, qubits, range(len(qubits))))
            for circuit, qubits, bits in parts
        ]

    def _exact_marginals(self, program: Program) -> list[wide.Marginal]:
        """The distribution of each part, or none if one simulation of each cannot tell."""
        if program not in self._marginals:
            self._marginals[program] = self._simulate(program)
        return self._marginals[program]

    def _simulate(self, program: Program) -> list[wide.Marginal]:
        jobs, lanes = self._simulation(program)
        every_bit = sum(len(job.bits) for job in jobs) == lanes * program.width
        if not every_bit or not all(job.has_exact_distribution for job in jobs):
            return []
        limits.warn_if_slow([job.circuit for job in jobs], self.method)
        marginals = []
        for job in jobs:
            if not (found := job.distributions(by_layer=False)):
                return []
            marginals.append(wide.Marginal(job.bits, found[0]))
        return marginals


def _batches(simulation: _Simulation, width: int, context: Context) -> Iterator[Symbols]:
    jobs, lanes = simulation
    size = min(job.batch_size for job in jobs)
    if len(jobs) > 1:
        size = min(size, _SPLIT_BATCH_SHOTS)
    for index in itertools.count():
        rng = context.rng(index)
        # Aer gives shot i the seed s + i, so nearby seeds would give shifted copies of a batch.
        parts = (part for job in jobs for part in job.shots(size, int(rng.integers(2**63 - size))))
        yield wide.assemble(parts, size, width, lanes)
