import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Parameter

from qharness import UsageError
from support.circuits import (
    CONTEXT,
    HEADER,
    all_shots,
    circuit_spec,
    fit,
    generator,
    opened,
    probabilities,
)

HEADER3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
BELL = [0.5, 0, 0, 0.5]


def qpy_spec(folder, *circuits):
    path = folder / "circuit.qpy"
    with path.open("wb") as file:
        qpy.dump(circuits, file)
    return f'circuit:path="{path}"'


@pytest.mark.parametrize(
    "text",
    [
        f"// note\n{HEADER}qreg q[2]; creg c[2]; h q[0]; cx q[0],q[1]; measure q -> c;",
        f"{HEADER}qreg q[2]; creg c[2]; sx q[1]; swap q[0],q[1]; cx q[0],q[1]; measure q -> c;",
        f"{HEADER3}qubit[2] q; bit[2] c; h q[0]; cx q[0], q[1]; c = measure q;",
        f"{HEADER3}qubit a; qubit b; bit x0; bit x1; h a; cx a,b; x0 = measure a; x1 = measure b;",
        f"{HEADER3}bit[2] c; h $40; cx $40, $90; c[0] = measure $40; c[1] = measure $90;",
    ],
)
def test_openqasm_is_read(tmp_path, text):
    source = opened(circuit_spec(tmp_path, text))
    np.testing.assert_allclose([source.law.probabilities, source.ideal.probabilities], [BELL] * 2)
    assert not source.notes


def test_qpy_is_read_and_unwritten_bits_are_left_out(tmp_path):
    circuit = QuantumCircuit(2, 2)
    circuit.initialize(np.sqrt(BELL))
    circuit.measure_all()
    source = opened(qpy_spec(tmp_path, circuit))
    np.testing.assert_allclose(source.law.probabilities, BELL)
    assert "never written" in source.notes[0]


def test_a_circuit_without_measurements_is_measured_whole(tmp_path):
    source = opened(circuit_spec(tmp_path, f"{HEADER}qreg a[1]; qreg b[2]; x b[0];"))
    assert (source.alphabet, source.law.probabilities[2]) == (8, 1)
    assert "all 3 qubits" in source.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}qreg q[2]; creg a[1]; creg b[1]; h q[0]; measure q[0] -> a[0];"
        "if (a == 1) x q[1]; measure q[1] -> b[0];",
        f"{HEADER3}qubit[2] q; bit[2] c; h q[0]; c[0] = measure q[0];"
        "if (c[0]) { x q[1]; } c[1] = measure q[1];",
        f"{HEADER3}qubit q; bit[2] c; h q; c[0] = measure q; z q; c[1] = measure q;",
    ],
)
def test_a_dynamic_circuit_runs_real_shots_and_exports(tmp_path, text):
    spec = circuit_spec(tmp_path, text)
    exported = generator(spec).qasm(CONTEXT)
    for content in (text, exported):
        source = opened(f"{circuit_spec(tmp_path, content)},shots=2000")
        assert (source.details["sampling"], source.law) == ("shots", None)
        assert fit(all_shots(source), BELL) > 1e-4
    with pytest.raises(UsageError, match="backend=aer"):
        opened(f"{spec},backend=native")


@pytest.mark.parametrize(
    ("backend", "sampling"), [("aer", "shots"), ("aer_density_matrix", "exact")]
)
def test_resetting_an_entangled_qubit_keeps_both_branches(tmp_path, backend, sampling):
    spec = circuit_spec(tmp_path, f"{HEADER}qreg q[2]; h q[0]; cx q[0],q[1]; reset q[0];")
    source = opened(f"{spec},backend={backend},shots=2000")
    assert source.details["sampling"] == sampling
    assert fit(all_shots(source), [0.5, 0, 0.5, 0]) > 1e-4


@pytest.mark.parametrize(
    "spec",
    [
        "qubit:initial=3",
        "qubit:n=4,layers=1,phases=random",
        "qubit:layers=1,phases=chirp",
        "hadamard:n=4",
        "qudit:d=3,initial=5",
        "qudit:d=5,m=1,phases=random",
    ],
)
def test_an_export_reads_back_with_the_same_distribution(tmp_path, spec):
    mixer = generator(spec)
    found = probabilities(circuit_spec(tmp_path, mixer.qasm(CONTEXT)))
    expected = mixer.experiment(CONTEXT).register.embed(probabilities(spec))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("hello there", "not valid"),
        ("QISKIT and no more", "not valid"),
        (f"{HEADER}qreg q[1]; nope q[0];", "nope"),
        (f"{HEADER3}qubit q; h q", "not valid"),
        (HEADER, "no qubits"),
        (f"{HEADER}qreg q[5000];", "5,000 bits"),
        (f"{HEADER}qreg q[4000000000];", "too large"),
        (f"{HEADER}opaque magic a; qreg q[1]; magic q[0];", "cannot be compiled"),
        (f"{HEADER3}input float theta; qubit q; rx(theta) q;", r"unbound parameters \(theta\)"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, message):
    with pytest.raises(UsageError, match=message):
        opened(circuit_spec(tmp_path, text))


def test_a_bad_qpy_or_path_is_explained(tmp_path):
    unbound = QuantumCircuit(1)
    unbound.rx(Parameter("t"), 0)
    with pytest.raises(UsageError, match="unbound"):
        opened(qpy_spec(tmp_path, unbound))
    with pytest.raises(UsageError, match="2 circuits"):
        opened(qpy_spec(tmp_path, unbound, unbound))
    for path in (tmp_path, tmp_path / "missing"):
        with pytest.raises(UsageError, match="Cannot read"):
            opened(f'circuit:path="{path}"')
