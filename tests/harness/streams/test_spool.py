"""The temporary copy of a source that flows only once."""

from pathlib import Path

import pytest

import qharness
from qharness._streams import spool

FULL_DISK = Path("/dev/full")


@pytest.mark.skipif(not FULL_DISK.exists(), reason="needs a device that is always full")
def test_a_full_temporary_disk_ends_only_the_source_that_needs_it(monkeypatch):
    monkeypatch.setattr(spool, "SpooledTemporaryFile", lambda _: FULL_DISK.open("r+b"))
    results = qharness.run(["urandom", "pcg64"], suite="uniformity", bits=1000, seed=1)
    assert "TMPDIR" in results.runs[0].error.message
    assert (results.runs[1].verdict, results.exit_code) == ("pass", 3)
