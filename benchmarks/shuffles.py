"""Bits a second from the shuffles on one core, against plain Python in the same run.

The baseline shuffles a list step by step with the standard library's generator, and ranks it as
one large integer. It is credited with all log2(cards!) bits of each deck.
"""

import math
import random
import time
from collections.abc import Callable, Iterator

from qharness import Context
from qharness.generators.shuffles import Riffle, TopToRandom

SECONDS = 0.5


def riffle_once(deck: list[int], rng: random.Random) -> list[int]:
    hands = [rng.getrandbits(1) for _ in deck]
    cut = hands.count(0)
    halves = iter(deck[:cut]), iter(deck[cut:])
    return [next(halves[hand]) for hand in hands]


def move_once(deck: list[int], rng: random.Random) -> list[int]:
    deck.insert(rng.randrange(len(deck)), deck.pop(0))
    return deck


def baseline(
    step: Callable[[list[int], random.Random], list[int]], cards: int, steps: int
) -> Iterator[float]:
    rng, bits = random.Random(1), math.log2(math.factorial(cards))
    while True:
        deck, rank = list(range(cards)), 0
        for _ in range(steps):
            deck = step(deck, rng)
        for place, card in enumerate(deck):
            rank = rank * (cards - place) + sum(lower < card for lower in deck[place:])
        yield bits


def mbit_per_second(batches: Iterator[float]) -> float:
    """In CPU time, after one batch to warm up."""
    next(batches)
    bits, started = 0.0, time.process_time()
    while (spent := time.process_time() - started) < SECONDS:
        bits += next(batches)
    return bits / spent / 1e6


def main() -> None:
    print(f"{'generator':14} {'cards':>5} {'steps':>5} {'Mbit/s':>8} {'baseline':>8} {'ratio':>6}")
    for generator, step in [
        (Riffle(steps=11), riffle_once),
        (Riffle(), riffle_once),
        (Riffle(cards=416), riffle_once),
        (TopToRandom(), move_once),
        (TopToRandom(cards=416), move_once),
    ]:
        source = generator.open(Context(seed=1))
        cards, steps = source.details["cards"], source.details["steps"]
        ours = mbit_per_second(8 * len(chunk) for chunk in source.chunks())
        plain = mbit_per_second(baseline(step, cards, steps))
        print(
            f"{generator.name:14} {cards:5} {steps:5} {ours:8.0f} {plain:8.2f} {ours / plain:6.0f}"
        )


if __name__ == "__main__":
    main()
