"""Words from bits, and the ways in which tests read them."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from qharness import Bits
from qharness._engine.workers import Workers
from qharness.tests_suites.testu01.word_sources import SequentialSource, Span
from qharness.tests_suites.testu01.word_stream import Sizes, StreamEndedError, WordStream
from qharness.tests_suites.testu01.words import Field, WordFormat, field_bits, join_fields
from qharness.toolkit._reader import bit_reader

from .calls import pcg64_words, stream_of

TINY = Sizes(chunk=7, task=17, look_ahead=60)


class WordData:
    def __init__(self, words):
        self.reader = bit_reader([Bits(np.asarray(words).astype(">u4").tobytes())])
        self.available, self.read_bits = self.reader.available, self.reader.read


def read_in_turn(words, sizes):
    return WordStream(SequentialSource(WordData(words), WordFormat()), sizes=sizes)


either_source = pytest.mark.parametrize("make_stream", [stream_of, read_in_turn])


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize(("half", "first", "step"), [("both", 0, 1), ("high", 0, 2), ("low", 1, 2)])
def test_each_format_from_pieces_of_any_length(half, first, step, reverse):
    text = "".join(f"{word:032b}" for word in pcg64_words(1, 100).tolist())
    bits = Bits.pack(list(map(int, text)))
    pieces = [bits[a:b] for a, b in [(0, 5), (5, 136), (136, 1001), (1001, 3200)]]
    span = Span(lambda: pieces, 45, WordFormat(half, reverse))
    words = [text[at : at + 32] for at in range(32 * first, len(text), 32 * step)][:45]
    expected = [int(word[::-1] if reverse else word, 2) for word in words]
    assert [word for chunk in span.chunks(8) for word in chunk.tolist()] == expected


@pytest.mark.parametrize("field", [Field(0, 32), Field(0, 30), Field(27, 3), Field(29, 1)])
def test_fields(field):
    words = pcg64_words(2, 200).astype(np.uint32)
    parts = [f"{word:032b}"[field.skip :][: field.width] for word in words.tolist()]
    assert "".join(map(str, field_bits(field, words).unpack())) == "".join(parts)
    pairs = [int(a + b, 2) for a, b in zip(parts[::2], parts[1::2], strict=True)]
    assert join_fields(field, words.reshape(-1, 2)).tolist() == pairs


@either_source
def test_samples_stay_whole_and_the_end_of_the_data_is_an_error(make_stream):
    stream = make_stream(np.arange(100), TINY)
    rows = [row for part in stream.map(np.ndarray.tolist, 32, 3) for row in part]
    assert rows == np.arange(96).reshape(32, 3).tolist()
    with pytest.raises(StreamEndedError):
        stream.read(5)


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize(("words", "width"), [(35, 2), (36, 5), (52, 10), (21, 21)])
def test_every_window_is_seen_once_and_in_order(words, width, circular):
    def windows(part):
        return np.lib.stride_tricks.sliding_window_view(part, width).tolist()

    parts = stream_of(np.arange(words), TINY).map_windows(windows, words, width, circular)
    expected = windows(np.arange(words + circular * (width - 1)) % words)
    assert [window for part in parts for window in part] == expected


def until(last):
    return lambda words, size: last - words[0] + 1 if last in words else None


@either_source
@pytest.mark.parametrize("last", [0, 6, 7, 59, 60, 130])
def test_a_scan_puts_back_what_it_did_not_use(make_stream, last):
    stream = make_stream(np.arange(200), TINY)
    assert stream.scan(np.ndarray.tolist, until(last), 100, 150)
    assert stream.read(199 - last).tolist() == list(range(last + 1, 200))


@either_source
def test_a_scan_stops_at_its_limit_or_at_the_end(make_stream):
    stream = make_stream(np.arange(200), TINY)
    assert not stream.scan(np.ndarray.tolist, until(150), 100, 150)
    assert stream.source.position == 150
    with pytest.raises(StreamEndedError):
        stream.scan(np.ndarray.tolist, until(500), 100, 150)


def test_a_scan_reads_as_much_with_any_number_of_workers():
    with ThreadPoolExecutor(2) as executor:
        reads = []
        for workers in Workers(), Workers(executor, 2):
            source = SequentialSource(WordData(np.arange(200)), WordFormat())
            WordStream(source, workers.map, TINY).scan(np.ndarray.tolist, until(3), 100, 150)
            reads.append(source.reads)
    assert reads[0] == reads[1]
