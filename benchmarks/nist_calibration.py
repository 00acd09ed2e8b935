"""False alarms of the `nist` verdict on good data, and its power on weak sources."""

import argparse
from collections import Counter
from typing import ClassVar

import qharness
from qharness import Data, Findings
from qharness._verdicts.judging import judge
from qharness.tests_suites.sp800_22 import Nist

BOUNDS = {"fail": 1e-3, "suspect or worse": 1e-2}


class Replayed:
    """A suite's data in which the sequences are already measured, so regrouping them is cheap."""

    def __init__(self, data: Data, outcomes: list[object]) -> None:
        self._data, self._outcomes = data, outcomes

    def __getattr__(self, name: str) -> object:
        return getattr(self._data, name)

    def available(self, most: int) -> int:
        return most

    def map_sequences(self, *_: object) -> object:
        return iter(self._outcomes)


class Regrouped(Nist):
    """Measures every sequence once, then judges them in groups of each size."""

    name: ClassVar[str] = "regrouped"

    def assess(self, data: Data) -> Findings:
        outcomes: list[object] = []

        class Recording(Replayed):
            def map_sequences(self, *arguments: object) -> object:
                outcomes.extend(data.map_sequences(*arguments))
                return iter(outcomes)

        whole = super().assess(Recording(data, outcomes))
        for size in 1, 10, 100, 1000:
            groups = [outcomes[i : i + size] for i in range(0, len(outcomes) - size + 1, size)]
            assess = super().assess
            show(size, Counter(judge(assess(Replayed(data, group))).verdict for group in groups))
        return whole


def show(size: int, verdicts: Counter[str]) -> None:
    runs = verdicts.total()
    counts = verdicts["fail"], verdicts["fail"] + verdicts["suspect"]
    cells = [
        f"{name} {count} (the bound allows {bound * runs:g})"
        for (name, bound), count in zip(BOUNDS.items(), counts, strict=True)
    ]
    print(f"{runs:6} runs of {size:4}: " + ", ".join(cells), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sequences", type=int, default=20_000)
    parser.add_argument("--sequence-bits", type=int, default=10**6)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    suite = Regrouped(sequence_bits=given.sequence_bits)
    bits = given.sequences * given.sequence_bits
    whole = qharness.run("philox", suite=suite, bits=bits, seed=given.seed).runs[0].suites[0]
    print(f"All {given.sequences} at once: {whole.verdict}. {whole.summary}")
    weak = ["biased:p=0.501", "sticky:p=0.501", "randu"]
    for run in qharness.run(weak, bits="100M", seed=given.seed).runs:
        print(f"{run.label} at 100 Mbit: {run.verdict}. {run.suites[0].summary}")


if __name__ == "__main__":
    main()
