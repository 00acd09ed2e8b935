"""False alarms of the `uniformity` and `independence` verdicts on sources with no defect."""

import argparse
import time
from collections import Counter

import numpy as np

from qharness import Bits, Source, Suite, Symbols
from qharness._verdicts.judging import judge
from qharness.tests_suites.independence import Independence
from qharness.tests_suites.uniformity import Uniformity
from qharness.toolkit import symbol_dtype

SKEWED = {"p=0.99": [0.01, 0.99], "0.96 + 99 rare": [0.96] + [0.04 / 99] * 99}
# The suite, the alphabet or a skewed law, and the number of samples.
CASES = [
    (Uniformity, 2, 40),
    (Uniformity, 8, 20),
    (Uniformity, 8, 8192),
    (Uniformity, 100, 250),
    (Uniformity, 4096, 500),
    (Uniformity, 1000, 20_000),
    (Uniformity, 10**12, 500),
    (Independence, 2, 64),
    (Independence, 8, 5000),
    (Independence, 1000, 100),
    (Independence, "p=0.99", 5000),
    (Independence, "0.96 + 99 rare", 200),
    (Independence, "0.96 + 99 rare", 5000),
]


class Drawn:
    """A suite's data, without the cost of a whole run. Raw bits are advisory, so there are none."""

    extractor = "raw"

    def __init__(self, symbols: Symbols, alphabet: int) -> None:
        self._symbols = symbols
        digits = (2, 2, 2) if alphabet == 8 else ()
        batches = (symbols.size // 3, symbols.size - symbols.size // 3)
        self.source = Source(
            alphabet=alphabet, chunks=tuple, origin="prng", digits=digits, batches=batches
        )

    def read_symbols(self, count: int) -> Symbols:
        symbols, self._symbols = self._symbols[:count], self._symbols[count:]
        return symbols

    def available(self, most: int) -> int:
        return 0

    def read_bits(self, count: int) -> Bits:
        return Bits()


def verdict(suite: Suite, law: int | str, samples: int, rng: np.random.Generator) -> str:
    if isinstance(law, str):
        alphabet = len(SKEWED[law])
        symbols = rng.choice(alphabet, samples, p=SKEWED[law])
    else:
        alphabet, symbols = law, rng.integers(law, size=samples)
    return judge(suite.assess(Drawn(symbols.astype(symbol_dtype(alphabet)), alphabet))).verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="runs of each case")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    print(f"The bounds allow {given.runs / 1000:g} fail and {given.runs / 100:g} suspect or worse.")
    print("| suite | alphabet or law | samples | runs judged | fail | suspect or worse |")
    print("|---|---|---|---|---|---|")
    for index, (suite, law, samples) in enumerate(CASES):
        rng = np.random.default_rng([given.seed, index])
        seen = Counter(verdict(suite(), law, samples, rng) for _ in range(given.runs))
        alarms = seen["fail"] + seen["suspect"]
        cells = suite.name, law, samples, alarms + seen["pass"], seen["fail"], alarms
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print(f"{time.process_time():.0f} s of CPU.")


if __name__ == "__main__":
    main()
