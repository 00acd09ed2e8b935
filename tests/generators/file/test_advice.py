"""Whoever does as a message says must never see perfect data fail."""

import base64
import io
import json
import re
import sys

import numpy as np
import pytest

import qharness
from qharness import Context
from qharness.generators.file import File
from support.file_forms import clock, hdf5, mat, rows, saved, wav, written, zipped

RNG = np.random.default_rng(1)
DATA, OTHER = RNG.bytes(6000), RNG.bytes(6000)
OCTETS = np.frombuffer(DATA, np.uint8)
DICE, DIGITS = RNG.integers(1, 7, 6000), RNG.integers(0, 10, 6000)
WORDS = np.frombuffer(DATA, "<u4")
BYTES = {"symbol_bits": 8}
WORD_VALUES = {"format": r"\w+", "byte_order": "little|big", "column": r"\d+|'.*'"}


def lines(form, values):
    return "".join(form.format(value, i=at) + "\n" for at, value in enumerate(values))


def with_bad_line(text):
    return text.replace("\n", "\nERROR\n", 3).replace("\nERROR", "", 2)


PERFECT = {
    "bytes": (lines("{}", DATA), {}),
    "dice": (lines("{}", DICE), {}),
    "dice from 0": (lines("{}", DICE), {"range": 6}),
    "0 to 999": (lines("{}", RNG.integers(1000, size=20_000)), {}),
    "1 to 100": (lines("{}", RNG.integers(1, 101, 6000)), {}),
    "signed": (lines("{}", OCTETS.view(np.int8)), {}),
    "words": (lines("{}", WORDS), {}),
    "hex integers": (lines("{:#x}", DATA), {}),
    "unpadded binary": (lines("{:b}", DATA), {}),
    "a run of dice": ("".join(map(str, DICE)), {}),
    "a run of dice, as bytes": ("".join(map(str, DICE)), BYTES),
    "groups of dice": (rows(rows(map(str, DICE), 5, "").split(), 10), {}),
    "digits": (rows(map(str, DIGITS), 50, ""), {}),
    "wide integers": (lines("{}", (int.from_bytes(RNG.bytes(16)) for _ in range(999))), {}),
    "thousands": (lines("{:,}", RNG.integers(2**16, size=6000)), {"symbol_bits": 16}),
    "lost digits": (lines("{:.5e}", WORDS), {"symbol_bits": 32}),
    "an index": (lines("{i},{}", DATA), {}),
    "a header": ("time,code,note\n" + lines("{i}.5,{},ok", DATA), {}),
    "a wrong column": ("time,code\n" + lines("{i},{}", DATA), {"column": "value"}),
    "two good columns": ("a,b\n" + rows(map(str, DATA), 2, ","), {}),
    "counts": (lines("{i} {}", np.bincount(DIGITS)), {}),
    "a bad line": (with_bad_line(lines("{}", DATA)), BYTES),
    "a bad line of bits": (with_bad_line(lines("{:08b}", DATA)), {}),
    "a log": ("".join(f"{clock(at)} -> {value}\n" for at, value in enumerate(DATA)), {}),
    "labels": (lines("x={} y=", DATA).replace("y=\n", "y={}\n").format(*OTHER), {}),
    "a dump": (lines("{i:08x}: {}  ....", DATA.hex(" ", 4).split()), {}),
    "base32": (base64.b32encode(DATA), {}),
    "base64 with a range": (base64.b64encode(DATA), {"range": 6}),
    "colons": (DATA.hex(":"), {}),
    "heads and tails": (lines("{}", np.array(["heads", "tails"])[OCTETS % 2]), {}),
    "floats with a range": (lines("{}", RNG.random(2000)), {"range": 6}),
    "dieharder": ("type: d\ncount: 1500\nnumbit: 32\n" + lines("{}", WORDS >> 8), {}),
    "dieharder, wider": (
        "type: d\ncount: 1500\nnumbit: 32\n" + lines("{}", WORDS),
        {"symbol_bits": 64},
    ),
    "bits by tofile": ((OCTETS % 2).astype("<i8").tobytes(), {}),
    "bytes by tofile": (OCTETS.astype("<i4").tobytes(), {}),
    "dice by tofile": (DICE.astype("<i8").tobytes(), {"range": 6, "lowest": 1}),
    "dice a byte": (DICE.astype("u1").tobytes(), {}),
    "12 bits in 16": ((WORDS.view("<u2") >> 4).tobytes(), {}),
    "floats by tofile": (RNG.random(2000).tobytes(), {}),
    "singles by tofile": (RNG.random(2000, np.float32).tobytes(), {}),
    "a banner": (b"=~=~= terminal log 2020.01.02 =~=~=\r\n" * 40 + DATA, {}),
    "a banner over bits": (b"Logging started\n" + (OCTETS % 2).tobytes(), {}),
    "bytes with a range": (DATA, {"range": 6}),
    "a PNG's signature": (b"\x89PNG\r\n\x1a\n" + DATA, {}),
    "stereo": (wav(DATA, 2, 2), {}),
    "a wav as hex": (wav(DATA), {"format": "hex"}),
    "mat": (mat({"a": DICE, "b": DICE[::-1]}), {}),
    "npz": (written(np.savez, a=DIGITS, b=OCTETS), {}),
    "hdf5": (hdf5({"run/a": DICE, "run/b": WORDS}), {}),
    "zip": (zipped({"a.bin": DATA, "b.bin": OTHER}), {}),
    "npy with an index": (saved(np.stack([np.arange(6000), OCTETS], 1)), {}),
    "json": (json.dumps({"a": list(DATA), "b": DICE.tolist()}), {}),
    "json in parts": (json.dumps([{"x": list(DATA)}, {"x": list(OTHER)}]), {}),
    "json shots": (json.dumps([f"{value:08b}" for value in DATA]), {"symbol_bits": 4}),
}


