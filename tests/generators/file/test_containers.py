"""Archives, arrays, sound and workbooks, and files that only look like them."""

import bz2
import gzip
import io
import lzma
import struct
import sys
import tarfile
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
from scipy.io import wavfile

from qharness import Context, UsageError
from qharness.generators.file import File
from qharness.generators.file.formats import compression
from qharness.generators.file.formats.arrays import hdf5 as hdf5_reader
from qharness.generators.file.formats.arrays import matlab
from support.file_forms import hdf5, mat, saved, wav, workbook, written, zipped, zstd

DATA = np.random.default_rng(1).bytes(2400)
OCTETS = np.frombuffer(DATA, np.uint8)
VALUES = list(DATA)
BYTES = {"symbol_bits": 8}


def riff(format, data, size=None, before=b"", after=b""):
    chunks = b"fmt " + struct.pack("<I", len(format)) + format + before
    chunks += b"data" + struct.pack("<I", len(data) if size is None else size) + data + after
    return b"RIFF" + struct.pack("<I", 4 + len(chunks)) + b"WAVE" + chunks


MONO = struct.pack("<HHIIHH", 1, 1, 8000, 8000, 1, 8)


@pytest.mark.parametrize("width", [2, 3, 4])
@pytest.mark.parametrize("channel", [1, 2])
def test_wav_samples_are_those_that_scipy_reads(load, width, channel):
    content = wav(DATA, width, 2)
    expected = wavfile.read(io.BytesIO(content))[1][:, channel - 1]
    expected = expected.astype(np.int64) >> 8 * (expected.itemsize - width)
    found = load(content, column=channel)
    assert (found.source.alphabet, found.source.lowest) == (256**width, -(256**width) // 2)
    assert found.symbols == (expected - found.source.lowest).tolist()
    assert found.source.locate(10) == ("byte", 44 + (20 + channel - 1) * width)


def test_an_extensible_wav_gives_only_its_valid_bits(load):
    format = struct.pack("<HHIIHHHHII12x", 0xFFFE, 1, 8000, 16_000, 2, 16, 22, 12, 4, 1)
    found = load(riff(format, np.array([-2048 * 16, 16, 2047 * 16], "<i2").tobytes()))
    assert (found.symbols, found.source.alphabet) == ([0, 2049, 4095], 4096)


def test_a_float_wav_is_read_on_its_step(load):
    found = load(written(wavfile.write, 8000, (OCTETS.astype(np.float32) - 128) / 32768))
    assert (found.symbols, found.details["step"]) == (VALUES, pytest.approx(2**-15))


def test_only_a_wavs_samples_are_read(load):
    tags = b"LIST\3\0\0\0abc\0"
    assert load(riff(MONO, DATA, before=tags, after=tags)).symbols == VALUES
    assert load(riff(MONO, DATA, size=0xFFFF_FFFF)).symbols == VALUES
    cut = load(wav(DATA)[:-100])
    assert (cut.symbols, cut.details["samples_missing"]) == (VALUES[:-100], 100)


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"])
@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_arrays_are_those_that_scipy_reads(load, dtype, compressed):
    table = (OCTETS // 2).astype(dtype).reshape(-1, 3)
    content = mat({"t": table, "s": {"inner": table[::-1]}}, do_compression=compressed)
    expected = scipy.io.loadmat(io.BytesIO(content), simplify_cells=True)
    assert load(content, column="t", symbol_bits=7).symbols == expected["t"].ravel().tolist()
    found = load(content, column="s.inner.2", symbol_bits=7)
    assert found.symbols == expected["s"]["inner"][:, 1].tolist()
    if not compressed:
        assert np.frombuffer(content, dtype, 1, found.source.locate(7)[1]) == found.symbols[7]


def test_a_damaged_type_code_in_a_mat_file_is_an_error(load):
    content = bytearray(mat({"x": OCTETS}))
    content[content.index(DATA) - 8] = 0x63  # On this, scipy.io.loadmat crashes.
    with pytest.raises(UsageError, match="damaged"):
        load(bytes(content))


def test_matlabs_hdf5_has_its_axes_put_back(load):
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as store:
        store["x"], store["note"] = OCTETS.reshape(-1, 4).T, np.arange(9, dtype="u2")
        store["x"].attrs["MATLAB_class"] = np.bytes_("uint8")
        store["note"].attrs["MATLAB_class"] = np.bytes_("char")
    content = b"MATLAB 7.3 MAT-file".ljust(512) + file.getvalue()[512:]
    assert load(content, format="mat").symbols == VALUES
    assert load(content, column=2).symbols == VALUES[1::4]


@pytest.mark.parametrize("shape", [(2400,), (1, 2400), (600, 4), (2, 3, 400)])
def test_hdf5_is_read_in_slices(load, monkeypatch, shape):
    monkeypatch.setattr(hdf5_reader, "CHUNK_VALUES", 50)
    monkeypatch.setattr(hdf5_reader, "MAX_HELD_BYTES", 2400)
    content = hdf5({"x": OCTETS.reshape(shape)})
    found = load(content, **BYTES)
    assert found.symbols == VALUES
    assert found.source.locate(5) == ("byte", content.index(DATA) + 5)


def test_a_field_of_an_hdf5_table_is_chosen_by_path(load):
    table = np.rec.fromarrays([np.arange(2400.0), OCTETS], names="time,code")
    assert load(hdf5({"run/log": table}), column="/run/log/code").symbols == VALUES


def test_hdf5_that_was_never_written_is_not_invented(load):
    file = io.BytesIO()
    with h5py.File(file, "w") as store:
        store.create_dataset("x", (10**12,), "u1", chunks=(2400,))[:2400] = OCTETS
    with pytest.raises(UsageError, match="never written"):
        load(file.getvalue())


SHEET = [["time", "note", "code"], *([at / 8, "a\tb\n", v] for at, v in enumerate(VALUES[:99]))]


def test_a_workbook_is_a_table(load):
    content = workbook({"About": [["Run", 7]], "Data": SHEET, "Other": [["x"], [1], [2]]})
    for column in ("code", "Data.code", "Data.3", "1.3"):
        found = load(content, column=column, **BYTES)
        assert (found.symbols, found.source.locate(1)) == (VALUES[:99], ("line", 3))


@pytest.mark.parametrize(
    ("module", "content", "extra"),
    [("h5py", hdf5({"x": OCTETS}), "hdf5"), ("openpyxl", workbook({"a": SHEET}), "excel")],
    ids=["hdf5", "excel"],
)
def test_a_missing_library_is_named_by_its_extra(load, monkeypatch, module, content, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(UsageError, match=rf"qharness\[{extra}\].*pip install"):
        load(content)


TWO = {"a": OCTETS, "b": ~OCTETS}
SEVERAL = {
    "npz": written(np.savez, **TWO),
    "mat": mat(TWO),
    "hdf5": hdf5(TWO),
    "zip": zipped({name: saved(values) for name, values in TWO.items()}),
    "xlsx": workbook({name: values[:, None].tolist() for name, values in TWO.items()}),
}


@pytest.mark.parametrize("content", SEVERAL.values(), ids=SEVERAL)
def test_several_arrays_are_listed(load, content):
    with pytest.raises(UsageError, match=r"holds 2 .*--column.*'a', 'b'"):
        load(content, **BYTES)
    assert load(content, column="b", **BYTES).symbols == (~OCTETS).tolist()


UNLIKE = np.stack([OCTETS, OCTETS // 4], 1)
REFUSALS = {
    "2 channels": wav(DATA, 1, 2),
    "compressed.*PCM": riff(struct.pack("<HHIIHH", 7, 1, 8000, 8000, 1, 8), DATA),
    "no numeric arrays": mat({"note": "cold"}),
    "differ plainly": mat({"x": UNLIKE}),
    "2 columns": saved(UNLIKE),
    "Save it as .xlsx": zipped({"mimetype": "x", "content.xml": "y"}),
    "over 3 layers": gzip.compress(gzip.compress(gzip.compress(gzip.compress(DATA)))),
    "xz data is truncated": lzma.compress(DATA)[:-9],
    "bzip2 data is damaged": bz2.compress(DATA)[:99] + bytes(5000),
    "zstd data is truncated": zstd.compress(DATA)[:-9],
    "gzip data is damaged": gzip.compress(DATA)[:10] + b"\xff" + DATA,
    "Bad CRC": zipped({"a": DATA}, zipfile.ZIP_STORED).replace(DATA[:9], bytes(9)),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_doubtful_containers_are_refused(load, words):
    with pytest.raises(UsageError, match=words):
        load(REFUSALS[words], **BYTES)


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_zips_other_methods_are_read(load, method):
    content = zipped({"a.bin": DATA}, method)
    found = load(content, **BYTES)
    assert found.symbols == VALUES
    if method == zipfile.ZIP_STORED:
        assert found.source.locate(3) == ("byte", content.index(DATA) + 3)
    else:
        assert found.source.locate is None


def tar(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        member = tarfile.TarInfo("bits")
        member.size = len(DATA)
        archive.addfile(member, io.BytesIO(DATA))


FOREIGN = {
    "PNG": b"\x89PNG\r\n\x1a\n" + DATA,
    "JPEG": b"\xff\xd8\xff\xe0\0\x10JFIF\0" + DATA,
    "PDF": b"%PDF-1.7\n" + b"1 0 obj\n" * 99,
    "ELF": b"\x7fELF\2\1\1" + DATA,
    "Parquet": b"PAR1" + DATA + b"PAR1",
    "7z": b"7z\xbc\xaf\x27\x1c" + DATA,
    "tar": written(tar),
    "web page": b"<!DOCTYPE html>\n<p>404</p>",
}


@pytest.mark.parametrize("name", FOREIGN)
def test_a_well_known_file_is_named(load, name):
    with pytest.raises(UsageError, match=f"It is .*{name}"):
        load(FOREIGN[name])
    assert name in load(FOREIGN[name], format="bin").notes


SHORT_MARKS = (
    b'\x1f\x8b \x1f\x8b\x08 BZh PK BM MZ RIFF \xff\xd8\xff ID3 x\x9c x\1 \xff\xfe {" [1 \x80\4'
)


@pytest.mark.parametrize("mark", SHORT_MARKS.split(b" "))
def test_random_bytes_that_start_like_something_else_are_bytes(load, mark):
    for seed in range(10):
        content = mark + np.random.default_rng(seed).bytes(100 * 2**seed)
        found = load(content, **BYTES)
        assert (found.details["format"], bytes(found.symbols)) == ("bin", content)


@pytest.mark.parametrize("code", b"\0\t\n 7U\x83\xff")
def test_a_stuck_capture_is_bytes_whatever_its_value(load, code):
    assert load(bytes([code]) * 999, **BYTES).symbols == [code] * 999


def test_text_mode_damage_is_still_bytes(load):
    content = DATA.replace(b"\n", b"\r\n")
    assert bytes(load(content, **BYTES).symbols) == content


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress, zstd.compress, None])
def test_a_bomb_is_refused_on_opening(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(compression, "MAX_HELD_BYTES", 2**20)
    zeros = bytes(2**22)
    (tmp_path / "bomb").write_bytes(
        pack(zeros) if pack else zipped({"a": zeros}, zipfile.ZIP_BZIP2)
    )
    with pytest.raises(UsageError, match="expands over 2,048 times"):
        File(path=str(tmp_path / "bomb")).open(Context(seed=1))


@pytest.mark.parametrize("compressed", [False, True])
def test_a_mat_file_has_a_limit(load, monkeypatch, compressed):
    monkeypatch.setattr(matlab, "MAX_HELD_BYTES", 2**16)
    with pytest.raises(UsageError, match=r"held in memory.*-v7\.3"):
        load(mat({"x": np.zeros(2**14)}, do_compression=compressed))


STREAMED = {
    "wav": lambda data: wav(data, 3),
    "zstd": zstd.compress,
    "zip": lambda data: zipped({"a": data}, zipfile.ZIP_STORED),
    "npz": lambda data: written(np.savez, np.frombuffer(data, np.uint8)),
    "hdf5": lambda data: hdf5({"x": np.frombuffer(data, np.uint8)}),
}


@pytest.mark.parametrize("pack", STREAMED.values(), ids=STREAMED)
def test_memory_is_flat(tmp_path, pack):
    (tmp_path / "data").write_bytes(pack(np.random.default_rng(2).bytes(12_000_000)))
    tracemalloc.start()
    source = File(path=str(tmp_path / "data")).open(Context(seed=1))
    bits = sum(map(len, source.chunks())) * (source.alphabet.bit_length() - 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert bits == 8 * 12_000_000
    assert peak < 6_000_000
