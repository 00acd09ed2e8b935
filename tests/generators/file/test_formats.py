import gzip
import io
import json
import sys
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qharness
from qharness import Context, UsageError
from qharness.generators.file import File
from qharness.generators.file.formats.json_files import document
from support.file_forms import forms, saved
from support.streams import stream

DATA = stream("shake:formats", 8 * 48_000).packed.tobytes()


FORMS = forms(DATA)
SMALL_FORMS = forms(DATA[:96])


@pytest.fixture
def read(tmp_path):
    def read(content, path=None, **options):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        source = File(path=path or str(tmp_path / "data"), **options).open(Context(seed=1))
        symbols = np.concatenate(list(source.chunks()))
        assert source.length is None or symbols.size <= source.length
        assert int(symbols.max()) < source.alphabet
        return source, symbols

    return read


def spelt(source, symbols):
    places = np.arange(source.alphabet.bit_length() - 1, dtype=np.uint64)[::-1]
    return np.packbits((symbols[:, None] >> places & 1).astype(np.uint8)).tobytes()


@pytest.mark.parametrize("name", FORMS)
def test_every_form_holds_the_same_bits(read, monkeypatch, name):
    content, options = FORMS[name]
    source, symbols = read(content, **options)
    assert spelt(source, symbols) == DATA
    assert source.notes[0].startswith("Read as")

    members = gzip.compress(content[:7], 1) + gzip.compress(content[7:], 1) + bytes(9)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(members)))
    piped, again = read(b"", "-", **options)
    assert np.array_equal(again, symbols)
    assert piped.details["format"] == source.details["format"]

    content, options = SMALL_FORMS[name]
    assert spelt(*read(content, **options)) == DATA[:96]


@settings(max_examples=3, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 2**32), words=st.integers(64, 200))
def test_every_form_gives_the_same_p_values(tmp_path_factory, seed, words):
    folder, generators = tmp_path_factory.mktemp("forms"), []
    data = np.random.default_rng(seed).bytes(4 * words)
    for number, (content, options) in enumerate(forms(data).values()):
        (folder / str(number)).write_bytes(content)
        generators.append(File(path=str(folder / str(number)), **options))
    suite = "nist:sequence_bits=1024,tests=frequency+runs+serial+cumulative_sums"
    results = qharness.run(generators, suite=suite, seed=1, jobs=1, screen=False)
    first, *others = ([row.p_values for row in run.suites[0].rows] for run in results.runs)
    assert 0 < first[0][0] <= 1
    assert others == [first] * (len(FORMS) - 1)


@pytest.mark.parametrize("name", SMALL_FORMS)
def test_skip_leaves_out_the_first_symbols_and_keeps_their_places(read, name):
    content, options = SMALL_FORMS[name]
    whole, symbols = read(content, **options)
    source, rest = read(content, skip=5, **options)
    assert rest.tolist() == symbols[5:].tolist()
    assert source.details["skipped_symbols"] == 5
    if whole.locate:
        assert [source.locate(at) for at in (9, 0)] == [whole.locate(at) for at in (14, 5)]
    with pytest.raises(UsageError, match="smaller --skip"):
        read(content, skip=symbols.size, **options)


@pytest.mark.parametrize("name", SMALL_FORMS)
def test_damaged_input_gives_a_result_or_a_usage_error(read, name):
    content, options = SMALL_FORMS[name]
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    flaws = [
        *(bytes([code]) for code in b'\0\xff\n\r ,;"#-.ex09[]{}:'),
        b"9" * 70,
        b"",
        "²".encode(),
    ]
    formats = ["bin", "ascii", "hex", "samples", "decimal", "csv", "npy", "dieharder", "json"]
    formats += ["base64", "bitstrings", "counts", "floats", "wav", "mat", "hdf5"]
    for _ in range(20):
        damaged = bytearray(gzip.compress(content) if rng.random() < 0.1 else content)
        for _ in range(rng.integers(1, 4)):
            at = int(len(damaged) * rng.random() ** rng.choice([1, 3]))
            damaged[at : at + rng.choice([0, 1, 1, 9, 10**6])] = flaws[rng.integers(len(flaws))]
        forced = {"format": str(rng.choice(formats))} if rng.random() < 0.3 else {}
        if rng.random() < 0.2:
            forced["skip_bad_lines"] = True
        try:
            read(bytes(damaged), **options | forced)
        except UsageError as error:
            cause = error.__cause__
            assert isinstance(cause, UsageError), f"a bare {cause!r} for {bytes(damaged)!r}"


