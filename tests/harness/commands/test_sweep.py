import json
import math
import shlex
from typing import ClassVar

import numpy as np
import pytest

import qharness
from qharness import Generator, Law, Source, UsageError
from qharness._commands.sweep.points import parse_steps, write_steps
from support.ibm import Service


class Fading(Generator):
    """A coin whose bias halves at each round, and which breaks at round `breaks`."""

    name: ClassVar[str] = "fading"
    step_option: ClassVar[str] = "rounds"
    rounds: int = 0
    breaks: int = -1
    knows: bool = True
    period: int = 100

    def open(self, context):
        if self.rounds == self.breaks:
            raise RuntimeError("<b>worn out</b>")
        p = 0.5 + 0.5 ** (self.rounds % self.period + 1)
        rng = context.rng()
        return Source(
            alphabet=2,
            chunks=lambda: iter(lambda: (rng.random(1000) < p).tolist(), None),
            origin="prng",
            law=Law.of([1 - p, p]) if self.knows else None,
        )


def exact(sweep, *steps):
    by_step = {point.step: point.tv_exact for point in sweep.points}
    return pytest.approx([by_step[step] for step in steps], abs=5.1e-5)


def test_the_four_generators_give_the_exact_figures(cli, tmp_path):
    """The figures are from Qiskit's Statevector, numpy and exact fractions."""
    words = "sweep --gen qubit --gen qudit --gen riffle --gen top-to-random --steps 0..25"
    done = cli(*words.split(), "--out", "a")
    assert done.exit_code == 0
    qubit, qudit, riffle, top = qharness.load("a").sweeps
    curve = [0.875, 0.3125, 0.125, 0.4009, 0.25, 0.4009, 0.125, 0.3125, 0.875, 0.875]
    assert curve == exact(qubit, *range(9), 16)
    assert exact(qudit, 0, 1, 2, 3, 25) == [0.99, 0.9504, 0.9898, 0.9501, 0.9310]
    assert exact(riffle, 4, 5, 6, 7, 8) == [0.7755, 0.4371, 0.2311, 0.1144, 0.0564]
    assert [s.mixing.step for s in (qubit, qudit, riffle, top)] == [None, None, 11, 115]
    for point in qubit.points:
        assert point.tv_floor == pytest.approx(0.0117, abs=1e-4)
        assert abs(point.tv_observed - point.tv_exact) < 0.03
    assert (np.diff([point.depth for point in qubit.points]) > 0).all()
    assert all(point.tv_observed is None for point in riffle.points + top.points)
    text = " ".join(done.stdout.split())
    assert "steps=115, beyond this sweep" in text
    assert "never under 0.01 in this sweep: its least is 0.1250, at layers=2" in text

    page = (tmp_path / "a/report.html").read_text()
    assert page.count("<figure") == 1
    cli("report", "a", "--out", "b")
    assert (tmp_path / "b/report.html").read_text() == page


def test_top_to_random_lies_under_the_coupon_collectors_bound():
    small, large = qharness.sweep(
        ["top-to-random:cards=5", "top-to-random"], "1..5,50,80,100"
    ).sweeps
    assert exact(small, 1, 2, 3, 4, 5) == [0.9583, 0.8333, 0.5133, 0.4040, 0.2888]
    assert exact(large, 50, 80, 100) == [0.6117, 0.1218, 0.0299]
    for cards, sweep in (5, small), (25, large):
        for point in sweep.points:
            k = point.step
            terms = ((-1) ** j * math.comb(cards, j) * (cards - j) ** k for j in range(cards + 1))
            assert point.tv_bound == pytest.approx(1 - sum(terms) / cards**k, abs=1e-12)
    assert all(abs(p.tv_observed - p.tv_exact) < 1.5 * p.tv_floor for p in small.points)


def test_steps_share_random_phases_but_not_samples():
    flat, phased = qharness.sweep(
        ["riffle:cards=3", "qudit:phases=random"], "50..59", seed=1
    ).sweeps
    assert len({point.tv_observed for point in flat.points}) > 5
    alone = qharness.run(
        "qudit:phases=random,layers=59", suite="nist:tests=frequency", bits=100, seed=1
    )
    assert phased.points[-1].tv_exact == alone.runs[0].source.tv_exact


def test_the_command_repeats_it_and_resume_gives_the_same(cli):
    cli("sweep", "--gen", "qudit:phases=random", "--steps", "3,0..1", "--shots", "1k", "--out", "a")
    first = qharness.load("a")
    again = cli(*shlex.split(first.manifest.command)[1:], "--json", "--no-report")
    assert json.loads(again.stdout)["sweeps"] == first.model_dump(mode="json")["sweeps"]
    for command in "run", "sweep":
        assert cli(command, "--resume", "a", "--no-report").exit_code == 0
        assert qharness.load("a").sweeps[0].points == first.sweeps[0].points


def test_a_third_party_generator_needs_only_to_name_its_option():
    generators = [Fading(), Fading(period=8), Fading(knows=False)]
    results = qharness.sweep(generators, range(10), shots=100, seed=1)
    steady, periodic, unknown = results.sweeps
    assert exact(steady, 0, 1, 2) == [0.5, 0.25, 0.125]
    assert (steady.mixing.step, steady.mixing.rises_at) == (6, None)
    assert (periodic.mixing.step, periodic.mixing.rises_at) == (6, 8)
    assert "does not stay there" in " ".join(str(results).split())
    assert unknown.mixing.basis == "observed"
    assert {point.symbols for point in unknown.points} == {100}


