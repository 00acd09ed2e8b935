"""A hardware run that release 0.1.0 left unfinished resumes, and buys nothing again.

The folder is that of `run --gen hadamard:n=3,backend=ibm,shots=2500 --extract peres --seed 1`,
against the modelled service, stopped with one job saved and a second paid for but not fetched.
"""

import shutil
from pathlib import Path

import pytest
from qiskit import qpy
from qiskit_ibm_runtime import QiskitRuntimeService
from qiskit_ibm_runtime.executor_sampler import Sampler

import qharness
from support.ibm import Service

SAVED = Path(__file__).parent / "unfinished-hardware-run"


def test_it_resumes_to_the_result_that_the_release_gives(monkeypatch, tmp_path):
    service = Service(monkeypatch, tmp_path)
    service.draw = lambda rng, width, count: rng.integers(2**width, size=count)
    with (SAVED / "source-1/circuit.qpy").open("rb") as file:
        (circuit,) = qpy.load(file)
    sampler = Sampler(QiskitRuntimeService().backend("ibm_manila"), {"max_execution_time": 60})
    for shots in 1500, 1000:
        sampler.run([circuit], shots=shots)

    results = qharness.resume(shutil.copytree(SAVED, tmp_path / "run"), report=False)

    assert service.sizes == [1500, 1000]
    assert results.manifest.job_ids == ["job1", "job2"]
    # From resuming a copy of the folder with release 0.1.0.
    (run,) = results.runs
    assert run.source.distribution.observed == [294, 306, 313, 335, 306, 295, 331, 320]
    assert run.bits == 6454
    assert run.suites[0].rows[0].p_values == pytest.approx([0.12270901565362481], abs=1e-12)
