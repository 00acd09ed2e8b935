from pathlib import Path

import numpy as np
import pytest

ASSESS = ["assess", "data.bin", "--format", "bin", "--symbol-bits", "8", "--suite", "uniformity"]
SWEEP = ["sweep", "--gen", "riffle:cards=4", "--steps", "0..2", "--shots", "100"]


@pytest.fixture
def started(cli):
    Path("data.bin").write_bytes(np.random.default_rng(1).bytes(4000))

    def start(words):
        assert cli(*words, "--seed", 1, "--out", "run", "--no-report").exit_code == 0

    return start


@pytest.mark.parametrize(
    ("first", "flag", "value"),
    [
        (ASSESS, "--format", "hex"),
        (ASSESS, "--format", "auto"),
        (ASSESS, "--bit-order", "lsb"),
        (ASSESS, "--byte-order", "little"),
        (ASSESS, "--symbol-bits", "4"),
        (ASSESS, "--lowest", "1"),
        (ASSESS, "--range", "6"),
        (SWEEP, "--steps", "0..25"),
        (SWEEP, "--shots", "8192"),
    ],
)
def test_resume_refuses_a_changed_flag(cli, started, first, flag, value):
    started(first)
    done = cli(first[0], flag, value, "--resume", "run")
    assert (done.exit_code, f"cannot change {flag}" in done.stderr) == (2, True)


@pytest.mark.parametrize("words", [ASSESS, [*ASSESS, "--bit-order", "msb"], SWEEP, ["sweep"]])
def test_resume_takes_the_same_flags_again_or_none(cli, started, words):
    started(ASSESS if words[0] == "assess" else SWEEP)
    assert cli(*words, "--resume", "run", "--no-report").exit_code == 0


def test_resume_refuses_another_backend_for_the_paper(cli):
    saved = Path(__file__).parents[2] / "compatibility" / "format-1" / "paper" / "results.json"
    Path("run").mkdir()
    Path("run/results.json").write_bytes(saved.read_bytes())
    done = cli("paper", "--backend", "aer_density_matrix", "--resume", "run")
    assert (done.exit_code, "cannot change --backend" in done.stderr) == (2, True)
