"""How fast `stream` reads a file of good data, beside PractRand.

    python benchmarks/stream_speed.py --practrand PATH/RNG_test --gib 2

Each figure is for a whole process, start-up included. `stream` looks at every doubling. PractRand
is spared that, since its looks take it a second or two each: it looks once, at the end.
"""

import argparse
import math
import tempfile
from pathlib import Path

import numpy as np
from measure import QHARNESS, run_process

WORDS = "--word-bits {bits} --byte-order little"
CASES = {
    "one core": f"{WORDS} --jobs 1 --no-screen",
    "two cores": f"{WORDS} --jobs 2 --no-screen",
    "one core, screened": f"{WORDS} --jobs 1",
    "two cores, screened": f"{WORDS} --jobs 2",
    "one core, size unknown": "--jobs 1 --no-screen",
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--practrand", required=True, help="its RNG_test")
    parser.add_argument("--gib", type=int, default=2, help="a power of two")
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
        print(f"{'PractRand':<24}{peer.seconds:6.1f} s {peer.cpu_seconds:6.1f} CPU s")
        for name, flags in CASES.items():
            ours = run_process([*assess, *flags.format(bits=options.word_bits).split()])
            print(
                f"{name:<24}{ours.seconds:6.1f} s {ours.cpu_seconds:6.1f} CPU s "
                f"{ours.peak_mb:5.0f} MB {peer.seconds / ours.seconds:5.1f} times as fast",
                flush=True,
            )


if __name__ == "__main__":
    main()