def ways_out(message, options):
    """The options that each piece of advice in a message leads to."""
    if left_out := re.search(r"Leave out (--.*?)[.,]|(--\S+) does not apply", message):
        names = re.findall(r"--([a-z-]+)", left_out[0])
        yield {key: value for key, value in options.items() if key.replace("_", "-") not in names}
        return
    choices = re.search(r"--column with (?:a number from 1 to (\d+))?(?:.*name: ('.*'))?", message)
    if choices and "seem to be in" not in message and "instead" not in message:
        names = re.findall("'(.*?)'", choices[2] or "") or range(1, int(choices[1]) + 1)
        yield from (options | {"column": name} for name in names)
    for flags in re.findall(r"(?:pass|with|be in) ((?:--[a-z-]+(?: [-\w']+)? ?)+)", message, re.I):
        changes = {}
        for name, value in re.findall(r"--([a-z-]+)(?: (?!--)([-\w']+))?", flags):
            name = name.replace("-", "_")
            if name == "skip_bad_lines":
                changes[name] = True
            elif re.fullmatch(WORD_VALUES.get(name, r"-?\d+"), value):
                changes[name] = int(value) if re.fullmatch(r"-?\d+", value) else value.strip("'")
        if changes:
            scale = (
                {"symbol_bits", "range", "lowest"}
                if changes.keys() & {"symbol_bits", "range"}
                else ()
            )
            yield {key: value for key, value in options.items() if key not in scale} | changes


def verdicts(path, options, depth=0):
    """Where following the advice ends: a verdict, or a message with no flag to try."""
    suites = ["uniformity", "nist:tests=frequency+runs"]
    run = qharness.assess(path, suite=suites, seed=1, jobs=1, **options).runs[0]
    error = run.error or next((suite.error for suite in run.suites if suite.error), None)
    warnings = [note for note in run.source.notes if "Warning" in note] if run.source else []
    message = error.message if error else " ".join(warnings)
    following = [each for each in ways_out(message, options) if each != options]
    assert depth < 4, message
    if not following:
        yield "refused" if error else run.verdict
    for each in following:
        yield from verdicts(path, each, depth + 1)


# These need another export, which the message asks for.
NO_FLAG_HELPS = {
    "dice from 0",
    "wide integers",
    "thousands",
    "lost digits",
    "base32",
    "colons",
    "heads and tails",
}


@pytest.mark.parametrize("name", PERFECT)
def test_following_the_advice_never_fails_perfect_data(tmp_path, name):
    content, options = PERFECT[name]
    (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
    found = set(verdicts(tmp_path / "data", options))
    assert found <= {"pass", "suspect", "refused"}
    assert name in NO_FLAG_HELPS or found != {"refused"}


def test_a_missing_file_leaves_no_run_folder(cli, tmp_path):
    done = cli("assess", "missing.bin")
    assert (done.exit_code, "missing.bin" in done.stderr) == (2, True)
    assert not list(tmp_path.iterdir())


def test_what_a_slow_pipe_sent_before_ctrl_c_is_kept(monkeypatch):
    class Interrupted(io.BytesIO):
        def read1(self, size):
            if not (piece := super().read1(1000)):
                raise KeyboardInterrupt
            return piece

    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Interrupted(DATA)))
    chunks = iter(File(path="-", **BYTES).open(Context(seed=1)).chunks())
    assert next(chunks).tobytes() == DATA
    with pytest.raises(KeyboardInterrupt):
        next(chunks)
