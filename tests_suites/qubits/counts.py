"""All that the tests need to know of the shots, in memory that does not grow with their number."""

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.common.p_values import Counts

# Drift is sought in at most this many periods, and in at least half as many.
MAX_PERIODS = 128


class QubitCounts:
    def __init__(self, qubits: int) -> None:
        self.shots = 0
        self.together = np.zeros((qubits, qubits), np.int64)
        """The shots in which both of two qubits read 1."""
        self.ones_after_one = np.zeros(qubits, np.int64)
        self.changes = np.zeros(qubits, np.int64)
        self._last = np.zeros((0, qubits), np.uint8)
        self._period = 1
        self._periods = np.zeros((MAX_PERIODS, qubits), np.int64)

    @property
    def ones(self) -> Counts:
        return self.together.diagonal()

    def add(self, bits: NDArray[np.uint8]) -> None:
        """At most 2^24 shots at a time, which single precision counts exactly."""
        floats = bits.astype(np.float32)
        self.together += (floats.T @ floats).astype(np.int64)
        joined = np.concatenate([self._last, bits])
        self.ones_after_one += (joined[1:] & joined[:-1]).sum(axis=0, dtype=np.int32)
        self.changes += (joined[1:] ^ joined[:-1]).sum(axis=0, dtype=np.int32)
        self._last = joined[-1:]

        start, self.shots = self.shots, self.shots + len(bits)
        while self.shots > self._period * MAX_PERIODS:
            halved = self._periods[::2] + self._periods[1::2]
            self._periods = np.concatenate([halved, np.zeros_like(halved)])
            self._period *= 2
        for index in range(start // self._period, -(-self.shots // self._period)):
            first = index * self._period - start
            own = bits[max(0, first) : first + self._period]
            self._periods[index] += own.sum(axis=0, dtype=np.int32)

    def periods(self) -> tuple[Counts, Counts]:
        """The shots at which periods start and end, and each qubit's ones before each of those."""
        edges = np.append(np.arange(0, self.shots, self._period), self.shots)
        before = self._periods[: edges.size - 1].cumsum(axis=0)
        return edges, np.concatenate([np.zeros_like(before[:1]), before])
