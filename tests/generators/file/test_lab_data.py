"""Data as instruments, NumPy and pandas leave it."""

import base64
import io
import json
from pathlib import Path

import numpy as np
import pytest

from qharness import Context, UsageError
from qharness.generators.file import File

BITS = np.random.default_rng(1).integers(2, size=70_000)
SIGNS = 2 * BITS - 1
BYTES = np.random.default_rng(2).bytes(3000)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        source = File(path=str(tmp_path / "data"), **options).open(Context(seed=1))
        return np.concatenate(list(source.chunks())).tolist(), " ".join(source.notes)

    return read


def written(save, values, **options):
    file = io.BytesIO()
    save(file, values, **options)
    return file.getvalue()


def column(values, form="{}"):
    return "".join(form.format(value) + "\n" for value in values)


def noise(mean, spread, size=20_000):
    return np.random.default_rng(4).normal(mean, spread, size).round().astype(np.uint8)


NOISES = [(80, 8), (40, 3), (44, 2), (52, 3), (68, 2), (78, 2), (100, 5), (115, 6)]


@pytest.mark.parametrize(
    "codes", [*(noise(*shape) for shape in NOISES), noise(80, 8, 300), noise(80, 8) & 254]
)
def test_printable_noise_is_binary(read, codes):
    symbols, notes = read(codes.tobytes(), symbol_bits=8)
    assert symbols == codes.tolist()
    assert "taken for binary data" in notes
    for format in ("bin", "samples"):
        assert "text" not in read(codes.tobytes(), symbol_bits=8, format=format)[1]


@pytest.mark.parametrize(("mean", "spread"), [(128, 12), (240, 2), (68, 2), (45, 6)])
def test_narrow_noise_is_not_taken_for_wider_words(read, mean, spread):
    assert "tofile" not in read(noise(mean, spread).tobytes(), symbol_bits=8)[1]


def test_printable_noise_in_wide_words_is_binary(read):
    codes = noise(80, 8).astype(">u2")
    assert read(codes.tobytes(), symbol_bits=16)[0] == codes.tolist()


TEXTS = {
    "prose": "It was the best of times, it was the worst of times. " * 50,
    "words": "north\nsouth\n" * 99,
    "wrapped letters": column([noise(78, 2, 76).tobytes().decode()] * 50),
    "base32": base64.b32encode(BYTES),
    "damaged bits": "010011010?" * 99,
    "JSON": json.dumps({"names": ["north", "south"] * 99}, separators=",:"),
    "Chinese": "随机数a" * 99,
}


@pytest.mark.parametrize("content", TEXTS.values(), ids=TEXTS)
def test_real_text_is_not_taken_for_samples(read, content):
    with pytest.raises(UsageError):
        read(content)
    assert "looks like text" in read(content, format="bin")[1]


def test_a_run_of_letters_is_not_taken_for_bytes_in_silence(read):
    assert "If it is text" in read("HTTH" * 99)[1]


SPELLINGS = {
    "savetxt": (written(np.savetxt, BITS), {}, "from 0 to 1"),
    "savetxt in rows": (written(np.savetxt, BITS.reshape(-1, 8)), {}, "from 0 to 1"),
    "signs": (column(SIGNS), {}, "-1 is 0"),
    "signs with plus": (column(SIGNS, "{:+}"), {"symbol_bits": 1}, "-1 is 0"),
    "signs by savetxt": (written(np.savetxt, SIGNS), {}, "-1 is 0"),
    "signs in a table": ("t,s\n" + column(SIGNS, "0.5,{}"), {"column": "s"}, "-1 is 0"),
    "signs in npy": (written(np.save, SIGNS.astype(np.int8)), {}, "-1 is 0"),
    "signs as floats": (written(np.save, SIGNS.astype(float)), {}, "-1 is 0"),
    "signs in JSON": (json.dumps(SIGNS.tolist()), {}, "-1 is 0"),
    "truth": ("click\n" + column(BITS == 1), {}, "True is 1"),
    "truth by name": ("click\n" + column(BITS == 1), {"column": "click"}, "True is 1"),
    "truth in a table": ("T,C\n" + column(BITS == 1, "0.5,{}").upper(), {"column": 2}, "True is 1"),
}


@pytest.mark.parametrize(("content", "options", "words"), SPELLINGS.values(), ids=SPELLINGS)
def test_other_spellings_of_bits_are_read(read, content, options, words):
    symbols, notes = read(content, **options)
    assert symbols == BITS.tolist()
    assert words in notes


def test_a_stated_range_overrides_signs(read):
    assert read("-1\n1\n", range=3, lowest=-1) == (
        [0, 2],
        "Read as decimal integers from -1 to 1, with -1 as symbol 0.",
    )


@pytest.mark.parametrize("stray", [0, 2, -2])
@pytest.mark.parametrize("before", [300, 70_000])
def test_a_later_value_that_is_no_sign_is_located(read, stray, before):
    values = np.append(SIGNS[:before], stray)
    with pytest.raises(UsageError, match=f"{stray} at line {before + 1}, column 1 is neither"):
        read(column(values))
    with pytest.raises(UsageError, match=f"{stray} at line {before + 1}, column 3 is neither"):
        read(column(values, "7,{}"), column=2)
    with pytest.raises(UsageError, match=f"{stray} at index {before} is neither"):
        read(written(np.save, values))


def test_a_stray_word_among_truths_is_located(read):
    with pytest.raises(UsageError, match="'M' at line 202, column 1"):
        read("click\n" + "True\nFalse\n" * 100 + "Maybe\nTrue\n", range=2)


@pytest.mark.parametrize("format", ["auto", "bin"])
def test_no_format_is_advised_for_no_bytes(read, format):
    with pytest.raises(UsageError, match=r"It is empty\. Give a file with some data\.$"):
        read(b"", format=format)


@pytest.mark.parametrize("closing", [0, 200_000])
def test_deeply_nested_json_is_refused_and_not_taken_for_noise(closing, cli):
    Path("deep.json").write_text("[" * 200_000 + "]" * closing)
    done = cli("assess", "deep.json", "--no-report")
    assert (done.exit_code, "64" in done.stderr) == (2, True)
