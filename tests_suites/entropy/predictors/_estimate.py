"""From a predictor's record to a min-entropy estimate."""

import math
from typing import NamedTuple

_Z_99 = 2.5758293035489008
_LOG_CONFIDENCE = math.log(0.99)
# The standard asks for 10 rounds; NIST's tool goes on to this many.
_ROOT_ROUNDS = 66


class Prediction(NamedTuple):
    """An estimate in bits a sample, and its intermediate values under the standard's names.

    ``P_local`` is among the details only where it decides the estimate.
    """

    min_entropy: float
    details: dict[str, float]


def estimate(correct: int, longest_run: int, predictions: int, k: int) -> Prediction:
    """Bound the chance of a right guess by the share of right guesses and by their longest run."""
    share = correct / predictions
    if correct == 0:
        bound = 1 - 0.01 ** (1 / predictions)
    elif correct == predictions:
        bound = 1.0
    else:
        bound = min(1.0, share + _Z_99 * math.sqrt(share * (1 - share) / (predictions - 1)))
    run = longest_run + 1
    details = {"C": correct, "r": run, "N": predictions, "P_global": share, "P_global'": bound}
    chance = max(bound, 1 / k)
    if chance < 1 and _log_chance_of_no_run(chance, run, predictions) > _LOG_CONFIDENCE:
        chance = details["P_local"] = _local_probability(chance, run, predictions)
    return Prediction(min(abs(math.log2(chance)), math.log2(k)), details)


def _local_probability(low: float, run: int, trials: int) -> float:
    """The chance of success above ``low`` at which a run so long appears one time in a hundred."""
    high = 1.0
    while low < (middle := (low + high) / 2) < high:
        if _log_chance_of_no_run(middle, run, trials) > _LOG_CONFIDENCE:
            low = middle
        else:
            high = middle
    return high


def _log_chance_of_no_run(p: float, run: int, trials: int) -> float:
    """Feller's approximation. Its root x is held as x - 1, or rounding would swamp it."""
    q = 1 - p
    excess = 0.0
    for _ in range(_ROOT_ROUNDS):
        excess = q * math.exp(run * math.log(p) + (run + 1) * math.log1p(excess))
    numerator, denominator = q - p * excess, q * (1 - run * excess)
    if numerator <= 0 or denominator <= 0:
        return -math.inf
    return math.log(numerator / denominator) - (trials + 1) * math.log1p(excess)
