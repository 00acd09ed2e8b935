import io
import os
import pty
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import qharness
from qharness import Bits
from qharness._commands.generate.integers import integers
from qharness._commands.generate.sink import Sink
from qharness.toolkit._reader import bit_reader
from support.plugins import collector

COMMAND = [sys.executable, "-m", "qharness", "generate"]
PCG = ["--gen", "pcg64", "--seed", "1"]
PCG_BYTES = np.random.PCG64(1).random_raw(2**14).astype(">u8").tobytes()
DATA = ["--gen", "file:path=data,format=bin"]

PLUGIN = """
from qharness import Generator, Source, hookimpl

class Odd(Generator):
    name = "odd"
    does: str

    def open(self, context):
        print("opening")
        if self.does == "save":
            context.folder()
        size = context.symbols_needed([0, 1], 2) if self.does == "order" else 2**20

        def chunks():
            yield [0, 1] * (size // 2)
            while self.does == "stick":
                yield b"\\1" * size
            if self.does == "break":
                raise RuntimeError("unplugged")

        return Source(alphabet=2, chunks=chunks, origin="hardware", finite=self.does == "order")

@hookimpl
def qharness_plugins():
    return [Odd]
"""


@pytest.fixture
def generate(cli):
    Path("odd.py").write_text(PLUGIN)
    Path("data").write_bytes(PCG_BYTES[:100])
    return lambda *words: cli("generate", *words)


def odd(does):
    return ["--plugin", "odd.py", "--gen", f"odd:does={does}"]


@pytest.mark.parametrize(
    ("gen", "extract"),
    [("qudit", None), ("biased:p=0.7", "peres+xor"), ("biased:p=0.7", "toeplitz:rate=0.5")],
)
def test_the_bits_are_those_that_run_tests(generate, gen, extract):
    seen = []
    qharness.run(gen, extract=extract, suite=collector(seen), bits=600_000, seed=5)
    words = ["--gen", gen, *(["--extract", extract] if extract else []), "--seed", 5]
    assert generate(*words, "--bits", "600k").stdout_bytes == np.packbits(seen[0]).tobytes()


def test_text_formats_hold_the_same_bits(generate):
    assert generate(*PCG, "--bits", 36, "--format", "hex").stdout == PCG_BYTES.hex()[:9] + "\n"
    text = "".join(f"{byte:08b}" for byte in PCG_BYTES[:2])
    assert generate(*PCG, "--bits", 13, "--format", "ascii").stdout == text[:13] + "\n"


@pytest.mark.parametrize("size", [2, 3, 5, 6, 7, 8, 10, 100, 255, 256, 257])
def test_every_draw_once_gives_every_integer_once(size):
    width = next(width for width in range(10) if 2**width >= size)
    bits = Bits.pack([int(bit) for draw in range(2**width) for bit in f"{draw:0{width}b}"])
    drawn = [value for batch in integers(bit_reader([bits]), size, None) for value in batch]
    assert drawn == list(range(size))


@pytest.mark.parametrize("size", [6, 2**32, 2**63 + 1, 2**64, 2**64 + 1, 10**40])
def test_integers_match_plain_rejection(generate, size):
    text = "".join(f"{byte:08b}" for byte in PCG_BYTES[:30_000])
    width = len(f"{size - 1:b}")
    draws = [int(text[at : at + width], 2) for at in range(0, len(text) - width, width)]
    lines = generate(*PCG, "--count", 700, "--range", size).stdout.splitlines()
    assert lines == [str(draw) for draw in draws if draw < size][:700]


def test_the_default_range_and_the_smallest(generate):
    word = int.from_bytes(PCG_BYTES[:4])
    assert generate(*PCG, "--count", 1).stdout == f"{word}\n"
    assert generate(*PCG, "--count", 1, "--format", "hex").stdout == f"{word:x}\n"
    assert generate(*PCG, "--count", 3, "--range", 1).stdout == "0\n0\n0\n"


