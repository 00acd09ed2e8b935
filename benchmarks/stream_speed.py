"""How fast `stream` reads a file of good data, beside PractRand.

    python benchmarks/stream_speed.py --practrand PATH/RNG_test --gib 2

Each figure is for a whole process, start-up included. `stream` looks at every doubling. PractRand
is spared that, since its looks take it a second or two each: it looks once, at the end.
Two one-core runs side by side show the most that this machine's second core can add.
"""

import argparse
import math
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from measure import QHARNESS, run_process

WORDS = "--word-bits {bits} --byte-order little"
CASES = {
    "by default": WORDS,
    "with --no-screen": f"{WORDS} --no-screen",
    "with no word size": "",
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--practrand", required=True, help="its RNG_test")
    parser.add_argument("--gib", type=int, default=8, help="a power of two")
    parser.add_argument("--word-bits", type=int, choices=(32, 64), default=32)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path, words = Path(folder, "good.bin"), np.random.PCG64DXSM(1)
        with path.open("wb") as file:
            for _ in range(128 * options.gib):
                file.write(words.random_raw(2**20))
        assess = [*QHARNESS, "assess", path, "--suite", "stream", "--no-report"]
        run_process([*assess, "--bits", "2^23"])  # This compiles the kernels.
        length = 30 + int(math.log2(options.gib))
        script = f'exec "$0" stdin{options.word_bits} -tlmin {length} -tlmax {length} < "$1"'
        peer = run_process(["sh", "-c", script, options.practrand, path])
        print(f"{'PractRand':<20}{peer.seconds:6.1f} s")
        for name, flags in CASES.items():
            command = [*assess, *flags.format(bits=options.word_bits).split(), "--jobs"]
            one, two = (run_process([*command, jobs]) for jobs in (1, 2))
            with ThreadPoolExecutor() as pool:
                side_by_side = max(pool.map(run_process, [[*command, 1]] * 2))
            print(
                f"{name:<20}{one.seconds:6.1f} s, {peer.seconds / one.seconds:.1f} times as fast. "
                f"Two cores: {two.seconds:.1f} s, {two.peak_mb:.0f} MB, a gain of "
                f"{one.seconds / two.seconds:.2f}; two processes gain "
                f"{2 * one.seconds / side_by_side.seconds:.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
