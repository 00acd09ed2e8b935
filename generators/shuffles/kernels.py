"""The loops of the shuffles. A deck is a column, so that the inner loops run along rows."""

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit import kernel


@kernel
def lehmer_digits(decks: NDArray[np.int64], digits: NDArray[np.int64]) -> None:
    """Add to each digit the number of smaller cards below its card."""
    cards, count = decks.shape
    for place in range(cards):
        card, digit = decks[place], digits[place]
        for lower in range(place + 1, cards):
            other = decks[lower]
            for deck in range(count):
                digit[deck] += other[deck] < card[deck]


@kernel
def pack_offsets(
    numbers: NDArray[np.int64],
    sizes: NDArray[np.int64],
    widths: NDArray[np.int64],
    words: NDArray[np.uint64],
) -> int:
    """Join, deck by deck, each number's offset in its Elias block. Returns the count of bits."""
    position = 0
    for deck in range(numbers.shape[1]):
        for group in range(sizes.size):
            number, width = numbers[group, deck], widths[group]
            # A number's block is the highest bit in which it differs from the size.
            while not (number ^ sizes[group]) >> width:
                width -= 1
            offset = np.uint64(number) << np.uint64(63 - width) << np.uint64(1)
            word, used = position >> 6, position & 63
            words[word] |= offset >> np.uint64(used)
            words[word + 1] = offset << np.uint64(63 - used) << np.uint64(1)
            position += width
    return position


@kernel
def fisher_yates(words: NDArray[np.uint32], decks: NDArray[np.int64]) -> bool:
    """Deal uniform decks. False if a word would bias its pick (Lemire): then deal them again."""
    cards, count = decks.shape
    fair = True
    for card in range(cards):
        excess = (1 << 32) % (card + 1)
        for deck in range(count):
            product = np.int64(words[card, deck]) * (card + 1)
            if product & 0xFFFFFFFF < excess:
                fair = False
            place = product >> 32
            decks[card, deck] = decks[place, deck]
            decks[place, deck] = card
    return fair


@kernel
def restore_order(kept: NDArray[np.int64], decks: NDArray[np.int64]) -> None:
    """Sort the ``kept`` highest cards of each deck among the places that they hold."""
    cards, count = decks.shape
    for deck in range(count):
        if kept[deck] > 1:
            lowest = card = cards - kept[deck]
            for place in range(cards):
                if decks[place, deck] >= lowest:
                    decks[place, deck] = card
                    card += 1
