"""A cache for the built-in kernels that makes a warm run start sooner.

Before numba loads any cached function it imports its whole compiler, scipy.linalg included, which
takes a fifth of the main job. Machine code needs only numba's runtime, and on a miss the compiler
loads the rest for itself. Code that hashes strings also needs symbols from those imports, so other
people's kernels keep numba's own cache.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys


class KernelCache(NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @cached_property
    def _files(self) -> Any:
        """Found on first use, since that writes to the disk and most kernels are never called."""
        try:
            return FunctionCache(self._function)
        except RuntimeError:
            # Neither the install nor the user's cache folder can be written.
            return NullCache()

    def load_overload(self, signature: Any, context: Any) -> Any:
        if not hasattr(self._files, "_load_overload"):
            return self._files.load_overload(signature, context)
        rtsys.initialize(context)
        try:
            return self._files._load_overload(signature, context)
        except OSError:
            # On Windows, another process may be replacing the file.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._files.save_overload(signature, compiled)
