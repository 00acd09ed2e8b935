import pytest

from qharness import Row
from qharness.reports.exports.sts_text import StsText

FILE = "finalAnalysisReport.txt"

# Lines of the report of NIST STS 2.1.2 on 100 sequences of shake:public-9. The excursion row has
# the exact uniformity of its histogram; STS, which divides as integers, prints 0.029796 there.
REFERENCE = """\
------------------------------------------------------------------------------
RESULTS FOR THE UNIFORMITY OF P-VALUES AND THE PROPORTION OF PASSING SEQUENCES
------------------------------------------------------------------------------
   generator is <shake-public-9.bin>
------------------------------------------------------------------------------
 C1  C2  C3  C4  C5  C6  C7  C8  C9 C10  P-VALUE  PROPORTION  STATISTICAL TEST
------------------------------------------------------------------------------
  8  10  12   7  12   6  10   7  14  14  0.554420     99/100     Frequency
 11  13   5   5   3  16  13  15  11   8  0.030806    100/100     FFT
  2  11   3  12   3   5   5   9   4   7  0.033138     61/61      RandomExcursions


- - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - -
The minimum pass rate for each statistical test with the exception of the
random excursion (variant) test is approximately = 96 for a
sample size = 100 binary sequences.

The minimum pass rate for the random excursion (variant) test
is approximately = 58 for a sample size = 61 binary sequences.

For further guidelines construct a probability table using the MAPLE program
provided in the addendum section of the documentation.
- - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - - -
"""
EXCURSIONS = [2, 11, 3, 12, 3, 5, 5, 9, 4, 7]


@pytest.fixture
def report(build):
    def render(*rows):
        rows = [
            Row(test=test, verdict="pass", second_level=build.level(histogram, passed))
            for test, histogram, passed in rows
        ]
        run = build.run(build.suite(rows), label="shake-public-9.bin")
        return StsText().render(build.results(run))[FILE]

    return render


def test_the_layout_is_that_of_sts(report):
    text = report(
        ("frequency", [8, 10, 12, 7, 12, 6, 10, 7, 14, 14], 99),
        ("dft", [11, 13, 5, 5, 3, 16, 13, 15, 11, 8], 100),
        ("random_excursions", EXCURSIONS, 61),
    )
    assert text == REFERENCE


@pytest.mark.parametrize(
    ("histogram", "passed", "ending"),
    [
        ([10] * 10, 96, " 1.000000     96/100     Runs"),
        ([10] * 10, 95, " 1.000000     95/100  *  Runs"),
        ([100] * 10, 1000, " 1.000000   1000/1000 *  Runs"),
        ([100] + [0] * 9, 0, " 0.000000 *    0/100  *  Runs"),
        ([1] + [0] * 9, 1, "   0     ----       1/1       Runs"),
        ([0] * 10, 0, "   0     ----     ------     Runs"),
    ],
)
def test_stars_and_dashes(report, histogram, passed, ending):
    text = report(("runs", histogram, passed))
    assert text.splitlines()[7].endswith(ending)
    assert "Note" not in text


def test_a_starred_row_gets_the_figure_of_sts_in_a_note(report):
    text = report(("runs", [10] * 10, 99), ("random_excursions", EXCURSIONS, 50))
    note = text[text.index("Note") :]
    assert note.endswith("on line 9, STS prints 0.029796\n")
    assert text.splitlines()[8].endswith("50/61   *  RandomExcursions")
    assert "*" not in note
    assert "excursion" not in note.lower()


def test_a_star_that_only_sts_would_give_is_noted(report):
    # Chi-square is 43 about a mean of 1, and 18.4 about the true mean of 1.9.
    text = report(("runs", [6, 4, 3, 2, 2, 1, 1, 0, 0, 0], 19))
    assert "*" not in text
    assert "on line 8, STS prints 0.00000" in text


def test_one_file_for_each_nist_suite(build):
    nist, other = build.suite(), build.suite(name="nistrng")
    assert StsText().render(build.results(build.run(other))) == {}
    files = StsText().render(build.results(build.run(nist, other), build.run(nist, label="b")))
    assert list(files) == [f"nist-1/{FILE}", f"nist-2/{FILE}"]
    assert "generator is <b>" in files[f"nist-2/{FILE}"]


def test_too_little_data_leaves_the_pass_rate_undefined(build):
    assert "test is undefined." in StsText().render(build.troubled())[FILE]


def test_a_name_cannot_add_lines(build):
    results = build.results(build.run(build.suite(), label="=cmd()\n[red]"))
    assert r"   generator is <=cmd()\n[red]>" in StsText().render(results)[FILE].splitlines()
