"""The paper's statements about its three experiments, held against the redone tables."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qharness import Law
from qharness._paper import printed
from qharness._paper.experiments import ideal_distribution
from qharness._paper.outcomes import evaluate_claim
from qharness._paper.sampler import Reading
from qharness.generators.quantum.qubit import Qubit
from qharness.generators.shuffles import riffle, source
from qharness.schema import Claim, RedoneTable


def measure(
    riffles: RedoneTable, qubits: RedoneTable, qudits: RedoneTable, readings: Sequence[Reading]
) -> list[Claim]:
    return [
        _riffle_decay(riffles),
        _seven_riffles(riffles),
        _qubit_curve(qubits),
        _depth(readings[-1]),
        _best_layer(qubits),
        _oscillation(qubits),
        _qudit_curve(qudits),
        _one_layer(qudits),
        _rejection(qudits),
    ]


def _figures(table: RedoneTable, key: str) -> NDArray[np.float64]:
    return np.array([value for value in table.column(key) if value is not None])


def _noisy(table: RedoneTable) -> bool:
    """Whether the backend differs from the ideal circuit by more than sampling explains."""
    seen = _figures(table, "tv")
    gaps = np.abs(seen - _figures(table, "ideal_tv")[: seen.size])
    return bool((gaps > 4 * _figures(table, "floor")).any())


def _riffle_decay(table: RedoneTable) -> Claim:
    statistic = _figures(table, "ideal_statistic")
    gap = np.abs(_figures(table, "printed_tv") - statistic).max()
    cards = printed.CARDS
    spread = math.sqrt(cards * (cards - 1) * (2 * cards + 5) / 72 / printed.DECKS)
    error = spread / (cards * (cards - 1) / 4)
    rate = riffle.tv(cards, 21) / riffle.tv(cards, 20)
    return evaluate_claim(
        "riffle_decay",
        "Section 4.1",
        "Table 1 decays geometrically, at the rate (n-1)/n = 0.96.",
        measured="The printed column is within {gap:.4f} of the inversion statistic, 2^-k, whose "
        "sampling error is {error:.4f}. The exact TV ends up falling by a factor of {rate:.2f} a "
        "riffle.",
        criterion="The column is geometric within 3 sampling errors; the rate is 0.96 +/- 0.05.",
        checks=[gap < 3 * error, abs(rate - printed.RIFFLE_DECAY) < 0.05],
        gap=gap,
        error=error,
        rate=rate,
    )


def _seven_riffles(table: RedoneTable) -> Claim:
    tv = _figures(table, "ideal_tv")[printed.RIFFLES_TO_MIX]
    return evaluate_claim(
        "seven_riffles",
        "Section 4.1",
        "Seven riffles bring 25 cards to a TV under 0.01.",
        measured="The exact TV after 7 is {tv:.4f}, and it is first under 0.01 after {first:.0f}.",
        criterion="The exact TV after 7 is under 0.01.",
        checks=[tv < printed.STRICT_TV],
        tv=tv,
        first=source.mixing_time(riffle, printed.CARDS, printed.STRICT_TV),
    )


def _qubit_curve(table: RedoneTable) -> Claim:
    seen = _figures(table, "tv")
    gaps = np.abs(seen - _figures(table, "printed_tv"))
    early, late = gaps[:3].max(), gaps[3:].max()
    return evaluate_claim(
        "qubit_curve",
        "Table 2",
        "On a device, the qubit mixer's TV follows the printed curve, from 0.87 to about 0.02.",
        measured="On this backend it goes from {first:.4f} to {last:.4f}. It is within "
        "{early:.3f} of the printed figures up to 2 layers, and within {late:.3f} after that; how "
        "fast the ideal pattern fades depends on the noise.",
        criterion="Within 0.05 up to 2 layers; within 0.05 after that. Needs a noisy backend.",
        checks=[early < 0.05, late < 0.05] if _noisy(table) else [],
        first=seen[0],
        last=seen[-1],
        early=early,
        late=late,
    )


def _depth(reading: Reading) -> Claim:
    depth = reading.point.depth if "physical_qubits" in reading.source.details else None
    return evaluate_claim(
        "depth",
        "Section 4.2",
        "Compiled for the device, 25 layers have a depth of 5,207.",
        measured="Here the depth is {depth:,.0f}." if depth else "No device was compiled for.",
        criterion="Within a quarter, since compilers and layouts differ.",
        checks=[abs(depth / printed.QUBIT_DEPTH - 1) < 0.25] if depth else [],
        **({"depth": depth} if depth else {}),
    )


def _best_layer(table: RedoneTable) -> Claim:
    keys = "ideal_tv", "reflected_tv", "tv", "floor"
    ideal, reflected, seen, floor = (_figures(table, k)[printed.BEST_QUBIT_LAYERS] for k in keys)
    return evaluate_claim(
        "best_layer",
        "Section 4.2",
        "The algorithm mixes 3 qubits best at 16 layers, to a TV of 0.0155.",
        measured="At 16 layers the ideal TV is {ideal:.4f} ({reflected:.4f} with the reflection), "
        "where 0.875 is a single state; this backend gives {seen:.4f}. A register that noise has "
        "fully mixed would show about {floor:.4f}.",
        criterion="The noiseless circuit, with either diffusion, is under 0.05 at 16 layers.",
        checks=[min(ideal, reflected) < printed.LOOSE_TV],
        ideal=ideal,
        reflected=reflected,
        seen=seen,
        floor=floor,
    )


def _oscillation(table: RedoneTable) -> Claim:
    ideal = _figures(table, "ideal_tv")
    period = next(k for k in range(1, ideal.size) if np.allclose(ideal[k:], ideal[:-k]))
    bare = [Law.of(ideal_distribution(Qubit(diffusion="none", layers=k))).tv for k in table.steps]
    rises, change = int((np.diff(ideal) > 1e-9).sum()), np.abs(ideal - bare).max()
    predicted = math.pi / (2 * math.acos(1 - 2 / 8))
    return evaluate_claim(
        "oscillation",
        "Section 4.2, Conclusion",
        "The qubit TV oscillates, as unitary dynamics do, with the period of a Grover rotation.",
        measured="The ideal TV rises at {rises:.0f} of 25 layers and repeats every {period:.0f}; "
        "the rotation's period would be {predicted:.2f}. Removing the diffusion changes the curve "
        "by at most {change:.4f}.",
        criterion="The ideal TV is not monotone; its period is within one layer of the rotation's.",
        checks=[rises, abs(period - predicted) < 1],
        rises=rises,
        period=period,
        predicted=predicted,
        change=change,
    )


def _qudit_curve(table: RedoneTable) -> Claim:
    seen = _figures(table, "tv")
    return evaluate_claim(
        "qudit_curve",
        "Table 3",
        "On a device, the qudit mixer's digit TV is under 0.05 from the first layer on.",
        measured="On this backend it is {first:.4f} after one layer, and at most {later:.4f} "
        "from 2 to {layers:.0f} layers.",
        criterion="Under 0.05 after one layer; under 0.05 after more. Needs a noisy backend.",
        checks=[tv < printed.LOOSE_TV for tv in (seen[1], seen[2:].max())] if _noisy(table) else [],
        first=seen[1],
        later=seen[2:].max(),
        layers=seen.size - 1,
    )


def _one_layer(table: RedoneTable) -> Claim:
    digits, states = _figures(table, "ideal_tv"), _figures(table, "ideal_state_tv")
    return evaluate_claim(
        "one_layer",
        "Conclusion",
        "The qudit algorithm itself mixes 100 states in one layer.",
        measured="Without noise, one layer leaves a TV of {digits:.4f} over the digits and "
        "{states:.4f} over the states; the least over the states in 25 layers is {least:.4f}.",
        criterion="The noiseless circuit's digit TV is under 0.05 after one layer.",
        checks=[digits[1] < printed.LOOSE_TV],
        digits=digits[1],
        states=states[1],
        least=states.min(),
    )


def _rejection(table: RedoneTable) -> Claim:
    rate = _figures(table, "rejected")[-1]
    return evaluate_claim(
        "rejection",
        "Section 4.3",
        "The share of rejected shots settles near 1 - (10/16)^2 = 60.9%.",
        measured="This backend's deepest circuit has {rate:.1%} rejected, and the paper's "
        "{paper:.1%}. That formula describes eight fully mixed qubits, so agreement measures "
        "the noise rather than the encoding: the ideal circuit rejects nothing.",
        criterion="Within 2 points of 60.9%. Needs a noisy backend.",
        checks=[abs(rate - (1 - (10 / 16) ** 2)) < 0.02] if _noisy(table) else [],
        rate=rate,
        paper=printed.REJECTION_RATE,
    )
