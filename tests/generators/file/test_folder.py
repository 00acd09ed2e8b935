"""A folder of files, read as one source."""

import numpy as np
import pytest

from qharness import Context, UsageError
from qharness.generators.file import File


def read(folder, **options):
    source = File(path=str(folder), **options).open(Context(seed=1))
    return source, np.concatenate([np.asarray(chunk) for chunk in source.chunks()]).tolist()


def test_files_come_in_natural_order_without_the_systems_own(tmp_path):
    names = ["run1.txt", "Run2.txt", "run09.txt", "run10.txt", "run10a.txt", "run100.txt"]
    for value, name in enumerate(names):
        (tmp_path / name).write_text(f"{value + 20}\n{value + 30}\n")
    (tmp_path / ".DS_Store").write_bytes(b"\0\1")
    (tmp_path / "Thumbs.db").write_bytes(b"\0\1")
    (tmp_path / "plots").mkdir()
    source, symbols = read(tmp_path, format="decimal", symbol_bits=8)
    assert symbols == [value + tens for value in range(6) for tens in (20, 30)]
    assert (source.details["files"], source.batches, source.length) == (names, [2] * 6, 12)
    assert "plots" in source.notes[-1]


def test_unequal_files_are_named(tmp_path):
    for name, size in ("a", 300), ("b", 299), ("c", 300):
        (tmp_path / name).write_bytes(np.random.default_rng(size).bytes(size))
    source, symbols = read(tmp_path, symbol_bits=8)
    assert len(symbols) == 899
    assert "2 of them hold 300 symbols, but b has 299" in source.notes[1]


def test_a_stuck_file_is_read_like_its_fellows(tmp_path):
    (tmp_path / "0").write_bytes(b"1" * 300)
    for number in 1, 2:
        (tmp_path / str(number)).write_bytes(np.random.default_rng(number).bytes(300))
    assert read(tmp_path, symbol_bits=8)[1][:300] == [ord("1")] * 300


def test_a_file_that_is_not_data_is_named(tmp_path):
    with pytest.raises(UsageError, match="folder with no files"):
        read(tmp_path)
    for number in range(3):
        (tmp_path / f"{number}.txt").write_text("17\n250\n")
    (tmp_path / "README").write_text("Captured on the bench.\n")
    with pytest.raises(UsageError, match="README"):
        read(tmp_path, symbol_bits=8)


def test_files_that_are_not_kept_in_memory_are_read_again(tmp_path, monkeypatch):
    monkeypatch.setattr("qharness.generators.file.folder._MAX_KEPT_SYMBOLS", 500)
    rows = np.random.default_rng(1).integers(-8, 8, (4, 300))
    for number, row in enumerate(rows):
        np.save(tmp_path / f"{number}.npy", row)
    source, symbols = read(tmp_path, symbol_bits=4, lowest=-8)
    assert (symbols, source.lowest) == ((rows + 8).ravel().tolist(), -8)


def test_readings_that_count_from_different_values_are_refused(tmp_path):
    codes = np.random.default_rng(1).integers(50, size=1000)
    for number in 0, 1:
        np.savetxt(tmp_path / f"{number}.txt", 1.5 + 0.004 * (codes + number), "%.3f")
    with pytest.raises(UsageError, match="not on the same scale"):
        read(tmp_path, symbol_bits=8)
