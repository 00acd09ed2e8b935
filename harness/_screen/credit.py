"""An extractor's credit, held against an estimate of the min-entropy in the same run."""

import math
from collections.abc import Sequence

from qharness._plugins.source import Source
from qharness._screen.rows import SOURCE
from qharness.schema import Row, SuiteResult

_ASSESSED_BITS = 8
# Of a true min-entropy, SP 800-90B's compression estimate finds as little as 0.47, and less where
# the samples hold little entropy. It is erratic just past the 6,000 bits that fill its dictionary.
# `benchmarks/screen_false_alarms.py --credited` holds these three against what it needs.
_LONG_RUN_SHARE = 0.45
_SLACK = 4
_MIN_ASSESSED_BITS = 10_000


def least_share(samples: int, alphabet: int, credit: float) -> float:
    """The share of a true credit that an estimate from so many samples reaches."""
    if samples * min(_ASSESSED_BITS, (alphabet - 1).bit_length()) < _MIN_ASSESSED_BITS:
        return 0
    return _LONG_RUN_SHARE - _SLACK / math.sqrt(samples * min(1, credit))


def credit_rows(credit: float | None, suites: Sequence[SuiteResult], source: Source) -> list[Row]:
    estimates = [(s.min_entropy, s.symbols) for s in suites if s.min_entropy is not None]
    if not credit or not estimates:
        return []
    # The estimate sees only a symbol's low bits. The others may hold all that they can.
    seen = credit - max(0, math.log2(source.alphabet) - _ASSESSED_BITS)
    refuting = [
        (estimate, symbols)
        for estimate, symbols in estimates
        if seen > 0
        and estimate < seen * least_share(symbols // source.lanes, source.alphabet, seen)
    ]
    if not refuting:
        return [Row(test="entropy_credit", variant=SOURCE, verdict="pass")]
    estimate, symbols = min(refuting)
    return [
        Row(
            test="entropy_credit",
            variant=SOURCE,
            verdict="fail",
            evidence=f"the extractor credits {credit:.4g} bits of min-entropy a symbol, and "
            f"SP 800-90B assesses {estimate:.4g}",
            details={
                "locations": [{"start": 0, "end": symbols}],
                "credited": credit,
                "assessed": estimate,
            },
        )
    ]
