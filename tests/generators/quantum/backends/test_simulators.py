import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from qharness import Source, UsageError
from qharness.generators.quantum.backends import limits
from qharness.generators.quantum.circuits.experiment import decoded
from support.circuits import CONTEXT, all_shots, fit, generator, opened, probabilities

AER = st.sampled_from(["aer", "aer_density_matrix", "aer_matrix_product_state"])
PHASES = st.sampled_from(["listing", "chirp", "random"])


def assert_agrees_with_native(spec, backend):
    expected = probabilities(f"{spec},backend=native")
    np.testing.assert_allclose(
        probabilities(f"{spec},backend={backend}"), expected, rtol=0, atol=1e-9
    )


@settings(max_examples=30)
@given(
    st.integers(1, 5),
    st.integers(0, 5),
    st.integers(0, 31),
    PHASES,
    st.sampled_from(["grover", "listing", "none"]),
    AER,
)
def test_aer_agrees_with_native_on_qubits(n, layers, initial, phases, diffusion, backend):
    spec = f"qubit:n={n},layers={layers},initial={initial % 2**n}"
    assert_agrees_with_native(f"{spec},phases={phases},diffusion={diffusion}", backend)


@settings(max_examples=30)
@given(
    st.sampled_from([(2, 3), (3, 1), (3, 2), (3, 3), (4, 2), (5, 2), (6, 2), (7, 1), (10, 1)]),
    st.integers(0, 3),
    st.integers(0, 99),
    PHASES,
    AER,
)
def test_aer_agrees_with_native_on_qudits(shape, layers, initial, phases, backend):
    d, m = shape
    spec = f"qudit:d={d},m={m},layers={layers},initial={initial % d**m},phases={phases}"
    assert_agrees_with_native(spec, backend)


def test_the_papers_qudit_circuit_rejects_nothing_without_noise():
    assert_agrees_with_native("qudit:layers=3,initial=37", "aer")
    assert opened("qudit:backend=aer").details["rejection_rate"] == 0


def test_readout_error_is_asymmetric():
    calibration = FakeManilaV2().properties()
    for initial, key in enumerate(["prob_meas1_prep0", "prob_meas0_prep1"]):
        source = opened(f"qubit:n=1,layers=0,diffusion=none,initial={initial},backend=fake_manila")
        (qubit,) = source.details["physical_qubits"]
        misread = calibration.qubit_property(qubit, key)[0]
        assert source.law.probabilities[1 - initial] == pytest.approx(misread, abs=5e-4)


@pytest.mark.parametrize(
    "spec",
    [
        "qubit:backend=fake_manila",
        "qubit:backend=fake_marrakesh",
        "hadamard:backend=fake_manila",
        "qudit:d=3,backend=fake_manila",
    ],
)
def test_a_noisy_distribution_fits_real_shots_and_the_ideal_does_not(spec):
    source = opened(f"{spec},sampling=shots,shots=60000")
    shots = all_shots(source)
    assert source.details["sampling"] == "shots"
    assert fit(shots, source.law.probabilities) > 1e-4
    assert fit(shots, source.ideal.probabilities) < 1e-9


def test_rejection_is_the_same_drawn_or_run():
    spec = "qudit:d=3,backend=fake_manila,shots=60000"
    drawn, run = opened(spec), opened(f"{spec},sampling=shots")
    rate = drawn.details["rejection_rate"]
    assert 0.01 < rate < 7 / 16
    assert 1 - len(all_shots(drawn)) / 60000 == pytest.approx(rate, abs=0.006)
    assert 1 - len(all_shots(run)) / 60000 == pytest.approx(run.details["rejection_rate"])
    assert run.details["rejection_rate"] == pytest.approx(rate, abs=0.006)
    assert f"{rate:.1%}" in drawn.notes[0]
    assert f"{run.details['rejection_rate']:.1%}" in run.notes[0]


def distributions_by_layer(spec, backend):
    mixer = generator(f"{spec},backend={backend}")
    return CONTEXT.backend(backend).distributions_by_layer(
        mixer.program(mixer.experiment(CONTEXT), CONTEXT)
    )


def test_one_pass_gives_the_distribution_after_each_layer():
    expected = [probabilities(f"qubit:initial=3,layers={k},backend=native") for k in range(4)]
    np.testing.assert_allclose(
        distributions_by_layer("qubit:initial=3,layers=3", "aer"), expected, atol=1e-9
    )


