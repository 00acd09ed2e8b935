"""Serial logs: time stamps, labels, start-up noise, footers and bad lines."""

import json

import numpy as np
import pytest

from qharness import UsageError
from support.file_forms import clock, saved

VALUES = list(np.random.default_rng(1).bytes(400))
BYTES = {"symbol_bits": 8}
BOOT = "ets Jun  8 2016 00:22:57\n\nrst:0x1 (POWERON_RESET),boot:0x13\nentry 0x400806ac\n"
STAMPED = "{clock} -> {value}"
LINES = [
    "{value}",
    STAMPED,
    "[{clock}] {value}",
    "[{index}] {value}",
    "[{seconds:12.6f}] rng: {value}",
    "2024-03-01T{clock}Z,{value}",
    "2024-03-01 10:00:00,{index:03} INFO value={value}",
    "Mar  1 {clock} host app[123]: {value}",
    "01.03.2024 {clock};{value}",
    "1700000{index:03}.125 {value}",
    "Random number {value}",
    "ADC {value}",
    "A0: {value}",
    "CH 1: {value}",
    "{value}mV",
    "Sample #{index}: {value}",
    "value={value} t={index}",
    "{clock} rng: 0x{value:x}",
    "b'{value}\\r\\n'",
    "\x1b[0;32mI ({index}) main: rnd {value}\x1b[0m",
]


def log(form, values=VALUES):
    fields = ({"index": at, "seconds": at / 7, "clock": clock(at)} for at in range(len(values)))
    return "".join(form.format(**f, value=v) + "\n" for f, v in zip(fields, values, strict=True))


@pytest.mark.parametrize("form", LINES)
def test_a_logs_variants_give_the_clean_values(load, form):
    text = log(form)
    variants = [
        text,
        text[:-1],
        text.replace("\n", "\r\n\r\n").encode("utf-16"),
        b"\xff\0\xf8" + text.encode() + b"Done.\n",
        BOOT + text + "\n=== END ===\n400 samples in 3.2 s\n",
        text + "\0" * 99,
    ]
    for variant in variants:
        assert load(variant, **BYTES).symbols == VALUES


def test_what_is_left_out_is_counted_and_shown(load):
    found = load(b"\xff\0" + (BOOT + log(STAMPED) + "10:00:0\nDone.\n").encode(), **BYTES)
    counts = {"noise_characters": 2, "title_lines": 3, "cut_lines": 1, "footer_lines": 1}
    assert found.details == {"format": "decimal", **counts}
    for shown in ("'10:00:0'", "'Done.'", f"-> {VALUES[-1]}' gives '{VALUES[-1]}'"):
        assert shown in found.notes


@pytest.mark.parametrize("size", range(1, 17))
def test_a_line_cut_before_its_value_is_left_out(load, size):
    found = load(log(STAMPED) + "10:00:04.000 -> "[:size], **BYTES)
    assert (found.symbols, found.details["cut_lines"]) == (VALUES, 1)


def test_any_start_up_noise_is_left_out(load):
    for seed in range(100):
        noise = np.random.default_rng(seed).bytes(seed // 2) + b"\xff"
        assert load(noise + log("{value}").encode(), **BYTES).symbols == VALUES


@pytest.mark.parametrize("form", ["{value}", STAMPED, "Random: {value}"])
@pytest.mark.parametrize("bad", ["ERROR: overrun", "17x", "\0\ufffd", "1.5"])
def test_a_bad_line_in_the_middle_needs_a_flag(load, form, bad):
    lines = log(form).splitlines(keepends=True)
    text = "".join([*lines[:200], bad + "\n", *lines[200:]])
    with pytest.raises(UsageError, match=r"[Ll]ine 201\b.*--skip-bad-lines"):
        load(text, **BYTES)
    found = load(text, skip_bad_lines=True, **BYTES)
    assert (found.symbols, found.details["bad_lines"]) == (VALUES, 1)
    assert [found.source.locate(at) for at in (199, 200)] == [("line", 200), ("line", 202)]


def test_lines_of_words_between_values_do_not_make_them_hex(load):
    found = load(log("{value}\nfeed wait") + "7\n", skip_bad_lines=True, **BYTES)
    assert (found.symbols, found.details["bad_lines"]) == ([*VALUES, 7], 400)


def test_skipping_bad_lines_cannot_hide_a_wrong_range(load):
    assert (
        load(log("{value}", [7, 999, *VALUES]), skip_bad_lines=True, **BYTES).symbols[1:] == VALUES
    )
    with pytest.raises(UsageError, match="Too many lines"):
        load(log("{value}"), skip_bad_lines=True, range=200)


@pytest.mark.parametrize("last", ["256", "256\n", "0", "NaN\n", "2.5"])
def test_a_bad_last_value_is_no_footer(load, last):
    with pytest.raises(UsageError, match="line 4"):
        load("7\n8\n9\n" + last, range=255, lowest=1)


def test_a_stuck_value_is_read_and_not_the_counter_beside_it(load):
    assert load(log("Sample {index}: {value}", [7] * 99), **BYTES).symbols == [7] * 99


def test_several_values_on_a_line_are_not_mixed(load):
    for form in ("x={value} y=7", "{clock} -> {value},{index}"):
        with pytest.raises(UsageError, match="--column"):
            load(log(form), **BYTES)
    assert load(log("x=7 y={value}"), column="y", **BYTES).symbols == VALUES
    text = "10:00:00.000 -> a,b\n" + log("{clock} -> {value},{index}")
    assert load(text, column="a", **BYTES).symbols == VALUES


def test_another_channel_is_not_mixed_in(load):
    text = log("CH 1: {value}")
    with pytest.raises(UsageError, match="Line 401 is not of the form"):
        load(text + "CH 2: 5\n" + text, **BYTES)


@pytest.mark.parametrize("form", ["{value}", STAMPED, "{value}\n", "# note\n{value}"])
def test_lines_are_located_far_into_a_file(load, form):
    text = "My log\n" + log(form, VALUES * 150)
    locate, height = load(text, **BYTES).source.locate, form.count("\n") + 1
    first = 3 if form.startswith("#") else 2
    for index in (59_999, 0, 41_234, 41_235):
        assert locate(index) == ("line", first + height * index)
    assert locate(60_000) is None


@pytest.mark.parametrize(
    "write",
    [
        lambda values: log("{value}", values),
        lambda values: log(STAMPED, values),
        json.dumps,
        lambda values: saved(np.array(values)),
    ],
    ids=["list", "log", "json", "npy"],
)
def test_a_warm_up_need_not_be_in_range(load, write):
    content = write([1023, 5, -1, *VALUES])
    assert load(content, skip=3, **BYTES).symbols == VALUES
    with pytest.raises(UsageError, match=r"-1 at .* is outside"):
        load(content, skip=2, **BYTES)
