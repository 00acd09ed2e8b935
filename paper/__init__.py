"""The replication of Kataria et al. that `qharness paper` reports."""

from qharness._paper import experiment_claims, printed, tables, theory_claims
from qharness._paper.experiments import Experiments
from qharness._paper.sampler import StepSampler
from qharness.schema import RedoneTable, Replication

_LIMITS = [
    "The authors' code and shots were not used: every algorithm is built from the paper's text "
    "and listings, so a difference may come from that reading.",
    "Claims about the device are held against the backend of this run. A difference there does "
    "not put the authors' own readings in doubt.",
    "Not measured: the asymptotic gate counts, the encoding of a whole deck in qubits (no circuit "
    "is given), and the validation run in which extraction worsened the qudit's TV.",
]
_SIMULATED = (
    "The backend is a simulator, so its shots come from a classical PRNG. A noise model from a "
    "stored calibration leaves out cross-talk, drift and idle qubits' decay: expect a real "
    "device to lose the ideal pattern sooner."
)


def replicate(sampler: StepSampler, backend: str, budget: float, job_ids: list[str]) -> Replication:
    experiments = Experiments(sampler, backend, budget, job_ids)
    qubits, qudits, baselines = experiments.qubits(), experiments.qudits(), experiments.baselines()
    riffles = tables.riffle_table(experiments.rng(1))
    qubit_table = tables.qubit_table(qubits, experiments.backend)
    qudit_table = tables.qudit_table(qudits, experiments.backend)
    origin = qubits[0].source.origin
    return Replication(
        paper=printed.TITLE,
        backend=experiments.backend,
        origin=origin,
        shots=sampler.shots,
        summary=_summary(riffles, qubit_table, qudit_table),
        tables=[riffles, qubit_table, qudit_table],
        claims=[
            *theory_claims.measure(experiments.rng(2)),
            *experiment_claims.measure(riffles, qubit_table, qudit_table, qubits),
        ],
        baselines=baselines,
        notes=[_SIMULATED, *_LIMITS] if origin == "simulator" else _LIMITS,
    )


def _summary(riffles: RedoneTable, qubits: RedoneTable, qudits: RedoneTable) -> list[str]:
    """Each table at the point from which the paper draws its conclusion."""

    def at(table: RedoneTable, step: int, other: str) -> str:
        keys = "printed_tv", "ideal_tv", other
        paper, ideal, here = (table.column(key)[step] for key in keys)
        name = "500 simulated decks' inversion statistic" if table is riffles else "this backend"
        return f"the paper has {paper:.4f}, the ideal algorithm {ideal:.4f}, and {name} {here:.4f}."

    shuffles, layers = printed.RIFFLES_TO_MIX, printed.BEST_QUBIT_LAYERS
    return [
        f"TV of the deck after {shuffles} riffles: {at(riffles, shuffles, 'statistic')}",
        f"TV of the qubits after {layers} layers: {at(qubits, layers, 'tv')}",
        f"Digit TV of the qudits after one layer: {at(qudits, 1, 'tv')}",
    ]
