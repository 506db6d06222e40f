"""Arithmetic on eight grains or edges at once.

A function marked `traced` is ordinary Python on `Pack`s, and on NumPy arrays of them. It runs once,
while the kernel compiles, and each operation emits one vector instruction into its caller. So its
loops unroll, and its code is vectorized whatever LLVM would have made of a loop.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from np_material.model.kernel.simd import Lanes

WIDTH = 8
Packs = Any  # an array of packs while tracing, and a tuple of them in compiled code

_Function = TypeVar("_Function", bound=Callable[..., Any])
_LANES = Lanes(types.float64, WIDTH)
_INT, _LONG, _DOUBLE = ir.IntType(32), ir.IntType(64), ir.DoubleType()
_DOUBLES, _LONGS = ir.VectorType(_DOUBLE, WIDTH), ir.VectorType(_LONG, WIDTH)
_builder: Any = None  # of the function being traced; numba compiles one at a time


def _shuffle(value: Any, order: Any) -> Any:
    return _builder.shuffle_vector(value, value, ir.VectorType(_INT, len(order))(list(order)))


def _everywhere(scalar: Any) -> "Pack":
    return Pack(_shuffle(_builder.insert_element(_DOUBLES(None), scalar, _INT(0)), [0] * WIDTH))


def _value(x: Any) -> Any:
    return x.value if isinstance(x, Pack) else _DOUBLES([float(x)] * WIDTH)


def _call(name: str, *args: Any) -> "Pack":
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES] * len(args))
    function = cgutils.get_or_insert_function(_builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return Pack(_builder.call(function, list(map(_value, args))))


def _arithmetic(instruction: str, neutral: float | None, reflected: bool = False) -> Any:
    def operation(x: "Pack", y: Any) -> Any:
        if isinstance(y, np.ndarray):
            return NotImplemented
        if not isinstance(y, Pack) and (y == neutral or (y == 0 and instruction == "fmul")):
            return x if y == neutral else 0.0
        pair = (_value(y), x.value) if reflected else (x.value, _value(y))
        return Pack(getattr(_builder, instruction)(*pair, flags=("contract",)))

    return operation


def _comparison(symbol: str) -> Any:
    return lambda x, y: Mask(_builder.fcmp_ordered(symbol, x.value, _value(y)))


class Pack:
    """Eight float64 lanes."""

    def __init__(self, value: Any) -> None:
        self.value = value

    __add__ = __radd__ = _arithmetic("fadd", 0)
    __mul__ = __rmul__ = _arithmetic("fmul", 1)
    __sub__, __rsub__ = _arithmetic("fsub", 0), _arithmetic("fsub", None, reflected=True)
    __truediv__, __rtruediv__ = _arithmetic("fdiv", 1), _arithmetic("fdiv", None, reflected=True)
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))

    def __neg__(self) -> "Pack":
        return Pack(_builder.fneg(self.value))

    def __abs__(self) -> "Pack":
        return _call("fabs", self)

    def __getitem__(self, lane: int) -> "Pack":
        """One lane, copied into all."""
        return Pack(_shuffle(self.value, [lane] * WIDTH))

    def bitwise(self, instruction: str, other: "Pack | int") -> "Pack":
        """An integer instruction on the lanes' bits."""
        x = _builder.bitcast(self.value, _LONGS)
        if isinstance(other, Pack):
            y = _builder.bitcast(other.value, _LONGS)
        else:
            y = _LONGS([other] * WIDTH)
        return Pack(_builder.bitcast(getattr(_builder, instruction)(x, y), _DOUBLES))


