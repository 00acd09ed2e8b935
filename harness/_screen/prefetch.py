"""Asking the processor to load an element of an array into its caches, from within a kernel."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray


def _define(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        # To be written, kept in every cache, as data.
        hints = [cgutils.int32_t(hint) for hint in (1, 3, 1)]
        kind = ir.FunctionType(ir.VoidType(), [each.type for each in (address, *hints)])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, *hints])

    return types.void(array, index), generate


prefetch: Callable[[NDArray[Any], np.uint64], None] = intrinsic(_define)
