"""Eight single-precision complex numbers as one value inside a kernel.

A vector is stored as eight real parts, then eight imaginary parts, in a contiguous float32 array;
indices count whole vectors and are not checked. Vectors add, subtract and multiply lane by lane,
and multiply by a real number. LLVM maps them to whatever registers the CPU has.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES = 8

Vector = Any
Floats = NDArray[np.float32]

_INT = ir.IntType(32)
_PART = ir.VectorType(ir.FloatType(), LANES)
_PARTS = ir.ArrayType(_PART, 2)
_MAY_FUSE = ("contract",)


class _VectorType(types.Type):  # type: ignore[misc]
    """How numba's type inference knows a vector."""


_VECTOR = _VectorType("ComplexVector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _PARTS))


def empty_vectors(count: int) -> Floats:
    """Room for vectors, each on a cache line of its own."""
    floats = np.empty((count + 1) * 2 * LANES, np.float32)
    start = -floats.ctypes.data % 64 // floats.itemsize
    return floats[start : start + count * 2 * LANES]


def _emit(emitter: Callable[..., Any], context: Any, builder: Any, typed: Any, values: Any) -> Any:
    """Run an emitter, which sees an array as a pointer and a vector as a pair of parts."""
    operands = []
    for kind, value in zip(typed.args, values, strict=True):
        if isinstance(kind, types.Array):
            data = context.make_array(kind)(context, builder, value).data
            operands.append(builder.bitcast(data, ir.FloatType().as_pointer()))
        elif kind == _VECTOR:
            operands.append([builder.extract_value(value, part) for part in (0, 1)])
        else:
            operands.append(value)
    parts = emitter(builder, *operands)
    if parts is None:
        return context.get_dummy_value()
    return builder.insert_value(builder.insert_value(_PARTS(None), parts[0], 0), parts[1], 1)


def _instruction(result: Any) -> Callable[[Callable[..., Any]], Callable[..., Vector]]:
    """Make an emitter of LLVM code callable from kernels, less its first argument."""

    def declare(emitter: Callable[..., Any]) -> Callable[..., Vector]:
        def generate(context: Any, builder: Any, typed: Any, values: Any) -> Any:
            (kinds,), (bundle,) = typed.args, values
            operands = [builder.extract_value(bundle, place) for place in range(len(kinds))]
            return _emit(emitter, context, builder, result(*kinds), operands)

        def infer(_context: Any, *kinds: Any) -> Any:
            return result(types.StarArgTuple.from_types(kinds)), generate

        return cast(Callable[..., Vector], intrinsic(infer))

    return declare


def _operator(operation: Any, *operands: Any) -> Callable[[Callable[..., Any]], None]:
    """Give an arithmetic operator its meaning for these operand types."""

    def declare(emitter: Callable[..., Any]) -> None:
        type_callable(operation)(lambda _: lambda a, b: _VECTOR if (a, b) == operands else None)
        lower_builtin(operation, *operands)(lambda *call: _emit(emitter, *call))

    return declare


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INT, LANES)(order))


def _repeat(builder: Any, scalar: Any) -> Any:
    single = builder.insert_element(ir.VectorType(scalar.type, LANES)(None), scalar, _INT(0))
    return _shuffle(builder, single, single, [0] * LANES)


def _address(builder: Any, floats: Any, index: Any, stride: int, offset: int) -> Any:
    start = builder.gep(floats, [builder.mul(index, index.type(stride))])
    return builder.gep(start, [_INT(offset)])


def _part(builder: Any, vectors: Any, index: Any, part: int) -> Any:
    address = _address(builder, vectors, index, 2 * LANES, part * LANES)
    return builder.bitcast(address, _PART.as_pointer())


@_operator(operator.add, _VECTOR, _VECTOR)
def _add(builder: Any, a: Vector, b: Vector) -> Vector:
    return [builder.fadd(x, y, flags=_MAY_FUSE) for x, y in zip(a, b, strict=True)]


