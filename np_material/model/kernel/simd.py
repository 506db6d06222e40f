"""Short vectors as numba values, which LLVM maps onto whatever registers the processor has.

A Mandel vector is eight float64 lanes, the last two 0. The scan works on sixteen float32 lanes.
Vectors add, subtract and multiply with each other and with scalars, and `x[k]` reads a lane.
"""

import operator
from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Vector = Any
BLOCK = 16


class Lanes(types.Type):
    """The numba type of a vector."""

    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype}x{count})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


_MANDEL = Lanes(types.float64, 8)
_BLOCK = Lanes(types.float32, BLOCK)
_INT = ir.IntType(32)


def _shuffle(builder: Any, x: Any, order: Any) -> Any:
    return builder.shuffle_vector(x, x, ir.VectorType(_INT, len(order))(list(order)))


def _spread(context: Any, builder: Any, signature: Any, args: Any, lanes: Lanes) -> Iterator[Any]:
    """The arguments as vectors, with a scalar in every lane."""
    for x, kind in zip(args, signature.args, strict=True):
        if not isinstance(kind, Lanes):
            scalar = context.cast(builder, x, kind, lanes.dtype)
            first = builder.insert_element(context.get_value_type(lanes)(None), scalar, _INT(0))
            x = _shuffle(builder, first, [0] * lanes.count)
        yield x


def _address(context: Any, builder: Any, signature: Any, args: Any, count: int) -> Any:
    """A pointer to `count` items from the start of the row args[0][args[1]]."""
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, args[0])
    row = context.cast(builder, args[1], signature.args[1], types.intp)
    index = [row] + [row.type(0)] * (kind.ndim - 1)
    pointer = cgutils.get_item_pointer(context, builder, kind, array, index)
    if count == 1:
        return pointer
    return builder.bitcast(
        pointer, ir.VectorType(context.get_data_type(kind.dtype), count).as_pointer()
    )


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """The vector that starts at `array[row]`: Mandel from float64, a block from float32 or int8."""
    lanes = _MANDEL if array.dtype == types.float64 else _BLOCK

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _address(context, builder, signature, args, lanes.count)
        x = builder.load(pointer, align=1, typ=pointer.type.pointee)
        return builder.sitofp(x, context.get_value_type(lanes)) if array.dtype == types.int8 else x

    return lanes(array, row), generate


@intrinsic
def odd_items(typing: Any, array: Any, row: Any) -> Any:
    """An integer whose bit k says whether item k of a block of integers is odd."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _address(context, builder, signature, args, BLOCK)
        items = builder.load(pointer, align=1, typ=pointer.type.pointee)
        odd = builder.trunc(items, ir.VectorType(ir.IntType(1), BLOCK))
        return builder.zext(builder.bitcast(odd, ir.IntType(BLOCK)), ir.IntType(64))

    return types.int64(array, row), generate


@intrinsic
def prefetch(typing: Any, array: Any, row: Any) -> Any:
    """Start loading `array[row]` into the cache. The row need not exist."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = builder.bitcast(_address(context, builder, signature, args, 1), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, _INT(0), _INT(3), _INT(1)])  # read, keep, data

    return types.none(array, row), generate


def _storing(order: tuple[int, ...]) -> Any:
    @intrinsic
    def store(typing: Any, array: Any, row: Any, x: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            pointer = _address(context, builder, signature, args, len(order))
            builder.store(_shuffle(builder, args[2], order), pointer, align=1)

        return types.none(array, row, x), generate

    return store


store = _storing((0, 1, 2, 3, 4, 5, 6, 7))
store_six = _storing((0, 1, 2, 3, 4, 5))
store_nine = _storing((0, 5, 4, 5, 1, 3, 4, 3, 2))  # a symmetric tensor, row by row


@intrinsic
def vector(typing: Any, components: Any) -> Any:
    """The Mandel vector of a tuple of six floats."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        x = context.get_value_type(_MANDEL)(None)
        for k, component in enumerate(cgutils.unpack_tuple(builder, args[0])):
            x = builder.insert_element(x, component, _INT(k))
        return x

    return _MANDEL(types.UniTuple(types.float64, 6)), generate


@intrinsic
def with_lane(typing: Any, x: Any, k: Any, value: Any) -> Any:
    """`x` with lane k replaced."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.insert_element(args[0], args[2], args[1])

    return x(x, types.intp, x.dtype), generate


@type_callable(operator.getitem)
def _type_lane(typing: Any) -> Any:
    return lambda x, k: x.dtype if isinstance(x, Lanes) else None


@lower_builtin(operator.getitem, Lanes, types.Integer)
def _lane(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_element(*args)


@intrinsic
def dot(typing: Any, x: Any, y: Any) -> Any:
    """The inner product of two Mandel vectors."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        terms = builder.fmul(*args)
        for half in (4, 2, 1):
            parts = (_shuffle(builder, terms, range(k, k + half)) for k in (0, half))
            terms = builder.fadd(*parts)
        return builder.extract_element(terms, _INT(0))

    return types.float64(x, y), generate


@intrinsic
def exceeds(typing: Any, x: Any, y: Any) -> Any:
    """An integer whose bit k says whether x[k] > y[k]; either may be a scalar."""
    lanes = x if isinstance(x, Lanes) else y

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pair = _spread(context, builder, signature, args, lanes)
        bits = builder.bitcast(builder.fcmp_ordered(">", *pair), ir.IntType(lanes.count))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(x, y), generate


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def result(typing: Any) -> Any:
        return lambda x, y: next((kind for kind in (x, y) if isinstance(kind, Lanes)), None)

    @lower_builtin(operation, Lanes, Lanes)
    @lower_builtin(operation, Lanes, types.Number)
    @lower_builtin(operation, types.Number, Lanes)
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pair = _spread(context, builder, signature, args, signature.return_type)
        return getattr(builder, instruction)(*pair, flags=("contract",))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
