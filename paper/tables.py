"""Tables 1 to 3: the printed figures, the ideal ones, and the backend's."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness import Law
from qharness._paper import printed
from qharness._paper.experiments import ideal_distribution
from qharness._paper.sampler import Reading
from qharness.generators.quantum.qubit import Qubit
from qharness.generators.quantum.qudit import Qudit
from qharness.generators.shuffles import lehmer, riffle
from qharness.schema import Column, RedoneTable
from qharness.toolkit import tv_floor

_PAPER, _IDEAL = "paper", "ideal"
_TOP_CARDS = 5
_LAYERS = range(printed.LAYERS + 1)


def riffle_table(rng: np.random.Generator) -> RedoneTable:
    cards, steps = printed.CARDS, range(len(printed.RIFFLE_TV))
    dealt = [riffle.dealer(cards, step)(rng, printed.DECKS) for step in steps]
    tops = (lehmer.card_numbers(decks)[:_TOP_CARDS] for decks in dealt)
    repeats = (np.unique(top, axis=1, return_counts=True)[1] for top in tops)
    sample = f"{printed.DECKS} simulated decks"
    exact = (riffle.exact_inversion_statistic(cards, step) for step in steps)
    return RedoneTable(
        title=f"Table 1: riffles of {cards} cards",
        about=f"The exact TV is Bayer and Diaconis's. {printed.DECKS} decks cannot estimate a TV "
        f"over {cards}! orders, and the paper does not say how it did, so the table also shows "
        "the inversion statistic, |1 - mean inversions / (n(n-1)/4)|. The peak is that of the "
        "top five cards.",
        step_name="riffles",
        steps=list(steps),
        columns=[
            _column("printed_peak", _PAPER, "peak", printed.RIFFLE_PEAK),
            _column("printed_tv", _PAPER, "TV", printed.RIFFLE_TV, curve="printed"),
            _column("ideal_tv", _IDEAL, "TV", (riffle.tv(cards, k) for k in steps), curve="ideal"),
            _column("ideal_statistic", _IDEAL, "inversion statistic", exact, curve="variant"),
            _column("peak", sample, "peak", (n.max() / printed.DECKS for n in repeats)),
            _column(
                "statistic",
                sample,
                "inversion statistic",
                map(lehmer.inversion_statistic, dealt),
                curve="measured",
            ),
        ],
    )


def qubit_table(readings: Sequence[Reading], backend: str) -> RedoneTable:
    listing = [ideal_distribution(Qubit(diffusion="listing", layers=k)) for k in _LAYERS]
    grover = (ideal_distribution(Qubit(diffusion="grover", layers=k)) for k in _LAYERS)
    points, shares = [each.point for each in readings], list(map(_shares, readings))
    columns = [
        _column("printed_dominant", _PAPER, "top state", printed.QUBIT_DOMINANT, unit="count"),
        _column("printed_peak", _PAPER, "peak", printed.QUBIT_PEAK),
        _column("printed_tv", _PAPER, "TV", printed.QUBIT_TV, curve="printed"),
        _column("ideal_peak", _IDEAL, "peak", map(np.max, listing)),
        _column("ideal_tv", _IDEAL, "TV", map(_tv, listing), curve="ideal"),
        _column("reflected_tv", _IDEAL, "TV with the reflection", map(_tv, grover)),
        _column("dominant", backend, "top state", map(np.argmax, shares), unit="count"),
        _column("peak", backend, "peak", map(np.max, shares)),
        _column("tv", backend, "TV", map(_tv, shares), curve="measured"),
        _column("exact_tv", backend, "exact TV", (point.tv_exact for point in points)),
        _column("floor", backend, "floor", (point.tv_floor for point in points), curve="floor"),
        _column("depth", backend, "depth", (point.depth for point in points), unit="count"),
    ]
    return RedoneTable(
        title="Table 2: the mixer on 3 qubits",
        about="Algorithm 2 gate for gate, from state 000; states are written in decimal. One "
        "column shows the same circuit with its ancilla set to 1, which makes the diffusion the "
        "reflection that the text describes.",
        step_name="layers",
        steps=list(_LAYERS),
        columns=columns,
    )


def qudit_table(readings: Sequence[Reading], backend: str) -> RedoneTable:
    ideal = [ideal_distribution(Qudit(layers=k)) for k in _LAYERS]
    points, shares = [each.point for each in readings], list(map(_shares, readings))
    digits = list(map(_digits, shares))
    floors = (tv_floor(2 * point.symbols, 10) for point in points)

    def measured(key: str, heading: str, values: Iterable[Any], **style: Any) -> Column:
        unsimulated = [None] * (len(_LAYERS) - len(readings))
        return _column(key, backend, heading, [*values, *unsimulated], **style)

    notes = [
        "The printed TV is read as one over the ten digit values, both qudits pooled: at 0 layers "
        f"it is the peak less 1/10 ({printed.QUDIT_PEAK[0]} - 0.1 = {printed.QUDIT_TV[0]}). Over "
        "the 100 states, a sample of this size cannot be expected under the state floor.",
        "Each digit takes four qubits, and a shot with a digit over 9 is rejected. The paper "
        "gives no gates for this; here they act within the valid states, so the ideal circuit "
        "rejects nothing.",
    ]
    if len(readings) < len(_LAYERS):
        notes.append(
            f"The noisy simulation stops at {points[-1].step} layers, as the register is fully "
            f"mixed: its exact TV over the states, {points[-1].tv_exact:.4f}, is under the "
            f"floor of {points[-1].tv_floor:.4f}."
        )
    return RedoneTable(
        title="Table 3: the mixer on 2 qudits",
        about="Algorithm 3 on qudits of 10 levels, from state 00, with its TV over the 10 digits "
        "and over the 100 states.",
        step_name="layers",
        steps=list(_LAYERS),
        columns=[
            _column("printed_dominant", _PAPER, "top digit", printed.QUDIT_DOMINANT, unit="count"),
            _column("printed_peak", _PAPER, "peak", printed.QUDIT_PEAK),
            _column("printed_tv", _PAPER, "TV", printed.QUDIT_TV, curve="printed"),
            _column("ideal_tv", _IDEAL, "digit TV", map(_tv, map(_digits, ideal)), curve="ideal"),
            _column("ideal_state_tv", _IDEAL, "state TV", map(_tv, ideal)),
            measured("dominant", "top digit", map(np.argmax, digits), unit="count"),
            measured("peak", "peak", map(np.max, digits)),
            measured("tv", "digit TV", map(_tv, digits), curve="measured"),
            measured("floor", "digit floor", floors, curve="floor"),
            measured("state_tv", "state TV", map(_tv, shares)),
            measured("state_floor", "state floor", (point.tv_floor for point in points)),
            measured("rejected", "rejected", (p.rejection_rate or 0 for p in points), unit="share"),
        ],
        notes=notes,
    )


def _column(key: str, group: str, heading: str, values: Iterable[Any], **style: Any) -> Column:
    figures = [None if value is None else float(value) for value in values]
    return Column(key=key, group=group, heading=heading, values=figures, **style)


def _shares(reading: Reading) -> NDArray[np.float64]:
    return np.asarray(reading.counts, np.float64) / reading.point.symbols


def _digits(states: NDArray[np.float64]) -> NDArray[np.float64]:
    """The distribution of a digit picked from either qudit."""
    grid = states.reshape(10, 10)
    return np.asarray((grid.sum(axis=0) + grid.sum(axis=1)) / 2)


def _tv(shares: NDArray[np.float64]) -> float:
    return Law.of(shares).tv