def test_the_distributions_by_layer_follow_routed_qubits():
    spec = "qubit:initial=3,layers=3"
    distributions = distributions_by_layer(spec, "fake_marrakesh")
    np.testing.assert_allclose(
        distributions[-1], probabilities(f"{spec},backend=fake_marrakesh"), atol=1e-9
    )
    for layers, law in enumerate(distributions):
        ideal = probabilities(f"qubit:initial=3,layers={layers},backend=native")
        assert np.abs(law - ideal).sum() / 2 < 0.15


def test_a_noisy_chain_steps_by_each_states_own_distribution():
    spec = "qubit:n=2,layers=1,backend=fake_manila"
    rows = np.array([probabilities(f"{spec},initial={state}") for state in range(4)])
    source = opened(f"{spec},mode=chain,shots=1100000")
    path = all_shots(source)
    for state in range(4):
        assert fit(path[1:][path[:-1] == state], rows[state]) > 1e-4
    assert fit(path[1:][path[:-1] == 3], np.roll(rows[0], 3)) < 1e-9
    np.testing.assert_allclose(source.law.probabilities @ rows, source.law.probabilities)
    assert source.law.min_entropy == pytest.approx(-np.log2(rows.max()))


def test_a_wide_unentangled_register_runs_as_a_matrix_product_state():
    source = opened("hadamard:n=64,backend=aer_matrix_product_state,shots=200")
    shots = all_shots(source)
    assert np.bitwise_or.reduce(shots) == 2**64 - 1
    assert len(set(shots)) == 200
    assert (source.details["sampling"], source.ideal.min_entropy) == ("shots", 64)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("qubit:backend=fake_marakesh", "Did you mean 'fake_marrakesh'"),
        ("qubit:backend=aerr", "Did you mean 'aer'"),
        ("qubit:n=5,backend=fake_manila", "needs 6 qubits and fake_manila has 5"),
        ("qubit:n=12,backend=aer_density_matrix", "too large"),
        ("hadamard:n=26,backend=native", "too large"),
        ("qubit:n=24,layers=9", "too long"),
        ("qubit:layers=1000000000000", "at most 2,500 layers"),
        ("qubit:initial=8", "from 0 to 7"),
        ("qubit:n=11,phases=random", "huge circuit"),
        ("qudit:phases=chirp,backend=aer", "huge circuit"),
        ("qudit:d=100,backend=aer", "huge circuit"),
        ("qubit:mode=chain,sampling=shots", "batch of real shots"),
        ("qubit:n=5,mode=chain,backend=fake_guadalupe", "each of 32 states"),
    ],
)
def test_impossible_requests_are_refused(spec, message):
    with pytest.raises(UsageError, match=message):
        opened(spec)


def test_only_a_slow_simulation_is_announced(caplog, monkeypatch):
    spec = "qubit:backend=fake_manila"
    opened(spec)
    assert "Simulating" not in caplog.text
    monkeypatch.setattr(limits, "_WORK_PER_SECOND", 1)
    opened(spec)
    assert "on 4 qubits takes roughly" in caplog.text


@pytest.mark.parametrize("backend", ["native", "aer"])
def test_a_fixed_number_of_shots_offers_workers_no_endless_blocks(backend):
    assert opened(f"qubit:backend={backend}").block
    assert opened(f"qubit:backend={backend},shots=1000").block is None


def test_a_backends_blocks_are_not_offered_undecoded():
    qudit = generator("qudit:d=3,m=1")
    experiment = qudit.experiment(CONTEXT)
    shots = Source.of_blocks(lambda _: np.arange(4), alphabet=4, origin="simulator")
    source = decoded(shots, qudit.program(experiment, CONTEXT), experiment.register, None, ())
    assert next(source.chunks()).tolist() == [0, 1, 2]
    assert source.block is None


def test_noise_and_not_mixing_flattens_a_deep_circuit():
    spec = "qubit:diffusion=listing,backend=fake_marrakesh"
    distances = [opened(f"{spec},layers={layers}").law.tv for layers in (0, 1, 2, 3, 8, 16)]
    # From 8,192 shots each on FakeMarrakesh (qiskit-ibm-runtime 0.52.1), without this harness.
    assert distances == pytest.approx([0.868, 0.304, 0.122, 0.252, 0.405, 0.201], abs=0.03)
