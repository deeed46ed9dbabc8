"""A vector of floats as a Numba type, so that one line of physics advances many histories at once.

Every operation here also takes plain floats and rounds them alike. The same function can thus run
on all lanes or on one, and a history does not depend on which others it ran beside. LLVM maps the
vectors onto whatever the processor has (AVX-512, AVX2, NEON).
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_jitable, register_model, type_callable

from quakeyard.files.arrays import Array
from quakeyard.work.compiling import inlined

WIDTH = 16
Real = Any  # a float, or lanes of them
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


LANES = Lanes()


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _widest(*kinds: Any) -> Any:
    return LANES if LANES in kinds else types.float64


def _alike(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """The values as floats, spread over all lanes if any of them is a vector."""

    def convert(kind: Any, value: Any) -> Any:
        if kind == LANES:
            return value
        value = context.cast(builder, value, kind, types.float64)
        if LANES not in kinds:
            return value
        single = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
        return builder.shuffle_vector(single, single, ir.VectorType(_INDEX, WIDTH)([0] * WIDTH))

    return [convert(kind, value) for kind, value in zip(kinds, values, strict=True)]


def _define_operator(symbol: Any, instruction: str) -> None:
    @type_callable(symbol)
    def typing(_: Any) -> Callable[..., Any]:
        return lambda left, right: LANES if LANES in (left, right) else None

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_alike(context, builder, signature.args, values))

    for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(symbol, *kinds)(lowering)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")


def _builtin(name: str, *kinds: Any) -> tuple[Any, Callable[..., Any]]:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        values = _alike(context, builder, signature.args, values)
        shape = ir.FunctionType(values[0].type, [value.type for value in values])
        suffix = f"v{WIDTH}f64" if LANES in kinds else "f64"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.{suffix}"), values
        )

    return _widest(*kinds)(*kinds), build


@intrinsic
def fma(_: Any, a: Real, b: Real, c: Real) -> Any:
    """a·b + c."""
    return _builtin("fmuladd", a, b, c)


@intrinsic
def magnitude(_: Any, value: Real) -> Any:
    return _builtin("fabs", value)


@intrinsic
def root(_: Any, value: Real) -> Any:
    return _builtin("sqrt", value)


@intrinsic
def with_sign(_: Any, value: Real, sign: Real) -> Any:
    return _builtin("copysign", value, sign)


@intrinsic
def if_positive(_: Any, test: Real, then: Real, otherwise: Real) -> Any:
    """`then` where `test` is above zero, and `otherwise` elsewhere."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        test, then, otherwise = _alike(context, builder, signature.args, values)
        return builder.select(builder.fcmp_ordered(">", test, test.type(None)), then, otherwise)

    return _widest(test, then, otherwise)(test, then, otherwise), build


@inlined
def greater(first: Real, second: Real) -> Real:
    return if_positive(first - second, first, second)


@intrinsic
def above(_: Any, left: Real, right: Real) -> Any:
    """One bit for each lane in which `left` exceeds `right`. Floats are one lane."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.fcmp_ordered(">", *_alike(context, builder, signature.args, values))
        lanes = WIDTH if LANES in signature.args else 1
        return builder.zext(builder.bitcast(bits, ir.IntType(lanes)), ir.IntType(64))

    return types.int64(left, right), build


@intrinsic
def lowest_lane(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: builder.cttz(
        values[0], ir.IntType(1)(1)
    )


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [values[1]])


@intrinsic
def load(_: Any, table: Any, row: Any) -> Any:
    """One row of a C-ordered table of floats that is WIDTH wide."""
    return LANES(table, types.intp), lambda *call: call[1].load(_row_pointer(*call), align=8, typ=_VECTOR)


@intrinsic
def store(_: Any, table: Any, row: Any, lanes: Real) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row_pointer(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.none(table, types.intp, LANES), build


@register_jitable
def aligned_table(rows: int) -> Array:
    """Zeros for `load` and `store`, placed so that no vector straddles a cache line."""
    memory = np.zeros((rows + 1) * WIDTH)
    start = 8 - np.int64(memory.ctypes.data) // 8 % 8
    return memory[start : start + rows * WIDTH].reshape(rows, WIDTH)
