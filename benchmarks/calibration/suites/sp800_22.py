"""The suite nist: one sequence or many, long or short."""

from framework import Case, on_bits

from qharness.tests_suites.sp800_22 import Nist


def case(sequences: int, size: int, runs: int) -> Case:
    verdicts = on_bits(Nist(sequence_bits=size), sequences * size)
    return Case("nist", f"{sequences:,} x {size:,} bits", verdicts, runs)


CASES = [
    case(1, 1000, 1000),
    case(1, 10**6, 1000),
    case(10, 10**6, 100),
    case(100, 10**6, 10),
    case(1000, 10**4, 20),
    case(2000, 10**6, 1),
]
