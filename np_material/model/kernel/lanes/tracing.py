"""Functions of packs that compiled code can call.

A `traced` function is ordinary Python on packs, on NumPy arrays of them, and on records whose rows
are packs. It runs while the kernel compiles, and emits its instructions into its caller. So its
loops unroll, and it is vectorized whatever LLVM would have made of a loop.

Without AVX-512 a pack takes two of only sixteen registers. Functions that hold a matrix therefore
go through a block in parts of one register each: see `in_parts` and `summing`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from np_material.model.kernel.lanes.packs import (
    DOUBLE,
    LONG,
    WIDTH,
    Mask,
    Pack,
    Packs,
    Scalar,
    array,
    everywhere,
    maximum,
    now,
    reduce,
    shuffle,
    value_of,
)
from np_material.model.kernel.simd import Lanes

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _part_width(context: Any) -> int:
    return WIDTH if "+avx512f" in context.codegen().magic_tuple()[2] else WIDTH // 2


class _Row(Pack):
    """A pack in memory. It is loaded where it is used, which spares registers."""

    def __init__(self, first: Any, lane: Any) -> None:
        super().__init__(None)
        self._first, self._lane = first, lane

    def pointer(self) -> Any:
        start = now.builder.gep(self._first, [self._lane], source_etype=DOUBLE)
        return now.builder.bitcast(start, ir.VectorType(DOUBLE, now.width).as_pointer())

    @property
    def value(self) -> Any:
        kind = ir.VectorType(DOUBLE, now.width)
        return self._value or now.builder.load(self.pointer(), align=8, typ=kind)

    def __getitem__(self, lane: int) -> Pack:
        pointer = now.builder.gep(self._first, [LONG(lane)], source_etype=DOUBLE)
        return everywhere(now.builder.load(pointer, align=8, typ=DOUBLE))


class _Part(Pack):
    """Some lanes of an argument."""

    def __init__(self, value: Any, lane: int) -> None:
        super().__init__(value)
        self._lane = lane

    @property
    def value(self) -> Any:
        return shuffle(self._value, range(self._lane, self._lane + now.width))


class _Record:
    """A record of float64 fields: a scalar or a row reads as a pack, and rows as an array."""

    def __init__(self, value: Any, kind: Any, lane: Any) -> None:
        self.__dict__.update(_value=value, _kind=kind, _lane=lane, _read=[])

    def _pointer(self, name: str, row: int = 0) -> Any:
        offset = self._kind.offset(name) + 8 * WIDTH * row
        return cgutils.get_record_member(now.builder, self._value, offset, DOUBLE)

    def _rows(self, name: str) -> list[_Row]:
        count = int(np.prod(self._kind.typeof(name).shape[:-1]))
        return [_Row(self._pointer(name, k), self._lane) for k in range(count)]

    def __getattr__(self, name: str) -> Any:
        if not isinstance(self._kind.typeof(name), types.NestedArray):
            return everywhere(now.builder.load(self._pointer(name), align=8, typ=DOUBLE))
        rows = self._rows(name)
        self._read.extend((name, row) for row in rows)
        return rows[0] if len(rows) == 1 else array(rows)

    def __setattr__(self, name: str, given: Any) -> None:
        for field, row in self._read:
            if field == name:
                row._value = row.value  # what was read before keeps its value
        rows = self._rows(name)
        values = given if isinstance(given, np.ndarray | list) else [given] * len(rows)
        for row, x in zip(rows, values, strict=True):
            now.builder.store(value_of(x), row.pointer(), align=8)


class _Table:
    """An array of records."""

    def __init__(self, context: Any, value: Any, kind: Any, lane: Any) -> None:
        self._context, self._kind, self._lane = context, kind, lane
        self.array = context.make_array(kind)(context, now.builder, value)

    def __getitem__(self, k: Any) -> _Record:
        pointer = cgutils.get_item_pointer(self._context, now.builder, self._kind, self.array, [k])
        return _Record(pointer, self._kind.dtype, self._lane)


def fold(step: Callable[..., Packs], start: Packs, *tables: Any) -> Packs:
    """`start = step(start, *records)` in a compiled loop over the first table's length."""
    builder = now.builder
    slots = [cgutils.alloca_once_value(builder, value_of(x)) for x in start]
    with cgutils.for_range(builder, builder.extract_value(tables[0].array.shape, 0)) as loop:
        before = array(Pack(builder.load(slot)) for slot in slots)
        for slot, x in zip(slots, step(before, *(t[loop.index] for t in tables)), strict=True):
            builder.store(value_of(x), slot)
    return array(Pack(builder.load(slot)) for slot in slots)


