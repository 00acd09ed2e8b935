"""Settings that make the command's own process start sooner. The Python API changes none."""

import gc
import os
import sys
from importlib import util

# scipy.special copies every name in numpy, and so imports these, which nothing here uses.
_UNUSED_BY_SCIPY = ("f2py", "testing")


def tune_process() -> None:
    # Start-up makes some 200,000 lasting objects, among which there is nothing to collect.
    gc.set_threshold(400_000)
    gc.callbacks.append(lambda *_: gc.set_threshold(100_000))
    # As numpy and scipy load, OpenBLAS's idle threads would spin for 2^28 cycles, not 2^16.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")


def defer_unused_imports() -> None:
    """Each module still loads, as usual, when something first looks inside it."""
    import numpy

    for name in _UNUSED_BY_SCIPY:
        spec = None if f"numpy.{name}" in sys.modules else util.find_spec(f"numpy.{name}")
        if spec and spec.loader:
            spec.loader = util.LazyLoader(spec.loader)
            sys.modules[spec.name] = module = util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