@pytest.mark.parametrize(
    ("content", "options", "symbols", "alphabet"),
    [
        ("1\n2\n255", {"symbol_bits": 8}, [1, 2, 255], 256),
        ("6 1 3", {"range": 6, "lowest": 1}, [5, 0, 2], 6),
        ("-3 -1", {"range": 3, "lowest": -3}, [0, 2], 3),
        (f"{2**64 - 1} 0", {"symbol_bits": 64}, [2**64 - 1, 0], 2**64),
        (f"{-(2**63)} -0", {"symbol_bits": 64, "lowest": -(2**63)}, [0, 2**63], 2**64),
        ("10", {"format": "ascii"}, [1, 0], 2),
        ("10", {"format": "hex", "symbol_bits": 8}, [16], 256),
        ("10", {"range": 11}, [10], 11),
        ("3ff 001 0a0", {"symbol_bits": 10}, [1023, 1, 160], 1024),
        ("v\n1.0\n2.00", {"range": 3}, [1, 2], 3),
        ("t,v\ns,mV\n0,1\n1,0\n", {"column": "v"}, [1, 0], 2),
        (",0\n0,5\n1,3\n", {"column": 2, "range": 6}, [5, 3], 6),
        ("t;v\n0,5;1\n1,5;0\n", {"column": "v"}, [1, 0], 2),
        (b"\x06\x01", {"range": 6, "lowest": 1}, [5, 0], 6),
        (
            b"\xff\x0f",
            {"format": "samples", "symbol_bits": 12, "word_bits": 16, "byte_order": "little"},
            [4095],
            4096,
        ),
        (b"UU", {"symbol_bits": 8}, [85, 85], 256),
        (b"\x1f\x8b\x08\xff\xff", {"format": "bin", "symbol_bits": 8}, [31, 139, 8, 255, 255], 256),
        (gzip.compress(b"1", mtime=0), {"format": "bin", "symbol_bits": 8}, [49], 256),
        (
            '{"a": {"samples": ["0x2"], "num_bits": 2}, "b": {"samples": ["0x5"], "num_bits": 3}}',
            {"column": "b"},
            [5],
            8,
        ),
    ],
)
def test_small_files_are_read(read, content, options, symbols, alphabet):
    source, found = read(content, **options)
    assert (found.tolist(), source.alphabet) == (symbols, alphabet)


