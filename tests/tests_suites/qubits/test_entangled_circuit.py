from qiskit import QuantumCircuit

import qharness


def test_a_bell_pair_passes_qubits_with_a_warning_whose_advice_works():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.measure_all()
    text = str(
        qharness.run(circuit, suite=["qubits", "uniformity"], extract="raw", bits="10k", seed=1)
    )
    text = " ".join(text.split())
    assert "qubits: PASS" in text
    assert "a pass does not mean fair or independent bits" in text
    assert "correlates every pair" in text
    assert "uniformity: FAIL" in text
