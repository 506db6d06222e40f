"""Packs: the values on which traced functions work. Each operation emits one vector instruction."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils

WIDTH = 8
Packs = Any  # an array of packs while tracing, and a tuple of them in compiled code

INT, LONG, DOUBLE = ir.IntType(32), ir.IntType(64), ir.DoubleType()
# The function being traced; numba compiles one at a time. Its packs hold `width` lanes of a block.
now: Any = SimpleNamespace(builder=None, width=WIDTH)


def shuffle(value: Any, order: Any) -> Any:
    return now.builder.shuffle_vector(value, value, ir.VectorType(INT, len(order))(list(order)))


def everywhere(scalar: Any) -> "Pack":
    first = now.builder.insert_element(ir.VectorType(DOUBLE, now.width)(None), scalar, INT(0))
    return Pack(shuffle(first, [0] * now.width))


def value_of(x: Any) -> Any:
    """The LLVM vector of a pack or of a constant."""
    if isinstance(x, Pack):
        return x.value
    return ir.VectorType(DOUBLE, now.width)([float(x)] * now.width)


def _call(name: str, *args: Any) -> "Pack":
    values = list(map(value_of, args))
    kind = ir.FunctionType(values[0].type, [value.type for value in values])
    function = cgutils.get_or_insert_function(
        now.builder.module, kind, f"llvm.{name}.v{now.width}f64"
    )
    return Pack(now.builder.call(function, values))


def _arithmetic(instruction: str, neutral: float | None, reflected: bool = False) -> Any:
    def operation(x: "Pack", y: Any) -> Any:
        if isinstance(y, np.ndarray):
            return NotImplemented
        if not isinstance(y, Pack) and (y == neutral or (y == 0 and instruction == "fmul")):
            return x if y == neutral else 0.0
        pair = (value_of(y), x.value) if reflected else (x.value, value_of(y))
        return Pack(getattr(now.builder, instruction)(*pair, flags=("contract",)))

    return operation


def _comparison(symbol: str) -> Any:
    return lambda x, y: Mask(now.builder.fcmp_ordered(symbol, x.value, value_of(y)))


class Pack:
    """Lanes of float64."""

    def __init__(self, value: Any) -> None:
        self._value = value

    @property
    def value(self) -> Any:
        return self._value

    __add__ = __radd__ = _arithmetic("fadd", 0)
    __mul__ = __rmul__ = _arithmetic("fmul", 1)
    __sub__, __rsub__ = _arithmetic("fsub", 0), _arithmetic("fsub", None, reflected=True)
    __truediv__, __rtruediv__ = _arithmetic("fdiv", 1), _arithmetic("fdiv", None, reflected=True)
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))

    def __neg__(self) -> "Pack":
        return Pack(now.builder.fneg(self.value))

    def __abs__(self) -> "Pack":
        return _call("fabs", self)

    def __getitem__(self, lane: int) -> "Pack":
        """One lane, copied into all."""
        return Pack(shuffle(self._value, [lane] * now.width))

    def bitwise(self, instruction: str, other: "Pack | int") -> "Pack":
        """An integer instruction on the lanes' bits."""
        builder, kind = now.builder, ir.VectorType(LONG, now.width)
        x = builder.bitcast(self.value, kind)
        if isinstance(other, Pack):
            y = builder.bitcast(other.value, kind)
        else:
            y = kind([other] * now.width)
        bits = getattr(builder, instruction)(x, y)
        return Pack(builder.bitcast(bits, ir.VectorType(DOUBLE, now.width)))


class Mask:
    """A condition on each lane. Compiled code gets it as an integer, with a bit for each."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __and__(self, other: "Mask") -> "Mask":
        return Mask(now.builder.and_(self.value, other.value))

    def __or__(self, other: "Mask") -> "Mask":
        return Mask(now.builder.or_(self.value, other.value))


class Scalar(NamedTuple):
    """One float64, which compiled code gets as a float."""

    value: Any


def array(packs: Any) -> Packs:
    """Packs as a NumPy vector."""
    return np.fromiter(packs, object)


def where(condition: Mask, x: Any, y: Any) -> Any:
    return Pack(now.builder.select(condition.value, value_of(x), value_of(y)))


def maximum(x: Any, y: Any) -> Any:
    return where(x > y, x, y)


def minimum(x: Any, y: Any) -> Any:
    return where(x < y, x, y)


def sqrt(x: Any) -> Any:
    return _call("sqrt", x)


def copysign(x: Any, sign: Any) -> Any:
    return _call("copysign", x, sign)


def picked(x: Pack, lanes: Any) -> Pack:
    """These lanes of x, in this order."""
    return Pack(shuffle(x.value, lanes))


def gathered(sources: Any) -> Pack:
    """A pack of the given (pack, lane) pairs, and of 0 where a source is none."""
    result = ir.VectorType(DOUBLE, WIDTH)(None)
    for k, source in enumerate(sources):
        if source:
            lane = now.builder.extract_element(source[0].value, INT(source[1]))
            result = now.builder.insert_element(result, lane, INT(k))
    return Pack(result)


def reduce(x: Pack, combine: Callable[[Any, Any], Any]) -> Scalar:
    count = half = x.value.type.count
    while half := half // 2:
        x = combine(x, Pack(shuffle(x.value, [k ^ half for k in range(count)])))
    return Scalar(now.builder.extract_element(x.value, INT(0)))


def totals(packs: Packs) -> Any:
    """The sums over the lanes of up to eight packs, as the lanes of one."""
    result = ir.VectorType(DOUBLE, WIDTH)(None)
    for k, pack in enumerate(packs):
        result = now.builder.insert_element(result, reduce(pack, Pack.__add__).value, INT(k))
    return Pack(result)
