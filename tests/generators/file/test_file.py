import io
import os
import pickle
import sys
import threading
import tracemalloc
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from qharness import Context, UsageError
from qharness.generators.file import File
from support.streams import stream

BITS = stream("shake:file", 300_000)
DIGITS = "".join(map(str, BITS.unpack()))
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


def opened(path, **options):
    return File(path=str(path), **options).open(Context(seed=1))


def read(source):
    return np.concatenate(list(source.chunks()))


def lines(width, ending, indent=""):
    return ending.join(indent + DIGITS[at : at + width] for at in range(0, len(DIGITS), width))


@pytest.fixture
def holding(tmp_path):
    def write(content, **options):
        (tmp_path / "data").write_bytes(content)
        return opened(tmp_path / "data", **options)

    return write


TEXTS = {
    "one line": DIGITS.encode(),
    "NIST's layout": lines(25, "\n", "   ").encode() + b"\n",
    "CRLF": lines(1, "\r\n").encode(),
    "mixed whitespace": lines(8, " \t\v\f\r").encode(),
    "UTF-8 mark": lines(64, "\n").encode("utf-8-sig"),
    "UTF-16": lines(64, "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lines(64, "\n").encode("utf-16-be"),
    "long blank start": b"\n" * 200_000 + DIGITS.encode(),
}


@pytest.mark.parametrize("content", TEXTS.values(), ids=TEXTS)
def test_text_is_detected_and_read(holding, content):
    source = holding(content)
    for _ in range(2):
        assert np.array_equal(read(source), BITS.unpack())
    assert (source.alphabet, source.finite, source.repeatable) == (2, True, True)
    assert (source.details["format"], source.notes) == ("ascii", ["Read as 0/1 text."])


@pytest.mark.parametrize(
    "content",
    [BITS.packed.tobytes(), b"\xff\xfe" + BITS.packed.tobytes(), bytes(99), b"\xff" * 99],
    ids=["random", "starting like UTF-16", "zeros", "ones"],
)
def test_binary_is_detected_and_read(holding, content):
    source = holding(content)
    assert np.packbits(read(source)).tobytes() == content
    assert source.details["format"] == "bin"
    assert len(source.notes) == 1


@pytest.mark.parametrize(
    "content",
    [
        BITS.packed.tobytes().hex().encode(),
        b"1\n2\n255\n",
        "случайные числа".encode(),
        "deadbeef".encode("utf-16"),
        "été\n".encode("latin-1") + DIGITS.encode(),
        b"0101\x00" + DIGITS.encode(),
    ],
    ids=["hex", "integers", "Cyrillic", "UTF-16 hex", "Latin-1 title", "stray NUL"],
)
def test_other_text_is_not_taken_for_bytes(holding, content):
    with suppress(UsageError):
        assert holding(content).details["format"] != "bin"
    forced = holding(content, format="bin")
    assert np.packbits(read(forced)).tobytes() == content
    assert "looks like text" in forced.notes[1]


def test_one_bit_a_byte_gets_a_warning_if_read_as_packed(holding):
    assert "--format samples" in holding(BITS.unpack().tobytes(), format="bin").notes[1]


@pytest.mark.parametrize("width", [70, 299_999])
@pytest.mark.parametrize("at", [0, 70, 72, 2**17 - 1, 2**17, 290_000])
@pytest.mark.parametrize("bad", ["2", "é"])
def test_a_bad_character_is_located(holding, width, at, bad):
    text = lines(width, "\r\n")
    before = text[:at].split("\n")
    place = f"line {len(before)}, column {len(before[-1]) + 1} "
    # A character cut by the end of the first block is found there, by its first byte alone.
    with pytest.raises(UsageError, match=f"'[{bad}\ufffd]' at {place}"):
        read(holding((text[:at] + bad + text[at:]).encode()))


@pytest.mark.parametrize("width", [1, 2, 7, 8, 13, 16, 31, 32, 33, 63, 64])
def test_bits_are_grouped_and_the_remainder_reported(holding, width):
    source = holding(lines(61, "\n").encode(), symbol_bits=width)
    whole, spare = divmod(len(DIGITS), width)
    expected = [int(DIGITS[at * width : (at + 1) * width], 2) for at in range(whole)]
    for _ in range(2):
        assert read(source).tolist() == expected
    assert source.alphabet == 2**width
    assert source.details.get("bits_left_over", 0) == spare
    assert len(source.notes) == 1 + bool(spare)


@pytest.mark.parametrize("content", [b"", b" \r\n", b"\xef\xbb\xbf"])
def test_an_empty_file_is_refused(holding, content):
    with pytest.raises(UsageError, match="empty"):
        holding(content)


def test_paths_that_cannot_be_read_are_refused(tmp_path, monkeypatch):
    for path in (tmp_path, tmp_path / "missing", "nul\0name"):
        with pytest.raises(UsageError, match="Cannot read"):
            opened(path)

    def deny(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "open", deny)
    with pytest.raises(UsageError, match="Permission denied"):
        opened(__file__)


def test_standard_input_is_read_once(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(DIGITS.encode())))
    source = opened("-")
    assert (source.repeatable, source.finite) == (False, True)
    assert np.array_equal(read(source), BITS.unpack())


