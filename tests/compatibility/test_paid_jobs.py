"""A hardware run that release 0.1.0 left unfinished resumes, and buys nothing again.

The folder is that of `run --gen hadamard:n=3,backend=ibm,shots=2500 --extract peres --seed 1`,
against a stand-in, interrupted with one job saved and a second paid for but not fetched.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from qiskit import qpy

import qharness
from support.ibm import Job, Service

SAVED = Path(__file__).parent / "unfinished-hardware-run"


def test_it_resumes_to_the_result_that_the_release_gives(monkeypatch, tmp_path):
    service = Service(monkeypatch, tmp_path)
    with (SAVED / "source-1/circuit.qpy").open("rb") as file:
        (circuit,) = qpy.load(file)
    paid = Job(2, circuit, np.random.default_rng(2).integers(8, size=1000), None, "done")
    service.submitted.append(paid)

    results = qharness.resume(shutil.copytree(SAVED, tmp_path / "run"), report=False)

    assert service.submitted == [paid]
    assert results.manifest.job_ids == ["job1", "job2"]
    # From resuming a copy of the folder with release 0.1.0.
    (run,) = results.runs
    assert run.source.distribution.observed == [294, 306, 313, 335, 306, 295, 331, 320]
    assert run.bits == 6454
    assert run.suites[0].rows[0].p_values == pytest.approx([0.12270901565362481], abs=1e-12)
