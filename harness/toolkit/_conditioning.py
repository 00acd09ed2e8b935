"""The entropy that comes out of a conditioning function (NIST SP 800-90B, section 3.1.5)."""

import math
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from typing import NamedTuple

from qharness._errors import UsageError

FULL_ENTROPY_MARGIN = 64
"""A vetted function gives full entropy if this many more bits went in (FIPS 140-3 IG D.K)."""

_NON_VETTED_SHARE = Decimal("0.999")
_MAX_BITS = 10**18
# 2^n_in overflows a float from n_in = 1,024. These digits outlast any float's smallest value.
_ARITHMETIC = Context(prec=400, Emax=MAX_EMAX, Emin=MIN_EMIN)
_LINEAR_BELOW = Decimal("1e-100")


class Conditioned(NamedTuple):
    h_out: float
    output_entropy: float
    """The standard's Output_Entropy, before the limits on a function that is not vetted."""
    minus_log2_epsilon: float
    """For h_out = (1 - epsilon) n_out. It tells apart outputs that a float rounds to n_out."""
    full_entropy: bool


def conditioned_entropy(
    n_in: int, n_out: int, nw: int, h_in: float, h_prime: float | None = None
) -> float:
    """The bits of min-entropy in one output of a conditioning function, by SP 800-90B, 3.1.5.

    Args:
        n_in, n_out: The bits that go in, and that come out.
        nw: The function's narrowest internal width, in bits.
        h_in: The min-entropy that goes in.
        h_prime: For a function that is not vetted, the entropy a bit assessed on its output.
    """
    return assess_conditioning(n_in, n_out, nw, h_in, h_prime).h_out


def assess_conditioning(
    n_in: int, n_out: int, nw: int, h_in: float, h_prime: float | None
) -> Conditioned:
    _check(n_in, n_out, nw, h_in, h_prime)
    n = min(n_in, n_out, nw)
    with localcontext(_ARITHMETIC):
        # Kept apart from n, since it can be too small to change n in any precision.
        loss = _loss(n_in, n, Decimal(h_in))
        output_entropy = h_out = n - loss
        shortfall = n_out - n + loss
        if h_prime is not None:
            h_out = min(h_out, n_out * min(_NON_VETTED_SHARE, Decimal(str(h_prime))))
            shortfall = n_out - h_out
        log_epsilon = (shortfall / n_out).ln() / Decimal(2).ln()
        full = h_prime is None and h_in >= n_out + FULL_ENTROPY_MARGIN
        full = full and h_out > _NON_VETTED_SHARE * n_out
    return Conditioned(float(h_out), float(output_entropy), abs(float(log_epsilon)), full)


def _loss(n_in: int, n: int, h_in: Decimal) -> Decimal:
    """n - Output_Entropy (3.1.5.1.2): the logarithm of max(psi, omega) 2^n.

    Both psi 2^n and omega 2^n are taken as their excess over 1, which may be tiny.
    """
    two = Decimal(2)
    p_high, uniform = two**-h_in, two**-n_in
    # p_low 2^n_in is 1 less this.
    deficit = (p_high - uniform) / (1 - uniform)
    psi = two ** (n - h_in) - deficit
    omega = (2 * n * two.ln() * two ** (n - n_in)).sqrt() * (1 - deficit) - deficit
    excess = max(psi, omega)
    return min(Decimal(n), (excess if excess < _LINEAR_BELOW else (1 + excess).ln()) / two.ln())


def _check(n_in: int, n_out: int, nw: int, h_in: float, h_prime: float | None) -> None:
    for name, bits in ("n_in", n_in), ("n_out", n_out), ("nw", nw):
        if not 1 <= bits <= _MAX_BITS or bits != math.floor(bits):
            raise UsageError(f"{name} must be a whole number of bits from 1 to 10^18, not {bits}.")
    if not 0 < h_in <= n_in:
        raise UsageError(
            f"h_in must be above 0 and at most n_in ({n_in:,}), not {h_in:g}. It is the "
            "min-entropy of one whole input: the samples in it, times the bits a sample."
        )
    if h_prime is not None and not 0 <= h_prime <= 1:
        raise UsageError(
            f"h_prime is the entropy of one output bit, from 0 to 1, not {h_prime:g}. Assess the "
            "conditioned output as 1-bit samples with the suite entropy."
        )
