"""The budget and the paid shots, under every price and mishap that the modelled service has."""

import logging
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import qharness
from qharness import Context, PluginError, QHarnessError, UsageError
from qharness._plugins.context import Host
from qharness.generators.quantum.backends.ibm.sizing import FIRST_JOB_SHOTS
from support.circuits import REGISTRY, all_shots, generator
from support.ibm import Service

SPEC = "hadamard:n=1,backend=ibm"
# What the user's next attempt finds, once the trouble has passed.
LATER = {"queued": "done", "interrupted": "done", "unreachable": "done"}
FATES = ["done", "failed", "cancelled", "empty", "deleted", "refused", "killed", "doubled", *LATER]


@pytest.fixture
def service(monkeypatch, tmp_path):
    return Service(monkeypatch, tmp_path)


def buy(folder, options="", needed=1000, spec=SPEC):
    """Open the generator as a run would. A second call is a resumed run."""
    host = Host(REGISTRY.backend, folder / "source-1", lambda *_: needed)
    return generator(f"{spec},timeout=0.001,{options}").open(Context(seed=1, _host=host))


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr("qiskit_ibm_runtime.runtime_job_v2.time.sleep", lambda _: None)


@settings(max_examples=20)
@example(20, 0.9, False, (1.25, 1.25), float("inf"), [])
@example(20, 0.75, True, (1.25, 1.25), 0, ["failed"])
@given(
    budget=st.floats(3, 30),
    share=st.floats(0.05, 1.05),
    exact=st.booleans(),
    prices=st.tuples(*[st.sampled_from([1.25, 0.75]) | st.floats(0.75, 1.25)] * 2),
    pending_reads=st.sampled_from([0, 1, 3, float("inf")]),
    fates=st.lists(st.sampled_from(FATES), max_size=3),
)
def test_the_budget_holds_and_no_paid_shot_is_lost(
    budget, share, exact, prices, pending_reads, fates
):
    needed = max(1, int((share * budget - 2) / 350e-6))
    with pytest.MonkeyPatch.context() as monkeypatch, tempfile.TemporaryDirectory() as name:
        service, source = Service(monkeypatch, Path(name)), None
        service.job_seconds *= prices[0]
        service.shot_seconds *= prices[1]
        service.pending_reads, service.fates = pending_reads, list(fates)
        options = f"budget={budget}" + f",shots={needed}" * exact
        for _ in range(len(fates) + 1):
            with suppress(QHarnessError, KeyboardInterrupt):
                source = buy(Path(name), options, needed)
            assert service.spent <= budget
            for job in service.submitted:
                job.fate = LATER.get(job.fate, job.fate)
    assert "overrun" not in [job.fate for job in service.submitted]
    paid = [job.shots for job in service.submitted if job.fate == "done"]
    if paid:
        assert np.array_equal(all_shots(source), np.concatenate(paid))
        assert source.details["qpu_seconds"] >= service.spent / 1.25 - 1e-3
    elif not fates:
        assert service.spent == 0
    if share < 0.7 and budget > 8 and not fates:
        assert sum(service.sizes) >= needed


def test_a_pending_charge_counts_as_its_estimate_and_is_read_again(service, tmp_path):
    service.pending_reads, service.shot_seconds = 1, 300e-6
    source = buy(tmp_path, needed=50_000)
    assert [job.request["cost"] for job in service.submitted] == [60, 53]
    second = 2 + 350e-6 * service.sizes[1]
    assert source.details["qpu_seconds"] == pytest.approx(service.submitted[0].cost + second, 1e-4)
    assert "not settled" in source.notes[-1]
    assert buy(tmp_path, needed=50_000).details["qpu_seconds"] == pytest.approx(service.spent, 1e-4)


@pytest.mark.parametrize("shot_seconds", [400e-6, 550e-6])
def test_a_dearer_device_is_repriced_from_the_pilot(service, tmp_path, shot_seconds):
    service.shot_seconds = shot_seconds
    source = buy(tmp_path, needed=150_000)
    assert {job.fate for job in service.submitted} == {"done"}
    assert 53 < service.spent <= 60
    assert service.sizes[0] == FIRST_JOB_SHOTS
    assert service.sizes[1] > service.sizes[2]
    assert "budget=60 stopped the run" in source.notes[-1]


def test_an_exact_order_near_the_budget_is_split_or_refused(service, tmp_path):
    with pytest.raises(UsageError, match=r"too near.*Nothing was spent"):
        buy(tmp_path, "shots=165000")
    assert len(all_shots(buy(tmp_path, "shots=140000"))) == 140_000
    assert len(service.sizes) == 2


