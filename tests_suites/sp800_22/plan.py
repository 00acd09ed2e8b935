"""Which tests suit a length of sequence, and with which parameters."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from qharness.tests_suites.sp800_22 import distributions as laws
from qharness.tests_suites.sp800_22.options import NistOptions

PARAMETER_OF = {
    "block_frequency": "block_frequency_m",
    "non_overlapping_template": "non_overlapping_m",
    "overlapping_template": "overlapping_m",
    "approximate_entropy": "approximate_entropy_m",
    "serial": "serial_m",
    "linear_complexity": "linear_complexity_m",
}
SHORTEST = 100
LONGEST_UNASKED_DFT = 2**28


class Lengths(NamedTuple):
    computable: int
    """The fewest bits for which a test's formula is defined."""
    sound: int
    """The fewest for which its p-value can be trusted."""


@dataclass(frozen=True)
class Plan:
    size: int
    """Bits in a sequence."""
    m: dict[str, int]
    """The block length of each test that has one."""
    tests: tuple[str, ...]
    """The tests to compute."""


def make_plan(options: NistOptions, size: int) -> Plan:
    scale = size.bit_length() - 1
    suitable = {
        "block_frequency": size if size >= options.block_frequency_m else 20,
        "approximate_entropy": max(1, scale - 6),
        "serial": max(2, scale - 3),
    }
    m = {}
    for test, parameter in PARAMETER_OF.items():
        m[test] = getattr(options, parameter)
        if parameter not in options.model_fields_set:
            m[test] = min(m[test], suitable.get(test, m[test]))
    tests = [test for test in options.tests if size >= bits_needed(options, test, m.get(test, 0))]
    if size > LONGEST_UNASKED_DFT and not _is_asked_for(options, "dft"):
        tests.remove("dft")
    return Plan(size, m, tuple(tests))


def bits_needed(options: NistOptions, test: str, m: int) -> int:
    """The shortest sequence on which the test is run."""
    needs = lengths(test, m)
    return needs.computable if _is_asked_for(options, test) else needs.sound


def _is_asked_for(options: NistOptions, test: str) -> bool:
    return not options.model_fields_set.isdisjoint({"tests", PARAMETER_OF.get(test)})


def lengths(test: str, m: int) -> Lengths:
    match test:
        case "block_frequency":
            return Lengths(m, max(SHORTEST, m))
        case "longest_run":
            return Lengths(128, 128)
        case "rank":
            return Lengths(laws.MATRIX_BITS, 38 * laws.MATRIX_BITS)
        case "dft":
            return Lengths(2, 1000)
        case "non_overlapping_template":
            two_matches = laws.TEMPLATE_BLOCKS * (2 * 2**m + m - 1)
            return Lengths(laws.TEMPLATE_BLOCKS * m, max(1000, two_matches))
        case "overlapping_template":
            blocks = math.ceil(5 / laws.overlapping_chances(m).min())
            return Lengths(laws.OVERLAPPING_BLOCK_BITS, blocks * laws.OVERLAPPING_BLOCK_BITS)
        case "universal":
            return Lengths(laws.universal_needs(6), laws.universal_needs(6))
        case "approximate_entropy":
            return Lengths(m + 1, max(SHORTEST, 2 ** (m + 5)))
        case "random_excursions" | "random_excursions_variant":
            return Lengths(2 * laws.MIN_CYCLES - 1, 50_000)
        case "serial":
            return Lengths(m, max(SHORTEST, 2 ** (m + 3)))
        case "linear_complexity":
            return Lengths(m, max(200, math.ceil(2 / laws.complexity_chances(m).min())) * m)
    return Lengths(2, SHORTEST)


def variants(test: str, m: int) -> list[str]:
    """The names of a test's rows."""
    match test:
        case "cumulative_sums":
            return ["forward", "reverse"]
        case "non_overlapping_template":
            return [f"{template:0{m}b}" for template in laws.templates(m)]
        case "random_excursions":
            return [str(state) for state in laws.EXCURSION_STATES]
        case "random_excursions_variant":
            return [str(state) for state in laws.VARIANT_STATES]
        case "serial":
            return ["1", "2"]
    return [""]
