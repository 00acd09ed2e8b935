"""The figures are those of Qiskit 2.6.3's Statevector on Algorithm 2 of Kataria et al."""

import json
import math

import numpy as np
import pytest

from qharness import Context, Law
from qharness.generators.quantum.circuits.register import Register
from support.circuits import all_shots, opened, probabilities

LAYERS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 16]
LISTING = [0.875, 0.3384, 0.125, 0.3384, 0.25, 0.3384, 0.125, 0.3384, 0.875, 0.875]
GROVER = [0.875, 0.3125, 0.125, 0.4009, 0.25, 0.4009, 0.125, 0.3125, 0.875, 0.875]

DEVICE = """
import numpy as np
import qharness

class Device(qharness.Backend):
    "A device that learns its job's name only as it runs."
    name = "device"

    def run(self, program, context):
        notes, details = [], {"terms": [program.shots, program.budget, program.timeout]}
        shots = context.rng().integers(2**program.width, size=program.shots)
        details["needed"] = program.shots_needed(shots)

        def chunks():
            details["job_ids"] = ["job-1"]
            notes.append("It ran.")
            yield shots

        return qharness.Source(
            alphabet=2**program.width, chunks=chunks, origin="hardware", finite=True,
            notes=notes, details=details,
        )

@qharness.hookimpl
def qharness_plugins():
    return [Device]
"""


@pytest.mark.parametrize("backend", ["native", "aer"])
@pytest.mark.parametrize(
    ("options", "layers", "expected"),
    [
        ("diffusion=listing", LAYERS, LISTING),
        ("diffusion=none", LAYERS, LISTING),
        ("diffusion=grover", LAYERS, GROVER),
        ("n=4", [1, 2, 3], [0.3639, 0.3544, 0.3261]),
    ],
)
def test_the_distances_by_layer(backend, options, layers, expected):
    found = [opened(f"qubit:{options},layers={k},backend={backend}").law.tv for k in layers]
    assert found == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("n", [2, 3, 4])
def test_the_circuit_repeats_every_2_to_the_n_layers(n):
    expected = probabilities(f"qubit:n={n},layers=1")
    np.testing.assert_allclose(
        probabilities(f"qubit:n={n},layers={2**n + 1}"), expected, atol=1e-12
    )


def test_sixteen_layers_are_constant(cli):
    assert probabilities("qubit:layers=16").tolist() == [1, 0, 0, 0, 0, 0, 0, 0]
    result = cli("run", "--gen", "qubit:layers=16", "--no-report")
    assert result.exit_code == 2
    assert "constant" in result.output


@pytest.mark.parametrize("diffusion", ["grover", "listing", "none"])
@pytest.mark.parametrize(("n", "backend"), [(3, "aer"), (10, "native")])
def test_a_chirp_is_flat_after_an_odd_number_of_layers(n, backend, diffusion):
    spec = f"qubit:n={n},initial=5,phases=chirp,diffusion={diffusion},backend={backend}"
    assert [opened(f"{spec},layers={k}").law.tv == 0 for k in range(4)] == [False, True] * 2


@pytest.mark.parametrize("backend", ["native", "aer"])
def test_hadamards_are_flat(backend):
    law = opened(f"hadamard:n=5,backend={backend}").law
    assert (law.tv, law.min_entropy) == (0, 5)


@pytest.mark.parametrize("backend", ["native", "aer"])
def test_a_chain_becomes_uniform_but_never_independent(backend):
    rows = np.array(
        [probabilities(f"qubit:layers=1,initial={x},backend={backend}") for x in range(8)]
    )
    distances = [Law.of(np.linalg.matrix_power(rows, t)[0]).tv for t in range(1, 6)]
    assert distances == pytest.approx([0.3125, 0.1094, 0.0430, 0.0151, 0.0053], abs=6e-5)

    source = opened(f"qubit:layers=1,mode=chain,shots=400k,backend={backend}")
    assert (source.law.tv, round(source.law.min_entropy, 2)) == (0, 1.80)
    path = all_shots(source)
    pairs = np.bincount(path[:-1] * 8 + path[1:], minlength=64).reshape(8, 8)
    np.testing.assert_allclose(pairs / pairs.sum(axis=1, keepdims=True), rows, atol=0.01)


def test_pairing_neighbouring_bits_of_a_shot_is_biased():
    law = probabilities("qubit:n=4,layers=1,diffusion=listing")
    pairs = [(f"{x:04b}"[at : at + 2], law[x]) for x in range(16) for at in (0, 2)]
    ones, zeros = (sum(p for pair, p in pairs if pair == kept) for kept in ("01", "10"))
    assert ones / (ones + zeros) == pytest.approx(0.5674, abs=5e-5)


@pytest.mark.parametrize(("d", "m"), [(2, 4), (3, 3), (5, 2), (10, 2), (17, 2)])
def test_decoding_keeps_just_the_valid_shots(d, m):
    register, base = Register(d, m), 2 ** math.ceil(math.log2(d))
    shots = np.random.default_rng(1).integers(base**m, size=500)
    digits = [[shot // base**k % base for k in range(m)] for shot in shots]
    expected = [sum(x * d**k for k, x in enumerate(row)) for row in digits if max(row) < d]
    assert register.decode(shots).tolist() == expected


def test_native_layers_cost_nothing():
    spec = "qubit:backend=native,layers="
    assert np.array_equal(probabilities(f"{spec}{8 * 10**30 + 3}"), probabilities(f"{spec}3"))


def test_random_phases_follow_the_seed():
    distributions = [opened("qubit:phases=random", Context(seed=seed)).law.tv for seed in (1, 1, 2)]
    assert distributions[0] == distributions[1] != distributions[2]


def test_a_backends_account_reaches_the_results(cli, tmp_path):
    (tmp_path / "device.py").write_text(DEVICE)
    spec = "qudit:backend=device,shots=40000,budget=5,timeout=7"
    result = cli("run", "--gen", spec, "--plugin", "device.py", "--bits", 2000, "--json")
    results = json.loads(result.stdout)
    source = results["runs"][0]["source"]
    assert results["manifest"]["job_ids"] == ["job-1"]
    assert source["origin"] == "hardware"
    assert "It ran." in source["notes"]
    assert source["details"]["terms"] == [40000, 5, 7]
    assert source["details"]["rejection_rate"] == pytest.approx(1 - (10 / 16) ** 2, abs=0.01)
    assert source["details"]["needed"] == pytest.approx(2000 * 2 / 0.99 * 2.56, rel=0.05)
