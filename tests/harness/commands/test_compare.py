import csv
import json
import shutil
from pathlib import Path

import pytest

import qharness
from qharness._engine import reporting
from qharness.schema import Replication

SUITE = "nist:sequence_bits=20k,tests=frequency+runs"


def save(folder, *generators, seed=1):
    return qharness.run(
        list(generators), suite=SUITE, bits="40k", seed=seed, out=folder, report=False
    )


def contents(*folders):
    return {p: p.read_bytes() for folder in folders for p in Path(folder).rglob("*") if p.is_file()}


def test_saved_runs_and_sweeps_are_compared_in_a_new_folder(cli):
    a, b = save("a", "pcg64", "biased:p=0.6"), save("b", "pcg64", seed=2)
    c = qharness.sweep("riffle", "0..2", shots=100, seed=3, out="c", report=False)
    before = contents("a", "b", "c")
    done = cli("report", "a", "b", "c")
    assert (done.exit_code, contents("a", "b", "c")) == (0, before)
    [folder] = Path("qharness-runs").iterdir()
    both = qharness.load(folder)
    assert (both.manifest.action, both.verdict) == ("report", "fail")
    assert both.compared == [a.manifest, b.manifest, c.manifest]
    assert [run.label for run in both.runs] == ["pcg64 (a)", "biased:p=0.6", "pcg64 (b)"]
    assert [run.suites for run in both.runs] == [run.suites for run in a.runs + b.runs]
    digests = [trace.digest for trace in a.manifest.traces + b.manifest.traces]
    assert [(trace.run, trace.digest) for trace in both.manifest.traces] == [*enumerate(digests)]
    for expected in ["Comparison", "Mixing time", "Seeds: 1, 2, 3", str(folder / "report.html")]:
        assert expected in done.stdout
    for name in ["report.html", "report.md", "junit.xml"]:
        assert all(label in (folder / name).read_text() for label in ("pcg64 (b)", "riffle"))
    points = csv.DictReader((folder / "sweeps.csv").read_text().splitlines())
    assert [float(p["tv_exact"]) for p in points] == [p.tv_exact for p in c.sweeps[0].points]


@pytest.mark.parametrize(
    ("folders", "tags"),
    [("x/run y/run", ["seed 1", "seed 2"]), ("x/run x/run", ["run 1", "run 2"])],
)
def test_folders_of_one_name_are_told_apart(cli, folders, tags):
    save("x/run", "pcg64"), save("y/run", "pcg64", seed=2)
    printed = json.loads(
        cli("report", *folders.split(), "--json", "--no-report", "--out", "o").stdout
    )
    assert [run["label"] for run in printed["runs"]] == [f"pcg64 ({tag})" for tag in tags]
    assert printed == json.loads(Path("o/results.json").read_text())
    assert not Path("o/report.html").exists()


def test_a_comparison_can_be_compared_but_not_run(cli):
    save("a", "pcg64")
    shutil.copytree("a", "b")
    cli("report", "a", "b", "--out", "ab", "--no-report")
    cli("report", "ab", "a", "b", "--out", "all", "--no-report")
    again = qharness.load("all")
    assert len({run.label for run in again.runs}) == len(again.compared) == 4
    before = contents(".")
    for words in ["replay ab", "run --resume ab", "sweep --resume ab"]:
        done = cli(*words.split())
        assert (done.exit_code, "is a comparison" in done.stderr) == (2, True)
    assert contents(".") == before


@pytest.mark.parametrize(
    ("words", "message"),
    [("a a --out a", "one of the runs"), ("a absent", "absent"), ("a a --reporter x", "Unknown")],
)
def test_a_refused_comparison_writes_nothing(cli, words, message):
    save("a", "pcg64")
    before = contents(".")
    done = cli("report", *words.split())
    assert (done.exit_code, message in done.stderr, contents(".")) == (2, True, before)


def test_a_replication_is_not_compared(cli):
    lists = {key: [] for key in ("summary", "tables", "claims", "baselines")}
    paper = Replication(paper="A paper", backend="native", origin="simulator", shots=1, **lists)
    results = save("a", "pcg64").model_copy(update={"paper": paper})
    Path("results.json").write_text(results.model_dump_json())
    done = cli("report", "a", "results.json")
    assert (done.exit_code, "replication of the paper" in done.stderr) == (2, True)


def test_one_run_is_redrawn_in_place_with_its_summary(cli, monkeypatch):
    save("a", "biased:p=0.6")
    saved, values = Path("a/results.json").read_bytes(), Path("a/values.csv")
    assert {"report.md", "junit.xml", "suites.csv"} <= {path.name for path in Path("a").iterdir()}
    with monkeypatch.context() as patch:
        patch.setattr(reporting, "MAX_VALUES_UNASKED", 3)
        assert "add --reporter csv" in cli("report", "a", "--no-report").stdout
        assert not values.exists()
        cli("report", "a", "--no-report", "--reporter", "csv")
        values.unlink()
    done = cli("report", "a", "--no-report")
    assert (done.exit_code, "FAIL" in done.stdout, values.exists()) == (0, True, True)
    assert Path("a/results.json").read_bytes() == saved
    assert not Path("qharness-runs").exists()
