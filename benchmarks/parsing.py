"""How fast each input format is read, beside the obvious Python or NumPy way to load it whole.

    python benchmarks/parsing.py [--megabytes 20]

Times are processor time, the best of three, with the file in the page cache. They include opening
the file and telling its format.
"""

import argparse
import base64
import gzip
import io
import tempfile
import time
import wave
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.io import wavfile

from qharness import Context
from qharness.generators.file import File


class Case(NamedTuple):
    name: str
    unit: bytes
    """Repeated to make the file."""
    options: dict[str, Any]
    baseline_name: str
    baseline: Callable[[Path], object]


def from_bits(path: Path) -> object:
    digits = "".join(path.read_text().split())
    return int(digits, 2).to_bytes(len(digits) // 8 + 1)


def from_hex(path: Path) -> object:
    return bytes.fromhex(path.read_text().replace("0x", "").replace(",", ""))


def from_gzip(path: Path) -> object:
    return gzip.decompress(path.read_bytes())


def from_base64(path: Path) -> object:
    return base64.b64decode(path.read_bytes())


def from_log(path: Path) -> object:
    return [int(line.rpartition(" ")[2]) for line in path.read_text().splitlines()]


def from_wav(path: Path) -> object:
    return wavfile.read(path)


def as_wav(frames: bytes) -> bytes:
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 3, 48_000, 0, "NONE", ""))
        sound.writeframes(frames)
    return file.getvalue()


def cases(size: int) -> list[Case]:
    data = np.random.default_rng(1).bytes(60_000)

    def each(pattern: str) -> bytes:
        return "".join(map(pattern.format, data)).encode()

    dump = data.hex("\n", 30).encode() + b"\n"
    bit_lines = "".join(f"{digit}\n" for digit in each("{:08b}").decode()).encode()
    integers = partial(np.loadtxt, dtype=np.uint8)
    column = partial(integers, delimiter=",", usecols=1)
    quoted = partial(column, quotechar='"')
    floats = "".join(f"{value}\n" for value in np.random.default_rng(1).random(20_000)).encode()
    volts = "".join(f"{(code - 128) * 0.004:.3f}\n" for code in data).encode()
    byte = {"symbol_bits": 8}
    return [
        Case("raw bytes", data, {}, "read_bytes", Path.read_bytes),
        Case("gzip", gzip.compress(data * 16), {}, "gzip.decompress", from_gzip),
        Case("0/1, one line", each("{:08b}"), {}, "int(text, 2)", from_bits),
        Case("0/1, lines of 8, CRLF", each("{:08b}\r\n"), {}, "int(text, 2)", from_bits),
        Case("0/1, one a line", bit_lines, {}, "int(text, 2)", from_bits),
        Case("hex, one line", each("{:02x}"), {}, "bytes.fromhex", from_hex),
        Case("hex, xxd -p", dump, {}, "bytes.fromhex", from_hex),
        Case("hex, 0x and commas", each("0x{:02x}, "), {}, "bytes.fromhex", from_hex),
        Case("decimal", each("{}\n"), byte, "numpy.loadtxt", integers),
        Case("CSV column", each("0.25,{},ok\n"), {"column": 2, **byte}, "numpy.loadtxt", column),
        Case(
            "CSV, quoted text", each('"a, b",{}\n'), {"column": 2, **byte}, "numpy.loadtxt", quoted
        ),
        Case("base64", base64.encodebytes(data[:57_000]), {}, "b64decode", from_base64),
        Case("stamped log", each("10:00:00.005 -> {}\n"), byte, "split and int", from_log),
        Case("floats in [0, 1)", floats, {}, "numpy.loadtxt", np.loadtxt),
        Case("volts on a step", volts, {}, "numpy.loadtxt", np.loadtxt),
        Case("WAV, 24 bits", as_wav(data * (size // len(data) + 1)), {}, "scipy wavfile", from_wav),
    ]


def read(path: Path, options: dict[str, Any]) -> None:
    for _ in File(path=str(path), **options).open(Context(seed=1)).chunks():
        pass


def best_seconds(action: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        started = time.process_time()
        action()
        times.append(time.process_time() - started)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=20)
    size = parser.parse_args().megabytes * 10**6
    print(f"{'format':24}{'MB/s':>8}  {'baseline':16}{'MB/s':>8}{'ratio':>8}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")
        for case in cases(size):
            megabytes = path.write_bytes(case.unit * -(-size // len(case.unit))) / 1e6
            ours = megabytes / best_seconds(partial(read, path, case.options))
            theirs = megabytes / best_seconds(partial(case.baseline, path))
            print(
                f"{case.name:24}{ours:8.0f}  {case.baseline_name:16}{theirs:8.0f}"
                f"{ours / theirs:8.2f}"
            )


if __name__ == "__main__":
    main()
