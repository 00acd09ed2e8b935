"""Qiskit's objects in the Python API, and the options that ``run`` gives to every circuit."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.primitives import BitArray, StatevectorSampler
from qiskit_aer import AerSimulator

import qharness
from qharness import UsageError
from support.ibm import Service

QUICK = {"suite": "uniformity", "extract": "raw", "seed": 1}


def two_registers():
    circuit = QuantumCircuit(
        QuantumRegister(3), ClassicalRegister(1, "a"), ClassicalRegister(2, "b")
    )
    circuit.x(2)
    circuit.measure(range(3), range(3))
    return circuit


def observed(results):
    return results.runs[0].source.distribution.observed


def test_a_circuit_runs_on_a_named_backend():
    circuit = two_registers()
    results = qharness.run(circuit, backend="fake_manila", shots=500, **QUICK)
    assert (results.runs[0].label, np.argmax(observed(results))) == ("circuit 1 on fake_manila", 4)
    assert results.manifest.command.startswith("# No command")
    assert len(circuit.data) == 4


def test_a_circuits_paid_job_is_resumed_from_the_runs_folder(monkeypatch, tmp_path):
    service = Service(monkeypatch, tmp_path)
    service.fates = ["interrupted"]
    with pytest.raises(KeyboardInterrupt):
        qharness.run(two_registers(), backend="ibm", shots=500, out=tmp_path / "a", **QUICK)
    service.submitted[0].fate = "done"
    assert qharness.resume(tmp_path / "a", report=False).manifest.job_ids == ["job1"]


def test_every_part_of_a_samplers_result_is_assessed():
    result = StatevectorSampler().run([two_registers()], shots=40).result()
    with pytest.raises(UsageError, match="--column"):
        raise UsageError(qharness.assess(result, **QUICK).runs[0].error.message)
    for given in result, result[0], result[0].data:
        assert observed(qharness.assess(given, column="b", **QUICK)) == [0, 0, 40, 0]
    assert observed(qharness.assess(result[0].data.b, **QUICK)) == [0, 0, 40, 0]
    older = AerSimulator().run(two_registers(), shots=40, memory=True).result()
    assert observed(qharness.assess(older, **QUICK))[4] == 40


def test_a_wide_bit_array_keeps_its_qubits_in_order():
    bits = np.random.default_rng(1).random((500, 70)) < 0.5
    bits[:, 3] = True
    results = qharness.assess(BitArray.from_bool_array(bits, order="little"), suite="qubits")
    assert results.runs[0].suites[0].details["flagged"] == [3]


def test_backend_applies_to_every_circuit_that_names_none(cli):
    gens = [
        "--gen",
        "qudit:d=2",
        "--gen",
        "hadamard",
        "--gen",
        "qubit:backend=native",
        "--gen",
        "pcg64",
    ]
    words = "run", *gens, "--bits", 2000, "--no-report", "--backend"
    cli(*words, "aer_density_matrix", "--out", "a")
    backends = [run.source.details.get("backend") for run in qharness.load("a").runs]
    assert backends == ["aer_density_matrix", "aer_density_matrix", "native", None]
    assert "cannot change" not in cli(*words, "aer_density_matrix", "--resume", "a").stderr
    assert "cannot change" in cli(*words, "aer", "--resume", "a").stderr
    assert "cannot change" in cli("run", "--backend", "aer", "--resume", "a").stderr
    assert "has none" in cli("run", "--gen", "pcg64", "--backend", "aer").stderr


def test_hadamards_are_a_flat_line_that_is_paid_for_once(monkeypatch, tmp_path):
    service = Service(monkeypatch, tmp_path)
    service.draw = lambda rng, width, count: (
        rng.random((count, width)) < np.resize([0.4, 0.6], width)
    )
    specs = ["hadamard", "hadamard:backend=ibm,qubits=0+1"]
    results = qharness.sweep(specs, "0..25", out=tmp_path / "a", report=False)
    ideal, device = results.sweeps
    assert [point.tv_exact for point in ideal.points] == [0] * 26
    assert [point.tv_observed for point in device.points] == pytest.approx([0.1] * 26, abs=0.02)
    assert (service.sizes, results.manifest.job_ids) == ([8192], ["job1"])
