import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import qharness
from qharness import Bits, Extractor, Generator
from qharness._engine.cluster import pickling, workers
from qharness._engine.cluster.partitions import partitioner_for
from qharness._plugins.registry import Registry
from qharness._streams.opened_source import OpenedSource
from qharness.toolkit._reader import bit_reader
from support.streams import stream

distributed = pytest.importorskip("distributed")

QUICK = "nist:sequence_bits=100003,tests=frequency+runs"
DASK = [sys.executable, "-m", "dask"]

PLUGIN = """
import os, time
from qharness import Findings, PValues, Suite, hookimpl

def measure(bits):
    with open({log!r}, "a") as log:
        print(os.getpid(), file=log)
    time.sleep(0.01)
    return (int(bits.packed[0]) + 0.5) / 256

class Logged(Suite):
    name = "logged"
    def assess(self, data):
        return Findings([PValues("byte", list(data.map_sequences(measure, 2**21)), slack=0.01)])

@hookimpl
def qharness_plugins():
    return [Logged]
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A real scheduler and two workers on loopback."""
    folder = tmp_path_factory.mktemp("dask")
    with ExitStack() as stack:

        def start(*words):
            process = subprocess.Popen(
                [*DASK, *words, "--host", "127.0.0.1", "--no-dashboard"],
                cwd=folder,
                stderr=subprocess.DEVNULL,
            )
            stack.callback(process.wait)
            stack.callback(process.kill)

        def start_worker():
            start("worker", address, "--nthreads", "1", "--no-nanny", *quiet)

        quiet = ["--dashboard-address", "127.0.0.1:0"]
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json", *quiet)
        client = distributed.Client(
            scheduler_file=str(folder / "scheduler.json"), timeout=120, set_as_default=False
        )
        stack.callback(client.close)
        address = client.scheduler.address
        start_worker()
        start_worker()
        client.wait_for_workers(2, timeout=120)
        yield address


def essence(results):
    return results.runs, [trace.digest for trace in results.manifest.traces]


@pytest.mark.parametrize(
    ("generator", "extractor"),
    [
        ("pcg64", "raw"),
        ("philox", "xor:count=3"),
        ("biased:p=0.7", "peres:block=1000"),
        ("biased:p=0.7", "toeplitz:rate=0.5,block=999"),
        ("qudit:phases=chirp", "von-neumann"),
        ("qudit:phases=chirp", "von-neumann:pairs=concat"),
        ("qudit:phases=chirp", "sha256:input_bits=264"),
        ("riffle", "raw"),
        ("riffle:cards=7", "von-neumann"),
    ],
)
def test_partitions_join_to_the_whole_stream(generator, extractor):
    registry = Registry()
    feed = OpenedSource(registry.create(Generator, generator), 1)
    chain = [registry.create(Extractor, extractor)]
    partitioner = partitioner_for(feed, chain, 100_001 if generator[0] != "b" else 800_001)
    joined = Bits.join(partitioner.partition(number).bits for number in range(4))
    assert len(joined) > 100_000
    assert joined == bit_reader(feed.bits(chain)).read(len(joined))


def test_one_cluster_gives_the_local_results_and_survives_a_lost_worker(
    cluster, tmp_path, monkeypatch
):
    # One test, so that parallel test runners start only one cluster.
    monkeypatch.chdir(tmp_path)
    Path("a.bin").write_bytes(stream("shake:a", 2_500_008).packed)
    generators = ["qudit", "pcg64", "riffle", "sticky:p=0.5", "file:path=a.bin"]
    job = {"suite": [QUICK, "uniformity"], "seed": 4}
    remote = qharness.run(generators, scheduler=cluster, **job)
    assert essence(remote) == essence(qharness.run(generators, **job))
    assert remote.runs[-1].suites[0].leftover_bits == 2_500_008 % 100_003

    check_bits_stay_off_the_client(cluster, monkeypatch)
    check_a_missing_plugin_is_explained(cluster, tmp_path, monkeypatch)
    check_a_killed_worker_changes_nothing(cluster, tmp_path)


