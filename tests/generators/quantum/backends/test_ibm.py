import json
import logging
import re
from contextlib import nullcontext

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Clbit

import qharness
from qharness import Context, PluginError, Program, UsageError
from qharness._plugins.context import Host
from qharness._plugins.registry import Registry
from qharness.generators.quantum.backends.ibm import ledger, sizing
from support.circuits import HEADER, circuit_spec
from support.ibm import TOKEN, Service, crn

SPEC = "hadamard:n=3,backend=ibm"
QUIET = {"report": False, "suite": "uniformity"}


@pytest.fixture
def service(monkeypatch, tmp_path):
    return Service(monkeypatch, tmp_path)


def hadamards(width=3):
    circuit = QuantumCircuit(width)
    circuit.h(range(width))
    circuit.measure_all()
    return circuit


def needing(ones):
    """A run that needs so many shots other than zero."""

    def shots_needed(shots):
        if not shots.any():
            raise UsageError("no bits.")
        return -(-ones * len(shots) // int(np.count_nonzero(shots)))

    return shots_needed


@pytest.fixture
def buy(tmp_path):
    """Run the backend as a generator would. A second call is a resumed run."""

    def run(**terms):
        context = Context(
            seed=1, _host=Host(Registry().backend, tmp_path / "run" / "source-1", None)
        )
        defaults = {"device": "ibm", "width": 3, "circuit": hadamards, "alphabet": 8}
        defaults |= {"decode": lambda shots: shots, "shots_needed": needing(1000)}
        program = Program(**defaults | terms)
        return context.backend(program.device).run(program, context)

    return run


def shots_of(source):
    return np.concatenate(list(source.chunks())).tolist()


def sent(*jobs):
    return np.concatenate([job.shots for job in jobs]).tolist()


def p_values(results):
    return [row.p_values for row in results.runs[0].suites[0].rows]


def test_a_runs_shots_test_alike_offline(service, tmp_path):
    terms = {"extract": "von-neumann", "suite": "nist", "report": False}
    run = qharness.run(f"{SPEC},shots=4000", out=tmp_path / "run", **terms)
    source = run.runs[0].source
    assert source.origin == "hardware"
    assert source.details["device"] == "ibm_manila"
    assert len(run.manifest.job_ids) == 1
    again = qharness.assess(tmp_path / "run" / source.details["shots_file"], **terms)
    assert any(p is not None for row in p_values(run) for p in row)
    assert p_values(again) == p_values(run)
    assert again.manifest.job_ids == run.manifest.job_ids


def test_classical_bit_k_is_bit_k_across_registers_and_outside_them(service, buy):
    circuit = QuantumCircuit(
        QuantumRegister(3), ClassicalRegister(1), [Clbit()], ClassicalRegister(7)
    )
    circuit.measure([0, 1, 2], [1, 8, 0])
    source = buy(circuit=lambda: circuit, width=9, alphabet=512, shots=200)
    assert shots_of(source) == sent(*service.submitted)


@pytest.mark.parametrize(("copies", "names"), [(1, "a b"), (2, "a_0 b_0 a_1 b_1")])
def test_a_condition_keeps_its_register(service, tmp_path, copies, names):
    body = "qreg q[2]; creg a[1]; creg b[1]; h q[0]; measure q[0] -> a[0]; if (a == 1) x q[1];"
    spec = circuit_spec(tmp_path, f"{HEADER}{body} measure q[1] -> b[0];")
    run = qharness.run(
        f"{spec},backend=ibm,shots=99,copies={copies}", out=tmp_path / "run", **QUIET
    )
    (job,) = service.submitted
    assert [register.name for register in job.circuit.cregs] == names.split()
    conditions = [step.operation.condition[0] for step in job.circuit if step.name == "if_else"]
    assert conditions == job.circuit.cregs[::2]
    symbols = job.bits.reshape(-1, 2) @ [1, 2]
    assert run.runs[0].source.distribution.observed == np.bincount(symbols).tolist()


@pytest.mark.parametrize("name", ["values", "shape"])
def test_a_register_that_could_not_be_read_back_is_refused_unpaid(service, buy, name):
    circuit = QuantumCircuit(QuantumRegister(3), ClassicalRegister(3, name))
    circuit.measure(range(3), range(3))
    with pytest.raises(UsageError, match=f"named {name}"):
        buy(circuit=lambda: circuit, shots=10)
    assert not service.submitted


def test_qudits_with_rejected_shots_test_alike_offline(service, tmp_path):
    terms = {"extract": "von-neumann", "bits": "20k", "report": False}
    run = qharness.run("qudit:d=3,m=2,backend=ibm_manila", out=tmp_path / "run", **terms)
    again = qharness.assess(tmp_path / "run/source-1/symbols.shots", **terms)
    assert run.runs[0].bits == 20_000
    assert run.runs[0].source.details["rejection_rate"] == pytest.approx(7 / 16, abs=0.02)
    assert p_values(again) == p_values(run)


def test_a_job_is_untwirled_tagged_limited_and_announced(service, buy, caplog):
    source = buy(shots=10_000, budget=20)
    (job,) = service.submitted
    assert job.request["cost"] == 20
    assert "qharness" in job.request["tags"]
    assert set(job.circuit.count_ops()) == {"rz", "sx", "measure", "barrier"}
    assert shots_of(source) == shots_of(source) == sent(job)
    assert (source.finite, source.ordered) == (True, True)
    assert [r.levelno for r in caplog.records if "5.5 QPU" in r.getMessage()] == [logging.WARNING]


@pytest.mark.parametrize(("fate", "words"), [("failed", "fridge"), ("cancelled", "was cancelled")])
def test_a_job_limit_splits_exactly_and_only_the_lost_job_is_bought_again(
    service, buy, monkeypatch, tmp_path, fate, words
):
    monkeypatch.setattr(sizing, "JOB_SHOTS", 10_000)
    service.fates = ["done", fate]
    with pytest.raises(PluginError, match=f"job2.*{words}.*--resume {tmp_path / 'run'}`"):
        buy(shots=10_001)
    kept = qharness.assess(tmp_path / "run/source-1/symbols.shots")
    assert kept.manifest.job_ids == ["job1"]

    source = buy(shots=10_001)
    first, _, third = service.submitted
    assert service.sizes == [10_000, 1, 1]
    assert shots_of(source) == sent(first, third)
    assert source.batches == [10_000, 1]
    assert source.details["job_ids"] == ["job1", "job3"]
    assert source.details["lost_job_ids"] == ["job2"]
    assert third.circuit == first.circuit


@pytest.mark.parametrize(
    ("fate", "raised", "words"),
    [
        ("queued", PluginError, "timeout=0.01 seconds"),
        ("unreachable", PluginError, "Cannot follow job job1"),
        ("empty", PluginError, "is empty"),
        ("interrupted", KeyboardInterrupt, "goes on running"),
        ("killed", KeyboardInterrupt, "goes on running"),
    ],
)
def test_a_job_that_may_yet_deliver_is_never_bought_twice(
    service, buy, caplog, fate, raised, words
):
    service.fates = [fate]
    with pytest.raises(raised) as caught:
        buy(shots=500, timeout=0.01)
    assert re.search(f"{words}.*--resume", f"{caught.value} {caplog.text}")
    service.submitted[0].fate = "done"
    assert shots_of(buy(shots=500)) == sent(*service.submitted)
    assert service.sizes == [500]


def test_a_refused_submission_costs_nothing(service, buy):
    service.fates = ["refused"]
    with pytest.raises(PluginError, match="Cannot submit"):
        buy(shots=500, budget=3)
    assert len(shots_of(buy(shots=500, budget=3))) == 500


def test_a_job_that_fails_while_nobody_waits_is_replaced_at_once(service, buy):
    service.fates = ["queued"]
    with pytest.raises(PluginError):
        buy(shots=500, timeout=0.01)
    service.submitted[0].fate = "failed"
    assert buy(shots=500).details["job_ids"] == ["job2"]


def test_an_interrupted_command_resumes_to_the_result_of_an_unbroken_one(service, cli):
    words = "run", "--gen", SPEC, "--bits", "20k", "--seed", 1, "--no-report", "--out"
    service.fates = ["interrupted"]
    stopped = cli(*words, "broken")
    assert stopped.exit_code == 130
    assert "qharness run --resume broken" in stopped.stderr
    service.submitted[0].fate = "done"
    cli("run", "--resume", "broken", "--no-report")
    sizes, service.submitted = service.sizes, []
    cli(*words, "whole")
    assert service.sizes == sizes
    assert qharness.load("broken").runs[0].bits == 20_000
    assert p_values(qharness.load("broken")) == p_values(qharness.load("whole"))


def test_saved_shots_need_no_account_and_lost_ones_are_fetched_again(service, buy, tmp_path):
    first = shots_of(buy())
    service.requests.clear()
    assert shots_of(buy()) == first
    assert not service.requests
    next(tmp_path.glob("run/source-1/*.npy")).write_bytes(b"")
    assert shots_of(buy()) == first
    assert len(service.submitted) == 1


def test_a_damaged_record_or_another_circuit_buys_nothing(service, buy, tmp_path):
    buy(shots=10)
    with pytest.raises(UsageError, match="began with 3"):
        buy(shots=20, width=2)
    (tmp_path / "run/source-1/jobs.json").write_text("{")
    with pytest.raises(UsageError, match="damaged"):
        buy(shots=20)
    assert service.sizes == [10]


def test_two_attempts_cannot_both_write_the_record(tmp_path):
    one, other = ledger.Ledger(tmp_path), ledger.Ledger(tmp_path)
    record = ledger.Record(device="d", width=1, shot_seconds=1, compilation={})
    one.save(record)
    with pytest.raises(UsageError, match="Another process"):
        other.save(record)


def test_a_small_first_job_measures_the_yield_and_sizes_the_rest(service, buy):
    service.draw = lambda rng, width, count: rng.integers(2, size=count)
    source = buy(shots_needed=needing(50_000))
    assert service.sizes[0] == sizing.FIRST_JOB_SHOTS
    assert len(service.sizes) <= 3
    assert 50_000 <= np.count_nonzero(shots_of(source)) < 53_000


@pytest.mark.parametrize(("law", "least"), [([0.9, 0.1], 10_000), ([1, 0], 1000 * 8 / 7)])
def test_the_first_guess_follows_the_ideal_distribution_unless_it_is_constant(
    service, buy, law, least
):
    buy(ideal=lambda: np.array(law + [0.0] * 6))
    assert least < service.sizes[0] < 1.15 * least


def test_batches_and_the_saved_file_count_decoded_symbols(service, buy, tmp_path):
    source = buy(shots=1000, alphabet=5, decode=lambda shots: shots[shots < 5])
    accepted = [shot for shot in sent(*service.submitted) if shot < 5]
    assert source.batches == [len(accepted)]
    assert (tmp_path / "run/source-1/symbols.shots").read_bytes().endswith(bytes(accepted))


def test_shots_that_come_back_sorted_have_lost_their_order(service, tmp_path):
    service.draw = lambda rng, width, count: np.sort(rng.integers(8, size=count))
    run = qharness.run(f"{SPEC},shots=1000", extract="raw", out=tmp_path / "run", report=False)
    again = qharness.assess(tmp_path / "run/source-1/symbols.shots")
    for results in run, again:
        assert "order" in results.runs[0].suites[0].summary
        assert results.runs[0].verdict == "not_applicable"


def test_over_budget_nothing_is_submitted(service, cli):
    result = cli("run", "--gen", SPEC, "--no-report")
    assert result.exit_code == 2
    assert re.search(r"about [\d,.]+ QPU seconds.*--bits.*budget=", " ".join(result.output.split()))
    assert not service.submitted


def test_the_budget_that_an_error_suggests_is_enough(service, buy):
    with pytest.raises(UsageError, match=r"72\.0 QPU seconds.*shots=") as caught:
        buy(shots=200_000)
    buy(shots=200_000, budget=int(re.search(r"budget=(\d+)", str(caught.value))[1]))
    assert service.sizes == [200_000]


def test_a_long_circuit_costs_more_than_the_rule_of_thumb(service, buy):
    circuit = hadamards()
    circuit.delay(10, 0, unit="ms")
    with pytest.raises(UsageError, match=r"about 10\d\.\d QPU seconds"):
        buy(circuit=lambda: circuit, shots=10_000)


# With headroom, 30 s buys a pilot of 4.9 s, a job of 20 s and a last one of 4 s.
@pytest.mark.parametrize(("share", "jobs"), [(0.5, 3), (0.01, 1)])
def test_a_top_up_stays_within_the_budget_and_says_so(service, buy, share, jobs):
    service.draw = lambda rng, width, count: (rng.random(count) < share).astype(int)
    source = buy(shots_needed=needing(50_000), budget=30)
    assert len(service.sizes) == jobs
    estimate = 2 * jobs + 0.00035 * sum(service.sizes)
    assert source.details["qpu_seconds"] == pytest.approx(estimate, abs=1e-3)
    assert source.details["qpu_seconds"] <= 30
    assert "budget=30 stopped the run" in source.notes[-1]


def test_a_stuck_device_gets_no_second_job(service, buy):
    service.draw = lambda rng, width, count: np.zeros(count, int)
    assert "No more shots" in buy().notes[-1]
    assert len(service.sizes) == 1


def test_the_budget_counts_failed_attempts_and_can_be_raised_for_a_resumed_run(service, tmp_path):
    service.fates = ["failed"]
    qharness.run(f"{SPEC},shots=1000,budget=10", out=tmp_path / "run", report=False)
    service.submitted[0].cost = 9
    assert "have used 9.0" in qharness.resume(tmp_path / "run", report=False).runs[0].error.message
    assert len(service.submitted) == 1

    assert qharness.resume(tmp_path / "run", budget=14, report=False).manifest.job_ids == ["job2"]
    assert service.submitted[1].request["cost"] == 5


@pytest.mark.parametrize(
    ("name", "state", "words"),
    [
        ("ibm_manila", "mock", "mock"),
        ("ibm_manila", "offline", "ibm_manila is offline"),
        ("ibm_manila", "paused", "ibm_manila is paused"),
        ("ibm", "mock", "Cannot find an online device"),
        ("ibm", "offline", "Cannot find an online device"),
    ],
)
def test_a_device_that_would_not_deliver_is_refused(service, buy, name, state, words):
    service.devices["ibm_manila"] = state
    with pytest.raises(UsageError, match=words):
        buy(device=name)
    assert not service.submitted


def test_an_unknown_device_is_a_usage_error(service, buy):
    with pytest.raises(UsageError, match=r"backend=ibm_nowhere.*only the free plan"):
        buy(device="ibm_nowhere")


def test_a_missing_account_says_how_to_set_one_up(service, cli, monkeypatch):
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    result = cli("run", "--gen", SPEC, "--no-report")
    assert result.exit_code == 2
    assert "QISKIT_IBM_TOKEN" in result.output
    assert not service.requests


@pytest.mark.parametrize(
    ("saved", "variable", "plan"),
    [
        ({}, None, None),
        ({"instance": "auto"}, None, None),
        ({"instance": "premium"}, None, "premium"),
        ({"plans_preference": ["premium"]}, None, "premium"),
        ({}, crn("premium"), "premium"),
        ({"instance": "premium"}, "flex", "flex"),
    ],
)
def test_a_paid_plan_is_used_only_if_it_is_named(service, buy, monkeypatch, saved, variable, plan):
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    if variable:
        monkeypatch.setenv("QISKIT_IBM_INSTANCE", variable)
    service.plans = ["premium", "flex"]
    account = {"channel": "ibm_quantum_platform", "token": TOKEN, **saved}
    service.account_file.write_text(json.dumps({"default-ibm-quantum-platform": account}))
    with nullcontext() if plan else pytest.raises(UsageError, match="only the free plan"):
        buy(shots=1)
    assert [job.instance for job in service.submitted] == [crn(plan)] * bool(plan)


@pytest.mark.parametrize("fate", ["refused", "unreachable", "failed"])
def test_the_token_reaches_no_file_and_no_output(service, cli, tmp_path, fate):
    service.fates = [fate]
    result = cli("run", "--gen", f"{SPEC},shots=100", "--out", "run", "--debug", "--no-report")
    assert result.exit_code == 3
    assert "[token]" in result.output
    files = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    for content in [result.output.encode(), *files]:
        assert TOKEN.encode() not in content
        assert b"abc.def" not in content


def test_a_replay_tests_the_saved_shots_and_buys_nothing(service, cli):
    cli("run", "--gen", f"{SPEC},shots=1000", "--out", "run", "--no-report")
    done = cli("replay", "run", "--no-report")
    assert (done.exit_code, len(service.submitted)) == (0, 1)
    assert "digest the same, p-values the same" in done.stdout
