"""Output entropy, against NIST's ea_conditioning 1.1.7 and against the formula as printed."""

import json

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qharness
from qharness.toolkit import conditioned_entropy
from support.certification_inputs import file_bytes

# n_in, n_out, nw, h_in, h', and the program's Output_Entropy, h_out and note of full entropy.
REFERENCE = [
    (512, 256, 256, 320, None, 256, 256, True),
    (512, 256, 256, 256, None, 255, 255, False),
    (512, 256, 256, 100.5, None, 100.5, 100.5, False),
    (4096, 64, 64, 64, None, 63, 63, False),
    (1024, 512, 256, 900, None, 256, 256, False),
    (2, 1, 1, 1.5, None, 0.3405031819803467803807, 0.3405031819803467803807, False),
    (512, 256, 256, 400, 1.0, 256, 255.744, False),
    (512, 256, 256, 400, 0.93, 256, 238.08, False),
    (1024, 512, 1024, 300, 0.99, 300, 300, False),
]


def flags(*values):
    names = "--n-in", "--n-out", "--nw", "--h-in", "--h-prime"
    return [
        word for pair in zip(names, values, strict=False) if pair[1] is not None for word in pair
    ]


@pytest.mark.parametrize("case", REFERENCE)
def test_the_command_gives_the_reference_figures(cli, case):
    found = json.loads(cli("conditioning", *flags(*case[:5]), "--json").stdout)
    assert [found["output_entropy"], found["h_out"]] == pytest.approx(case[5:7], rel=1e-15)
    assert found["full_entropy"] == case[7]
    assert ("This is full entropy" in cli("conditioning", *flags(*case[:5])).stdout) == case[7]


def test_a_figure_that_rounds_to_n_out_says_how_far_short_it_falls(cli):
    arguments = ["conditioning", *flags(512, 256, 256, 320)]
    found = json.loads(cli(*arguments, "--json").stdout)
    assert found["minus_log2_epsilon"] == pytest.approx(71.47123362705510238312, rel=1e-15)
    assert "2^-71.47" in cli(*arguments).stdout


@pytest.mark.parametrize(
    ("recipe", "layout", "estimator", "h_out"),
    [
        ("samples shake:cond-a 1000000 1", "samples", "assessed", 210.1044333050579666632),
        ("samples shake:cond-a 1000000 1", "samples", "most_common_value", 255.0005320482415527294),
        ("bits biased:cond-b:100 1000000", "bin", "assessed", 128.5337293138264271874),
    ],
)
def test_h_prime_from_the_suite_entropy(recipe, layout, estimator, h_out):
    data = file_bytes(recipe).tobytes()
    rows = (
        qharness.assess(data, format=layout, symbol_bits=1, suite="entropy").runs[0].suites[0].rows
    )
    h_prime = next(row.value for row in rows if row.test == estimator)
    assert conditioned_entropy(512, 256, 256, 400, h_prime) == pytest.approx(h_out, rel=1e-7)


@settings(max_examples=60)
@given(st.integers(1, 3000), st.integers(1, 600), st.integers(1, 600), st.floats(1e-200, 1))
def test_any_size_matches_the_formula_as_printed(n_in, n_out, nw, rate):
    h_in, n = rate * n_in, min(n_out, nw, n_in)
    with mpmath.workprec(4000):
        p_high = mpmath.mpf(2) ** -h_in
        p_low, m = (1 - p_high) / (2**n_in - 1), mpmath.mpf(2) ** (n_in - n)
        omega = (m + mpmath.sqrt(2 * n * m * mpmath.log(2))) * p_low
        expected = max(0, -mpmath.log(max(m * p_low + p_high, omega), 2))
    found = conditioned_entropy(n_in, n_out, nw, h_in)
    assert found == pytest.approx(float(expected), rel=1e-14, abs=0)
    assert 0 <= found <= min(h_in, n_out)


@pytest.mark.parametrize("n", [256, 10**6, 10**17])
def test_huge_sizes(n):
    assert conditioned_entropy(10**18, n, n, n) == float(n - 1)
    assert conditioned_entropy(10**18, n, n, 10**18) == n


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ((256, 256, 256, 300), "at most n_in"),
        ((512, 256, 256, 0), "above 0"),
        ((512, 256, 256, "nan"), "above 0"),
        ((512, 256, 256, 400, 1.5), "from 0 to 1"),
        ((512, 0, 256, 400), "n_out must be"),
        ((512.5, 256, 256, 400), "not a count"),
    ],
)
def test_impossible_arguments_are_refused(cli, values, words):
    done = cli("conditioning", *flags(*values))
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr
