"""Crush or BigCrush on pcg64, test by test beside the TestU01 library on the same words.

It prints each test's CPU seconds on both sides and the greatest difference between their p-values.
The library draws the words from numpy's PCG64 through compiled callbacks, so no Python slows it.
"""

import argparse
import ctypes
import os
import sys
import time
from pathlib import Path

import numba
import numpy as np
from numba import types

import qharness

TITLES = {"crush": "Crush", "bigcrush": "BigCrush"}
SEED = 1
SLOTS = 201


class Library:
    def __init__(self, path: Path, title: str) -> None:
        self._c, self._title = ctypes.CDLL(str(path)), title
        ctypes.c_int.in_dll(self._c, "swrite_Basic").value = 0
        self._pcg64 = np.random.PCG64(SEED)
        next_output = self._pcg64.ctypes.next_uint64
        self._held = np.zeros(2, np.uint64)
        """The last output, and whether its low half is still to come."""

        @numba.njit
        def next_word(held_at, state):
            held = numba.carray(held_at, 2)
            held[1] ^= np.uint64(1)
            if not held[1]:
                return held[0] & np.uint64(0xFFFFFFFF)
            held[0] = next_output(state)
            return held[0] >> np.uint64(32)

        arguments = types.CPointer(types.uint64), types.voidptr
        self._callbacks = (
            numba.cfunc(types.float64(*arguments))(lambda a, b: next_word(a, b) / 2**32),
            numba.cfunc(types.uint64(*arguments))(lambda a, b: next_word(a, b)),
        )
        self._name = ctypes.create_string_buffer(b"pcg64")
        # A unif01_Gen: its state, parameters and name, then GetU01, GetBits and Write.
        self._generator = (ctypes.c_void_p * 6)(
            self._pcg64.ctypes.state_address,
            self._held.ctypes.data,
            ctypes.addressof(self._name),
            *(callback.address for callback in self._callbacks),
        )

    def run(self, number: int) -> tuple[list[float], float]:
        """One test from the start of the stream: its p-values and its CPU seconds."""
        self._pcg64.state, self._held[:] = np.random.PCG64(SEED).state, 0
        repeats = (ctypes.c_int * SLOTS)()
        repeats[number] = 1
        started = time.process_time()
        self._c[f"bbattery_Repeat{self._title}"](self._generator, repeats)
        seconds = time.process_time() - started
        count = ctypes.c_int.in_dll(self._c, "bbattery_NTests").value
        return (ctypes.c_double * SLOTS).in_dll(self._c, "bbattery_pVal")[:count], seconds


def run_built_in(battery: str, number: int) -> tuple[list[qharness.Row], float]:
    started = time.process_time()
    suite = f"{battery}:tests={number}"
    results = qharness.run("pcg64", suite=suite, seed=SEED, jobs=1, screen=False)
    return results.runs[0].suites[0].rows, time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("battery", choices=TITLES)
    parser.add_argument("tests", nargs="*", type=int, help="by number; default all")
    parser.add_argument("--library", type=Path, required=True, help="TestU01's libtestu01.so")
    given = parser.parse_args()
    # The library prints a summary after every test, whatever it is told.
    table = os.fdopen(os.dup(sys.stdout.fileno()), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    library, totals = Library(given.library, TITLES[given.battery]), np.zeros(2)
    run_built_in("crush", 71)  # Imports are not part of any test's time.
    print(f"{'test':40} {'qharness':>9} {'TestU01':>9} {'ratio':>6} {'p differs':>10}", file=table)
    for number in given.tests or range(1, {"crush": 96, "bigcrush": 106}[given.battery] + 1):
        (rows, ours), (p_values, theirs) = run_built_in(given.battery, number), library.run(number)
        difference = max(abs(row.p_values[0] - p) for row, p in zip(rows, p_values, strict=True))
        figures = f"{ours:9.1f} {theirs:9.1f} {theirs / ours:6.1f} {difference:10.0e}"
        print(f"{number:3} {rows[0].test:36} {figures}", file=table)
        totals += ours, theirs
    print(f"{'all':40} {totals[0]:9.1f} {totals[1]:9.1f} {totals[1] / totals[0]:6.1f}", file=table)


if __name__ == "__main__":
    main()
