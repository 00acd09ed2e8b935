import base64
import gzip
import io
import json
import sys
import zlib

import numpy as np
import pytest

import qharness
from qharness import Context, UsageError
from qharness.generators.file import File
from qharness.generators.file.formats.json_files import document
from support.streams import stream

DATA = stream("shake:formats", 8 * 48_000).packed.tobytes()


def saved(array, **options):
    file = io.BytesIO()
    np.save(file, array, **options)
    return file.getvalue()


def rows(items, count, between=" ", end="\n"):
    items = list(items)
    return "".join(between.join(items[at : at + count]) + end for at in range(0, len(items), count))


def bit_array(shots, width):
    array = base64.b64encode(zlib.compress(saved(shots))).decode()
    value = {"array": {"__type__": "ndarray", "__value__": array}, "num_bits": width}
    return {"__type__": "BitArray", "__value__": value}


def forms(data):
    """The same bits in every form, each with the options that it needs."""
    octets, words = np.frombuffer(data, np.uint8), np.frombuffer(data, ">u4")
    bits = np.unpackbits(octets)
    strings, pairs = [f"{byte:08b}" for byte in data], [f"{byte:02x}" for byte in data]
    table = [f'{at}.5,"a, é",{byte}' for at, byte in enumerate(data)]
    memory = {"memory": list(map(hex, data)), "counts": {"0x0": 1}}
    byte = {"symbol_bits": 8}
    made = {
        "bin": (data, {}),
        "lsb": (np.packbits(bits, bitorder="little").tobytes(), {"bit_order": "lsb"}),
        "little": (words.astype("<u4").tobytes(), {"byte_order": "little"}),
        "little 16": (
            octets.view("u2").byteswap().tobytes(),
            {"byte_order": "little", "symbol_bits": 16},
        ),
        "bit a byte": (bits.tobytes(), {}),
        "nibble a byte": (bytes(int(digit, 16) for digit in data.hex()), {"symbol_bits": 4}),
        "samples": (data, {"format": "samples", **byte}),
        "signed samples": ((octets ^ 128).tobytes(), {"lowest": -128, **byte}),
        "bits in eights": (rows(strings, 1), {}),
        "bits with 0b": (rows((f"0b{string}" for string in strings), 4, ", "), {}),
        "bits with titles": ("Run 7\n=====\n\n# 0101\nbits\n" + rows(strings, 9, "", " # x\r"), {}),
        "bits with commas": (rows("".join(strings), 50, ",", ";\r\n").encode("utf-16"), {}),
        "hex": (data.hex(), {}),
        "xxd -p": (rows(pairs, 30, ""), {}),
        "hex in odd lines": (rows(data.hex().upper(), 7, ""), {}),
        "od": (rows((f" {pair}" for pair in pairs), 16, ""), {}),
        "hex with commas": ("// key\n" + rows(pairs, 16, ","), {}),
        "0x on one line": (", ".join(f"0X{pair}" for pair in pairs), {}),
        "hex integers": (rows(map(hex, data), 1), byte),
        "decimal": ("adc0\n" + rows(map(str, data), 1), byte),
        "decimal on one line": (";".join(map(str, words)), {"format": "INT", "symbol_bits": 32}),
        "signed": (
            rows((f"{value - 100:+}" for value in data), 10),
            {"range": 256, "lowest": -100},
        ),
        "savetxt": (rows((f"{value:.18e}" for value in data), 1), byte),
        "csv": ("Log of 3 May\ntime,note,Code\n" + rows(table, 1), {"column": "code", **byte}),
        "csv without a header": (rows(table, 1, end="\r\n\r\n"), {"column": 3, **byte}),
        "tsv of bit strings": ("n\tshot\n" + rows((f"1\t{s}" for s in strings), 1), {"column": 2}),
        "aligned": (
            "t  v\n" + rows((f" 1,5 {v:5} " for v in data), 1).replace(",", "."),
            {"column": "v", **byte},
        ),
        "npy of booleans": (saved(bits.astype(bool)), {}),
        "npy of int8": (saved(bits.astype(np.int8).reshape(-1, 8)), {}),
        "npy of floats": (saved(bits.astype(np.float32)), {}),
        "npy big-endian": (saved(words), {"symbol_bits": 32}),
        "npy column": (
            saved(np.stack([octets * 0, octets, ~octets], 1).astype("<i2")),
            {"column": 2, **byte},
        ),
        "dieharder": (
            f"#===\n# generator\ntype: d\ncount: {words.size}\nnumbit: 32\n"
            + rows((f"{word:10}" for word in words), 1),
            {},
        ),
        "memory": (json.dumps([f"{string[:3]} {string[3:]}" for string in strings]), {}),
        "json integers": (json.dumps(list(data), indent=1), byte),
        "result": (
            json.dumps({"results": [{"shots": 1, "header": {"memory_slots": 8}, "data": memory}]}),
            {"format": "qiskit"},
        ),
        "bit array": (json.dumps(bit_array(octets.reshape(-1, 4), 32)), {}),
    }
    return {
        name: (content.encode() if isinstance(content, str) else content, options)
        for name, (content, options) in made.items()
    }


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


def test_every_form_gives_the_same_p_values(tmp_path):
    generators = []
    for number, (content, options) in enumerate(forms(DATA[:256]).values()):
        (tmp_path / str(number)).write_bytes(content)
        generators.append(File(path=str(tmp_path / str(number)), **options))
    results = qharness.run(generators, suite="nist:sequence_bits=2048", seed=1, jobs=1)
    first, *others = ([row.p_values for row in run.suites[0].rows] for run in results.runs)
    assert 0 < first[0][0] < 1
    assert others == [first] * (len(FORMS) - 1)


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
    for _ in range(40):
        damaged = bytearray(gzip.compress(content) if rng.random() < 0.1 else content)
        for _ in range(rng.integers(1, 4)):
            at = int(len(damaged) * rng.random() ** 3)
            damaged[at : at + rng.choice([0, 1, 1, 9, 10**6])] = flaws[rng.integers(len(flaws))]
        forced = {"format": str(rng.choice(formats))} if rng.random() < 0.3 else {}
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
        (gzip.compress(b"1"), {"format": "bin", "symbol_bits": 8}, [49], 256),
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
    (b"\1\1\0" * 66_666 + b"\2", {}, "2 at byte 199,999.*--format bin"),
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