def _argument(context: Any, lane: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, types.Record):
        return _Record(value, kind, lane)
    if isinstance(kind, types.Array):
        return _Table(context, value, kind, lane)
    if isinstance(kind, types.BaseTuple):
        return array(map(Pack, cgutils.unpack_tuple(now.builder, value, len(kind))))
    if isinstance(kind, Lanes):
        whole = kind.count <= now.width
        return Pack(value) if whole else _Part(value, getattr(lane, "constant", 0))
    return everywhere(context.cast(now.builder, value, kind, types.float64))


def _result(context: Any, x: Any) -> tuple[Any, Any]:
    """The LLVM value and the numba type of what a traced function returned."""
    if x is None:
        return context.get_dummy_value(), types.none
    if isinstance(x, Scalar):
        return x.value, types.float64
    if isinstance(x, Mask):
        return now.builder.zext(now.builder.bitcast(x.value, ir.IntType(WIDTH)), LONG), types.int64
    if isinstance(x, tuple | list | np.ndarray):
        values, kinds = zip(*(_result(context, item) for item in x), strict=True)
        kind = types.BaseTuple.from_types(kinds)
        return context.make_tuple(now.builder, kind, values), kind
    value = value_of(x)
    return value, Lanes(types.float64, value.type.count)


def _register(run: Callable[..., Any], function: _Function) -> _Function:
    """`run(function, context, arguments)` traces it, where arguments(lane) are its arguments."""

    def emit(context: Any, builder: Any, kinds: Any, values: Any) -> tuple[Any, Any]:
        now.builder, now.width = builder, WIDTH

        def arguments(lane: Any) -> list[Any]:
            return list(map(partial(_argument, context, lane), values, kinds))

        return _result(context, run(function, context, arguments))

    class Typing(AbstractTemplate):
        key = function

        def generic(self, kinds: Any, keywords: Any) -> Any:
            """A trial run into a throwaway function shows the type of the result."""
            context = cpu_target.target_context
            kinds = list(map(types.unliteral, kinds))
            prototype = ir.FunctionType(ir.VoidType(), map(context.get_value_type, kinds))
            trial = ir.Function(ir.Module(), prototype, "trial")
            builder = ir.IRBuilder(trial.append_basic_block())
            return emit(context, builder, kinds, trial.args)[1](*kinds)

    infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(context, builder, signature.args, values)[0]

    return function


def traced(function: _Function) -> _Function:
    """Let compiled code call `function`, as other traced functions can anyway."""
    return _register(lambda body, context, arguments: body(*arguments(LONG(0))), function)


def in_parts(function: _Function) -> _Function:
    """Like `traced`, for a function that works through records alone: it loops over the parts."""

    def run(body: Any, context: Any, arguments: Any) -> None:
        builder, now.width = now.builder, _part_width(context)
        with cgutils.for_range_slice(builder, LONG(0), LONG(WIDTH), LONG(now.width)) as (lane, _):
            builder.fence("seq_cst", "singlethread")  # keeps earlier results out of registers
            body(*arguments(lane))

    return _register(run, function)


def summing(function: _Function) -> _Function:
    """Like `traced`, for a function that adds to its first argument: sums one part wide."""

    def run(body: Any, context: Any, arguments: Any) -> Packs:
        now.width = _part_width(context)
        sums = arguments(LONG(0))[:1]
        for lane in range(0, WIDTH, now.width):
            sums = [body(*sums, *arguments(LONG(lane))[1:])]
        return sums[0]

    return _register(run, function)


def zero_sums(count: int) -> Callable[[], Packs]:
    """A function that makes the first argument of a `summing` one."""

    def run(body: Any, context: Any, arguments: Any) -> Packs:
        now.width = _part_width(context)
        return body()

    def zeros() -> Packs:
        return [0.0] * count

    return _register(run, zeros)


@traced
def out_of_line() -> None:
    """Keep the calling function from being inlined, which would only multiply its code."""
    now.builder.function.attributes.discard("alwaysinline")  # inherited from an inline caller
    now.builder.function.attributes.add("noinline")


@traced
def total(x: Any) -> Any:
    """The sum of the lanes."""
    return reduce(x, Pack.__add__)


@traced
def largest(x: Any) -> Any:
    return reduce(x, maximum)


@traced
def splat(x: Any) -> Any:
    """A scalar in every lane."""
    return x
