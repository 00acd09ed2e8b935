import numpy as np
import pytest

from qharness import Context, UsageError
from qharness.generators.file import File
from qharness.generators.file.formats.shots import Batch, Header, encode_shots

# Written out in full, so that files already saved stay readable.
SAVED = (
    b'qharness shots 1\n{"device":"ibm_fez","alphabet":300,"ordered":true,'
    b'"jobs":[{"id":"a","symbols":2},{"id":"b","symbols":1}]}\n\x0a\x00\x2b\x01\x00\x00'
)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "data").write_bytes(content)
        source = File(path=str(tmp_path / "data"), **options).open(Context(seed=1))
        return source, np.concatenate(list(source.chunks())).tolist()

    return read


@pytest.mark.parametrize("format", ["auto", "shots"])
def test_a_file_describes_itself(read, format):
    source, symbols = read(SAVED, format=format)
    assert symbols == [10, 299, 0]
    assert (source.alphabet, source.batches, source.finite) == (300, [2, 1], True)
    assert source.details == {"format": "shots", "device": "ibm_fez", "job_ids": ["a", "b"]}


@pytest.mark.parametrize("alphabet", [2, 100, 257, 2**17, 2**64])
def test_symbols_survive_across_blocks(read, alphabet):
    symbols = np.random.default_rng(1).integers(alphabet, size=150_001, dtype=np.uint64)
    jobs = [Batch(id="a", symbols=1), Batch(id="b", symbols=150_000)]
    header = Header(device="d", alphabet=alphabet, ordered=True, jobs=jobs)
    assert read(encode_shots(header, [symbols[:1], symbols[1:]]))[1] == symbols.tolist()


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (SAVED[:-1], {}, "does not hold the 3 symbols"),
        (SAVED[:-2], {}, "does not hold the 3 symbols"),
        (SAVED + b"\0\0", {}, "does not hold the 3 symbols"),
        (SAVED[:-2] + b"\x2c\x01", {}, "outside its alphabet"),
        (SAVED[:40], {}, "header"),
        (SAVED.replace(b"shots 1", b"shots 2"), {}, "Upgrade"),
        (SAVED, {"symbol_bits": 8}, "own alphabet"),
        (b"0101", {"format": "shots"}, "not a file of saved shots"),
    ],
)
def test_bad_input_is_refused_with_the_reason(read, content, options, words):
    with pytest.raises(UsageError, match=words):
        read(content, **options)


def test_forcing_raw_bytes_warns(read):
    assert "saved shots" in read(SAVED, format="bin")[0].notes[1]
