"""The paper's statements about its algorithms, which need no backend."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from qharness import Context, Law
from qharness._paper.experiments import ideal_distribution
from qharness._paper.outcomes import evaluate_claim
from qharness._paper.printed import CARDS, LAYERS, LOOSE_TV, STRICT_TV
from qharness.generators.quantum import mixing
from qharness.generators.quantum.circuits import gates
from qharness.generators.quantum.circuits.mixer import Diffusion
from qharness.generators.quantum.qubit import Qubit
from qharness.generators.quantum.qudit import Qudit
from qharness.generators.shuffles import algorithm_one, source, top_to_random
from qharness.schema import Claim

_SHOTS = 2**20
_SIGMAS = 4


def measure(rng: np.random.Generator) -> list[Claim]:
    return [
        _stopping_time(rng),
        _slowest_mode(),
        _shuffle_step(),
        _diffusion_gates(),
        _amplification(),
        _qubit_mixing(),
        _qudit_mixing(rng),
        *_extraction(rng),
        _independence(rng),
    ]


def _stopping_time(rng: np.random.Generator) -> Claim:
    moves = np.arange(500)
    tvs = np.fromiter(top_to_random.tv_curve(CARDS), float, moves.size)
    bounds = np.fromiter(top_to_random.bound_curve(CARDS), float, moves.size)
    breaches = np.count_nonzero(tvs > np.minimum(bounds, CARDS * np.exp(-moves / CARDS)) + 1e-12)
    times = algorithm_one.surfacing_times(CARDS, 10_000, rng) + 1
    predicted = sum(CARDS / k for k in range(1, CARDS + 1))
    error = times.std() / math.sqrt(times.size)
    return evaluate_claim(
        "stopping_time",
        "Theorem 1",
        "Top-to-random mixes within the Aldous-Diaconis bound, whose stopping time has mean n H_n.",
        measured="For 25 cards the exact TV is within the bound at {within:.0f} of the first "
        "500 moves, and is under 0.01 from move {mixed:.0f}. Over 10,000 decks the stopping time "
        "averages {mean:.1f}, against {predicted:.1f}.",
        criterion="The bound is never exceeded; the mean is within 4 standard errors.",
        checks=[not breaches, abs(times.mean() - predicted) < _SIGMAS * error],
        within=moves.size - int(breaches),
        mixed=source.mixing_time(top_to_random, CARDS, STRICT_TV),
        mean=times.mean(),
        predicted=predicted,
    )


def _slowest_mode() -> Claim:
    rate, predicted = top_to_random.tv(CARDS, 401) / top_to_random.tv(CARDS, 400), 1 - 2 / CARDS
    return evaluate_claim(
        "slowest_mode",
        "Section 2.2",
        "The shuffle's slowest mode decays by 1 - 2/n a move.",
        measured="At move 400 with 25 cards, the exact TV falls by a factor of {rate:.4f} a move; "
        "1 - 2/n is {predicted:.4f}.",
        criterion="The two agree to 0.001.",
        checks=[abs(rate - predicted) < 1e-3],
        rate=rate,
        predicted=predicted,
    )


def _shuffle_step() -> Claim:
    def error(n: int) -> float:
        """The proof gives the exact phases both as 0 and as a ramp: take the kinder."""
        layer = np.exp(2j * np.pi * mixing.listing_turns(2, n, 1))
        ramp = np.exp(2j * np.pi * np.arange(2**n) / 2**n)
        return float(min(np.abs(layer - exact).max() for exact in (1, ramp)))

    small, large = error(4), error(16)
    return evaluate_claim(
        "shuffle_step",
        "Theorem 2",
        "The phase layer is one step of the shuffle, to O(1/n) in operator norm.",
        measured="Its distance from the proof's exact step (phases 0, or 2 pi k / N, whichever is "
        "nearer) is {small:.3f} on 4 qubits and {large:.3f} on 16. No two unitaries are more than "
        "2 apart.",
        criterion="Four times the qubits at least halves the distance.",
        checks=[large <= small / 2],
        small=small,
        large=large,
    )


def _diffusion_gates() -> Claim:
    from qiskit.quantum_info import Statevector

    def after_a_layer(diffusion: Diffusion) -> NDArray[np.float64]:
        layer = next(gates.layers(Qubit(diffusion=diffusion).mixer(Context(seed=0))))
        return np.asarray(Statevector(layer).probabilities(range(3)))

    reflected = ideal_distribution(Qubit(diffusion="grover", layers=1))
    listing, skipped = after_a_layer("listing"), after_a_layer("none")
    fixed = after_a_layer("grover")
    gap = np.abs(listing - reflected).sum() / 2
    return evaluate_claim(
        "diffusion_gates",
        "Algorithm 2",
        "The gates of step 4 apply the reflection D = 2|s><s| - I.",
        measured="After one layer the listed gates give a distribution at TV {gap:.4f} from the "
        "reflection's, and {skipped:.4f} from that with no diffusion at all. With an X on the "
        "ancilla first, the distance from the reflection's is {mended:.4f}.",
        criterion="The listed gates and the reflection give the same distribution.",
        checks=[gap < 1e-9],
        gap=gap,
        skipped=np.abs(listing - skipped).sum() / 2,
        mended=np.abs(fixed - reflected).sum() / 2,
    )


def _amplification() -> Claim:
    phases = np.exp(2j * np.pi * mixing.listing_turns(2, 3, 1))
    state, overlaps = np.eye(1, 8, dtype=complex).ravel(), []
    for _ in range(LAYERS + 1):
        overlaps.append(abs(state.sum()) ** 2 / 8)
        state = np.fft.fft(phases * np.fft.ifft(state))
        state = 2 * state.mean() - state
    predicted = np.sin((2 * np.arange(LAYERS + 1) + 1) * math.acos(1 - 2 / 8)) ** 2
    return evaluate_claim(
        "amplification",
        "Section 2.3",
        "Each layer amplifies the overlap with the uniform state, as in Grover's search.",
        measured="On 3 qubits with the true reflection, the squared overlap lies between "
        "{least:.4f} and {most:.4f} over 25 layers; the formula reaches {predicted:.4f}. The "
        "uniform state is Fourier mode 0, and no part of a layer moves weight between modes.",
        criterion="The overlap gets at least half as high as the formula does.",
        checks=[max(overlaps) >= predicted.max() / 2],
        least=min(overlaps),
        most=max(overlaps),
        predicted=predicted.max(),
    )


def _qubit_mixing() -> Claim:
    # The circuit repeats every 2^n layers, so this covers every depth.
    best = {
        n: min(Law.of(ideal_distribution(Qubit(n=n, layers=layers))).tv for layers in range(2**n))
        for n in range(3, 9)
    }
    return evaluate_claim(
        "qubit_mixing",
        "Theorem 3, Proposition 1",
        "The qubit mixer gets as near to uniform as asked, in O(sqrt(n log n)) layers.",
        measured="With the true reflection, the least TV at any number of layers is {n3:.4f} on 3 "
        "qubits, {n4:.4f} on 4, {n6:.4f} on 6 and {n8:.4f} on 8. The circuit repeats every 2^n "
        "layers, so more would not help.",
        criterion="For each size from 3 to 8 qubits, some depth has a TV under 0.05.",
        checks=[tv < LOOSE_TV for tv in best.values()],
        **{f"n{n}": tv for n, tv in best.items()},
    )


def _qudit_mixing(rng: np.random.Generator) -> Claim:
    def mean_tv(layers: int) -> float:
        qudit, seeds = Qudit(phases="random", layers=layers), rng.integers(2**32, size=100).tolist()
        return float(np.mean([Law.of(ideal_distribution(qudit, seed)).tv for seed in seeds]))

    early, late, bound = mean_tv(2), mean_tv(500), math.exp(-500 / 100)
    return evaluate_claim(
        "qudit_mixing",
        "Theorem 4",
        "With random phases, the qudit mixer's mean TV is at most exp(-k/N) after k layers.",
        measured="Over 100 draws of the phases on 100 states, the mean TV is {early:.3f} after 2 "
        "layers and {late:.3f} after 500, where the bound is {bound:.4f}. A random state's is "
        "1/e = 0.368.",
        criterion="The mean TV is within the bound after 500 layers.",
        checks=[late <= bound],
        early=early,
        late=late,
        bound=bound,
    )


def _von_neumann(bits: NDArray[np.int64], keep: int) -> NDArray[np.int64]:
    pairs = bits.reshape(-1, 2)
    return np.asarray(pairs[pairs[:, 0] != pairs[:, 1], keep])


def _fair(bits: NDArray[np.int64]) -> bool:
    return bool(abs(bits.mean() - 0.5) < _SIGMAS * 0.5 / math.sqrt(bits.size))


def _extraction(rng: np.random.Generator) -> list[Claim]:
    shots = rng.choice(16, _SHOTS, p=ideal_distribution(Qubit(n=4, layers=1, diffusion="listing")))
    across = _von_neumann(shots & 1, keep=0)
    within = _von_neumann(shots[:, None] >> np.arange(3, -1, -1) & 1, keep=1)
    numbers = across[: across.size // 4 * 4].reshape(-1, 4) @ (8, 4, 2, 1)
    counts = np.bincount(numbers[numbers < 10], minlength=10)
    fit = float(chdtrc(9, ((counts - counts.mean()) ** 2).sum() / counts.mean()))
    return [
        evaluate_claim(
            "extraction_across_shots",
            "Section 3.5, Theorem 5",
            "Von Neumann's rule on the lowest bits of successive shots gives fair bits, and "
            "rejection sampling then gives uniform numbers.",
            measured="From 2^20 ideal shots of one layer on 4 qubits, {ones:.2%} of {bits:,.0f} "
            "bits are ones, and the digits 0 to 9 made from them fit uniform with p = {fit:.2g}.",
            criterion="The bias is within 4 standard errors; p is over 0.0001.",
            checks=[_fair(across), fit > 1e-4],
            ones=across.mean(),
            bits=across.size,
            fit=fit,
        ),
        evaluate_claim(
            "extraction_within_shots",
            "Algorithm 2",
            "The same rule on neighbouring bits of the joined shots gives fair bits.",
            measured="From the same shots, {ones:.2%} of {bits:,.0f} bits are ones. The rule "
            "needs both bits of a pair to have one distribution, which different qubits need not.",
            criterion="The bias is within 4 standard errors.",
            checks=[_fair(within)],
            ones=within.mean(),
            bits=within.size,
        ),
    ]


def _independence(rng: np.random.Generator) -> Claim:
    def dependence(values: NDArray[np.int64], size: int) -> tuple[float, bool]:
        pairs = np.bincount(values[:-1] * size + values[1:], minlength=size**2)
        joint = pairs.reshape(size, size) / pairs.sum()
        gap = float(np.abs(joint - np.outer(joint.sum(axis=1), joint.sum(axis=0))).max())
        return gap, gap <= 2 * epsilon + _SIGMAS / size / math.sqrt(values.size)

    steps = ideal_distribution(Qubit(layers=1))
    states = rng.choice(8, _SHOTS, p=steps).cumsum() % 8
    epsilon = Law.of(np.bincount(states, minlength=8) / _SHOTS).tv
    state_gap, states_pass = dependence(states, 8)
    bit_gap, bits_pass = dependence(_von_neumann(states & 1, keep=0), 2)
    return evaluate_claim(
        "independence",
        "Proposition 2",
        "Without re-initialising, successive outputs are within 2 epsilon of independent.",
        measured="Measuring after each layer makes a random walk. Over 2^20 steps on 3 qubits, 2 "
        "epsilon is {bound:.4f}; the largest |joint - product| is {states:.4f} for successive "
        "states and {bits:.4f} for successive extracted bits.",
        criterion="For states, and for bits, it is within 2 epsilon plus 4 standard errors.",
        checks=[states_pass, bits_pass],
        bound=2 * epsilon,
        states=state_gap,
        bits=bit_gap,
    )
