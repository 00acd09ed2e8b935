"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

_Function = TypeVar("_Function", bound=Callable[..., Any])


@overload
def kernel(function: _Function, /) -> _Function: ...
@overload
def kernel(**options: Any) -> Callable[[_Function], _Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile with numba on first call, free of the GIL and cached on disk.

    Use it bare, or with options for ``numba.njit``. Keep kernels in a module that is imported only
    when the plugin runs, since numba is slow to load.
    """
    import numba

    from qharness.toolkit._kernel_cache import KernelCache

    settings = {"nogil": True, "error_model": "numpy", **options}

    def compile_lazily(target: _Function) -> _Function:
        if target.__module__.startswith("qharness."):
            # No built-in kernel is passed as a C function, and that wrapper is slow to load.
            dispatcher = numba.njit(no_cfunc_wrapper=True, **settings)(target)
            dispatcher._cache = KernelCache(target)
            return cast(_Function, dispatcher)
        try:
            return cast(_Function, numba.njit(cache=True, **settings)(target))
        except RuntimeError:
            # Neither the install nor the user's cache folder can be written.
            return cast(_Function, numba.njit(**settings)(target))

    return compile_lazily if function is None else compile_lazily(function)
