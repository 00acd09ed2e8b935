import numpy as np
import pytest

import qharness
from qharness._streams.python_data import symbols_of

FACES = np.random.default_rng(1).integers(1, 7, 3000)


@pytest.mark.parametrize("dtype", ["u1", "i1", "u4", "i8", "u8"])
def test_dice_of_any_integer_type_give_one_result(dtype):
    run = qharness.assess(FACES.astype(dtype), range=6, lowest=1, suite="uniformity").runs[0]
    assert run.source.distribution.observed == np.bincount(FACES)[1:].tolist()


@pytest.mark.parametrize(
    ("values", "lowest"),
    [
        (np.array([2**64 - 1, 2**64 - 6], np.uint64), 2**64 - 6),
        ([2**63 + 2, 2**63 - 3], 2**63 - 3),
        (np.array([2, -3], np.int8), -3),
        (np.array([-(2**63) + 5, -(2**63)]), -(2**63)),
    ],
)
def test_lowest_is_taken_off_exactly(values, lowest):
    assert symbols_of(values, 6, lowest).tolist() == [5, 0]


def test_a_value_below_lowest_does_not_wrap_into_the_range():
    with pytest.raises(qharness.UsageError, match="outside"):
        symbols_of(np.array([0, 1], np.uint64), 2**64, 1)
