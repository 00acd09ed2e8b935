import os

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from qharness._cli import app

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Tests run side by side, and Aer's threads spin when they must share cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*words, stdin=None):
        return CliRunner().invoke(app, list(map(str, words)), input=stdin, catch_exceptions=False)

    return invoke
