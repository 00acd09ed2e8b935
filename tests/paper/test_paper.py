import numpy as np
import pytest
from qiskit import QuantumCircuit

import qharness
from qharness._commands.paper import run_paper
from qharness._paper import printed, theory_claims
from qharness.generators.quantum.circuits import gates
from support.ibm import Service

DECOHERED = '''
import numpy as np
import qharness

class Decohered(qharness.Backend):
    """Noise so strong that every shot is equally likely."""
    name = "decohered"

    def exact_law(self, program, context):
        return np.full(2**program.width, 0.5**program.width)

    def run(self, program, context):
        raise NotImplementedError

@qharness.hookimpl
def qharness_plugins():
    return [Decohered]
'''


@pytest.fixture(scope="module")
def noiseless():
    return run_paper("native", 60, {"seed": 1}).paper


def claims(paper):
    return {claim.key: claim for claim in paper.claims}


def test_the_ideal_columns_are_the_exact_figures(noiseless):
    """The figures are from Qiskit's Statevector, numpy and exact fractions."""
    riffles, qubits, qudits = noiseless.tables
    for found, expected in [
        (riffles.column("ideal_tv")[4:9], [0.7755, 0.4371, 0.2311, 0.1144, 0.0564]),
        (qubits.column("ideal_tv")[:5], [0.875, 0.3384, 0.125, 0.3384, 0.25]),
        (qubits.column("reflected_tv")[:4], [0.875, 0.3125, 0.125, 0.4009]),
        (qudits.column("ideal_state_tv")[:4], [0.99, 0.9504, 0.9898, 0.9501]),
        (qudits.column("ideal_tv")[:1], [0.9]),
        ([baseline.point.tv_ideal for baseline in noiseless.baselines], [0.125, 0, 0]),
    ]:
        assert found == pytest.approx(expected, abs=5.1e-5)
    assert riffles.column("statistic") == pytest.approx(0.5 ** np.arange(11), abs=0.03)
    # One riffle leaves the top five in place about once in 2^5 decks.
    assert riffles.column("peak")[1] == pytest.approx(1 / 32, abs=0.025)
    assert set(qudits.column("rejected")) == {0}


def test_the_claims_carry_their_measurements(noiseless):
    found = claims(noiseless)
    assert found["extraction_within_shots"].figures["ones"] == pytest.approx(0.5674, abs=0.002)
    assert found["qudit_mixing"].figures["late"] == pytest.approx(1 / np.e, abs=0.01)
    assert found["amplification"].figures["most"] == pytest.approx(1 / 8)
    assert found["seven_riffles"].figures["first"] == 11
    assert found["oscillation"].figures["period"] == 8
    assert found["stopping_time"].outcome == found["extraction_across_shots"].outcome == "holds"
    assert found["best_layer"].outcome == found["one_layer"].outcome == "does_not_hold"
    assert found["rejection"].outcome == found["qudit_curve"].outcome == "not_measured"


def test_an_outcome_follows_the_measurement(monkeypatch):
    monkeypatch.setattr(theory_claims, "ideal_distribution", lambda _: np.full(8, 1 / 8))
    assert theory_claims._qubit_mixing().outcome == "holds"
    assert theory_claims._independence(np.random.default_rng(1)).outcome == "holds"


def test_the_printed_tables_are_whole():
    assert [len(printed.RIFFLE_TV), len(printed.QUBIT_TV), len(printed.QUDIT_TV)] == [11, 26, 26]
    assert (np.argmin(printed.QUBIT_TV), np.argmin(printed.QUDIT_TV)) == (16, 20)


def test_noise_alone_gives_table_3_and_the_report_is_drawn_from_the_file(cli, tmp_path):
    (tmp_path / "noise.py").write_text(DECOHERED)
    done = cli("paper", "--backend", "decohered", "--plugin", "noise.py", "--seed", 1, "--out", "a")
    assert done.exit_code == 0
    assert "DOES NOT HOLD: Seven riffles" in done.stdout
    found = claims(qharness.load("a").paper)
    assert found["rejection"].outcome == found["qudit_curve"].outcome == "holds"
    assert found["rejection"].figures["rate"] == pytest.approx(1 - (10 / 16) ** 2)
    cli("report", "a", "--out", "b")
    for name in "report.html", "paper.svg":
        assert (tmp_path / "a" / name).read_text() == (tmp_path / "b" / name).read_text()


def test_hardware_over_budget_spends_nothing(cli, monkeypatch, tmp_path):
    service = Service(monkeypatch, tmp_path)
    done = cli("paper", "--backend", "ibm")
    assert (done.exit_code, service.sizes) == (2, [])
    assert "--budget" in done.stderr


def test_an_unknown_backend_is_a_usage_error(cli):
    done = cli("paper", "--backend", "nativ")
    assert done.exit_code == 2
    assert "Did you mean 'native'" in done.stderr


def test_hardware_runs_every_circuit_once_on_one_device(monkeypatch, tmp_path):
    service = Service(monkeypatch, tmp_path)
    # Compiling and saving 55 deep circuits would take minutes, and the stand-in runs none.
    monkeypatch.setattr(gates, "mixer_circuit", lambda m: QuantumCircuit(*[m.register.width] * 2))
    service.devices = {"ibm_guadalupe": "online"}
    results = run_paper("ibm", 300, {"seed": 1, "out": tmp_path / "a", "report": False})
    assert (results.paper.origin, results.paper.backend) == ("hardware", "ibm_guadalupe")
    assert claims(results.paper)["rejection"].outcome == "holds"
    assert qharness.resume(tmp_path / "a", budget=0, report=False).paper == results.paper
    assert service.sizes == [8192] * 55
    limits = [job.request["cost"] for job in service.submitted]
    assert limits == sorted(set(limits), reverse=True)
