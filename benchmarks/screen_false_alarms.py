"""How often the screen fails data that is sound: fair symbols, and healthy skewed sources.

One false alarm in a million cannot be counted. With --row-allowance the same bounds are tried at
a rate that can: no row may then fire more often than that.
"""

import argparse
from collections import Counter

import numpy as np
from screen_sources import HEALTHY, between

import qharness
from qharness._verdicts import screening

ALPHABETS = [2, 2, 2, 3, 6, 16, 20, 256, 256, 1000, 2**16, 10**9, 2**32, 2**64]
MIXERS = [
    "qudit",
    "qudit:phases=chirp",
    "qudit:phases=random",
    "qudit:layers=3",
    "qubit",
    "qubit:diffusion=listing",
    "qubit:phases=random",
    "hadamard",
]
QUICK_SUITE = "nist:tests=frequency"


def fair_runs(count: int) -> None:
    from qharness._screen.batches import Stream
    from qharness._screen.stream import StreamScreen
    from qharness.toolkit import as_symbols

    fired: Counter[str] = Counter()
    for seed in range(count):
        rng = np.random.default_rng([1, seed])
        alphabet, size = ALPHABETS[seed % len(ALPHABETS)], int(between(rng, 10, 30_000))
        screen = StreamScreen(Stream(alphabet, uniform=True))
        screen.add(as_symbols(rng.integers(0, alphabet, size, np.uint64), alphabet))
        screen.finish()
        fired.update(name for name, signal in screen.signals.items() if signal)
    print(
        f"{count:,} fair runs of 10 to 30,000 symbols; rows that fired: {dict(fired)}", flush=True
    )


def show(name: str, runs: list[qharness.Run]) -> None:
    screened = [run for run in runs if run.screen and not run.screen.error]
    rows = (row for run in screened for row in run.screen.rows if row.verdict == "fail")
    failed = sum(run.screen.verdict == "fail" for run in screened)
    print(
        f"{name:26} {failed} of {len(screened)} failed",
        dict(Counter(r.label for r in rows)),
        flush=True,
    )


def healthy_runs(count: int, extractor: str, low: int, high: int) -> None:
    for number, source in enumerate(HEALTHY):
        runs = []
        for seed in range(count):
            rng = np.random.default_rng([2, number, seed])
            symbols, alphabet = source(rng, int(between(rng, low, high)))
            results = qharness.assess(
                symbols, range=alphabet, extract=extractor, suite=QUICK_SUITE, seed=seed, jobs=1
            )
            runs += results.runs
        show(source.__name__, runs)


def credited_runs(count: int) -> None:
    """How near the estimate of a true min-entropy comes to refuting it, on independent samples."""
    from qharness._screen.credit import least_share

    margins = []
    for seed in range(count):
        rng = np.random.default_rng([3, seed])
        alphabet, size = int(rng.choice([2, 2, 2, 4, 16, 256])), int(between(rng, 1000, 200_000))
        weights = between(rng, 0.001, 1) ** (np.arange(alphabet) / (alphabet - 1) * rng.choice(4))
        shares = weights / weights.sum()
        symbols, true = rng.choice(alphabet, size, p=shares), -np.log2(shares.max())
        results = qharness.assess(symbols, range=alphabet, suite="entropy", screen=False, jobs=1)
        if (least := least_share(size, alphabet, true)) > 0:
            margins.append(results.runs[0].suites[0].min_entropy / true / least)
    print(
        f"{sum(each < 1 for each in margins)} of {len(margins):,} true credits refuted; "
        f"the lowest estimate was {min(margins, default=np.nan):.2f} times the least allowed",
        flush=True,
    )


def mixer_runs(count: int) -> None:
    for spec in MIXERS:
        runs = [
            qharness.run(spec, suite=QUICK_SUITE, bits="100k", seed=seed, jobs=1).runs[0]
            for seed in range(count)
        ]
        show(spec, runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fair", type=int, default=100_000, help="runs of fair symbols")
    parser.add_argument("--healthy", type=int, default=150, help="runs of each skewed source")
    parser.add_argument("--credited", type=int, default=2000, help="estimates of a true credit")
    parser.add_argument("--mixers", type=int, default=25, help="runs of each mixer")
    # A credit that the poorest of the sources deserves.
    parser.add_argument("--extract", default="toeplitz:min_entropy=0.0002,block=1M,epsilon=0.2")
    parser.add_argument("--symbols", type=int, nargs=2, default=[50_000, 500_000])
    parser.add_argument("--row-allowance", type=float, default=screening.FINDING_BELOW)
    given = parser.parse_args()
    screening.FINDING_BELOW = given.row_allowance
    fair_runs(given.fair)
    healthy_runs(given.healthy, given.extract, *given.symbols)
    credited_runs(given.credited)
    mixer_runs(given.mixers)


if __name__ == "__main__":
    main()
