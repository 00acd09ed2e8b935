"""The battery of the ``nistrng`` package, for comparing with results that were made with it."""

import random
import threading
import warnings
from collections.abc import Mapping
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from qharness import Bits, Count, Data, Findings, NotApplicable, PValues, Suite, hookimpl

_MIN_BITS = 128


class _Test(NamedTuple):
    key: str
    """nistrng's name for it."""
    disagreement: str = ""
    """How nistrng 1.2.3 departs from NIST STS 2.1.2. Only tests with none are judged."""
    needs_bits: int | None = None


_TESTS = {
    "frequency": _Test("monobit"),
    "block_frequency": _Test(
        "frequency_within_block", "It uses 99 blocks, not blocks of 128 bits."
    ),
    "cumulative_sums": _Test("cumulative sums", "Its sums overflow int8 beyond a height of 127."),
    "runs": _Test("runs"),
    "longest_run": _Test(
        "longest_run_ones_in_a_block",
        "It reads only the first blocks: 0.5877 on a million bits of e, where STS gives 0.7189.",
    ),
    "rank": _Test("binary_matrix_rank", needs_bits=38_912),
    "dft": _Test("dft"),
    "non_overlapping_template": _Test(
        "non_overlapping_template_matching",
        "It tries one template, picked at random (here from the seed), where STS tries 148, "
        "and divides by the variance squared.",
    ),
    "overlapping_template": _Test(
        "overlapping_template_matching",
        "Its template and class probabilities are not STS's.",
        1_028_016,
    ),
    "universal": _Test(
        "maurers_universal",
        "Its sigma is too large: 0.9987 on a million bits of e, where STS gives 0.2826.",
        387_840,
    ),
    "approximate_entropy": _Test("approximate_entropy", "Its block length is always 2."),
    "random_excursions": _Test(
        "random_excursion", "It miscounts visits, and runs with fewer than 500 cycles."
    ),
    "random_excursions_variant": _Test(
        "random_excursion_variant", "Its scores are test statistics, not p-values."
    ),
    "serial": _Test("serial", "Its block length is always 4."),
    "linear_complexity": _Test("linear_complexity", "Its classes are not STS's.", 1_000_000),
}

# nistrng draws from Python's global generator and keeps state in its shared test objects.
_LOCK = threading.Lock()


def _score(seed: int, bits: Bits) -> dict[str, float | None]:
    """nistrng's score for each test; None where it declines the data or breaks on it."""
    import nistrng

    scores: dict[str, float | None] = dict.fromkeys(_TESTS)
    with _LOCK, warnings.catch_warnings(action="ignore"):
        state = random.getstate()
        random.seed(seed)
        try:
            for name, entry in _TESTS.items():
                test = type(nistrng.SP800_22R1A_BATTERY[entry.key])()
                # A copy for each test, since the rank test overwrites its input.
                values = bits.unpack().astype(np.int8)
                try:
                    scores[name] = test.run(values)[0].score if test.is_eligible(values) else None
                except (ArithmeticError, ValueError):
                    continue
        finally:
            random.setstate(state)
    return scores


class Nistrng(Suite):
    """The battery of the nistrng package, for people who must compare with it.

    Each row is nistrng's own score: the mean of a test's p-values. Most of its tests disagree with
    NIST's program; those rows say how, and stay out of the verdict. Use `nist` for SP 800-22.
    """

    name: ClassVar[str] = "nistrng"
    detects: ClassVar[Mapping[str, str]] = {
        "frequency": "Too many ones or zeros.",
        "runs": "Bits that change too often or too seldom.",
        "rank": "Linear dependence between stretches of bits.",
        "dft": "Periodic patterns.",
    }

    sequence_bits: Count = Field(50_000, ge=_MIN_BITS, le=10_000_000)
    """Bits a sequence. nistrng is very slow: a million take more than eight minutes."""
    sequences: Count = Field(1, ge=1)
    """How many sequences to test, from the start of the data."""

    def bits_wanted(self) -> int:
        return self.sequence_bits * self.sequences

    def assess(self, data: Data) -> Findings:
        length = data.available(self.sequence_bits)
        if length < _MIN_BITS:
            return Findings([NotApplicable(name, needs_bits=_MIN_BITS) for name in _TESTS])
        score = partial(_score, int(data.context.rng().integers(2**63)))
        scores = list(data.map_sequences(score, length, self.sequences))
        return Findings(
            [_row(name, [each[name] for each in scores], length) for name in _TESTS],
            parameters={"sequence_bits": length, "sequences": len(scores)},
            notes=[
                f"Only the first {length * len(scores):,} bits went to nistrng, which is slow. "
                "Rows that disagree with NIST STS say how, and are not judged."
            ],
        )


def _row(name: str, scores: list[float | None], length: int) -> PValues | NotApplicable:
    test = _TESTS[name]
    if all(score is None for score in scores):
        short = test.needs_bits is not None and length < test.needs_bits
        return NotApplicable(
            name,
            note=f"nistrng gives no score for this data. {test.disagreement}".strip(),
            needs_bits=test.needs_bits if short else None,
            sequences=len(scores),
        )
    return PValues(
        name,
        scores,
        note=test.disagreement,
        judged=not test.disagreement,
        # Counts move in steps of about 1/sqrt(n), and the DFT's variance is 5% too small. The
        # calibration benchmark checks both figures.
        slack=min(1, 0.03 + 10 / length**0.5),
        tail=0.8,
    )


@hookimpl
def qharness_plugins() -> list[type[Suite]]:
    return [Nistrng]
