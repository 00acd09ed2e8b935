"""The LZ78 parsing: each phrase is the shortest string that is not yet in the dictionary.

Walking a trie would miss the cache at nearly every bit. So short phrases are flags in a table,
indexed by a one followed by the phrase, and only longer ones hang in a trie below it.
"""

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.words import Words, word_at
from qharness.toolkit import kernel

_MAX_FLAGGED_BITS = 21


def count_phrases(words: Words, size: int) -> int:
    """An unfinished last phrase counts only if the dictionary holds an extension of it."""
    flagged = max(1, min(_MAX_FLAGGED_BITS, size.bit_length() - 5))
    known = np.zeros(2 << flagged, np.bool_)
    known[1] = True
    children = np.zeros(((1 << flagged) + size // (flagged + 1), 2), np.uint32)
    return _parse(words, size, flagged, known, children)


@kernel
def _parse(
    words: Words, size: int, flagged: int, known: NDArray[np.bool_], children: NDArray[np.uint32]
) -> int:
    position = phrases = matched = 0
    free = 1 << flagged
    while position < size:
        left = size - position
        reach = min(flagged, left)
        marked = word_at(words, position) >> 1 | np.uint64(1 << 63)
        # Every prefix of a phrase is a phrase, so the search can start from the last length.
        matched = min(matched, reach)
        while not known[marked >> (63 - matched)]:
            matched -= 1
        while matched < reach and known[marked >> (62 - matched)]:
            matched += 1
        node = int(np.int64(marked >> (63 - matched)))
        if matched < flagged:
            if matched == left:
                return phrases + (1 if known[2 * node] | known[2 * node + 1] else 0)
            known[marked >> (62 - matched)] = True
        else:
            node -= 1 << flagged
            while True:
                if matched == left:
                    return phrases + (1 if children[node, 0] | children[node, 1] else 0)
                bit = word_at(words, position + matched) >> 63
                if not children[node, bit]:
                    break
                node = children[node, bit]
                matched += 1
            children[node, bit] = free
            free += 1
        position += matched + 1
        phrases += 1
    return phrases