@posix_only
def test_a_terminal_is_not_waited_for(monkeypatch):
    leader, follower = os.openpty()
    with os.fdopen(leader), os.fdopen(follower) as terminal:
        monkeypatch.setattr(sys, "stdin", terminal)
        with pytest.raises(UsageError, match="terminal"):
            opened("-")


@posix_only
def test_a_named_pipe_is_read_once(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_text, args=[DIGITS], daemon=True).start()
    source = opened(pipe)
    assert not source.repeatable
    assert np.array_equal(read(source), BITS.unpack())


@posix_only
def test_a_device_is_endless():
    assert not opened("/dev/urandom").finite


def test_a_long_file_comes_whole_in_blocks_that_grow(holding, monkeypatch):
    monkeypatch.setattr("qharness.generators.file.formats.content._GROWTH_AFTER", 2)
    data = np.random.default_rng(1).bytes(3_000_001)
    chunks = list(holding(data).chunks())
    assert b"".join(chunk.packed.tobytes() for chunk in chunks) == data
    assert len(chunks[4]) == 8 * len(chunks[0])


@pytest.mark.parametrize("byte", [b"1", b"\xff"])
def test_memory_is_flat(holding, byte):
    source = holding(byte * 20_000_000)
    tracemalloc.start()
    ones = sum(map(np.count_nonzero, source.chunks()))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert ones == 20_000_000 * (1 if byte == b"1" else 8)
    assert peak < 5_000_000


@pytest.mark.parametrize(
    ("unit", "options"),
    [
        (b"a5", {}),
        (b"0xa5, ", {}),
        (b"165 ", {"symbol_bits": 8}),
        (b"x,165\n", {"column": 2, "range": 200}),
    ],
)
def test_memory_is_flat_for_other_text(holding, unit, options):
    source = holding(unit * (12_000_000 // len(unit)), **options)
    tracemalloc.start()
    total = sum(map(len, source.chunks()))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == 12_000_000 // len(unit) * (1 if options else 8)
    assert peak < 5_000_000


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"symbol_bits": 3},
        {"symbol_bits": 7, "byte_order": "little", "word_bits": 64, "bit_order": "lsb"},
        {"format": "samples", "symbol_bits": 8},
        {"format": "samples", "symbol_bits": 16, "lowest": -(2**15)},
    ],
)
def test_blocks_hold_the_same_symbols_as_chunks(holding, tmp_path, options):
    source = holding(np.random.default_rng(1).bytes(2_200_003), **options)
    notes = list(source.notes)
    block = pickle.loads(pickle.dumps(source.block))
    whole = source.length // source.block_size
    blocks = [block(index) for index in range(whole + 3)]
    rest = source.length % source.block_size
    assert list(map(len, blocks)) == [source.block_size] * whole + [rest, 0, 0]
    assert np.array_equal(np.concatenate(blocks), read(source))
    assert source.notes == notes

    (tmp_path / "data").write_bytes(b"another")
    with pytest.raises(UsageError, match=r"has 7 bytes.*shared storage"):
        block(0)
    (tmp_path / "data").unlink()
    with pytest.raises(UsageError, match="shared storage"):
        block(0)