def test_a_drawn_seed_is_printed_and_repeats_the_output(generate):
    first = generate("--gen", "pcg64", "--bits", 64)
    seed, reminder = first.stderr.splitlines()
    assert "not secret" in reminder
    again = generate("--gen", "pcg64", "--bits", 64, "--seed", seed.removeprefix("Seed: "))
    assert again.stdout_bytes == first.stdout_bytes
    assert "secret" not in generate("--gen", "urandom", "--bits", 64).stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([*PCG, "--bits", 12], "multiple of 8"),
        ([*PCG, "--bits", 6, "--format", "hex"], "multiple of 4"),
        ([*PCG, "--bits", 8, "--count", 1], "not both"),
        ([*PCG, "--count", 1, "--range", 0], "from 1 to"),
        ([*PCG, "--count", 1, "--format", "bin"], "as text"),
        ([*PCG, "--format", "hx"], "Did you mean 'hex'"),
        ([*PCG, *PCG], "one --gen"),
        ([*PCG, "--output", "endless"], "without end"),
        ([*PCG, "--bits", 8, "--output", "absent/file"], "Cannot write"),
        ([*PCG, "--bits", 8, "--output", "."], "Cannot write"),
        (["--gen", "biased:p=1"], "constant"),
        (["--gen", "biased:p=0", "--extract", "sha256"], "constant"),
        (["--gen", "biased:p=1", "--extract", "raw", "--count", 1, "--range", 3], "in a row"),
        (odd("save"), "`qharness run` first"),
        (odd("order"), "Give --bits or --count"),
    ],
)
def test_refusals_write_nothing(generate, words, message):
    done = generate(*words)
    assert (done.exit_code, done.stdout_bytes) == (2, b"")
    assert message in done.stderr


def test_a_source_that_sticks_does_not_hang(generate):
    done = generate(*odd("stick"), "--extract", "von-neumann")
    assert (done.exit_code, done.stdout_bytes) == (2, bytes(2**16))


def test_a_generator_can_order_its_symbols(generate):
    assert generate(*odd("order"), "--bits", 16).stdout_bytes == b"\x55\x55"


def test_a_finite_source_is_never_padded(generate):
    short = generate(*DATA, "--bits", 1000)
    assert (short.exit_code, short.stdout_bytes) == (2, PCG_BYTES[:100])
    assert "after 800 of 1,000 bits" in short.stderr
    assert "after 25 of 26 integers" in generate(*DATA, "--count", 26).stderr
    whole = generate(*DATA, "--extract", "xor:count=3")
    assert (whole.exit_code, len(whole.stdout_bytes)) == (0, 33)
    assert "last 2 bits" in whole.stderr


@pytest.mark.parametrize(("source", "code"), [(DATA, 2), (odd("break"), 3)])
def test_a_failure_spares_the_old_file(generate, source, code):
    Path("kept").write_text("good")
    assert generate(*source, "--bits", "8M", "--output", "kept").exit_code == code
    assert Path("kept").read_text() == "good"
    assert not list(Path().glob(".*.part"))


def test_a_file_keeps_its_links_and_permissions(generate):
    Path("private").touch(0o600)
    Path("link").symlink_to("private")
    assert generate(*PCG, "--bits", 64, "--output", "link").exit_code == 0
    assert Path("private").read_bytes() == PCG_BYTES[:8]
    assert Path("private").stat().st_mode & 0o777 == 0o600


def test_a_fifo_is_written_in_place(generate):
    os.mkfifo("fifo")
    reader = os.open("fifo", os.O_RDONLY | os.O_NONBLOCK)
    assert generate(*PCG, "--bits", 64, "--output", "fifo").exit_code == 0
    assert os.read(reader, 100) == PCG_BYTES[:8]
    os.close(reader)


def test_a_terminal_gets_text_but_not_binary(generate):
    screen, terminal = pty.openpty()
    words = [*PCG, "--bits", 64, "--output", os.ttyname(terminal)]
    assert "garble" in generate(*words).stderr
    assert generate(*words, "--format", "hex").exit_code == 0
    assert os.read(screen, 16) == PCG_BYTES[:8].hex().encode()
    os.close(screen)
    os.close(terminal)


def test_a_full_disk_is_explained():
    class Full(io.BytesIO):
        def write(self, data):
            raise OSError(28, "No space left on device")

    with pytest.raises(qharness.PluginError, match="Cannot write out: No space"):
        Sink(Full(), "out").write(b"1")


def through_a_pipe(consume):
    """What `consume` makes of an endless stream, which must then stop quietly."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, *PCG], **pipes) as process:
        outcome = consume(process.stdout)
        process.stdout.close()
        assert process.wait(30) == 0
        assert len(process.stderr.readlines()) == 1
    return outcome


def test_a_closed_pipe_ends_the_stream_quietly():
    assert through_a_pipe(lambda pipe: pipe.read(len(PCG_BYTES))) == PCG_BYTES


@pytest.mark.skipif(not shutil.which("dieharder"), reason="dieharder is not installed")
def test_it_feeds_dieharder():
    command = ["dieharder", "-g", "200", "-d", "100", "-p", "10"]
    report = through_a_pipe(
        lambda pipe: subprocess.check_output(command, stdin=pipe, text=True, timeout=60)
    )
    assert "sts_monobit" in report
    assert "PASSED" in report
