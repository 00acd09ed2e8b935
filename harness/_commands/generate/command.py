"""Writing out the bits that a run would test, or integers made of them."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self

from qharness._bits import Bits
from qharness._contracts import Generator, Host
from qharness._errors import NoFolderError, UsageError, unknown_name
from qharness._feed import Chain, Feed, symbols_for
from qharness._integers import draw_width, integers, parse_range
from qharness._plan import choose_seed, make_chain
from qharness._plugin import Plugin
from qharness._registry import Registry
from qharness._sink import Sink
from qharness._source import Symbols
from qharness._streams import Reader, bit_reader
from qharness._survey import Survey
from qharness._units import counted, parse_count

# The bits in a byte or character of each format.
_UNIT_BITS = {"bin": 8, "ascii": 1, "hex": 4}
_DEFAULT_RANGE = 2**32
_BATCH_BITS = 2**19
# A source is called constant on no fewer symbols than the first, and no more than the second.
_FEWEST_CONSTANT, _MOST_CONSTANT = 2**10, 2**22
_PREDICTABLE = {"prng": "a seeded PRNG", "simulator": "a simulator driven by a seeded PRNG"}

_FILE_OPTIONS = ("path", "seed_file")
_log = logging.getLogger("qharness")


@dataclass(frozen=True)
class Order:
    """What to write."""

    amount: int | None
    """How many bits or integers. None for as many as there are."""
    size: int | None
    """The integers' range. None for bits."""
    format: str

    @classmethod
    def parse(
        cls, *, bits: str | None, count: str | None, size: str | None, format: str | None
    ) -> Self:
        if format is not None and format not in _UNIT_BITS:
            raise unknown_name("format", format, _UNIT_BITS)
        if count is None and size is None:
            amount, format = None if bits is None else parse_count(bits), format or "bin"
            if amount and amount % (unit := _UNIT_BITS[format]):
                raise UsageError(
                    f"--format {format} cannot hold {counted(amount, 'bit')} without padding. "
                    f"Ask for a multiple of {unit}, or use --format ascii."
                )
            return cls(amount, None, format)
        if bits is not None:
            raise UsageError("Give --bits for bits, or --count and --range for integers: not both.")
        if format == "bin":
            raise UsageError("Integers are written as text: use --format ascii or hex.")
        return cls(
            None if count is None else parse_count(count),
            _DEFAULT_RANGE if size is None else parse_range(size),
            format or "ascii",
        )

    @property
    def bits_needed(self) -> int | None:
        """On average, if the bits are fair."""
        if self.amount is None or self.size is None:
            return self.amount
        width = draw_width(self.size)
        return -(-(self.amount * width << width) // self.size)


def generate(
    registry: Registry, spec: str, extract: str | None, seed: int | None, order: Order, sink: Sink
) -> None:
    if order.format == "bin" and sink.stream.isatty():
        raise UsageError(
            "Binary data would garble the terminal. Use --format hex, --output FILE or a pipe."
        )
    generator: Generator = registry.create(Generator, spec)
    chain = make_chain(registry, generator.default_extractor if extract is None else extract)
    _spare_inputs([generator, *chain], sink)
    with closing(_open(registry, generator, chain, choose_seed(seed), order)) as feed:
        if order.amount is None and sink.whole and not feed.source.finite:
            raise UsageError(f"{sink.name} would grow without end. Give --bits or --count.")
        if seed is None:
            _log.info("Seed: %d", feed.seed)
        if origin := _PREDICTABLE.get(feed.source.origin):
            _log.info("This output is not secret: it comes from %s.", origin)
        if extract != "raw":
            _refuse_constant(feed)
        survey = Survey(feed, chain, 1, 0)
        if obstacle := survey.obstacle(order.bits_needed):
            raise obstacle
        for note in survey.extraction().notes:
            _log.info("%s", note)
        feed.last_pass()
        limit = order.amount if order.size is None else None
        _write(bit_reader(feed.bits(chain), limit), order, sink)


def _spare_inputs(plugins: Iterable[Plugin], sink: Sink) -> None:
    """Refuse to write over a file that an option names: it may be the only copy of a capture."""
    for plugin in plugins:
        for option, value in plugin:
            with suppress(OSError, TypeError):
                if sink.whole and option in _FILE_OPTIONS and Path(value).samefile(sink.name):
                    raise UsageError(
                        f"{sink.name} is read by {plugin.name}. Choose another --output."
                    )


def _open(registry: Registry, generator: Generator, chain: Chain, seed: int, order: Order) -> Feed:
    host = Host(registry, None, partial(_symbols_needed, order, chain, seed))
    try:
        return Feed(generator, seed, host)
    except NoFolderError as error:
        raise UsageError(
            "This generator saves what it receives, and generate has no folder for that. Use "
            "`qharness run` first, then give the data it saved to --gen file:path=FILE."
        ) from error


def _symbols_needed(order: Order, chain: Chain, seed: int, pilot: Symbols, alphabet: int) -> int:
    if order.bits_needed is None:
        raise UsageError("This generator must order its symbols ahead. Give --bits or --count.")
    return symbols_for(order.bits_needed, chain, seed, pilot, alphabet)


def _refuse_constant(feed: Feed) -> None:
    """Hashing would disguise a constant source, so it is caught before extraction."""
    first, seen = None, 0
    for chunk in feed.symbols():
        first = chunk[0] if first is None else first
        if (chunk[: _MOST_CONSTANT - seen] != first).any():
            return
        seen = min(seen + chunk.size, _MOST_CONSTANT)
        if seen == _MOST_CONSTANT:
            break
    if seen >= _FEWEST_CONSTANT:
        raise UsageError(
            f"The source is constant: all {seen:,} symbols read are {first}. "
            "To write them anyway, give --extract raw."
        )


def _write(reader: Reader[Bits], order: Order, sink: Sink) -> None:
    if order.size is None:
        noun, pieces = "bit", _bit_pieces(reader, order.format)
    else:
        noun, pieces = "integer", _lines(integers(reader, order.size, order.amount), order.format)
    written = 0
    for data, amount in pieces:
        sink.write(data)
        written += amount
    if order.amount is not None and written < order.amount:
        outcome = f"{sink.name} was left as it was" if sink.whole else "Those were written"
        raise UsageError(
            f"The source ended after {written:,} of {counted(order.amount, noun)}. {outcome}. "
            "Ask for fewer, or give it more data."
        )
    if order.size is None and (spare := reader.position - written):
        _log.info("Left out: the last %s, which only --format ascii holds.", counted(spare, "bit"))


def _bit_pieces(reader: Reader[Bits], format: str) -> Iterator[tuple[bytes, int]]:
    """Encoded stretches of the bits, each with the number of bits in it."""
    while len(bits := reader.read(_BATCH_BITS)):
        units = len(bits) // _UNIT_BITS[format]
        if format == "ascii":
            data = (bits.unpack() + ord("0")).tobytes()
        else:
            data = bits.packed.tobytes() if format == "bin" else bits.packed.data.hex().encode()
        yield data[:units], units * _UNIT_BITS[format]
    if format != "bin" and reader.position:
        yield b"\n", 0


def _lines(batches: Iterator[list[int]], format: str) -> Iterator[tuple[bytes, int]]:
    line = b"%x\n" if format == "hex" else b"%d\n"
    return ((line * len(batch) % tuple(batch), len(batch)) for batch in batches)
