"""Which tests suit a length of sequence, and with which parameters."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from qharness.tests_suites.sp800_22 import distributions
from qharness.tests_suites.sp800_22.options import NistOptions

PARAMETER_OF = {
    "block_frequency": "block_frequency_m",
    "non_overlapping_template": "non_overlapping_m",
    "overlapping_template": "overlapping_m",
    "approximate_entropy": "approximate_entropy_m",
    "serial": "serial_m",
    "linear_complexity": "linear_complexity_m",
}
MIN_BITS = 100
MAX_DEFAULT_DFT_BITS = 2**28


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
    if size > MAX_DEFAULT_DFT_BITS and not _is_requested(options, "dft"):
        tests.remove("dft")
    return Plan(size, m, tuple(tests))


def bits_needed(options: NistOptions, test: str, m: int) -> int:
    """The shortest sequence on which the test is run."""
    needs = lengths(test, m)
    return needs.computable if _is_requested(options, test) else needs.sound


def _is_requested(options: NistOptions, test: str) -> bool:
    return not options.model_fields_set.isdisjoint({"tests", PARAMETER_OF.get(test)})


def lengths(test: str, m: int) -> Lengths:
    match test:
        case "block_frequency":
            return Lengths(m, max(MIN_BITS, m))
        case "longest_run":
            return Lengths(128, 128)
        case "rank":
            return Lengths(distributions.MATRIX_BITS, 38 * distributions.MATRIX_BITS)
        case "dft":
            return Lengths(2, 1000)
        case "non_overlapping_template":
            two_matches = distributions.TEMPLATE_BLOCKS * (2 * 2**m + m - 1)
            return Lengths(distributions.TEMPLATE_BLOCKS * m, max(1000, two_matches))
        case "overlapping_template":
            blocks = math.ceil(5 / distributions.overlapping_probabilities(m).min())
            return Lengths(
                distributions.OVERLAPPING_BLOCK_BITS, blocks * distributions.OVERLAPPING_BLOCK_BITS
            )
        case "universal":
            return Lengths(distributions.universal_needs(6), distributions.universal_needs(6))
        case "approximate_entropy":
            return Lengths(m + 1, max(MIN_BITS, 2 ** (m + 5)))
        case "random_excursions" | "random_excursions_variant":
            return Lengths(2 * distributions.MIN_CYCLES - 1, 50_000)
        case "serial":
            return Lengths(m, max(MIN_BITS, 2 ** (m + 3)))
        case "linear_complexity":
            return Lengths(
                m, max(200, math.ceil(2 / distributions.complexity_probabilities(m).min())) * m
            )
    return Lengths(2, MIN_BITS)


def variants(test: str, m: int) -> list[str]:
    """The names of a test's rows."""
    match test:
        case "cumulative_sums":
            return ["forward", "reverse"]
        case "non_overlapping_template":
            return [f"{template:0{m}b}" for template in distributions.templates(m)]
        case "random_excursions":
            return [str(state) for state in distributions.EXCURSION_STATES]
        case "random_excursions_variant":
            return [str(state) for state in distributions.VARIANT_STATES]
        case "serial":
            return ["1", "2"]
    return [""]
