"""One unbroken stream of words, for tests that each start where the last one stopped."""

from collections.abc import Iterator

from qharness import Bits, Data

# Small enough to stay in cache. With larger chunks, malloc keeps handing pages back to the system.
CHUNK_WORDS = 2**16


class StreamEndedError(Exception):
    """The data ran out in the middle of a test."""


class WordStream:
    def __init__(self, data: Data) -> None:
        self._data = data
        self._returned = Bits()
        self.position = 0
        """How many words have been read and not put back."""

    def read(self, most: int) -> Bits:
        """From 1 to ``most`` words."""
        if len(self._returned):
            bits, self._returned = self._returned[: 32 * most], self._returned[32 * most :]
        else:
            bits = self._data.read_bits(self._data.available(32 * most) // 32 * 32)
        if not len(bits):
            raise StreamEndedError
        self.position += len(bits) // 32
        return bits

    def put_back(self, bits: Bits) -> None:
        """Return the unused end of the latest read."""
        if len(bits):
            self._returned = Bits.join([bits, self._returned])
            self.position -= len(bits) // 32

    def samples(self, count: int, sample_words: int) -> Iterator[Bits]:
        """Exactly ``count`` samples, in chunks that each hold whole ones."""
        per_chunk = max(1, CHUNK_WORDS // sample_words)
        for done in range(0, count, per_chunk):
            end = self.position + min(per_chunk, count - done) * sample_words
            parts = []
            while self.position < end:
                parts.append(self.read(end - self.position))
            yield Bits.join(parts)
