"""Charts of a source and of what its extractor made of it."""

import base64
import struct
import zlib
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from pydantic import Base64Bytes, BaseModel, PositiveFloat, PositiveInt

from qharness import Run
from qharness.reports.charts.plot import (
    ACCENT,
    ALARM,
    BLUE,
    FILL,
    INK,
    RULE,
    WIDTH,
    Chart,
    Plot,
    Point,
    Scale,
)
from qharness.reports.common.recorded import read
from qharness.reports.common.wording import is_extracted
from qharness.schema import Distribution
from qharness.toolkit import counted

_BITMAP_WIDTH = 256
# Fewer rows would be a sliver: so little data is shown from its start, in a smaller square.
_MIN_SAMPLED_ROWS = 16
_MAX_BARS = 32
_UNIFORM = {"stroke_dasharray": "5 3", "stroke_width": 1.3}


class _Bitmap(BaseModel):
    row_bits: PositiveInt
    of_bits: PositiveInt
    rows: Base64Bytes


class _Budget(BaseModel):
    block_bits_in: PositiveFloat
    block_entropy_in: float
    block_bits_out: float
    epsilon_per_block: float
    measured_on_symbols: int


def source_charts(run: Run) -> Iterator[Chart]:
    source, extraction, extracted = run.source, run.extraction, is_extracted(run)
    if source and source.distribution and any(source.distribution.observed):
        plot = _distribution(source.distribution, source.alphabet, "symbol")
        caption = f"The share of each value in the first {counted(source.symbols, 'symbol')}."
        if source.distribution.ideal:
            caption += " The ideal is what a noiseless device would give."
        yield plot.chart("source", "Before extraction" if extracted else "The symbols", caption)
    if not extraction:
        return
    # Raw bytes only repeat the chart of the symbols, unless those are single bits.
    adds_detail = extracted or (source and source.alphabet == 2)
    if adds_detail and extraction.distribution and (total := sum(extraction.distribution.observed)):
        caption = f"The share of each value in the first {counted(total, 'byte')}."
        plot = _distribution(extraction.distribution, 256, "byte")
        yield plot.chart("extracted", "After extraction" if extracted else "The bytes", caption)
    title = "The extracted bits" if extracted else "The bits"
    sampled = read(_Bitmap, run.screen.details.get("bitmap")) if run.screen else None
    if sampled and 8 * len(sampled.rows) >= _MIN_SAMPLED_ROWS * sampled.row_bits:
        yield _sampled_bitmap(sampled, title)
    elif extraction.sample:
        yield _first_bitmap(base64.b64decode(extraction.sample), title)
    if budget := read(_Budget, extraction.details.get("toeplitz")):
        yield _toeplitz(budget, void=extraction.bound_void)


def _distribution(counts: Distribution, alphabet: int, unit: str) -> Plot:
    starts = [index * counts.bin_width for index in range(len(counts.observed))]
    edges = np.array([*starts, alphabet], float) - 0.5
    observed = (np.array(counts.observed) / sum(counts.observed)).tolist()
    uniform = (np.diff(edges) / float(alphabet)).tolist()
    top = max(*observed, *uniform, *(counts.exact or ()), *(counts.ideal or ()))
    x, y = Scale(edges[0], edges[-1], 44, WIDTH - 8), Scale(0, top * 1.1, 220, 24)
    sides = [x(edge) for edge in edges]

    def steps(shares: Sequence[float]) -> list[Point]:
        return [(sides[i + end], y(share)) for i, share in enumerate(shares) for end in (0, 1)]

    plot = Plot(_BITMAP_WIDTH)
    plot.y_axis(x, y, [(share, f"{100 * share:.3g}%") for share in y.ticks()])
    if len(observed) <= _MAX_BARS:
        gap = (sides[1] - sides[0]) * 0.1
        bars = enumerate(observed)
        plot.boxes((((sides[i] + gap, y(0)), (sides[i + 1] - gap, y(s))) for i, s in bars), FILL)
    else:
        plot.area([(x.start, y(0)), *steps(observed), (x.end, y(0))], FILL, stroke=FILL)
    plot.key_box("observed", FILL)
    if counts.exact:
        plot.line(steps(counts.exact), BLUE, stroke_width=0.9)
        plot.key_line("exact", BLUE)
    if counts.ideal:
        for index, share in enumerate(counts.ideal):
            if share > top / 200 or len(observed) <= _MAX_BARS:
                plot.dot((sides[index] + sides[index + 1]) / 2, y(share), INK)
        plot.dot(plot.key("ideal") + 10, 8, INK)
    plot.line(steps(uniform), ACCENT, **_UNIFORM)
    plot.key_line("uniform", ACCENT, **_UNIFORM)
    ticks = [(at, f"{at:,.0f}" if alphabet <= 10**6 else f"{at:.3g}") for at in x.ticks(6, 1)]
    name = unit if counts.bin_width == 1 else f"{unit}, in {len(observed)} bins"
    plot.x_axis(x, y(0), ticks, name)
    return plot


