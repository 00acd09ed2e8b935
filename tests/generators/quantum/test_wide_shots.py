"""Wide shots on the simulators: copies, chosen qubits, and circuits of unconnected parts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit_ibm_runtime.fake_provider import FakeGuadalupeV2, FakeMarrakesh

import qharness
from qharness import Context, Source, UsageError
from qharness._plugins.context import Host
from qharness.generators.quantum import wide
from qharness.generators.quantum.backends.packing import Calibration, pack
from qharness.generators.quantum.circuits.register import Register
from support.circuits import CONTEXT, HEADER, all_shots, circuit_spec, fit, generator, opened


def test_each_qubit_of_a_device_has_its_own_readout_errors():
    source = opened("hadamard:backend=fake_guadalupe,n=all")
    calibration = FakeGuadalupeV2().properties()
    up, down = (
        np.array([calibration.qubit_property(qubit, key)[0] for qubit in range(16)])
        for key in ("prob_meas1_prep0", "prob_meas0_prep1")
    )
    assert (source.lanes, source.alphabet) == (16, 2)
    assert source.details["measured_qubits"] == list(range(16))
    ones = np.array(source.details["lane_distributions"])[:, 1]
    assert ones == pytest.approx((1 + up - down) / 2, abs=5e-4)


@pytest.mark.parametrize("sampling", ["exact", "shots"])
@pytest.mark.parametrize(
    "spec", ["hadamard:n=all", "qubit:n=2,layers=1,copies=all", "qudit:d=3,m=1,copies=3"]
)
def test_each_lanes_shots_follow_its_own_exact_distribution(spec, sampling):
    source = opened(f"{spec},backend=fake_guadalupe,sampling={sampling},shots=16000")
    shots, exact = all_shots(source), np.array(source.details["lane_distributions"])
    assert source.details["sampling"] == sampling
    assert shots.shape[1] == source.lanes == len(exact) > 2
    assert min(map(fit, shots.T, exact)) > 1e-4
    pairs = shots[:, 0] * source.alphabet + shots[:, 1]
    assert fit(pairs, np.outer(exact[0], exact[1]).ravel()) > 1e-4


def test_a_copy_has_the_noise_that_it_has_alone_on_the_same_qubits():
    spec = "qubit:n=2,layers=1,backend=fake_guadalupe"
    both = opened(f"{spec},qubits=0+1+2+12+13+14")
    alone = opened(f"{spec},qubits=12+13+14")
    assert (alone.lanes, alone.details["physical_qubits"]) == (1, [12, 13, 14])
    assert both.details["lane_distributions"][1] == pytest.approx(alone.law.probabilities)
    assert both.details["lane_distributions"][0] != pytest.approx(alone.law.probabilities, 1e-3)


@pytest.mark.parametrize("size", [2, 4, 8])
def test_copies_fill_a_device_on_connected_working_qubits(size):
    target = FakeMarrakesh().target
    groups = pack(Calibration.of(target), size, range(156))
    used = [qubit for group in groups for qubit in group]
    assert 100 <= len(used) == len(set(used))
    assert max(target["measure"][qubit,].error for qubit in used) < 0.11
    good = [set(pair) for pair, gate in target["cz"].items() if gate.error < 0.05]
    for group in groups:
        reached = {group[0]}
        for _ in group:
            reached = reached.union(*(pair for pair in good if pair & reached)) & set(group)
        assert reached == set(group)


@pytest.mark.parametrize("sampling", ["exact", "shots"])
def test_64_hadamards_are_still_one_symbol(sampling):
    source = opened(f"hadamard:n=64,sampling={sampling},shots=300")
    shots = all_shots(source)
    assert (source.lanes, source.alphabet, source.details["sampling"]) == (1, 2**64, sampling)
    bits = shots[:, None] >> np.arange(64, dtype=np.uint64) & 1
    assert np.abs(np.corrcoef(bits.T) - np.eye(64)).max() < 0.3


@pytest.mark.parametrize("sampling", ["exact", "shots"])
@pytest.mark.parametrize("lanes", [35, 70])
def test_a_wide_circuit_keeps_its_entanglement_and_its_bit_order(tmp_path, sampling, lanes):
    pairs = [(2 * i, 2 * i + 1) if lanes == 35 else (i, i + 35) for i in range(35)]
    gates = "".join(f"h q[{a}]; cx q[{a}], q[{b}];" for a, b in pairs)
    spec = circuit_spec(tmp_path, f"{HEADER}qreg q[70]; {gates} x q[69];")
    source = opened(f"{spec},sampling={sampling},shots=200")
    assert source.lanes == lanes
    bits = (all_shots(source)[:, :, None] >> np.arange(70 // lanes) & 1).reshape(200, 70)
    assert [set(bits[:, a] ^ bits[:, b]) for a, b in pairs] == [{0}] * 34 + [{1}]
    assert len({column.tobytes() for column in bits.T}) == 36


def test_one_part_may_be_wider_than_a_word(tmp_path):
    gates = "".join(f"cx q[{i}], q[{i + 1}];" for i in range(69))
    spec = circuit_spec(tmp_path, f"{HEADER}qreg q[70]; h q[0]; {gates}")
    shots = all_shots(opened(f"{spec},backend=aer_matrix_product_state,shots=50"))
    assert set(shots.sum(axis=1)) == {0, 70}


@pytest.mark.parametrize("backend", ["aer", "fake_manila"])
def test_each_copy_of_a_dynamic_circuit_follows_its_own_condition(tmp_path, backend):
    body = "qreg q[2]; creg a[1]; creg b[1]; h q[0]; measure q[0] -> a[0]; if (a == 1) x q[1];"
    spec = circuit_spec(tmp_path, f"{HEADER}{body} measure q[1] -> b[0];")
    shots = all_shots(opened(f"{spec},backend={backend},copies=2,shots=1000"))
    assert np.isin(shots, [0, 3]).mean(axis=0).min() > 0.8
    assert 0.3 < np.mean(shots[:, 0] == shots[:, 1]) < 0.6


@given(st.permutations(range(5)), st.integers(1, 4), st.integers(0, 99))
def test_merged_marginals_are_their_product(bits, cut, seed):
    rng = np.random.default_rng(seed)
    parts = [wide.Marginal(own, rng.random(2 ** len(own))) for own in (bits[:cut], bits[cut:])]
    expected = [
        np.prod([p[sum((x >> bit & 1) << j for j, bit in enumerate(own))] for own, p in parts])
        for x in range(32)
    ]
    assert wide.merged(parts).probabilities == pytest.approx(expected)


def test_each_lane_rejects_its_own_shots():
    shots = np.array([[3, 0], [1, 3], [2, 1], [3, 2], [0, 2]], np.uint8)
    assert Register(3, 1).decode(shots).tolist() == [[1, 0], [2, 1], [0, 2]]


class Narrow(qharness.Backend):
    """A backend that knows nothing of lanes, whose classical bit 2 is stuck at 1."""

    name = "narrow"

    def run(self, program, context):
        assert program.circuit().num_clbits == program.width
        shots = context.rng().integers(2**program.width, size=program.shots) | 4
        return Source(
            alphabet=2**program.width,
            chunks=lambda: [shots],
            origin="hardware",
            finite=True,
            batches=[len(shots)],
        )


def test_a_backend_without_lanes_runs_the_copies_as_one_circuit():
    context = Context(seed=1, _host=Host(lambda _: Narrow(), None, None))
    source = opened("qubit:n=2,copies=3,shots=100", context)
    assert (source.lanes, source.alphabet, source.batches) == (3, 4, [300])
    assert [set(lane) for lane in all_shots(source).T] == [{0, 1, 2, 3}, {1, 3}, {0, 1, 2, 3}]
    with pytest.raises(UsageError, match="up to 64 bits"):
        opened("hadamard:n=65", context)


def test_an_export_holds_every_copy():
    assert generator("hadamard:n=70").qasm(CONTEXT).count("measure") == 70
    with pytest.raises(UsageError, match="not tied to a device"):
        generator("hadamard:n=all").qasm(CONTEXT)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("hadamard:n=all", "name a device"),
        ("qubit:copies=all,backend=native", "name a device"),
        ("hadamard:qubits=1+2,backend=native", "no physical qubits"),
        ("hadamard:n=65,backend=fake_manila", "has 5 qubits, and the run needs 65"),
        ("hadamard:qubits=1+5,backend=fake_manila", "no working qubit 5"),
        ("hadamard:qubits=1+1", "each qubit once"),
        ("hadamard:n=3,qubits=1+2", "more than qubits= lists"),
        ("hadamard:n=100,copies=100", "limit of 4,096"),
        ("hadamard:n=0", "n=0"),
        ("qubit:copies=2,backend=fake_manila", "1 groups of 4 connected"),
        ("qubit:qubits=0+1+2,backend=fake_manila", "takes 4 qubits"),
        ("qubit:n=2,qubits=0+2+4,backend=fake_manila", "are connected"),
        ("qubit:copies=2,mode=chain", "one register"),
        ("qubit:n=20,copies=100,backend=native", "too large"),
    ],
)
def test_impossible_requests_are_refused(spec, message):
    with pytest.raises(UsageError, match=message):
        opened(spec)
