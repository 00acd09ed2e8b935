"""IBM's service, modelled behind the HTTP transport of the real qiskit-ibm-runtime client.

The replies follow IBM's documentation and the client's own parsing; none was recorded from the
service. Sockets are blocked, so no test needs an account or can reach the network.
"""

import base64
import json
import re
import socket
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import parse_qs, urlparse

import numpy as np
import qiskit_ibm_runtime
import requests
from ibm_quantum_schemas.common import CompressedTensorModel
from ibm_quantum_schemas.executor import version_2_0 as executor
from qiskit_ibm_runtime.accounts import management

TOKEN = "made-up/key+for-tests"

_SNAPSHOTS = Path(qiskit_ibm_runtime.__file__).parent / "fake_provider" / "backends"
_STATES = {
    "queued": {"status": "Queued"},
    "cancelled": {"status": "Cancelled"},
    "failed": {"status": "Failed", "reason": f"the fridge warmed up; key {TOKEN}"},
    "overrun": {"status": "Cancelled", "reason": "RAN TOO LONG", "reason_code": 1305},
}


def crn(plan):
    return f"crn:v1:bluemix:public:quantum-computing:us-east:a/account:{plan}::"


@cache
def snapshot(device, kind):
    name = device.partition("_")[2]
    facts = json.loads((_SNAPSHOTS / name / f"{kind}_{name}.json").read_text())
    return json.dumps(facts | {"backend_name": device})


@dataclass
class Job:
    """``fate`` is done, queued, failed, cancelled, overrun, empty, deleted, unreachable (the
    service refuses to answer) or interrupted (Ctrl-C while the job is followed)."""

    id: str
    request: dict
    instance: str
    fate: str
    cost: float
    """The QPU seconds that it truly costs."""
    bits: np.ndarray
    """A row a shot, and a column a classical bit."""
    pending_reads: float
    """How many more times its charge is reported as pending."""

    @property
    def program(self):
        return executor.ParamsModel.model_validate(self.request["params"]).quantum_program

    @property
    def circuit(self):
        return self.program.circuits.to_python()[0]

    @property
    def shots(self):
        return self.bits @ (1 << np.arange(self.bits.shape[1]))