class Mask:
    """A condition on each lane. Compiled code gets it as an integer, with a bit for each."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __and__(self, other: "Mask") -> "Mask":
        return Mask(_builder.and_(self.value, other.value))

    def __or__(self, other: "Mask") -> "Mask":
        return Mask(_builder.or_(self.value, other.value))

    def __invert__(self) -> "Mask":
        return Mask(_builder.not_(self.value))


class Scalar(NamedTuple):
    """One float64, which compiled code gets as a float."""

    value: Any


def where(condition: Mask, x: Any, y: Any) -> Any:
    return Pack(_builder.select(condition.value, _value(x), _value(y)))


def sqrt(x: Any) -> Any:
    return _call("sqrt", x)


def copysign(x: Any, sign: Any) -> Any:
    return _call("copysign", x, sign)


def _reduce(x: Any, combine: Callable[[Any, Any], Any]) -> Scalar:
    for half in (4, 2, 1):
        x = combine(x, Pack(_shuffle(_value(x), [k ^ half for k in range(WIDTH)])))
    return Scalar(_builder.extract_element(x.value, _INT(0)))


def totals(packs: Packs) -> Any:
    """The sums over the lanes of up to eight packs, as the lanes of one."""
    result = _DOUBLES(None)
    for k, pack in enumerate(packs):
        result = _builder.insert_element(result, total(pack).value, _INT(k))
    return Pack(result)


def _pointers(record: Any, kind: Any, name: str) -> Any:
    """To a field's scalar, or to each of its packs."""
    shape = getattr(kind.typeof(name), "shape", None)

    def pointer(offset: int, pointee: Any) -> Any:
        return cgutils.get_record_member(_builder, record, kind.offset(name) + offset, pointee)

    if shape is None:
        return pointer(0, _DOUBLE)
    return [pointer(8 * WIDTH * k, _DOUBLES) for k in range(int(np.prod(shape[:-1])))]


class _Record:
    """A record of float64 fields: a scalar or a row reads as a pack, and rows as an array."""

    def __init__(self, value: Any, kind: Any) -> None:
        self.__dict__["_where"] = value, kind

    def __getattr__(self, name: str) -> Any:
        found = _pointers(*self._where, name)  # type: ignore[call-arg]
        if not isinstance(found, list):
            return _everywhere(_builder.load(found, align=8, typ=_DOUBLE))
        packs = [Pack(_builder.load(pointer, align=8, typ=_DOUBLES)) for pointer in found]
        return packs[0] if len(packs) == 1 else array(packs)

    def __setattr__(self, name: str, given: Any) -> None:
        found = _pointers(*self._where, name)  # type: ignore[call-arg]
        values = given if isinstance(given, np.ndarray | list) else [given] * len(found)
        for pointer, x in zip(found, values, strict=True):
            _builder.store(_value(x), pointer, align=8)


def array(packs: Any) -> Packs:
    """Packs as a NumPy vector."""
    return np.fromiter(packs, object)


def _argument(context: Any, value: Any, kind: Any) -> Any:
    if isinstance(kind, types.Record):
        return _Record(value, kind)
    if isinstance(kind, types.BaseTuple):
        return array(map(Pack, cgutils.unpack_tuple(_builder, value, len(kind))))
    if isinstance(kind, Lanes):
        return Pack(value)
    return _everywhere(context.cast(_builder, value, kind, types.float64))


def _result(context: Any, x: Any) -> tuple[Any, Any]:
    """The LLVM value and the numba type of what a traced function returned."""
    if x is None:
        return context.get_dummy_value(), types.none
    if isinstance(x, Scalar):
        return x.value, types.float64
    if isinstance(x, Mask):
        return _builder.zext(_builder.bitcast(x.value, ir.IntType(WIDTH)), _LONG), types.int64
    if isinstance(x, tuple | list | np.ndarray):
        values, kinds = zip(*(_result(context, item) for item in x), strict=True)
        kind = types.BaseTuple.from_types(kinds)
        return context.make_tuple(_builder, kind, values), kind
    return _value(x), _LANES


def traced(function: _Function) -> _Function:
    """Let compiled code call `function`, as other traced functions can anyway."""

    def emit(context: Any, builder: Any, kinds: Any, values: Any) -> tuple[Any, Any]:
        global _builder
        _builder = builder
        args = [_argument(context, *pair) for pair in zip(values, kinds, strict=True)]
        return _result(context, function(*args))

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


@traced
def maximum(x: Any, y: Any) -> Any:
    return where(x > y, x, y)


@traced
def minimum(x: Any, y: Any) -> Any:
    return where(x < y, x, y)


@traced
def total(x: Any) -> Any:
    """The sum of the lanes."""
    return _reduce(x, lambda a, b: a + b)


@traced
def largest(x: Any) -> Any:
    return _reduce(x, maximum)


@traced
def splat(x: Any) -> Any:
    """A scalar in every lane."""
    return x
