import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qharness import Bits, UsageError
from qharness.toolkit._reader import bit_reader

bit_lists = st.lists(st.integers(0, 1), max_size=70)


@given(st.lists(bit_lists, max_size=6))
def test_join_is_concatenation(parts):
    joined = Bits.join(map(Bits.pack, parts))
    assert joined == Bits.pack([bit for part in parts for bit in part])


@given(bit_lists, st.integers(-80, 80), st.integers(-80, 80))
def test_slices_match_a_list(values, start, stop):
    piece = Bits.pack(values)[start:stop]
    assert piece.unpack().tolist() == values[start:stop]
    assert piece.packed.tolist() == np.packbits(np.array(values[start:stop], bool)).tolist()


@given(st.lists(bit_lists, max_size=6), st.lists(st.integers(0, 90)), st.integers(0, 400))
def test_reader_returns_exact_amounts_up_to_its_limit(parts, amounts, limit):
    expected = [bit for part in parts for bit in part][:limit]
    reader = bit_reader((Bits.pack(part) for part in parts if part), limit)
    for amount in amounts:
        assert reader.read(amount).unpack().tolist() == expected[:amount]
        expected = expected[amount:]


def test_bits_are_read_only_and_leave_the_callers_array_alone():
    mine = np.array([255], np.uint8)
    bits = pickle.loads(pickle.dumps(Bits(mine, 3)))
    assert bits.packed.tolist() == [0b11100000]
    assert not bits.packed.flags.writeable
    assert mine.tolist() == [255]
    assert not Bits(mine).packed.flags.writeable
    assert mine.flags.writeable


@pytest.mark.parametrize("values", [[0, 2], [-1, 1], [0.5], [float("nan")]])
def test_pack_refuses_other_values(values):
    with pytest.raises(UsageError, match="0 or 1"):
        Bits.pack(values)
