"""The few helpers that any plugin may use. Everything in ``__all__`` is kept for good."""

from qharness._errors import unknown_name
from qharness.toolkit._binomial import binomial_tail
from qharness.toolkit._conditioning import FULL_ENTROPY_MARGIN, conditioned_entropy
from qharness.toolkit._counts import counted, parse_number
from qharness.toolkit._distance import observed_tv, tv_floor
from qharness.toolkit._files import write_atomically
from qharness.toolkit._health import HealthTests
from qharness.toolkit._jit import kernel
from qharness.toolkit._reader import rechunk
from qharness.toolkit._symbols import as_symbols, symbol_dtype

__all__ = [
    "FULL_ENTROPY_MARGIN",
    "HealthTests",
    "as_symbols",
    "binomial_tail",
    "conditioned_entropy",
    "counted",
    "kernel",
    "observed_tv",
    "parse_number",
    "rechunk",
    "symbol_dtype",
    "tv_floor",
    "unknown_name",
    "write_atomically",
]
