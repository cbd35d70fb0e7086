"""A vector type for Numba: the 2 × 2 entries that a kernel works on at once, each of four lanes of doubles.

LLVM splits it into the machine's own registers. No operation is reordered or fused, so each rounds as IEEE 754 says.
A CPU without fused multiply-add gets the same exact products from Dekker's splitting.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, overload, register_model

LANES = 4
VECTOR_BYTES = 8 * LANES
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_TILE = ir.VectorType(ir.DoubleType(), 4 * LANES)


def _has_fma() -> bool:
    triple, _, features = cpu_target.target_context.codegen().magic_tuple()
    return "+fma" in features.split(",") or not triple.startswith(("x86", "i686"))


HAS_FMA = _has_fma()


class TileType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Tile")


_tile = TileType()


@register_model(TileType)
class _TileModel(models.PrimitiveModel):
    def __init__(self, manager: Any, tile_type: TileType) -> None:
        super().__init__(manager, tile_type, _TILE)


def _shuffle(builder: Any, first: Any, second: Any, picks: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), list(picks)))


def _pointers(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    offsets = cgutils.unpack_tuple(builder, args[1])
    return [cgutils.pointer_add(builder, data, offset, _VECTOR.as_pointer()) for offset in offsets]


def _call(builder: Any, name: str, args: Any) -> Any:
    signature = ir.FunctionType(_TILE, [_TILE] * len(args))
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{_TILE.count}f64"), args
    )


@intrinsic
def load(typing: Any, array: Any, offsets: Any) -> Any:
    """The four vectors at these byte offsets."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = [builder.load(pointer, align=8) for pointer in _pointers(context, builder, signature, args)]
        halves = [_shuffle(builder, vectors[first], vectors[first + 1], range(2 * LANES)) for first in (0, 2)]
        return _shuffle(builder, halves[0], halves[1], range(4 * LANES))

    return _tile(array, types.UniTuple(types.int64, 4)), generate


@intrinsic
def store(typing: Any, array: Any, offsets: Any, tile: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for index, pointer in enumerate(_pointers(context, builder, signature, args)):
            vector = _shuffle(builder, args[2], args[2], range(index * LANES, (index + 1) * LANES))
            builder.store(vector, pointer, align=8)

    return types.void(array, types.UniTuple(types.int64, 4), _tile), generate


@intrinsic
def prefetch(typing: Any, array: Any, offsets: Any) -> Any:
    """Start to fetch the vectors at these byte offsets into the nearest cache."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        word, address = ir.IntType(32), cgutils.voidptr_t
        kind = ir.FunctionType(ir.VoidType(), [address, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address], kind)
        for pointer in _pointers(context, builder, signature, args):
            builder.call(function, [builder.bitcast(pointer, address), word(0), word(3), word(1)])

    return types.void(array, types.UniTuple(types.int64, 4)), generate


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(ir.Constant(_TILE, ir.Undefined), args[0], ir.Constant(ir.IntType(32), 0))
        return _shuffle(builder, first, first, [0] * _TILE.count)

    return _tile(types.float64), generate


def _constant(value: float) -> Any:
    return ir.Constant(_TILE, [value] * _TILE.count)


def _halves(builder: Any, tile: Any) -> tuple[Any, Any]:
    """Two numbers of 26 bits that add up to each one."""
    scaled = builder.fmul(tile, _constant(2.0**27 + 1))
    high = builder.fsub(scaled, builder.fsub(scaled, tile))
    return high, builder.fsub(tile, high)


@intrinsic
def fma(typing: Any, left: Any, right: Any, addend: Any) -> Any:
    """left·right + addend. The product may be rounded first."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "fma", args) if HAS_FMA else builder.fadd(builder.fmul(*args[:2]), args[2])

    return _tile(_tile, _tile, _tile), generate


@intrinsic
def residual(typing: Any, left: Any, right: Any, addend: Any) -> Any:
    """left·right + addend, rounded once. The rounded product plus the addend must be a double, as when they cancel."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if HAS_FMA:
            return _call(builder, "fma", args)
        product = builder.fmul(*args[:2])
        lost = builder.fneg(product)
        for x, y in itertools.product(_halves(builder, args[0]), _halves(builder, args[1])):
            lost = builder.fadd(lost, builder.fmul(x, y))
        return builder.fadd(builder.fadd(product, args[2]), lost)

    return _tile(_tile, _tile, _tile), generate


@intrinsic
def magnitude(typing: Any, tile: Any) -> Any:
    return _tile(_tile), lambda context, builder, signature, args: _call(builder, "fabs", args)


@intrinsic
def nearest(typing: Any, tile: Any) -> Any:
    """The nearest integers, for numbers below 2^53 in size."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if HAS_FMA:
            return _call(builder, "rint", args)
        # The oldest CPUs cannot round either. From 2^52 on, every double is an integer.
        shift = _call(builder, "copysign", [_constant(2.0**52), args[0]])
        small = builder.fcmp_ordered("<", _call(builder, "fabs", args), _constant(2.0**52))
        return builder.select(small, builder.fsub(builder.fadd(args[0], shift), shift), args[0])

    return _tile(_tile), generate


@intrinsic
def is_zero(typing: Any, tile: Any) -> Any:
    """Whether all the numbers are 0."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        differs = builder.fcmp_unordered("!=", args[0], ir.Constant(_TILE, None))
        flags = builder.bitcast(differs, ir.IntType(_TILE.count))
        return builder.icmp_unsigned("==", flags, flags.type(0))

    return types.boolean(_tile), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        return _tile(_tile, _tile), lambda context, builder, signature, args: getattr(builder, instruction)(*args)

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba wants the same signature as the lambda's.
        return (lambda left, right: apply(left, right)) if left == right == _tile else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
