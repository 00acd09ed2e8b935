"""The same data in every form that the generator ``file`` reads, written by other libraries."""

import base64
import bz2
import io
import json
import lzma
import sys
import wave
import zipfile
import zlib
from importlib import import_module

import h5py
import numpy as np
import openpyxl
import scipy.io

zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


def written(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def saved(array, **options):
    return written(np.save, array, **options)


def wav(frames, width=1, channels=1):
    file = io.BytesIO()
    with wave.open(file, "wb") as sound:
        sound.setparams((channels, width, 8000, 0, "NONE", ""))
        sound.writeframes(frames)
    return file.getvalue()


def mat(variables, **options):
    return written(scipy.io.savemat, variables, **options)


def hdf5(datasets, **options):
    file = io.BytesIO()
    with h5py.File(file, "w") as store:
        for name, values in datasets.items():
            store.create_dataset(name, data=values, **options)
    return file.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def workbook(sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append(row)
    return written(book.save)


def clock(index):
    return f"10:{index // 6000 % 60:02}:{index // 100 % 60:02}.{index % 100:02}0"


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
        "xz": (lzma.compress(data, preset=0), {}),
        "bzip2 of hex": (bz2.compress(data.hex().encode(), 1), {}),
        "zstd in two frames": (zstd.compress(data[:9]) + zstd.compress(data[9:]), {}),
        "zlib": (zlib.compress(data), {}),
        "zip": (zipped({"run/": b"", "run/bits.bin": data, "__MACOSX/._bits.bin": b"x"}), {}),
        "npz": (written(np.savez, rate=8000, note="cold", bits=bits.astype(bool)), {}),
        "npz, compressed": (
            written(np.savez_compressed, a=~octets, b=octets),
            {"column": "b", **byte},
        ),
        "wav": (wav(data), {}),
        "wav, one of two channels": (
            wav(np.stack([~octets, octets], 1).tobytes(), 1, 2),
            {"column": 2},
        ),
        "wav of 16 bits": (wav((octets.view(">u2") ^ 2**15).astype("<u2").tobytes(), 2), {}),
        "mat": (mat({"rate": 8000, "note": "cold", "x": octets.astype(float)}), byte),
        "mat, compressed": (mat({"run": {"bits": bits.astype(bool)}}, do_compression=True), {}),
        "mat of level 4": (mat({"x": octets}, format="4"), byte),
        "hdf5": (hdf5({"run/words": words, "rate": 8000}), {"symbol_bits": 32}),
        "hdf5, compressed": (hdf5({"bits": bits.reshape(-1, 8)}, compression="gzip"), {}),
        "xlsx": (
            workbook({"a": [["code"], *([word] for word in words.tolist())]}),
            {"symbol_bits": 32},
        ),
        "raw floats": (
            (words / 2**32).astype("<f8").tobytes(),
            {"format": "floats", "byte_order": "little"},
        ),
        "floats": (rows(map(repr, (words / 2**32).tolist()), 1), {}),
        "base64": (base64.encodebytes(data), {}),
        "base64 for URLs": (base64.urlsafe_b64encode(data).rstrip(b"="), {}),
        "unpadded binary": (rows((f"{value:b}" for value in data), 1), byte),
        "a run of digits": (
            "".join(f"{int(s[at : at + 2], 2)}" for s in strings for at in (0, 2, 4, 6)),
            {"range": 4},
        ),
        "bit strings": (rows(strings, 1), {"format": "bitstrings"}),
        "a stamped log": (
            rows((f"{clock(at)} -> {value}" for at, value in enumerate(data)), 1),
            byte,
        ),
        "a noisy log": (
            b"\xff\0\xf8" + rows(map(str, data), 1, end="\r\n").encode() + b"Done.",
            byte,
        ),
        "csv in GBK": (
            ("code,名称\n" + rows((f"{value},随机数据" for value in data), 1)).encode("gbk"),
            {"column": "code", **byte},
        ),
        "csv with line ends": (
            "code,note\n" + rows((f'{value},"a\n7,b"' for value in data), 1),
            {"column": 1, **byte},
        ),
        "json rows": (json.dumps(bits.reshape(-1, 8)[:, ::-1].tolist()), {}),
        "json from a service": (
            json.dumps({"result": {"random": {"data": list(data)}}, "id": 1}),
            byte,
        ),
        "json hex": (json.dumps({"data": pairs}), {}),
        "json lines": (
            rows((json.dumps({"value": word}) for word in words.tolist()), 1),
            {"symbol_bits": 32},
        ),
    }
    return {
        name: (content.encode() if isinstance(content, str) else content, options)
        for name, (content, options) in made.items()
    }
