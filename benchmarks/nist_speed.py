"""All 15 tests of SP 800-22 on sequences of 10^6 bits, beside an FFT and beside the C programs."""

import argparse
import gc
import tempfile
from functools import partial
from pathlib import Path
from timeit import timeit

import numpy as np
import scipy.fft
from measure import QHARNESS, median_seconds, run_process

import qharness

SEQUENCE_BITS = 10**6
ROUNDS = 5
# The folders that both C programs expect to find.
STS_FOLDERS = (
    "Frequency BlockFrequency Runs LongestRun Rank FFT NonOverlappingTemplate OverlappingTemplate "
    "Universal LinearComplexity Serial ApproximateEntropy CumulativeSums RandomExcursions "
    "RandomExcursionsVariant"
)


def steady_state(data: Path, sequences: int) -> None:
    signal = np.random.default_rng(0).random(SEQUENCE_BITS)
    qharness.assess(data, bits="4M")
    rounds = []
    # Ratios are taken within a round, since a shared machine's speed drifts between rounds.
    for _ in range(ROUNDS):
        fft = median_seconds(lambda: scipy.fft.rfft(signal), repeats=20)
        one, two = (
            timeit(partial(qharness.assess, data, jobs=jobs), gc.enable, number=1) / sequences
            for jobs in (1, 2)
        )
        rounds.append([fft * 1e3, one * 1e3, two * 1e3, one / fft, one / two])
    fft, one, two, share, gain = np.median(rounds, axis=0)
    print(f"scipy.fft.rfft, 10^6 float64  {fft:8.2f} ms")
    print(f"qharness, one core            {one:8.2f} ms a sequence, {share:.2f} of the FFT")
    print(f"qharness, two cores           {two:8.2f} ms a sequence, {gain:.2f} x as fast")


def run_sts(program: Path, arguments: list[object], typed: str, scratch: Path) -> float:
    folder = Path(tempfile.mkdtemp(dir=scratch))
    (folder / "templates").symlink_to(program.resolve().parent / "templates")
    for test in STS_FOLDERS.split():
        (folder / "experiments" / "AlgorithmTesting" / test).mkdir(parents=True)
    command = [program.resolve(), SEQUENCE_BITS, *arguments]
    usage = run_process(command, cwd=folder, typed=typed, exits=(0, 1))
    report = (folder / "experiments/AlgorithmTesting/finalAnalysisReport.txt").read_text()
    if "LinearComplexity" not in report:
        raise SystemExit(f"{program} wrote no full report")
    return usage.cpu_seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sequences", type=int, default=1000)
    parser.add_argument("--sts", type=Path, help="the `assess` program of NIST STS 2.1.2")
    parser.add_argument("--sts-sequences", type=int, help="fewer for it: it takes seconds for each")
    parser.add_argument("--fast-sts", type=Path, help="the `assess` program of Fast NIST STS")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        data = scratch / "bits.bin"
        data.write_bytes(np.random.default_rng(1).bytes(given.sequences * SEQUENCE_BITS // 8))
        steady_state(data, given.sequences)

        command = [*QHARNESS, "assess", data, "--jobs", 1, "--no-report"]
        ours = run_process(command).cpu_seconds / given.sequences
        times = {"qharness": ours}
        if given.fast_sts:
            flags = ["-fast", "-file", data, "-streams", given.sequences, "-tests", "1" * 15]
            flags += ["-defaultpar", "-binary", "-fileoutput"]
            times["Fast NIST STS"] = run_sts(given.fast_sts, flags, "", scratch) / given.sequences
        if given.sts:
            count = given.sts_sequences or given.sequences
            menu = f"0\n{data}\n1\n0\n{count}\n1\n"
            times["NIST STS"] = run_sts(given.sts, [], menu, scratch) / count
        print("Whole process, one thread, CPU time:")
        for program, seconds in times.items():
            print(
                f"{program:29} {seconds * 1e3:8.2f} ms a sequence, {seconds / ours:.1f} x qharness"
            )


if __name__ == "__main__":
    main()
