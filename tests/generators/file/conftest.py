from typing import NamedTuple

import numpy as np
import pytest

from qharness import Bits, Context, Source
from qharness.generators.file import File


class Loaded(NamedTuple):
    source: Source
    symbols: list[int]

    @property
    def notes(self):
        return " ".join(self.source.notes)

    @property
    def details(self):
        return self.source.details


@pytest.fixture
def load(tmp_path):
    """Writes a file, and reads all of it."""

    def load(content, **options):
        path = tmp_path / "data"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        source = File(path=str(path), **options).open(Context(seed=1))
        chunks = [each.unpack() if isinstance(each, Bits) else each for each in source.chunks()]
        symbols = np.concatenate([chunk.ravel() for chunk in chunks])
        assert source.length is None or symbols.size <= source.length
        return Loaded(source, symbols.tolist())

    return load