def check_bits_stay_off_the_client(cluster, monkeypatch):
    sizes, wrap = [], pickling.wrap

    def weighed(*call):
        parcel = wrap(*call)
        sizes.append(len(parcel[3]))
        return parcel

    with monkeypatch.context() as patch:
        patch.setattr(workers, "wrap", weighed)
        patch.setattr(workers.ClusterWorkers, "fetch", pytest.fail)
        results = qharness.run("pcg64", suite=QUICK, bits="80M", scheduler=cluster, seed=1)
    assert results.runs[0].bits == 80_000_000
    assert 0 < sum(sizes) < 50_000


def check_a_missing_plugin_is_explained(cluster, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text(PLUGIN.format(log="unused"))
    monkeypatch.syspath_prepend(tmp_path)
    import only_here

    results = qharness.run("pcg64", suite=only_here.Logged(), bits="4Mi", scheduler=cluster)
    assert results.exit_code == 3
    assert "A worker lacks a plugin" in results.runs[0].suites[0].summary
    assert "only_here" in results.runs[0].suites[0].summary


def check_a_killed_worker_changes_nothing(cluster, tmp_path):
    log = tmp_path / "pids.log"
    (tmp_path / "logged.py").write_text(PLUGIN.format(log=str(log)))
    job = {"suite": "logged", "bits": 160 * 2**21, "seed": 2, "plugins": tmp_path / "logged.py"}
    killed = []

    def kill_a_busy_worker():
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline and not killed:
            if log.exists() and len(pids := log.read_text().split()) > 40:
                killed.append(int(pids[-2]))
                os.kill(killed[0], 9)
            time.sleep(0.01)

    killer = threading.Thread(target=kill_a_busy_worker)
    killer.start()
    remote = qharness.run("pcg64", scheduler=cluster, **job)
    killer.join()
    pids = np.array(log.read_text().split(), int)
    assert killed[0] != pids[-1] != os.getpid()
    assert essence(remote) == essence(qharness.run("pcg64", **job))


def test_scheduler_local(tmp_path):
    command = [sys.executable, "-m", "qharness", "run", "--gen", "pcg64", "--suite", QUICK]
    command += ["--seed", "1", "--scheduler", "local", "--jobs", "1", "--json", "--no-report"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    local = qharness.run("pcg64", suite=QUICK, seed=1)
    assert json.loads(done.stdout)["runs"] == json.loads(local.model_dump_json())["runs"]
    assert "Traceback" not in done.stderr


def test_a_scheduler_that_is_absent_or_has_no_workers(monkeypatch):
    monkeypatch.setattr("qharness._engine.cluster._CONNECT_SECONDS", 0.3)
    monkeypatch.setattr(workers, "WAIT_FOR_WORKERS_SECONDS", 0.1)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(qharness.PluginError, match="Cannot reach the scheduler"):
            qharness.run("pcg64", scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    monkeypatch.setattr("qharness._engine.cluster._CONNECT_SECONDS", 30)
    places = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=0, **places) as idle,
        pytest.raises(qharness.PluginError, match="no workers"),
    ):
        qharness.run("pcg64", scheduler=idle.scheduler_address)


def test_a_broken_stride_leaves_the_bits_to_the_client(cluster, caplog):
    class Unsplittable(Extractor):
        name = "unsplittable"

        def stride(self, alphabet):
            raise RuntimeError("no idea")

        def extract(self, chunks, alphabet, context):
            return (Bits.pack(chunk & 1) for chunk in chunks)

    options = {"extract": Unsplittable(), "suite": QUICK, "bits": "300k", "seed": 1}
    there = qharness.run("pcg64", scheduler=cluster, **options)
    assert essence(there) == essence(qharness.run("pcg64", **options))
    assert "no idea" in caplog.text


def test_a_local_cluster_runs_from_a_script_with_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import qharness\n"
        "print('started')\n"
        "suite = 'nist:tests=frequency'\n"
        "print(qharness.run('pcg64', suite=suite, seed=1, jobs=1, scheduler='local').verdict)\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=200)
    assert done.stdout.split() == ["started", "pass"], done.stderr
