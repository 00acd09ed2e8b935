import pytest
from typer.testing import CliRunner

from qharness._cli import app


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("pl", "plugin"),
        ("run --gen qu", "qudit qubit"),
        ("generate --gen pc", "pcg64"),
        ("export --gen ha", "hadamard"),
        ("assess x --extract v", "von-neumann"),
        ("run --extract xor+sh", "xor+sha256"),
        ("run --gen qudit --suite nis", "nist nistrng"),
        ("report x --reporter ht", "html"),
    ],
)
def test_bash_is_offered_names(typed, offered):
    shell = {
        "_QHARNESS_COMPLETE": "complete_bash",
        "COMP_WORDS": f"qharness {typed}",
        "COMP_CWORD": str(len(typed.split())),
    }
    done = CliRunner().invoke(app, env=shell, prog_name="qharness")
    assert done.stdout.split() == offered.split()


@pytest.mark.parametrize("words", [[], ["plugin"]])
def test_no_summary_is_cut_off(cli, words):
    assert "..." not in cli(*words, "--help").stdout.partition("Commands:")[2]