BYTES = {"symbol_bits": 8}
REFUSALS = [
    ("10", {}, "bits, hex or decimal.*--format"),
    ("12 34 56", BYTES, "hex or decimal"),
    ("1\n2\n255\n", {}, "--symbol-bits.*--range"),
    ("1\n2\n256\n", BYTES, "256 at line 3, column 1 is outside 0 to 255"),
    ("1 0", {"range": 6, "lowest": 1}, "0 at line 1, column 3 is outside 1 to 6"),
    (f"1 {2**64}", {"symbol_bits": 64}, "outside"),
    ("7 " * 99_999 + "1-2", BYTES, "'-' at line 1, column 200000"),
    ("7\n" * 99_999 + "2.5", BYTES, "'.' at line 100000, column 2"),
    ("5\n1.000\n", {"range": 2000}, "'.' at line 2"),
    ("5\n1.23457E+11\n", {"symbol_bits": 64}, "line 2"),
    ("1,234\n56\n7,890\n", {"range": 9999}, "thousands"),
    ("7 " * 99 + "0" * 99 + "7\n7", BYTES, "over 64 characters"),
    ("ab" * 99_999 + "g", {}, "'g' at line 1, column 199999"),
    ("0101x0101\n" + "01010101\n" * 99, {}, "'x' at line 1, column 5"),
    ("01010101\n" * 99 + "done\n01010101", {}, "'d' at line 100, column 1"),
    ("1 10 0 111 " * 9, {}, "--symbol-bits 3"),
    ("0x5 0xa3 0x1", {}, "--symbol-bits"),
    ("00000000: 6865 6c6c 6f20  hello \n", {}, "offset.*xxd -p"),
    ("00000000  68 65 6c  |hel|\n00000003\n", {"format": "hex"}, "offset"),
    ("0000000 68 65 6c\n0000003\n", {}, "offset"),
    ("001000 a1b2c3d4\n001004 00ffee11\n001008 12345678\n", {}, "offset"),
    ("1000007 f1\n1000010 0a\n1000011 c3\n1000012\n", {}, "offset"),
    ("0000043 f1 0a\n0000045\n", {}, "offset"),
    (" 68 65 6c 6c 6f  >hello<\n", {}, "'>' at line 1"),
    (" 00 00 aa\n*\n 01 02 ab\n", {}, "od with -v"),
    ("a,b\n1,0\n0,0\n", {}, "2 columns.*'a', 'b'"),
    ("0,5\n1,3\n2,4\n", BYTES, "--column"),
    ('a,b,c\nw,z,1\nw,"x,0\nw,z,1\nw,"z",0\n', {"column": 3}, "line 3, column 1 opens quotes"),
    ("a,b\n1,0\n", {"column": "c"}, "no column 'c'"),
    ("a,b\n1,0\n1,\n1,1\n", {"column": "b"}, "cell at line 3, column 3 is empty"),
    ("a,b\n1,\n1,0\n1,1\n", {"column": "b", "range": 2}, "cell at line 2"),
    ("a,b\n1,0\n1,0,1\n1,1\n", {"column": "b"}, "row at line 3"),
    ("a,b\n1,0\n1,0\n#N/A,1\n", {"column": "a", "range": 2}, "'#' at line 4"),
    ("#" * 2**21, {"format": "ascii"}, "over 1,048,576"),
    ("type: d\ncount: 1\nnumbit: 99\n1\n", {}, "numbit"),
    (DATA, {"column": 1}, "--column does not apply"),
    (b"\1\1\0" * 66_666 + b"\2", {}, "2 at byte 199,998.*--format bin"),
    (b"abc", {"format": "bin", "symbol_bits": 32}, "do not fill"),
    (b"hello world", {}, "only words"),
    (b"PK\3\4" + DATA, {}, "archive"),
    (gzip.compress(DATA * 9)[:-1], {}, "truncated"),
    (gzip.compress(DATA)[:999], {"format": "bin"}, "truncated"),
    (gzip.compress(DATA) + b"more", {}, "damaged"),
    (saved(np.array([{}]), allow_pickle=True), {}, "pickles"),
    (saved(np.ones((2, 3), int, order="F")), {}, "Fortran"),
    (saved(np.array([1] * 70_000 + [0.5])), BYTES, "0.5 at index 70000"),
    (saved(np.array([1, 2])), {}, "--symbol-bits"),
    (saved(np.array([1, -2])), BYTES, "-2 at index 1"),
    (gzip.compress(saved(np.ones(9, bool))[:-1]), {}, "the 9 values"),
    (b"\x93NUMPY\2\0\xff\xff\xff\xff{", {}, "header"),
    ("[" * 65 + "0" + "]" * 65, {}, "nested"),
    ("[ " * 10**6, {}, "nested"),
    ('{"0": 1,\n"1" 2}', {}, "line 2, column 5"),
    ('{"0": 1, "0": 2}', {}, "twice"),
    ('{"0": 0.5, "1": 0.5}', {}, "not probabilities"),
    ('{"0": 1e18}', {}, "add up"),
    ('{"0x3": 1}', {}, "--symbol-bits"),
    ('["01", "1"]', {}, "differ in length"),
    ('[{"0": 1}, {"1": 1}]', {}, "--column"),
]


@pytest.mark.parametrize(
    ("content", "options", "words"), REFUSALS, ids=[row[2] for row in REFUSALS]
)
def test_doubtful_input_is_refused_with_the_way_out(read, content, options, words):
    with pytest.raises(UsageError, match=words):
        read(content, **options)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_large_json_is_refused(read, monkeypatch, pack):
    monkeypatch.setattr(document, "MAX_JSON_BYTES", 2**20)
    with pytest.raises(UsageError, match="over 1 MiB"):
        read(pack(b"[" + b"0," * 2**20 + b"0]"))


def test_skipped_lines_are_counted_once(read):
    source, _ = read("# a\nMy bits\n" + "01" * 20 + "\n# b\n1 # c")
    list(source.chunks())
    assert (source.details["title_lines"], source.details["comments"]) == (1, 3)
    assert source.notes[1:] == [
        "Title or header lines skipped: 1 ('My bits').",
        "Comments skipped: 3.",
    ]


def test_a_short_dieharder_file_gets_a_warning(read):
    assert "lists 3 values" in read("type: d\ncount: 3\nnumbit: 4\n1\n2\n")[0].notes[-1]


def test_counts_and_sorted_shots_have_no_order(read):
    source, symbols = read("{'1 01': 2500000, '0 10': 0, '0 11': 7}")
    assert np.bincount(symbols).tolist() == [0, 0, 0, 7, 0, 2_500_000]
    assert (source.ordered, source.digits, source.length) == (False, (2, 2, 2), 2_500_007)
    assert not read(json.dumps(["10"] * 20 + ["00"] * 20 + ["11"] * 20))[0].ordered
    assert read(json.dumps(["10", "00"] * 30))[0].ordered
