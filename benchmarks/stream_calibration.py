"""How often `stream` raises a false alarm, on the output of SHAKE-128.

    python benchmarks/stream_calibration.py --runs 10000 --log2-bytes 20

Alarms are too rare to test the p-values by, so it also counts how often the p-value of a single
view at a single look is small, before any correction. It drives the suite's battery directly, and
the harness judges the rows. Of 20 runs, 10 take 32-bit words, 9 take 64-bit, and one tries all.
"""

import argparse
import hashlib
from collections import Counter, defaultdict

import numpy as np

from qharness._verdicts.judging import judge
from qharness.tests_suites.stream import DETECTS
from qharness.tests_suites.stream.battery import Battery, next_look
from qharness.tests_suites.stream.checks import BLOCK_BYTES
from qharness.tests_suites.stream.history import History, Look
from qharness.tests_suites.stream.selection import select_checks
from qharness.tests_suites.stream.words import LIKELY_FORMATS, Block, WordFormat

FORMATS = [[WordFormat(64 if run % 2 else 32, "little")] for run in range(19)] + [LIKELY_FORMATS]
LEVELS = np.array([1, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7])


def blocks(seed, start, end):
    for offset in range(start, end, BLOCK_BYTES):
        size = min(BLOCK_BYTES, end - offset)
        digest = hashlib.shake_128(f"{seed}:{offset}".encode()).digest(size)
        yield Block(np.frombuffer(digest, np.uint8), offset)


def one_run(seed, length, log_p_values):
    formats = FORMATS[seed % len(FORMATS)]
    checks = select_checks(list(DETECTS), formats)
    battery, history = Battery(checks, map), History(list(DETECTS), formats)
    while battery.length < length:
        battery.add(blocks(seed, battery.length, next_look(battery.length)))
        evidence = battery.evaluate()
        history.looks.append(Look(battery.length, battery.by_test(evidence)))
        for index, (log_p, _) in evidence.items():
            log_p_values[checks[index][0]].append(log_p)
    return judge(history.findings([]))


def report(verdicts, tallies):
    print(f"\n{verdicts.total():,} runs: {verdicts['fail']} fail, {verdicts['suspect']} suspect")
    print(f"{'p-values up to':<18}" + "".join(f"{level:>11g}" for level in LEVELS))
    total = sum(tallies.values())
    for name, counts in {**tallies, "all tests": total, "allowed": total[0] * LEVELS}.items():
        print(f"{name:<18}" + "".join(f"{count:>11,.0f}" for count in counts), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--log2-bytes", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    verdicts, tallies = Counter(), defaultdict(int)
    for seed in range(options.first_seed, options.first_seed + options.runs):
        log_p_values = defaultdict(list)
        judgement = one_run(seed, 2**options.log2_bytes, log_p_values)
        verdicts[judgement.verdict] += 1
        if judgement.verdict != "pass":
            print(f"seed {seed}: {judgement.summary}", flush=True)
        for test, values in log_p_values.items():
            tallies[test] += (np.array(values)[:, None] <= np.log(LEVELS)).sum(axis=0)
        if verdicts.total() % max(1, options.runs // 20) == 0 or verdicts.total() == options.runs:
            report(verdicts, tallies)


if __name__ == "__main__":
    main()
