"""Setting aside a source's first symbols, on which its min-entropy is estimated."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from qharness import Symbols, UsageError


def split_head(chunks: Iterator[Symbols], count: int) -> tuple[Symbols, Iterator[Symbols]]:
    """The first ``count`` symbols, and the rest."""
    head, missing = [], count
    for chunk in chunks:
        head.append(chunk[:missing])
        if chunk.size > missing:
            return np.concatenate(head), chain([chunk[missing:]], chunks)
        missing -= chunk.size
    raise UsageError(
        f"toeplitz measures the entropy on the first {count:,} symbols and extracts from the rest, "
        f"but there are only {count - missing:,}. Lower measure=, or state rate= or min_entropy=."
    )