def _sampled_bitmap(sampled: _Bitmap, title: str) -> Chart:
    bits, width = np.unpackbits(np.frombuffer(sampled.rows, np.uint8)), sampled.row_bits
    rows = bits[: bits.size - bits.size % width].reshape(-1, width)
    caption = f"{counted(len(rows), 'row')} of {width} bits, spread evenly along all"
    if sampled.of_bits - rows.size < width:
        caption = f"Rows of {width} bits, one after another, through all"
    return _bitmap(rows, title, f"{caption} {sampled.of_bits:,} that were screened; black is 1.")


def _first_bitmap(sample: bytes, title: str) -> Chart:
    """The largest square whose side is a power of two, so that a word's bits form columns."""
    bits = np.unpackbits(np.frombuffer(sample, np.uint8))
    width = min(_BITMAP_WIDTH, 1 << (bits.size.bit_length() - 1) // 2)
    rows = bits[: width * width].reshape(-1, width)
    return _bitmap(
        rows, title, f"The first {counted(rows.size, 'bit')}, in rows of {width}; black is 1."
    )


def _bitmap(rows: NDArray[np.uint8], title: str, caption: str) -> Chart:
    url = f"data:image/png;base64,{base64.b64encode(_png(rows)).decode()}"
    height = _BITMAP_WIDTH * rows.shape[0] // rows.shape[1]
    plot = Plot(height, _BITMAP_WIDTH)
    size = {"width": _BITMAP_WIDTH, "height": height}
    plot.add("image", href=url, style="image-rendering:pixelated", **size)
    plot.add("rect", fill="none", stroke=RULE, **size)
    return plot.chart("bitmap", title, caption)


def _png(rows: NDArray[np.uint8]) -> bytes:
    """One bit a pixel. Each line starts with a zero, for no filter."""
    lines = np.pad(np.packbits(1 - rows, axis=1), ((0, 0), (1, 0)))
    header = struct.pack(">IIB4x", rows.shape[1], rows.shape[0], 1)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(lines.tobytes()), b"IEND"]
    framed = ((len(c) - 4).to_bytes(4) + c + zlib.crc32(c).to_bytes(4) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def _toeplitz(budget: _Budget, *, void: bool) -> Chart:
    basis = "estimated" if budget.measured_on_symbols else "claimed"
    bars = [
        ("bits in", budget.block_bits_in, RULE),
        (f"bits of min-entropy, as {basis}{': void' * void}", budget.block_entropy_in, FILL),
        ("bits out" + ", not to be used" * void, budget.block_bits_out, ALARM if void else BLUE),
    ]
    plot, x = Plot(126), Scale(0, budget.block_bits_in, 2, WIDTH - 8)
    for index, (name, bits, colour) in enumerate(bars):
        plot.text(2, 42 * index + 9, f"{bits:,.0f} {name}", fill=INK)
        plot.boxes([((x(0), 42 * index + 18), (x(bits), 42 * index + 34))], colour)
    caption = (
        f"For each block. {budget.block_entropy_in - budget.block_bits_out:,.0f} bits of entropy "
        f"are given up to come within {budget.epsilon_per_block:.3g} of uniform, if the {basis} "
        "entropy is there."
    )
    if void:
        caption = (
            f"For each block. The bound of {budget.epsilon_per_block:.3g} from uniform is void: "
            f"the screen found that the {basis} entropy is not there."
        )
    return plot.chart("toeplitz", "The Toeplitz budget" + ": void" * void, caption)