@_operator(operator.sub, _VECTOR, _VECTOR)
def _subtract(builder: Any, a: Vector, b: Vector) -> Vector:
    return [builder.fsub(x, y, flags=_MAY_FUSE) for x, y in zip(a, b, strict=True)]


@_operator(operator.mul, _VECTOR, types.float64)
def _scale(builder: Any, a: Vector, factor: Any) -> Vector:
    factors = _repeat(builder, builder.fptrunc(factor, ir.FloatType()))
    return [builder.fmul(part, factors, flags=_MAY_FUSE) for part in a]


@_operator(operator.mul, _VECTOR, _VECTOR)
def _multiply(builder: Any, a: Vector, b: Vector) -> Vector:
    rr, ri, ir_, ii = (builder.fmul(x, y, flags=_MAY_FUSE) for x in a for y in b)
    return builder.fsub(rr, ii, flags=_MAY_FUSE), builder.fadd(ri, ir_, flags=_MAY_FUSE)


@_instruction(_VECTOR)
def conjugate(builder: Any, a: Vector) -> Vector:
    """The complex conjugate."""
    return a[0], builder.fneg(a[1])


@_instruction(_VECTOR)
def over_i(builder: Any, a: Vector) -> Vector:
    """The vector divided by the imaginary unit."""
    return a[1], builder.fneg(a[0])


@_instruction(_VECTOR)
def signs(builder: Any, word: Any) -> Vector:
    """The low 16 bits of a word as -1 and +1, from the top: real parts, then imaginary parts."""
    words = _repeat(builder, builder.trunc(word, _INT))
    parts = []
    for top in (2 * LANES - 1, LANES - 1):
        masks = words.type([1 << (top - lane) for lane in range(LANES)])
        clear = builder.icmp_unsigned("==", builder.and_(words, masks), words.type(None))
        parts.append(builder.select(clear, _PART([-1.0] * LANES), _PART([1.0] * LANES)))
    return parts


@_instruction(_VECTOR)
def broadcast(builder: Any, numbers: Any, index: Any) -> Vector:
    """One element of a complex64 array, in every lane."""
    addresses = (_address(builder, numbers, index, 2, part) for part in (0, 1))
    return [_repeat(builder, builder.load(address)) for address in addresses]


@_instruction(_VECTOR)
def load(builder: Any, vectors: Any, index: Any) -> Vector:
    """Read a vector."""
    return [builder.load(_part(builder, vectors, index, part), align=4) for part in (0, 1)]


@_instruction(types.void)
def store(builder: Any, vectors: Any, index: Any, a: Vector) -> None:
    """Write a vector."""
    for part in (0, 1):
        builder.store(a[part], _part(builder, vectors, index, part), align=4)


@_instruction(types.void)
def store_powers(builder: Any, floats: Any, index: Any, a: Vector) -> None:
    """Write the eight squared magnitudes, from floats[8 * index] on."""
    squares = (builder.fmul(part, part, flags=_MAY_FUSE) for part in a)
    address = builder.bitcast(_address(builder, floats, index, LANES, 0), _PART.as_pointer())
    builder.store(builder.fadd(*squares, flags=_MAY_FUSE), address, align=4)


# Each round mixes the rows that lie a distance apart, by shuffles that are single instructions.
_INTERLEAVE = [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]
_SWAP_HALVES = [0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]
_TRANSPOSE_ROUNDS = (2, _INTERLEAVE), (1, _INTERLEAVE), (4, _SWAP_HALVES)


@_instruction(types.void)
def transpose(builder: Any, source: Any, start: Any, target: Any, to: Any) -> None:
    """Copy eight vectors, so that lane j of vector i becomes lane i of vector j."""
    for part in (0, 1):
        places = range(part, 2 * LANES, 2)
        rows = [builder.load(_part(builder, source, start, place), align=4) for place in places]
        for distance, orders in _TRANSPOSE_ROUNDS:
            rows = [
                _shuffle(builder, rows[i & ~distance], rows[i | distance], orders[i & distance > 0])
                for i in range(LANES)
            ]
        for row, place in zip(rows, places, strict=True):
            builder.store(row, _part(builder, target, to, place), align=4)