@pytest.mark.parametrize(
    ("spec", "options"), [("qubit:backend=ibm", "shots=100"), (SPEC, "shots=20000")]
)
def test_a_device_that_cannot_run_or_afford_it_is_passed_over(service, tmp_path, spec, options):
    """ibm_miami has no reset, and waits 4 ms between shots."""
    service.devices = {"ibm_miami": "online", "ibm_quito": "offline", "ibm_manila": "online"}
    assert buy(tmp_path, options, spec=spec).details["device"] == "ibm_manila"


@pytest.mark.parametrize(("spec", "shots"), [("qubit:n=2", 100), ("qubit:diffusion=none", 8192)])
def test_a_sweeps_device_suits_every_step(service, tmp_path, spec, shots):
    service.devices = {"ibm_miami": "online", "ibm_manila": "online"}
    qharness.sweep(f"{spec},backend=ibm", "0,2", shots=shots, out=tmp_path / "a", report=False)
    assert [job.request["backend"] for job in service.submitted] == ["ibm_manila"] * 2


def left_queued(service, folder, **terms):
    service.fates = ["queued"]
    with pytest.raises(PluginError, match="still queued"):
        buy(folder, **terms)
    return service.submitted[0]


def test_a_job_on_a_device_that_went_offline_is_not_waited_for(service, tmp_path):
    left_queued(service, tmp_path)
    service.devices["ibm_manila"] = "offline"
    with pytest.raises(PluginError, match=r"ibm_manila is offline.*--resume"):
        buy(tmp_path)


def test_a_retired_devices_job_is_still_fetched(service, tmp_path):
    job = left_queued(service, tmp_path, needed=50_000)
    job.fate, service.devices = "done", {"ibm_quito": "online"}
    source = buy(tmp_path, needed=50_000)
    assert np.array_equal(all_shots(source), job.shots)
    assert "retirement of ibm_manila stopped the run" in source.notes[-1]


def test_a_device_that_delivered_nothing_can_be_replaced(service, tmp_path):
    left_queued(service, tmp_path).fate = "cancelled"
    service.devices = {"ibm_quito": "online"}
    details = buy(tmp_path).details
    assert (details["device"], details["lost_job_ids"]) == ("ibm_quito", ["job1"])


@pytest.mark.parametrize("fate", ["deleted", "empty"])
def test_a_job_that_can_never_deliver_is_bought_again_and_still_counted(service, tmp_path, fate):
    left_queued(service, tmp_path).fate = fate
    details = buy(tmp_path).details
    assert (details["job_ids"], details["lost_job_ids"]) == (["job2"], ["job1"])
    assert details["qpu_seconds"] == pytest.approx(service.spent, abs=1e-3)


def test_a_job_is_not_given_up_because_another_account_cannot_see_it(service, tmp_path):
    left_queued(service, tmp_path).fate = "done"
    service.plans = ["premium"]
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setenv("QISKIT_IBM_INSTANCE", "premium")
        with pytest.raises(UsageError, match="does not have access"):
            buy(tmp_path)
        service.plans = ["premium", "open"]
        assert buy(tmp_path).details["job_ids"] == ["job1"]


def test_a_submission_that_the_client_repeated_is_cancelled(service, tmp_path):
    service.fates = ["doubled"]
    assert buy(tmp_path).details["job_ids"] == ["job2"]
    assert service.submitted[0].fate == "cancelled"


def test_an_instances_own_limit_is_kept(service, tmp_path):
    service.quota = 10
    with pytest.raises(UsageError, match="instance has 10 left"):
        buy(tmp_path, "shots=50000")
    assert not service.submitted


def test_the_clients_warnings_stay_off_the_terminal(service, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("qiskit_ibm_runtime"), "propagate", True)
    buy(tmp_path)
    assert {record.name for record in caplog.records} == {"qharness"}


def test_a_whole_device_gives_10_mbit_within_the_default_budget(service, tmp_path):
    service.devices = {"ibm_fez": "online"}
    ones = np.linspace(0.4, 0.55, 156)
    service.draw = lambda rng, width, count: rng.random((count, width), np.float32) < ones
    terms = {"extract": "peres", "suite": "nist:tests=frequency+runs", "seed": 1, "report": False}
    (run,) = qharness.run("hadamard:backend=ibm,n=all", out=tmp_path / "run", **terms).runs
    assert (run.verdict, run.suites[0].bits) == ("pass", 10_000_000)
    assert service.spent < 35

    saved = tmp_path / "run" / run.source.details["shots_file"]
    (again,) = qharness.assess(saved, **terms | {"suite": [terms["suite"], "qubits"]}).runs
    assert again.suites[0].rows == run.suites[0].rows
    bits = np.concatenate([job.bits for job in service.submitted])
    assert again.suites[1].details["sizes"]["bias"] == pytest.approx(bits.mean(0) - 0.5, abs=1e-6)
    assert len(again.source.details["device_map"]["coordinates"]) == 156
