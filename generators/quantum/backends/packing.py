"""Finding many disjoint, connected groups of well-calibrated qubits on a device."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median
from typing import Any, Self

from qharness.generators.quantum.backends.transpiling import gate_error

# A qubit or coupling with over this many times the device's median error is left unused.
MAX_ERROR_RATIO = 10


@dataclass(frozen=True)
class Calibration:
    readout_errors: dict[int, float]
    """Of each qubit that can be measured."""
    coupling_errors: dict[tuple[int, int], float]
    """Of the best gate on each coupled pair, with the lower qubit first."""

    @classmethod
    def of(cls, target: Any) -> Self:
        couplings: dict[tuple[int, int], float] = {}
        for name in target.operation_names:
            for on, properties in target[name].items():
                if on and len(on) == 2:
                    pair = min(on), max(on)
                    couplings[pair] = min(gate_error(properties), couplings.get(pair, 1.0))
        readout = {on[0]: gate_error(properties) for on, properties in target["measure"].items()}
        return cls(dict(sorted(readout.items())), dict(sorted(couplings.items())))

    @property
    def max_coupling_error(self) -> float:
        return _limit(self.coupling_errors.values())

    def total_error(self, group: list[int]) -> float:
        inside = (error for pair, error in self.coupling_errors.items() if set(pair) <= set(group))
        return sum(self.readout_errors[qubit] for qubit in group) + sum(inside)


def pack(calibration: Calibration, size: int, allowed: Iterable[int]) -> list[list[int]]:
    """Groups of ``size`` among the allowed qubits, the one with the least error first.

    Each grows from the qubit with the fewest free neighbours, which strands few qubits. Groups of
    one are all kept, however poor, so that every qubit of a device can be examined.
    """
    errors = calibration.readout_errors
    free = {qubit for qubit in allowed if qubit in errors}
    if size == 1:
        return [[qubit] for qubit in sorted(free, key=lambda qubit: (errors[qubit], qubit))]
    max_readout_error, max_coupling_error = _limit(errors.values()), calibration.max_coupling_error
    free = {qubit for qubit in free if errors[qubit] <= max_readout_error}
    neighbours: dict[int, set[int]] = {qubit: set() for qubit in free}
    for (one, other), error in calibration.coupling_errors.items():
        if error <= max_coupling_error and {one, other} <= free:
            neighbours[one].add(other)
            neighbours[other].add(one)

    groups = []
    while free:
        group: list[int] = []
        candidates = free
        while candidates and len(group) < size:
            group.append(min(candidates, key=lambda qubit: (len(neighbours[qubit] & free), qubit)))
            free.remove(group[-1])
            candidates = free & set().union(*(neighbours[qubit] for qubit in group))
        if len(group) == size:
            groups.append(sorted(group))
    return sorted(groups, key=calibration.total_error)


def _limit(errors: Iterable[float]) -> float:
    # A device marks a gate that is out of order with an error of 1.
    working = [error for error in errors if error < 1]
    return min(0.5, MAX_ERROR_RATIO * median(working)) if working else 0.0
