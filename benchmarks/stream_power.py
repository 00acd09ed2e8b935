"""How soon `stream` and PractRand fail weak generators, on the same bytes.

    python benchmarks/stream_power.py --practrand PATH/RNG_test --smokerand PATH/bin --set design

SmokeRand 0.49 supplies the generators, each from a fixed seed. Both testers are told the word size,
and look at every doubling from 1 KiB. Times are each tester's own CPU seconds, on one thread.
PractRand is slow, so `--cache` keeps its results in a file between runs.
"""

import argparse
import json
import math
import os
import re
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from measure import QHARNESS

# By word size. The tests were chosen and tuned with these in view.
DESIGN = {
    32: """
        ara32 coveyou64 drand48 flea32x1 kiss93 lcg64 lfib4 lfsr113 mt19937 mulberry32 mwc1616
        mwc32x mzran13 r1279 sapparot sfc8 splitmix32 swb taus88 tinymt32 well1024a
        xoroshiro64st xorshift128 xorwow xoshiro128p xsadd
    """,
    64: """
        alfib lfsr258 melg607 ranq1 ranq2 ranshi superduper64 xoroshiro128p xorshift128p
        xoshiro256p
    """,
}
# Drawn at random, before any test was written, from the other generators that SmokeRand's table
# has PractRand 0.94 fail within 1 GiB. They were first run once the design was fixed.
HELD_OUT = {
    32: """
        arxfw8 arxfw8ex biski8 biski8_alt biski8_mul cmwc4827 dandelion32 icg64_p2 komirand16w
        lcg32prime lcg42 macmarsa mtc8 mwc32xxa8 mwc4691 mwc_kiss96 ncombo pqrng32 r250 randu
        ranrot8tiny shr3 superduper73 superduper96 tf0_32 tf0_32sc2 xabc8 xoroshiro32 xorrot32
        xorrot64w16 xorrot64w32 xorshift160 xorshift96
    """,
    64: """
        ara64 ghsc64_old lrnd64_1023 mwc64_2p58 xorgens1024 xorgens256 xorgens512 xoroshiro128
        xorrot256 xorrot320 xorrot64 xorshift256 xorshift64 zibri128 zibri192
    """,
}
WIDE_LCGS = {32: "lcg96", 64: "lcg128"}
SETS = {"design": DESIGN, "held-out": HELD_OUT, "lcg": WIDE_LCGS}


class Outcome(NamedTuple):
    failed_at: int | None
    """Bytes, or None if the generator passed."""
    test: str
    cpu_seconds: float

    def __str__(self):
        length = f"2^{math.log2(self.failed_at):.0f}" if self.failed_at else "passed"
        return f"{length:>7} {self.cpu_seconds:6.1f} s  {self.test:<32}"


def piped(generator, tester):
    """The tester's output, and its own CPU time, when it reads the generator's."""
    source = subprocess.Popen(generator, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    with source.stdout:
        process = subprocess.Popen(
            tester, stdin=source.stdout, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
    output = process.stdout.read().decode()
    usage = os.wait4(process.pid, 0)[2]
    source.kill()
    source.wait()
    return output, usage.ru_utime + usage.ru_stime


def practrand(program, generator, word_bits, log2_bytes):
    limits = ["-tlmin", "1KB", "-tlmax", str(log2_bytes)]
    output, seconds = piped(generator, [program, f"stdin{word_bits}", *limits])
    if failure := re.search(r"^\s+(\S+) .* FAIL", output, re.MULTILINE):
        exponent = re.findall(r"\(2\^(\d+) bytes\)", output[: failure.start()])[-1]
        return Outcome(2 ** int(exponent), failure[1], seconds)
    if f"(2^{log2_bytes} bytes)" not in output:
        raise SystemExit(f"PractRand stopped early on {generator}:\n{output}")
    return Outcome(None, "", seconds)


def stream(generator, word_bits, log2_bytes):
    with tempfile.TemporaryDirectory() as folder:
        flags = (
            f"--format bin --word-bits {word_bits} --byte-order little --bits 2^{log2_bytes + 3}"
        )
        rest = "--suite stream --jobs 1 --json --no-report --out"
        tester = [*QHARNESS, "assess", "-", *flags.split(), *rest.split(), f"{folder}/run"]
        output, seconds = piped(generator, tester)
    suite = json.loads(output)["runs"][0]["suites"][0]
    tests = "+".join(row["test"] for row in suite["rows"] if row["verdict"] == "fail")
    return Outcome(suite["details"]["failed_at_bytes"], tests, seconds)


def summarise(pairs):
    both = [(ours, theirs) for ours, theirs in pairs if ours.failed_at and theirs.failed_at]
    print(
        f"\nOf {len(pairs)}, stream fails {sum(bool(ours.failed_at) for ours, _ in pairs)} and "
        f"PractRand {sum(bool(theirs.failed_at) for _, theirs in pairs)}."
    )
    if not both:
        return
    for what, ratios in {
        "length": [theirs.failed_at / ours.failed_at for ours, theirs in both],
        "CPU time": [theirs.cpu_seconds / ours.cpu_seconds for ours, theirs in both],
    }.items():
        print(
            f"Where both fail, PractRand takes {statistics.geometric_mean(ratios):,.1f} times the "
            f"{what} (geometric mean; least {min(ratios):.2g}). It takes less for "
            f"{sum(ratio < 1 for ratio in ratios)}."
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--practrand", required=True, help="its RNG_test")
    parser.add_argument("--smokerand", required=True, type=Path, help="its bin folder")
    parser.add_argument("--set", choices=SETS, default="design")
    parser.add_argument("--log2-bytes", type=int, default=30)
    parser.add_argument("--cache", type=Path)
    options = parser.parse_args()
    known = (
        json.loads(options.cache.read_text()) if options.cache and options.cache.exists() else {}
    )
    pairs = []
    print(f"{'':<16}{'stream':<52}PractRand")
    for word_bits, names in SETS[options.set].items():
        for name in names.split():
            library = options.smokerand / "generators" / f"{name}.so"
            generator = [options.smokerand / "smokerand", "stdout", library, "--seed=1"]
            key = f"{name} to 2^{options.log2_bytes}"
            if key not in known:
                known[key] = practrand(options.practrand, generator, word_bits, options.log2_bytes)
                if options.cache:
                    options.cache.write_text(json.dumps(known))
            pairs.append((stream(generator, word_bits, options.log2_bytes), Outcome(*known[key])))
            print(f"{name:<16}{pairs[-1][0]} {pairs[-1][1]}", flush=True)
    summarise(pairs)


if __name__ == "__main__":
    main()
