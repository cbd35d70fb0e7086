"""Integers of any fixed width for Numba kernels.

An array's dtype carries the width, so a kernel is compiled for the width that a circuit needs: a machine word for
most, and LLVM's long integers past that. Arithmetic wraps.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

Array = NDArray[Any]


def dtype_for(bits: int) -> np.dtype[Any]:
    """The element type that holds this many bits. Widths double, so that few kernels are ever compiled."""
    limbs = 2 << (max(bits - 1, 0) // 64).bit_length()
    return np.dtype([("limbs", "<u4", (limbs,))])


def pack(values: Iterable[int], dtype: np.dtype[Any]) -> Array:
    """Integers as a flat array, with negative ones in two's complement."""
    mask = (1 << 8 * dtype.itemsize) - 1
    return np.frombuffer(bytearray().join((value & mask).to_bytes(dtype.itemsize, "little") for value in values), dtype)


def pack_words(values: list[int], bits: int) -> Array:
    """Integers as the rows of a matrix of 64-bit words, for widths that vary without a new compilation."""
    words = max(1, -(-bits // 64))
    return pack(values, np.dtype((np.void, 8 * words))).view(np.uint64).reshape(len(values), words)


def unpack_signed(array: Array) -> list[int]:
    data, size = array.tobytes(), array.itemsize
    return [int.from_bytes(data[start : start + size], "little", signed=True) for start in range(0, len(data), size)]


class Wide(types.Type):
    """The type of a value loaded from such an array."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(f"wide{bits}")


@register_model(Wide)
class _WideModel(models.PrimitiveModel):
    def __init__(self, manager: Any, wide: Wide) -> None:
        super().__init__(manager, wide, ir.IntType(wide.bits))


def _element(array: Any) -> Wide:
    return Wide(8 * array.dtype.size)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    pointer = builder.bitcast(data, ir.IntType(_element(signature.args[0]).bits).as_pointer())
    return builder.gep(pointer, [arguments[1]], inbounds=True)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _element(array)(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.void(array, types.intp, _element(array)), emit


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to bring an element, or a row, of any array into the cache. The index may be out of range."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(signature.args[0])(context, builder, arguments[0])
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        offset = builder.mul(arguments[1], builder.extract_value(view.strides, 0))
        kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        address = builder.gep(builder.bitcast(view.data, pointer), [offset])
        builder.call(get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, *map(flag, (0, 3, 1))])
        return context.get_dummy_value()

    return types.void(array, types.intp), emit


@intrinsic
def zero(typing: Any, array: Any) -> Any:
    """The 0 of an array's width."""
    return _element(array)(array), lambda context, builder, signature, _: ir.IntType(signature.return_type.bits)(0)


@intrinsic
def nonzero(typing: Any, value: Any) -> Any:
    return types.boolean(value), lambda context, builder, _, args: builder.icmp_unsigned("!=", args[0], args[0].type(0))


@intrinsic
def only_if(typing: Any, condition: Any, value: Any) -> Any:
    """`value` if the wide `condition` is not 0, else 0, without a branch."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        test, kept = arguments
        return builder.select(builder.icmp_unsigned("!=", test, test.type(0)), kept, kept.type(0))

    return value(condition, value), emit


@intrinsic
def inverted(typing: Any, value: Any) -> Any:
    return value(value), lambda context, builder, _, args: builder.not_(args[0])


@intrinsic
def lowest_one(typing: Any, value: Any) -> Any:
    """The value with all but its lowest one cleared."""
    return value(value), lambda context, builder, _, args: builder.and_(args[0], builder.neg(args[0]))


@intrinsic
def trailing_zeros(typing: Any, value: Any) -> Any:
    """The position of the lowest one of a wide or a machine integer that is not 0."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _to_word(builder, builder.cttz(arguments[0], ir.IntType(1)(1)))

    return types.int64(value), emit


@intrinsic
def leading_zeros(typing: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, _, args: builder.ctlz(args[0], ir.IntType(1)(0))


@intrinsic
def rotated(typing: Any, word: Any, places: Any) -> Any:
    """A word with its bits moved up and around by any number of places."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [ir.IntType(64)] * 3)
        return builder.call(get_or_insert_function(builder.module, kind, "llvm.fshl.i64"), [arguments[0], *arguments])

    return types.uint64(types.uint64, types.int64), emit


@intrinsic
def slot(typing: Any, value: Any, shift: Any) -> Any:
    """A hash of a wide value, below 2^(64 − shift)."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide, word = arguments[0], ir.IntType(64)
        mixed = word(0)
        for offset in range(0, wide.type.width, 64):
            piece = _to_word(builder, builder.lshr(wide, wide.type(offset)))
            mixed = builder.mul(builder.xor(mixed, piece), word(0x9E3779B97F4A7C15))
        return builder.lshr(mixed, arguments[1])

    return types.uint64(value, types.int64), emit


@intrinsic
def folded(typing: Any, value: Any) -> Any:
    """A linear hash of a wide value in 32 bits. Each higher bit goes to three, so that sparse values seldom collide."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = arguments[0]
        while (half := wide.type.width // 2) >= 32:
            kind = ir.IntType(half)
            high, wide = builder.trunc(builder.lshr(wide, wide.type(half)), kind), builder.trunc(wide, kind)
            for places in (half // 8 + 1, half // 2 - 3, half - 5):
                turned = builder.or_(builder.shl(high, kind(places)), builder.lshr(high, kind(half - places)))
                wide = builder.xor(wide, turned)
        return wide

    return types.uint32(value), emit


def _to_word(builder: Any, value: Any) -> Any:
    return builder.trunc(value, ir.IntType(64))


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        return left(left, right), lambda context, builder, _, args: getattr(builder, instruction)(*args)

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba wants the lambda's own signature
        return (lambda left, right: apply(left, right)) if isinstance(left, Wide) and left == right else None


for _operation, _instruction in (
    (operator.xor, "xor"),
    (operator.ixor, "xor"),
    (operator.and_, "and_"),
    (operator.or_, "or_"),
    (operator.ior, "or_"),
    (operator.add, "add"),
    (operator.iadd, "add"),
    (operator.sub, "sub"),
    (operator.mul, "mul"),
):
    _define(_operation, _instruction)
