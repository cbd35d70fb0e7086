"""Eight 32-bit words at once, for Numba kernels. Its own vectoriser gains nothing on lists as short as ours."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 8
_VECTOR = ir.VectorType(ir.IntType(32), LANES)
_ZEROS = ir.Constant(_VECTOR, None)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


_lanes = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


def _in_each(builder: Any, word: Any) -> Any:
    first = builder.insert_element(_ZEROS, word, word.type(0))
    return builder.shuffle_vector(first, first, _ZEROS)


@intrinsic
def load_lanes(typing: Any, array: Any, index: Any) -> Any:
    """The words from an index on. Lanes past the array's end repeat the first, but the memory must go on that far."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        length = context.make_array(signature.args[0])(context, builder, arguments[0]).nitems
        left = _in_each(builder, builder.trunc(builder.sub(length, arguments[1]), ir.IntType(32)))
        inside = builder.icmp_signed("<", ir.Constant(_VECTOR, list(range(LANES))), left)
        words = builder.load(_address(context, builder, signature, arguments), align=4)
        return builder.select(inside, words, builder.shuffle_vector(words, words, _ZEROS))

    return _lanes(array, types.intp), emit


@intrinsic
def store_lanes(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.void(array, types.intp, _lanes), emit


@intrinsic
def added(typing: Any, lanes: Any, word: Any) -> Any:
    """Each lane XOR a word."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.xor(arguments[0], _in_each(builder, arguments[1]))

    return _lanes(_lanes, types.uint32), emit


@intrinsic
def cleared(typing: Any, lanes: Any, row: Any) -> Any:
    """The row is added to each lane that has its lowest bit."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = _in_each(builder, arguments[1])
        pivots = builder.and_(rows, builder.sub(_ZEROS, rows))
        lacking = builder.icmp_unsigned("==", builder.and_(arguments[0], pivots), _ZEROS)
        return builder.xor(arguments[0], builder.select(lacking, _ZEROS, rows))

    return _lanes(_lanes, types.uint32), emit


@intrinsic
def holds(typing: Any, lanes: Any, word: Any) -> Any:
    """Whether any lane is this word."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        equal = builder.icmp_unsigned("==", arguments[0], _in_each(builder, arguments[1]))
        return builder.icmp_unsigned("!=", builder.bitcast(equal, ir.IntType(LANES)), ir.IntType(LANES)(0))

    return types.boolean(_lanes, types.uint32), emit
