"""What each of TestU01's batteries needs."""

from typing import NamedTuple

WORD_BITS = 32


class Battery(NamedTuple):
    title: str
    """As in the library's function names."""
    tests: int
    bits: int
    """What a streamed battery reads of good data on average, or the others' default length."""
    streamed: bool
    seconds: float
    """A generous bound on the processor time of its slowest test, on ``bits`` bits."""
    duration: str = ""
    """Roughly how long it takes, if that is worth a warning."""

    @property
    def bits_wanted(self) -> int:
        # Some tests read until they have seen enough events, which takes a poor source longer.
        return 2 * self.bits if self.streamed else self.bits

    @property
    def min_bits(self) -> int:
        """Below this, a battery is not started."""
        if self.streamed:
            return self.bits * 99 // 100
        return 512 if self.title == "Rabbit" else 64

    @property
    def enough_bits(self) -> int:
        """What to ask a user for."""
        return self.bits * 101 // 100 if self.streamed else self.min_bits


BATTERIES = {
    "smallcrush": Battery("SmallCrush", 10, 226_883_208 * WORD_BITS, True, 120),
    "crush": Battery("Crush", 96, 33_840_000_000 * WORD_BITS, True, 3600, "an hour"),
    "bigcrush": Battery("BigCrush", 106, 357_100_000_000 * WORD_BITS, True, 14_400, "eight hours"),
    "rabbit": Battery("Rabbit", 26, 2**25, False, 120),
    "alphabit": Battery("Alphabit", 9, 2**25, False, 120),
}
