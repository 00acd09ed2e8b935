from typing import ClassVar

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qharness import Count, Generator, UsageError
from qharness._plugins.plugin import Plugin
from qharness._plugins.registry import Registry
from qharness._plugins.specs import configure, full_spec, parse_spec, short_spec, split_chain
from qharness.toolkit._counts import parse_count


class Toy(Plugin):
    name: ClassVar[str] = "toy"
    size: Count = 3
    text: str = "a"
    parts: tuple[str, ...] | None = None
    flag: bool = False
    rate: float = 0.5


def toy(spec):
    return configure(Toy, parse_spec(spec)[1])


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("10M", 10**7),
        ("1.5k", 1500),
        ("2G", 2 * 10**9),
        ("4Ki", 4096),
        ("1Mi", 2**20),
        ("1Gi", 2**30),
        ("2^25", 2**25),
        ("1e6", 10**6),
        ("1_000", 1000),
        (1e6, 10**6),
    ],
)
def test_counts(text, count):
    assert parse_count(text) == count


@pytest.mark.parametrize("text", ["", "-1", -1, "1.5", "ten", "1X", "9^99", "nan", True, "9^9^9"])
def test_bad_counts(text):
    with pytest.raises(UsageError, match="count"):
        parse_count(text)


@pytest.mark.parametrize("written", ["x+y", "x,y"])
def test_lists_take_either_separator(written):
    assert toy(f"toy:parts={written},size=2k") == Toy(parts=("x", "y"), size=2000)


@given(st.text(), st.integers(0, 10**9), st.booleans(), st.floats(-1e30, 1e30))
def test_written_specs_read_back(text, size, flag, rate):
    plugin = Toy(text=text, size=size, flag=flag, rate=rate)
    assert toy(full_spec(plugin)) == toy(short_spec(plugin)) == plugin
    assert split_chain(f"{full_spec(plugin)}+raw") == [full_spec(plugin), "raw"]


@given(st.text('toy:size=,"\\+1 ', max_size=20))
def test_any_text_is_a_spec_or_a_clear_error(text):
    try:
        outcome = toy(f"toy:{text}")
    except UsageError as error:
        outcome = str(error)
    assert isinstance(outcome, Toy) or "toy" in outcome


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("qudti", "Did you mean 'qudit'.*pcg64"),
        ("qudit:layer=2", "Did you mean 'layers'.*initial"),
        ("qudit:d=1", "qudit:d=1: it should be greater than or equal to 2"),
        ("qudit:d=3,d=4", "sets d twice"),
        ("qudit:3", "NAME:option=value"),
        ("biased:p=nan", "biased:p=nan"),
        ("file", "needs the option path"),
    ],
)
def test_errors_name_the_cause(spec, message):
    with pytest.raises(UsageError, match=message):
        Registry().create(Generator, spec)