class Service:
    """``fates`` are those of the next submissions: a job's, ``refused`` (no job is made),
    ``killed`` (the caller never learns the job's id) or ``doubled`` (a retry makes two jobs)."""

    def __init__(self, monkeypatch, folder):
        self.devices = {"ibm_manila": "online"}
        """Each is online, paused, offline or mock. The first is the least busy."""
        self.plans = ["open"]
        self.quota = None
        self.job_seconds, self.shot_seconds = 2.0, 350e-6
        self.pending_reads = 0
        self.fates = []
        self.submitted = []
        self.requests = []
        self.draw = lambda rng, width, count: rng.integers(2, size=(count, width))
        """Gives a job's shots, as rows of bits or as integers."""

        def no_network(*_, **__):
            raise SystemExit("A test was about to use a socket.")

        for name in "connect", "connect_ex":
            monkeypatch.setattr(socket.socket, name, no_network)
        monkeypatch.setattr(socket, "getaddrinfo", no_network)
        monkeypatch.setattr(requests.adapters.HTTPAdapter, "send", self._send)
        for name in "INSTANCE", "CHANNEL", "URL":
            monkeypatch.delenv(f"QISKIT_IBM_{name}", raising=False)
        monkeypatch.setenv("QISKIT_IBM_TOKEN", TOKEN)
        # Otherwise the client walks the call stack for every request, which is slow.
        monkeypatch.setenv("USAGE_DATA_OPT_OUT", "True")
        self.account_file = folder / "account.json"
        monkeypatch.setattr(management, "_DEFAULT_ACCOUNT_CONFIG_JSON_FILE", str(self.account_file))

    @property
    def sizes(self):
        return [len(job.bits) for job in self.submitted]

    @property
    def spent(self):
        return sum(job.cost for job in self.submitted)

    def _send(self, request, **_):
        url = urlparse(request.url)
        self.requests.append(url.path)
        status, body = self._reply(request, url.path.removeprefix("/api/v1"), parse_qs(url.query))
        response = requests.Response()
        response.status_code, response.url, response.request = status, request.url, request
        response.headers["Content-Type"], response.encoding = "application/json", "utf-8"
        response._content = (body if isinstance(body, str) else json.dumps(body)).encode()
        return response

    def _reply(self, request, path, query):
        instance = request.headers.get("Service-CRN")
        match path.strip("/").split("/"):
            case ["identity", "token"]:
                return 200, {"access_token": _bearer_token()}
            case [_, "resources", "search"]:
                return 200, {"items": [_instance(plan) for plan in self.plans]}
            case ["backends"]:
                return 200, {"devices": [self._listing(name) for name in self.devices]}
            case ["backends", name, part] if name in self.devices:
                return 200, self._device(name, part)
            case ["instances", "usage"]:
                return 200, self._usage()
            case ["jobs"] if request.method == "POST":
                return self._submit(json.loads(request.body), instance)
            case ["jobs"]:
                own = [job for job in self.submitted if job.instance == instance]
                found = [
                    _view(job) for job in own if {*query["tags"]} <= {*job.request.get("tags", ())}
                ]
                return 200, {"jobs": found, "count": len(found)}
            case ["jobs", name, *part]:
                for job in self.submitted:
                    if (job.id, job.instance) == (name, instance) and job.fate != "deleted":
                        return _about(job, *part)
            case [plan] if plan in self.plans:
                entry = {"overview_ui": {"en": {"display_name": plan}}}
                kind = "free" if plan == "open" else "paid"
                return 200, entry | {"metadata": {"pricing": {"type": kind}}}
        return 404, {"errors": [{"message": "Not found"}]}

    def _listing(self, name):
        state, size = self.devices[name], json.loads(snapshot(name, "conf"))["n_qubits"]
        listing = {"name": name, "qubits": size, "queue_length": list(self.devices).index(name)}
        if state == "mock":
            return listing | {"status": {"name": "online"}, "class": "mock"}
        return listing | {"status": {"name": state}}

    def _device(self, name, part):
        if part != "status":
            return snapshot(name, "conf" if part == "configuration" else "props")
        state = self.devices[name]
        return {"state": state != "offline", "status": "active" if state == "online" else "repair"}

    def _usage(self):
        if self.quota is None:
            return {}
        return {
            "usage_limit_seconds": 600,
            "usage_consumed_seconds": 600 - self.quota + self.spent,
            "usage_limit_reached": self.spent >= self.quota,
        }

    def _submit(self, request, instance):
        fate = self.fates.pop(0) if self.fates else "done"
        if fate == "refused":
            return 400, {"errors": [{"message": f"Authorization: Bearer abc.def {TOKEN}"}]}
        if fate == "doubled":
            self.add_job(request, instance, "queued")
        job = self.add_job(request, instance, "done" if fate in ("killed", "doubled") else fate)
        if fate == "killed":
            raise KeyboardInterrupt
        return 200, {"id": job.id, "backend": request["backend"]}

    def add_job(self, request, instance, fate):
        number = len(self.submitted) + 1
        count = request["params"]["quantum_program"]["shots"]
        cost = self.job_seconds + self.shot_seconds * count
        if cost > request["cost"]:
            fate, cost = "overrun", request["cost"]
        job = Job(f"job{number}", request, instance, fate, cost, None, self.pending_reads)
        width = job.circuit.num_clbits
        drawn = np.asarray(self.draw(np.random.default_rng(number), width, count))
        job.bits = (drawn if drawn.ndim == 2 else drawn[:, None] >> np.arange(width) & 1) == 1
        self.submitted.append(job)
        return job


def _bearer_token():
    now = int(time.time())
    parts = {"alg": "RS256", "typ": "JWT"}, {"iat": now, "exp": now + 3600}, "signature"
    encoded = (base64.urlsafe_b64encode(json.dumps(part).encode()).decode() for part in parts)
    return re.sub("=", "", ".".join(encoded))


def _instance(plan):
    listing = {"crn": crn(plan), "name": plan, "service_plan_unique_id": plan, "tags": []}
    return listing | {"doc": {"extensions": {"allocated": True}}}


def _view(job):
    return {
        "id": job.id,
        "backend": job.request["backend"],
        "program": {"id": "executor"},
        "tags": job.request.get("tags"),
        "state": _STATES.get(job.fate, {"status": "Completed"}),
    }


def _about(job, part=None):
    if job.fate == "unreachable":
        return 401, {"errors": [{"message": f"No access for apikey={TOKEN}"}]}
    if part is None:
        if job.fate == "interrupted":
            raise KeyboardInterrupt
        return 200, _view(job)
    if part == "cancel":
        job.fate, job.cost = "cancelled", 0.0
        return 204, ""
    if part == "metrics":
        job.pending_reads -= 1
        if job.pending_reads >= 0 or job.fate == "queued":
            return 200, {"usage": {"status": "pending", "qpu_charge_time_seconds": job.cost / 10}}
        return 200, {"usage": {"status": "complete", "qpu_charge_time_seconds": job.cost}}
    return 200, _result(job) if job.fate == "done" else ""


def _result(job):
    program, circuit = job.program, job.circuit
    registers = {
        register.name: CompressedTensorModel.from_numpy(
            np.ascontiguousarray(job.bits[:, [circuit.find_bit(bit).index for bit in register]])
        )
        for register in circuit.cregs
    }
    item = executor.QuantumProgramResultItemModel(
        results=registers, metadata=executor.ItemMetadataModel()
    )
    return executor.QuantumProgramResultModel(
        data=[item],
        metadata=executor.MetadataModel(chunk_timing=[]),
        passthrough_data=program.passthrough_data,
        semantic_role=program.semantic_role,
    ).model_dump_json()
