"""From a predictor's record to a min-entropy estimate."""

import math

import numpy as np

from qharness.tests_suites.sp800_90b.entropy.bounds import Z_99, Bound

_LOG_CONFIDENCE = math.log(0.99)
# The standard asks for 10 rounds; NIST's tool goes on to this many.
_ROOT_ROUNDS = 66


def estimate(correct: int, longest_run: int, predictions: int, k: int) -> Bound:
    """Bound the probability of a right guess by their share and their longest run (6.3.7).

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
    probability = max(bound, 1 / k)
    if probability < 1 and _log_no_run_probability(probability, run, predictions) > _LOG_CONFIDENCE:
        probability = details["P_local"] = _local_probability(probability, run, predictions)
    return Bound(min(abs(math.log2(probability)), math.log2(k)), details)


def _local_probability(low: float, run: int, trials: int) -> float:
    """The success probability above ``low`` at which so long a run appears one time in 100."""
    high, at_low, at_high = 1.0, math.inf, -math.inf
    while low < (middle := (low + high) / 2) < high:
        at_middle = _log_no_run_probability(middle, run, trials)
        if not at_high <= at_middle <= at_low:
            # Rounding has taken over. NIST's tool then settles for the cautious end.
            break
        if at_middle > _LOG_CONFIDENCE:
            low, at_low = middle, at_middle
        else:
            high, at_high = middle, at_middle
    return high


def _log_no_run_probability(probability: float, run: int, trials: int) -> float:
    """Feller's approximation, in the precision of NIST's tool so that it rounds the same way."""
    p = np.longdouble(probability)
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
