"""What every simulator must do. Select one with ``-k on-NAME-backend``."""

import itertools
import json
import tracemalloc

import numpy as np
import pytest

from qharness import UsageError
from support.circuits import (
    CONTEXT,
    HEADER,
    all_shots,
    circuit_spec,
    fit,
    generator,
    opened,
    seeded,
)

BACKENDS = ["native", "aer", "aer_density_matrix", "aer_matrix_product_state", "fake"]


@pytest.fixture(params=BACKENDS, ids="on-{}-backend".format)
def backend(request):
    return "fake_guadalupe" if request.param == "fake" else request.param


@pytest.mark.parametrize(("n", "qubit"), [(3, 0), (3, 2), (9, 1), (9, 8)])
@pytest.mark.parametrize("sampling", ["exact", "shots"])
def test_qubit_k_is_bit_k(backend, tmp_path, n, qubit, sampling):
    spec = circuit_spec(tmp_path, f"{HEADER}qreg q[{n}]; x q[{qubit}];")
    source = opened(f"{spec},backend={backend},sampling={sampling},shots=50")
    assert source.law.probabilities.argmax() == 2**qubit
    assert np.bincount(all_shots(source)).argmax() == 2**qubit


def test_registers_are_joined_in_order(backend, tmp_path):
    body = "qreg q[3]; creg a[1]; creg b[2]; x q[0]; measure q[0] -> b[1];"
    spec = circuit_spec(tmp_path, f"{HEADER}{body} measure q[1] -> a[0]; measure q[2] -> b[0];")
    source = opened(f"{spec},backend={backend},sampling=shots,shots=50")
    assert source.law.probabilities.argmax() == np.bincount(all_shots(source)).argmax() == 4


@pytest.mark.parametrize("spec", ["qubit:n=2,initial=1,phases=random", "qudit:d=3,initial=5"])
def test_real_shots_follow_the_exact_distribution_in_random_order(backend, spec):
    source = opened(f"{spec},backend={backend},sampling=shots,shots=4000")
    shots, law = all_shots(source), source.law.probabilities
    assert fit(shots, law) > 1e-4
    pairs = shots[: len(shots) // 2 * 2].reshape(-1, 2) @ [len(law), 1]
    assert fit(pairs, np.outer(law, law).ravel()) > 1e-4


@pytest.mark.parametrize("spec", ["qubit:layers=3,initial=6", "qudit:d=3,layers=2,initial=7"])
def test_only_noise_moves_the_distribution_from_the_ideal(backend, spec):
    source = opened(f"{spec},backend={backend}")
    gap = np.abs(source.law.probabilities - source.ideal.probabilities).max()
    assert gap > 1e-3 if backend.startswith("fake") else gap < 1e-9


@pytest.mark.parametrize("sampling", ["exact", "shots"])
def test_the_seed_alone_fixes_the_shots(backend, sampling):
    spec = f"qubit:n=2,layers=1,phases=chirp,backend={backend},sampling={sampling},shots=101"
    first, again, other = (all_shots(opened(spec, seeded(seed))) for seed in (1, 1, 2))
    assert len(first) == 101
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_no_batch_repeats_another_even_shifted(backend):
    spec = f"qubit:n=2,phases=chirp,layers=3,backend={backend},sampling=shots"
    batches = [
        batch[:1000]
        for seed, count in ((1, 2), (2, 1))
        for batch in itertools.islice(opened(spec, seeded(seed)).chunks(), count)
    ]
    for one, other in itertools.permutations(batches, 2):
        assert one[:40].tobytes() not in other.tobytes()


def test_the_source_describes_itself(backend):
    source = opened(f"qubit:backend={backend}")
    assert (source.origin, source.alphabet, source.digits) == ("simulator", 8, (2, 2, 2))
    assert (source.details["backend"], source.details["sampling"]) == (backend, "exact")
    assert len(json.dumps(dict(source.details), ensure_ascii=False)) < 3000
    if backend != "native":
        assert source.details["depth"] > source.details["gate_counts"]["measure"] == 3
        assert "anc" in source.details["circuit"]
    assert len(source.details.get("physical_qubits", ())) == 4 * backend.startswith("fake")


def test_a_backend_gives_raw_shots(backend):
    mixer = generator(f"qudit:d=3,layers=0,initial=7,backend={backend},shots=30")
    program = mixer.program(mixer.experiment(CONTEXT), CONTEXT)
    source = CONTEXT.backend(backend).run(program, CONTEXT)
    shots = all_shots(source)
    assert (source.alphabet, len(shots), np.bincount(shots).argmax()) == (16, 30, 0b10_01)


def test_a_register_too_large_is_refused_before_it_is_allocated(backend, tmp_path):
    gates = "".join(f"h q[{i}]; cx q[{i}], q[{i + 30}]; cx q[0], q[{i + 1}];" for i in range(30))
    entangled = circuit_spec(tmp_path, f"{HEADER}qreg q[60]; {gates}")
    opened(f"hadamard:backend={backend}")
    tracemalloc.start()
    try:
        for spec in ("qubit:n=40", "qudit:m=12", entangled):
            with pytest.raises(UsageError, match="too large to simulate"):
                opened(f"{spec},backend={backend}")
        assert tracemalloc.get_traced_memory()[1] < 2**25
    finally:
        tracemalloc.stop()
