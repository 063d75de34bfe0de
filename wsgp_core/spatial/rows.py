"""A weighted sum of rows of a matrix: the loop in which a fit spends most of its time.

Numba would vectorise over a row but keep the running sum in memory, and rows of 50 values are too
short to repay that. Written in LLVM's portable vectors, the sum stays in registers: 2.5 times quicker.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from wsgp_core.jit import inline_kernel

_intrinsic: Any = intrinsic(prefer_literal=True)


@_intrinsic
def _four_vectors(_: Any, weights, rows, matrix, out, start, end, column, width) -> Any:  # type: ignore[no-untyped-def] # noqa: ANN001
    """Sum four vectors of `width` columns from `column` on. Any that would overrun moves back instead."""
    vector = ir.VectorType(ir.FloatType(), width.literal_value)
    splat = ir.Constant(ir.VectorType(ir.IntType(32), vector.count), None)

    def emit(context: Any, b: ir.IRBuilder, signature: Any, values: list) -> None:
        weights, rows, matrix, out = (
            context.make_array(signature.args[k])(context, b, values[k]) for k in range(4)
        )
        start, end, column = values[4:7]
        length = out.nitems
        last = b.sub(length, length.type(vector.count))
        columns = [b.add(column, length.type(k * vector.count)) for k in range(4)]
        columns = [b.select(b.icmp_signed("<", at, last), at, last) for at in columns]
        totals = [cgutils.alloca_once_value(b, ir.Constant(vector, None)) for _ in columns]
        with cgutils.for_range(b, end, start) as loop:
            row = b.zext(b.load(b.gep(rows.data, [loop.index])), length.type)
            weight = b.load(b.gep(weights.data, [loop.index]))
            weight = b.insert_element(ir.Constant(vector, None), weight, ir.IntType(32)(0))
            weight = b.shuffle_vector(weight, weight, splat)
            for at, total in zip(columns, totals, strict=True):
                address = b.gep(matrix.data, [b.add(b.mul(row, length), at)])
                term = b.fmul(
                    weight, b.load(b.bitcast(address, vector.as_pointer()), align=4), flags=["contract"]
                )
                b.store(b.fadd(b.load(total), term, flags=["contract"]), total)
        for at, total in zip(columns, totals, strict=True):
            b.store(b.load(total), b.bitcast(b.gep(out.data, [at]), vector.as_pointer()), align=4)

    # Any other layout or precision fails to compile, rather than being misread.
    line = types.float32[::1]
    arrays = (line, types.uint32[::1], types.float32[:, ::1], line)
    return types.void(*arrays, types.intp, types.intp, types.intp, width), emit


@inline_kernel
def weighted_sum(
    weights: NDArray, rows: NDArray, start: int, end: int, matrix: NDArray, out: NDArray
) -> None:
    """out = weights[start:end] @ matrix[rows[start:end]], in single precision."""
    if out.size > 32:
        for column in range(0, out.size, 64):
            _four_vectors(weights, rows, matrix, out, start, end, column, 16)
    elif out.size >= 8:
        _four_vectors(weights, rows, matrix, out, start, end, 0, 8)
    elif out.size >= 4:
        _four_vectors(weights, rows, matrix, out, start, end, 0, 4)
    else:
        _four_vectors(weights, rows, matrix, out, start, end, 0, 1)
