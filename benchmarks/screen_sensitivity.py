"""The smallest fault of each kind that the screen finds in fair bytes, at each length.

A size counts as found if its own row reports it, at the right place, in every trial. Local faults
of all kinds are planted in one pass, far apart, so that long streams need few passes.
"""

import argparse
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from qharness import Bits
from qharness._screen.batches import Stream
from qharness._screen.signals import Location, Signals
from qharness._screen.stream import StreamScreen
from qharness.toolkit import parse_number

CHUNK = 2**22
# Two kinds share a row, which lists 32 places.
TRIALS = 12
LETTERS = np.frombuffer(b"etaoin shrdlu", np.uint8)


class Local(NamedTuple):
    row: str
    make: Callable[[Generator, np.ndarray, int, int], np.ndarray]
    """From the data, the fault's start and its size in bytes."""


def slot_size(data: np.ndarray) -> int:
    return data.size // (TRIALS * len(LOCAL) + 1)


def far_copy(rng: Generator, data: np.ndarray, start: int, size: int) -> np.ndarray:
    """From the first half of an earlier slot, where no fault is planted."""
    slot = slot_size(data)
    first = slot * int(rng.integers(start // slot)) + int(rng.integers(slot // 2 - size))
    return data[first : first + size].copy()


LOCAL = {
    "stuck, bytes": Local("stuck", lambda rng, data, start, size: np.full(size, 255)),
    "7-byte pattern, bytes": Local(
        "pattern", lambda rng, data, start, size: np.resize(data[start : start + 7], size)
    ),
    "buffer sent twice, bytes": Local(
        "repeat", lambda rng, data, start, size: data[start - size : start].copy()
    ),
    "repeat from anywhere, bytes": Local("repeat", far_copy),
    "60% ones, bytes": Local(
        "bias", lambda rng, data, start, size: np.packbits(rng.random(8 * size) < 0.6)
    ),
    "text, bytes": Local("loaded", lambda rng, data, start, size: rng.choice(LETTERS, size)),
}
SIZES = [int(size) for power in range(3, 14) for size in (2**power, 1.5 * 2**power)]


def screen(data: np.ndarray) -> Signals:
    screened = StreamScreen(Stream(2, uniform=True))
    for start in range(0, data.size, CHUNK):
        screened.add(Bits(data[start : start + CHUNK]))
    screened.finish()
    return screened.signals


def local_faults(data: np.ndarray, rng: Generator) -> Iterator[tuple[str, object]]:
    """Bisects the sizes of every kind at once."""
    slot = slot_size(data)
    sizes = [size for size in SIZES if 4 * size < slot]
    bounds = {name: [0, len(sizes)] for name in LOCAL}
    while open_kinds := [name for name, (low, high) in bounds.items() if low < high]:
        planted, undo = [], []
        places = rng.permutation(TRIALS * len(LOCAL)) + 1
        for place, name in zip(places.tolist(), open_kinds * TRIALS, strict=False):
            size = sizes[sum(bounds[name]) // 2]
            start = place * slot + int(rng.integers(slot // 2 + size, slot - size))
            undo.append((start, data[start : start + size].copy()))
            planted.append((name, start, LOCAL[name].make(rng, data, start, size)))
        for _, start, fault in planted:
            data[start : start + fault.size] = fault
        signals = screen(data)
        for name in open_kinds:
            signal = signals[LOCAL[name].row]
            spans = [
                Location(8 * at, 8 * (at + fault.size))
                for kind, at, fault in planted
                if kind == name
            ]
            found = signal and all(any(map(span.overlap, signal.locations)) for span in spans)
            middle = sum(bounds[name]) // 2
            bounds[name][bool(found)] = middle + (not found)
        for start, old in undo:
            data[start : start + old.size] = old
    for name, (low, _) in bounds.items():
        yield name, f"{sizes[low]:,}" if low < len(sizes) else f"over {sizes[-1]:,}"


def scattered(rng: Generator, size: int, share: float) -> np.ndarray:
    return rng.integers(0, size, int(size * share))


def with_bias(rng: Generator, data: np.ndarray, excess: float) -> None:
    places = scattered(rng, 8 * data.size, 2 * excess)
    data[places >> 3] |= (1 << (places & 7)).astype(np.uint8)


def with_biased_bit(rng: Generator, data: np.ndarray, excess: float) -> None:
    data[4 * scattered(rng, data.size // 4, 2 * excess)] |= 1


def with_loaded_byte(rng: Generator, data: np.ndarray, excess: float) -> None:
    data[scattered(rng, data.size, excess / 255)] = 0x5A


def with_modulation(wave: Callable[[np.ndarray, int], np.ndarray]) -> Callable[..., None]:
    def change(rng: Generator, data: np.ndarray, amplitude: float) -> None:
        places = scattered(rng, 8 * data.size, 2 * amplitude)
        masks = (128 >> (places & 7)).astype(np.uint8)
        ones = rng.uniform(-1, 1, places.size) < wave(places, 8 * data.size)
        data[places >> 3] = np.where(ones, data[places >> 3] | masks, data[places >> 3] & ~masks)

    return change


GLOBAL = {
    "bias, share of ones over 1/2": (("bias",), with_bias),
    "one bit of 32, the same": (("stuck_bits",), with_biased_bit),
    "one byte value, excess share of itself": (("loaded",), with_loaded_byte),
    "period of 10,000 bits, amplitude": (
        ("period",),
        with_modulation(lambda at, _: np.sin(2 * np.pi * at / 10_000)),
    ),
    "drift, at either end": (
        ("drift", "bias"),
        with_modulation(lambda at, size: 2 * at / size - 1),
    ),
}


def global_faults(data: np.ndarray, rng: Generator) -> Iterator[tuple[str, object]]:
    """Bisects over steps of the square root of 2, one trial each."""
    steps = [2 ** (step / 2) / data.size**0.5 for step in range(19)]
    for name, (rows, change) in GLOBAL.items():
        low, high = 0, len(steps)
        while low < high:
            middle, changed = (low + high) // 2, data.copy()
            change(rng, changed, steps[middle])
            signals = screen(changed)
            low, high = (low, middle) if any(signals[row] for row in rows) else (middle + 1, high)
        yield name, f"{steps[low]:.2g}" if low < len(steps) else f"over {steps[-1]:.2g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bytes", nargs="*", default=["1M", "10M", "100M", "1G"])
    given = parser.parse_args()
    for length in given.bytes:
        rng = np.random.default_rng(1)
        data = rng.bit_generator.random_raw(int(parse_number(length)) // 8).view(np.uint8)
        print(f"{length}B")
        for name, smallest in *local_faults(data, rng), *global_faults(data, rng):
            print(f"  {name:42} {smallest}", flush=True)


if __name__ == "__main__":
    main()
