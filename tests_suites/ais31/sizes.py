"""How much data each procedure takes."""

T0_WORDS = 2**16
T0_WORD_BITS = 48
SEQUENCES = 257
SEQUENCE_BITS = 20_000

# Fair bits take about 6,990,000, give or take 6,000. Bias or dependence adds to that.
PROCEDURE_B_BITS = 7_200_000


def whole_numbers(bits: int, word_bits: int) -> int:
    """The bits in the fewest of the generator's numbers that hold so many."""
    return -(-bits // word_bits) * word_bits


def t0_bits(word_bits: int) -> int:
    return T0_WORDS * whole_numbers(T0_WORD_BITS, word_bits)


def sequence_bits(word_bits: int) -> int:
    """For T1 to T5. A cycle is one sequence of consecutive bits, then one for each bit position."""
    cycles, rest = divmod(SEQUENCES, word_bits + 1)
    consecutive = (cycles + (rest > 0)) * whole_numbers(SEQUENCE_BITS, word_bits)
    return consecutive + (cycles + (rest > 1)) * SEQUENCE_BITS * word_bits


def procedure_a_bits(word_bits: int) -> int:
    return t0_bits(word_bits) + sequence_bits(word_bits)
