import pytest

import qharness


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def nist():
    """Assess some data with these options, and return the suite's result."""

    def assess(data, **options):
        listed = ",".join(f"{name}={value}" for name, value in options.items())
        suite = qharness.assess(data, suite=f"nist:{listed}".rstrip(":"), seed=1).runs[0].suites[0]
        assert suite.error is None
        return suite

    return assess
