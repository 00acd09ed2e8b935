"""From a predictor's record to a min-entropy estimate."""

import math

import numpy as np

from qharness.tests_suites.sp800_90b.entropy.bounds import Z_99, Bound

_LOG_CONFIDENCE = math.log(0.99)
# The standard asks for 10 rounds; NIST's tool goes on to this many.
_ROOT_ROUNDS = 66


def estimate(correct: int, longest_run: int, predictions: int, k: int) -> Bound:
    """Bound the chance of a right guess by the share of right guesses and by their longest run.

    ``P_local`` is among the details only where it decides the estimate.
    """
    share = correct / predictions
    if correct == 0:
        bound = 1 - 0.01 ** (1 / predictions)
    elif correct == predictions:
        bound = 1.0
    else:
        bound = min(1.0, share + Z_99 * math.sqrt(share * (1 - share) / (predictions - 1)))
    run = longest_run + 1
    details = {"C": correct, "r": run, "N": predictions, "P_global": share, "P_global'": bound}
    chance = max(bound, 1 / k)
    if chance < 1 and _log_chance_of_no_run(chance, run, predictions) > _LOG_CONFIDENCE:
        chance = details["P_local"] = _local_probability(chance, run, predictions)
    return Bound(min(abs(math.log2(chance)), math.log2(k)), details)


def _local_probability(low: float, run: int, trials: int) -> float:
    """The chance of success above ``low`` at which a run so long appears one time in a hundred."""
    high, at_low, at_high = 1.0, math.inf, -math.inf
    while low < (middle := (low + high) / 2) < high:
        at_middle = _log_chance_of_no_run(middle, run, trials)
        if not at_high <= at_middle <= at_low:
            # Rounding has taken over. NIST's tool then settles for the cautious end.
            break
        if at_middle > _LOG_CONFIDENCE:
            low, at_low = middle, at_middle
        else:
            high, at_high = middle, at_middle
    return high


def _log_chance_of_no_run(chance: float, run: int, trials: int) -> float:
    """Feller's approximation, in the precision of NIST's tool so that it rounds the same way."""
    p = np.longdouble(chance)
    q, root = 1 - p, np.longdouble(1)
    with np.errstate(under="ignore"):
        for _ in range(_ROOT_ROUNDS):
            previous, root = root, 1 + q * p**run * root ** (run + 1)
            if root - previous <= np.finfo(np.longdouble).eps * root:
                break
    numerator, denominator = 1 - p * root, (run + 1 - run * root) * q
    if numerator <= 0 or denominator <= 0:
        return -math.inf
    return float(np.log(numerator) - np.log(denominator) - (trials + 1) * np.log(root))
