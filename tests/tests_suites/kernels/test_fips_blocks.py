"""The counts on blocks of 20,000 bits, against plain counting."""

from itertools import groupby

import numpy as np
import pytest

from qharness import Bits
from qharness.tests_suites.kernels.fips_blocks import count_blocks


@pytest.mark.parametrize("flips", [0, 0.001, 0.2, 0.3, 0.5, 1])
def test_counts_match_plain_counting(flips):
    blocks = np.logical_xor.accumulate(np.random.default_rng(1).random(60_000) < flips)
    counts = count_blocks(Bits.pack(blocks))
    for index, block in enumerate(blocks.reshape(3, -1).astype(int)):
        runs = [(bit, len(list(run))) for bit, run in groupby(block.tolist())]
        table = np.zeros((2, 6), int)
        for bit, length in runs:
            table[bit, min(length, 6) - 1] += 1
        longest = max(length for _, length in runs)
        nibbles = np.bincount(block.reshape(-1, 4) @ [8, 4, 2, 1], minlength=16)
        assert counts.ones[index] == block.sum()
        assert counts.runs[index].tolist() == table.tolist()
        assert counts.nibbles[index].tolist() == nibbles.tolist()
        assert counts.long_run[index] == (longest if longest >= 24 else 0)


@pytest.mark.parametrize("bit", [0, 1])
def test_a_long_run_is_found_at_every_offset_and_ends_with_its_block(bit):
    starts = [*range(130), *range(19_900, 19_977)]
    blocks = np.tile(np.arange(20_000) % 2, (len(starts), 1))
    for block, start in zip(blocks, starts, strict=True):
        block[max(0, start - 1) : start + 25] = 1 - bit
        block[start : start + 24] = bit
    assert set(count_blocks(Bits.pack(blocks)).long_run) == {24}
    across = np.arange(40_000) % 2
    across[19_980:20_020] = bit
    assert not count_blocks(Bits.pack(across)).long_run.any()
