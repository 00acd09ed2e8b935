"""The suite qubits, on a whole device of fair, independent qubits."""

from framework import Case, on_symbols

from qharness.tests_suites.qubits import Qubits

CASES = [
    Case(
        "qubits",
        "20,000 shots of 156 qubits",
        on_symbols(Qubits(), 2, 20_000 * 156, lanes=156),
        1000,
    )
]