def test_an_error_keeps_earlier_points_and_other_generators(tmp_path):
    results = qharness.sweep([Fading(breaks=2), "riffle"], "0..3", out=tmp_path / "a")
    assert [len(sweep.points) for sweep in results.sweeps] == [2, 4]
    assert (results.exit_code, results.verdict) == (3, "error")
    assert "&lt;b&gt;worn out" in (tmp_path / "a/report.html").read_text()


def test_an_observed_tv_that_is_all_floor_is_said_to_be():
    assert "not charted" in " ".join(str(qharness.sweep("riffle:cards=9", 20)).split())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--gen pcg64", "no steps or layers"),
        ("", "nothing to sweep"),
        ("--gen riffle --steps 5..2", "rising range"),
        ("--gen riffle --steps -1", "rising range"),
        ("--gen riffle --steps 1,,2", "rising range"),
        ("--gen riffle --steps 0..999999999", "at most 2,000"),
        ("--gen riffle --steps 1001", "riffle:steps=1001"),
        ("--gen riffle --shots 0", "--shots must"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_written(cli, tmp_path, words, message):
    done = cli("sweep", *words.split())
    assert (done.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in done.stderr


def test_steps_survive_being_written_and_read():
    rng = np.random.default_rng(1)
    for _ in range(100):
        steps = rng.integers(30, size=rng.integers(1, 30))
        assert parse_steps(write_steps(parse_steps(steps))) == sorted(set(steps.tolist()))


def test_one_noisy_pass_agrees_with_separate_circuits():
    spec = "qubit:backend=fake_manila,initial=1"
    once, apart = qharness.sweep([spec, f"{spec},sampling=shots"], "1,2", shots=10, seed=1).sweeps
    for shared, alone in zip(once.points, apart.points, strict=True):
        # The compiler lays out circuits of different lengths differently.
        assert shared.tv_exact == pytest.approx(alone.tv_exact, abs=0.05)
        assert shared.tv_exact < shared.tv_ideal
    assert once.points[-1].depth == apart.points[-1].depth
    assert once.points[-1].tv_exact == pytest.approx(apart.points[-1].tv_exact, abs=1e-9)


class TestHardware:
    @pytest.fixture
    def service(self, monkeypatch, tmp_path):
        return Service(monkeypatch, tmp_path)

    def sweep(self, tmp_path, budget):
        spec = f"qubit:n=2,backend=ibm,budget={budget}"
        return qharness.sweep(spec, "0..2", shots=1000, out=tmp_path / "a", report=False)

    def test_a_sweep_that_cannot_fit_the_budget_spends_nothing(self, service, tmp_path):
        results = self.sweep(tmp_path, 6)
        assert (service.sizes, results.exit_code) == ([], 2)
        assert "Nothing was spent" in results.sweeps[0].error.message

    def test_charges_come_out_of_one_budget(self, service, tmp_path):
        service.job_seconds = 3.65
        (sweep,) = self.sweep(tmp_path, 9).sweeps
        assert [job.request["cost"] for job in service.submitted] == [9, 5]
        assert len(sweep.points) == 2
        assert "used 8.0 of 9" in sweep.error.message

    def test_each_step_keeps_its_shots_and_none_is_bought_twice(self, service, tmp_path):
        service.fates = ["done", "interrupted"]
        with pytest.raises(KeyboardInterrupt):
            self.sweep(tmp_path, 60)
        assert len(qharness.load(tmp_path / "a").sweeps[0].points) == 1
        service.submitted[1].fate = "done"
        results = qharness.resume(tmp_path / "a", report=False)
        assert service.sizes == [1000] * 3
        assert results.manifest.job_ids == ["job1", "job2", "job3"]
        assert len(list(tmp_path.glob("a/source-1-step-*/symbols.shots"))) == 3


def test_python_arguments_are_checked():
    with pytest.raises(UsageError, match="no steps to sweep"):
        qharness.sweep("riffle", [])
    with pytest.raises(TypeError, match="bits"):
        qharness.sweep("riffle", 1, bits=5)


def test_a_resumed_sweep_keeps_its_labels_and_command(tmp_path):
    first = qharness.sweep("riffle", "0..2", seed=1, out=tmp_path, report=False)
    again = qharness.resume(tmp_path, report=False)
    assert again.sweeps == first.sweeps
    assert again.manifest.command == first.manifest.command


def test_resume_refuses_to_sweep_another_generator(cli):
    words = "sweep", "--steps", "0..2", "--no-report", "--gen"
    cli(*words, "riffle:cards=4", "--out", "saved")
    assert cli(*words, "riffle:cards=4", "--resume", "saved").exit_code == 0
    done = cli(*words, "riffle:cards=5", "--resume", "saved")
    assert (done.exit_code, "cannot change --gen" in done.stderr) == (2, True)


@pytest.mark.parametrize("jobs", [-5, 0])
def test_a_sweep_refuses_an_impossible_number_of_jobs(jobs):
    with pytest.raises(qharness.UsageError, match="--jobs must be"):
        qharness.sweep("riffle:cards=4", "0..1", jobs=jobs)
