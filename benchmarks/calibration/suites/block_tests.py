"""The suites fips140 and ais31."""

from framework import Case, on_bits

from qharness import Findings
from qharness.tests_suites.ais31 import Ais31
from qharness.tests_suites.fips140 import Fips140


def any_block_failed(findings: Findings) -> str:
    """What rngtest's exit code says."""
    return "fail" if findings.details["failed_blocks"] else "pass"


def blocks(count: int) -> int:
    return 32 + 20_000 * count


CASES = [
    Case("fips140", "1 block", on_bits(Fips140(), blocks(1)), 3000),
    Case("fips140", "50 blocks", on_bits(Fips140(), blocks(50)), 3000),
    Case("fips140", "1,000 blocks", on_bits(Fips140(), blocks(1000)), 1000),
    Case("fips140", "100,000 blocks", on_bits(Fips140(), blocks(10**5)), 3),
    Case(
        "fips140",
        "1,000 blocks, failed if any block is",
        on_bits(Fips140(), blocks(1000), any_block_failed),
        300,
        own_rule=True,
    ),
    Case(
        "ais31", "procedure A, no data for a repeat", on_bits(Ais31(procedure="a"), 8_285_728), 500
    ),
    Case(
        "ais31", "procedure B, no data for a repeat", on_bits(Ais31(procedure="b"), 7_200_000), 1000
    ),
]
